package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/cmd/eveca/internal/output"
	"github.com/eveca/eveca/pkg/client"
)

// defaultWait bounds --wait when there is no --timeout.
const defaultWait = 5 * time.Minute

type queryFlags struct {
	options       client.QueryOptions
	rows          *rowFlags
	wait, explain bool
	timeout       time.Duration
}

func (a *app) queryCommand() *cobra.Command {
	var f queryFlags
	cmd := a.online(&cobra.Command{
		Use:   "query SQL",
		Short: "Run a query, and print its verified rows",
		Long: `Run a query, and print its verified rows. A summary goes to standard error.

  SELECT * | field, ... | COUNT(*) | SUM(f) | MIN(f) | MAX(f)
  FROM dataset [WHERE condition] [ORDER BY field [DESC]] [LIMIT n]

Under assurance "exact" the answer is sound and complete. Under "sampled" it is faithful
to a digest of which validators checked a sample: until someone disputes that digest, a
few rows could be missing or invented. --confirm rules out invented ones.`,
		Example: `  eveca query "SELECT * FROM flights WHERE origin = 'SFO' AND delay > 60" --wait
  eveca query "SELECT SUM(amount) FROM transfers WHERE recipient = 'eveca1...'" -o json`,
		Args: oneArgument("the SQL in quotes"),
	}, func(ctx context.Context, c *client.Client, args []string) error { return a.query(ctx, c, args[0], f) })
	f.rows = addRowFlags(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&f.wait, "wait", false, "wait until audited digests cover every object that exists now")
	flags.DurationVar(&f.timeout, "timeout", 0, fmt.Sprintf("give up after this long (by default only --wait does, after %s)", defaultWait))
	flags.BoolVar(&f.explain, "explain", false, "print the index, the ranges and the remaining filter, and do not run the query")
	flags.BoolVar(&f.options.Confirm, "confirm", false, "also prove each row against the chain's state")
	flags.StringArrayVar(&f.options.Providers, "provider", nil, "ask the provider at this `URL`, and not those that the chain lists (repeatable)")
	flags.DurationVar(&a.options.ProviderTimeout, "provider-timeout", client.DefaultProviderTimeout, "how long to wait for a provider's answer")
	flags.StringVar(&f.options.SaveProof, "save-proof", "", "write a `FILE` that 'eveca verify' checks with no network")
	flags.Uint64Var(&f.options.MaxScan, "max-scan", client.DefaultMaxScan, "the most objects to read from the node where no index serves")
	cmd.MarkFlagsMutuallyExclusive("explain", "save-proof")
	return cmd
}

func (a *app) query(ctx context.Context, c *client.Client, sql string, f queryFlags) error {
	switch {
	case f.timeout < 0:
		return usageError{errors.New("--timeout is negative")}
	case f.options.MaxScan == 0:
		return usageError{errors.New("--max-scan must be at least 1")}
	case f.timeout > 0:
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.timeout)
		defer cancel()
	}
	if f.wait {
		f.options.Wait = cmp.Or(f.timeout, defaultWait)
	}
	if f.explain {
		return a.explain(ctx, c, sql, f)
	}
	result, err := c.Query(ctx, sql, f.options)
	if err != nil {
		return err
	}
	if suggestion := result.Plan.Suggestion; suggestion != "" {
		a.say("note: no index serves this query, so it scans. To add one: %s", oneLine(suggestion))
	}
	return a.print(result, f.rows.format())
}

func (a *app) explain(ctx context.Context, c *client.Client, sql string, f queryFlags) error {
	plan, err := c.Explain(ctx, sql, f.options)
	if err != nil {
		return err
	}
	if f.rows.format() == output.JSON {
		return output.WriteJSON(a.stdout, plan)
	}
	for line := range strings.Lines(plan.String()) {
		if _, err := fmt.Fprintln(a.stdout, output.Escape(strings.TrimSuffix(line, "\n"))); err != nil {
			return err
		}
	}
	return nil
}

// print writes a result and its summary, and closes it.
func (a *app) print(result *client.Result, format output.Format) error {
	rows, err := format.Write(a.stdout, result)
	if err != nil {
		return incompleteError{rows, errors.Join(err, result.Close())}
	}
	s := result.Summary()
	a.say("verified %s as of block %d: %s (%d indexed, %d tail), %d bytes of proof, assurance %s",
		plural(rows, "row"), s.Height, plural(s.Objects, "object"), s.Indexed, s.Tail, s.ProofBytes, promise(s))
	return result.Close()
}

func promise(s client.Summary) string {
	switch {
	case s.Assurance == client.Exact && s.Confirmed:
		return "exact, rows confirmed"
	case s.Assurance == client.Exact:
		return "exact"
	case s.Confirmed:
		return "sampled, rows confirmed (true to a digest that could miss a few)"
	}
	return "sampled (true to a digest that could miss or invent a few rows)"
}
