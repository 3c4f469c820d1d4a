package cli

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
)

const queryHelp = `Run a SELECT statement, and print its verified rows. A summary goes to standard error.

The language follows PostgreSQL: expressions, GROUP BY, joins, subqueries, WITH, UNION and
window functions. Write $1, $2 and so on for the values of --param.

The answer is sound and complete: it uses only digests that validators built, and checks the
other rows against the chain. --assurance sampled also uses digests of which validators have
checked only a sample, so that a few rows could be missing or invented.

Exit status: 0 verified; 1 could not ask; 2 bad usage or query; 3 no answer passed verification.`

const queryExamples = `  eveca query "SELECT * FROM flights WHERE origin = 'SFO' AND delay > 60" --wait
  eveca query 'SELECT SUM(amount) FROM transfers WHERE recipient = $1' --param "$ADDRESS" -o json`

// ScanHelp describes the flag --scan.
const ScanHelp = "use no index and no provider: read the objects from the node"

type queryFlags struct {
	client     client.Options
	options    client.QueryOptions
	parameters []string
	rows       *RowFlags
	explain    bool
	follow     bool
	fromID     uint64
	timeout    time.Duration
}

// Opener returns the client for a command that is about to run, given the options that its flags chose.
type Opener func(cmd *cobra.Command, options client.Options) (*client.Client, error)

// QueryCommand returns the command that runs one statement, under this name.
func (c *Console) QueryCommand(name string, open Opener) *cobra.Command {
	f := &queryFlags{client: client.Options{Warn: c.Warn}}
	cmd := &cobra.Command{
		Use:     name + " SQL",
		Short:   "Run a query, and print its verified rows",
		Long:    queryHelp,
		Example: queryExamples,
		Args:    OneArgument("the SQL in quotes"),
	}
	f.addTo(cmd)
	cmd.RunE = c.Action(func(ctx context.Context, args []string) error {
		options, err := f.queryOptions()
		if err != nil {
			return failure.UsageError{Err: err}
		}
		lightClient, err := open(cmd, f.client)
		if err != nil {
			return err
		}
		defer lightClient.Close()
		defer LimitMemory()()
		if f.timeout > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, f.timeout)
			defer cancel()
		}
		if f.explain {
			return c.Explain(ctx, lightClient, args[0], options, f.rows.Format())
		}
		if f.follow {
			return c.Follow(ctx, lightClient, args[0], f.fromID, options, f.rows.Format())
		}
		return c.Query(ctx, lightClient, args[0], options, f.rows.Format())
	})
	return cmd
}

func (f *queryFlags) addTo(cmd *cobra.Command) {
	AddNodeFlags(cmd, &f.client, OtherNode)
	AddProviderFlags(cmd, &f.client)
	AddCacheFlag(cmd, &f.client)
	f.rows = AddRowFlags(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&f.parameters, "param", nil, "the `VALUE` of the next of $1, $2 and so on, read as a quoted literal would be (repeatable)")
	AddAssuranceFlag(cmd, &f.options.Assurance)
	flags.BoolVar(&f.options.WaitForAudit, "wait", false, "wait for the digests that are on their way for the objects that exist now")
	AddBlockFlags(cmd, &f.options)
	flags.DurationVar(&f.timeout, "timeout", 0, "give up after this long (by default only --wait does, after a time that follows from the chain's parameters)")
	flags.BoolVar(&f.explain, "explain", false, "print the plan, and do not run the query")
	flags.BoolVar(&f.options.Confirm, "confirm", false, "also prove the rows that are read against the chain's state")
	flags.StringArrayVar(&f.options.Providers, "provider", nil, "ask the provider at this `URL`, and not those that the chain lists (repeatable)")
	flags.BoolVar(&f.options.Scan, "scan", false, ScanHelp)
	flags.StringVar(&f.options.SaveProof, "save-proof", "", "write a `FILE` that 'eveca verify' checks with no network")
	flags.Uint64Var(&f.options.MaxScan, "max-scan", client.DefaultMaxScan, "the most objects to scan where no index serves")
	flags.BoolVar(&f.follow, "follow", false, "print a filter's matches, and then each new one")
	flags.Uint64Var(&f.fromID, "from-id", 0, "with --follow, begin at the row with this `_ID`")
	cmd.MarkFlagsMutuallyExclusive("explain", "save-proof", "follow")
}

func (f *queryFlags) queryOptions() (client.QueryOptions, error) {
	options := f.options
	switch {
	case f.timeout < 0:
		return options, errors.New("--timeout is negative")
	case f.fromID > 0 && !f.follow:
		return options, errors.New("--from-id needs --follow")
	case options.MaxScan == 0:
		return options, errors.New("--max-scan must be at least 1")
	case options.WaitForAudit:
		options.Wait = f.timeout
	}
	for _, text := range f.parameters {
		options.Parameters = append(options.Parameters, query.Parameter{Text: text})
	}
	return options, nil
}
