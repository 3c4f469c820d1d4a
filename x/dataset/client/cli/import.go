// Package cli has the dataset commands that read files: import and create.
package cli

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/client/input"
	"github.com/cosmos/cosmos-sdk/client/tx"
	"github.com/spf13/cobra"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/internal/importer"
	"github.com/eveca/eveca/x/dataset/types"
)

const standardInput = "-"

// importCommand holds the flags of the import command.
type importCommand struct {
	schemaFlags
	reading readingFlags
	nth     uint64
	dryRun  bool
}

// ImportCommand returns the command that appends a file to a dataset.
func ImportCommand() *cobra.Command {
	c := &importCommand{}
	cmd := &cobra.Command{
		Use:   "import NAME FILE",
		Short: "Append a CSV, JSON or JSON Lines file to a dataset, creating it if it is new",
		Long: `Append a CSV, JSON or JSON Lines file to a dataset, creating it if it is new.

FILE may be compressed with gzip, or be - for standard input. The schema is the
dataset's, or that of --schema, or else inferred from the whole file. Nothing is sent
unless every row is good, and the command returns when every row is in a block.

Running the same command again finishes an interrupted import, and doubles no row.`,
		Example: `  evecad tx dataset import flights flights.csv --dry-run > flights.schema.json
  evecad tx dataset import flights flights.csv --index delay --index origin,delay --from alice
  evecad tx dataset import posts posts.csv --split 'tags=;' --date-order dmy --from alice`,
		// Args runs before the root command's hooks, which is when --dry-run must be taken.
		Args: cobra.MatchAll(cobra.ExactArgs(2), func(cmd *cobra.Command, _ []string) error { return c.takeDryRun(cmd) }),
		RunE: func(cmd *cobra.Command, args []string) error {
			cmd.SilenceUsage = true
			return c.run(cmd, args[0], args[1])
		},
	}
	flags.AddTxFlagsToCmd(cmd)
	adaptTxFlags(cmd.Flags())
	c.register(cmd.Flags())
	c.reading.register(cmd.Flags())
	cmd.Flags().Uint64Var(&c.nth, "copy", 1, "append rows that are already imported once more, as their Nth copy")
	return cmd
}

func (c *importCommand) run(cmd *cobra.Command, name, path string) error {
	if err := object.CheckDatasetName(name); err != nil {
		return err
	}
	clientCtx, factory, err := c.txSettings(cmd, path)
	if err != nil {
		return err
	}
	report := reporter{out: cmd.OutOrStdout(), log: cmd.ErrOrStderr(), format: clientCtx.OutputFormat}
	if clientCtx.Offline {
		return c.runOffline(cmd, report, name, path, factory)
	}
	im, err := importer.New(clientCtx, factory)
	if err != nil {
		return err
	}
	defer im.Close()
	existing, err := im.Dataset(cmd.Context(), name)
	if err != nil && c.dryRun {
		return fmt.Errorf("%w; add --offline to try the file without a node", err)
	} else if err != nil {
		return err
	}
	request, err := c.readRequest(cmd, report, name, path, existing)
	if err != nil {
		return err
	}
	defer request.Rows.Close()
	return c.carryOut(cmd, clientCtx, report, im, request)
}

func (c *importCommand) runOffline(cmd *cobra.Command, report reporter, name, path string, factory tx.Factory) error {
	request, err := c.readRequest(cmd, report, name, path, nil)
	if err != nil {
		return err
	}
	defer request.Rows.Close()
	plan, err := importer.PlanOffline(request, factory)
	if err != nil {
		return err
	}
	report.note("offline, so the dataset is taken to be new and the chain's fees to be the defaults")
	report.plan(request.Rows, plan)
	return report.dryRun(request.Rows, plan)
}

// readRequest reads and checks the whole file. The caller must close the rows.
func (c *importCommand) readRequest(cmd *cobra.Command, report reporter, name, path string, existing *types.QueryDatasetResponse) (importer.Request, error) {
	options := c.reading.Options
	saved, err := c.readSchemaFile()
	if err != nil {
		return importer.Request{}, err
	}
	if options.Fields, err = requiredFields(saved, existing); err != nil {
		return importer.Request{}, err
	}
	rows, err := readFile(cmd, report, name, path, options)
	if err != nil {
		return importer.Request{}, err
	}
	indexes, err := c.resolveIndexes(rows.Schema(), saved)
	if err != nil {
		return importer.Request{}, errors.Join(err, rows.Close())
	}
	return importer.Request{Rows: rows, Indexes: indexes, Copy: c.nth}, nil
}

func readFile(cmd *cobra.Command, report reporter, name, path string, options ingest.Options) (rows *importer.Rows, err error) {
	var source *ingest.Source
	if path == standardInput {
		path = "standard input"
		source, err = ingest.Spool(path, cmd.InOrStdin())
	} else {
		source, err = ingest.Open(path)
	}
	if err != nil {
		return nil, err
	}
	defer source.Close()
	table, err := ingest.Scan(cmd.Context(), source, name, options)
	if err == nil {
		rows, err = importer.ReadRows(cmd.Context(), table)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w\nNothing was sent", path, err)
	}
	if rows.Len() == 0 && options.Fields == nil {
		return nil, errors.Join(fmt.Errorf("%s has no rows to infer a schema from: give one with --schema", path), rows.Close())
	}
	for _, note := range table.Notes() {
		report.note(note)
	}
	return rows, nil
}

func (c *importCommand) carryOut(cmd *cobra.Command, clientCtx client.Context, report reporter, im *importer.Importer, request importer.Request) error {
	ctx, rows := cmd.Context(), request.Rows
	plan, err := im.Plan(ctx, request)
	if err != nil {
		return err
	}
	report.plan(rows, plan)
	if plan.Done > 0 && plan.Done == rows.Len() {
		next, err := im.NextCopy(ctx, rows)
		if err != nil {
			return err
		}
		report.alreadyImported(rows, next)
	}
	if c.dryRun {
		if err := report.dryRun(rows, plan); err != nil || clientCtx.FromAddress.Empty() {
			return err
		}
	}
	if err := im.Check(ctx, plan); err != nil || c.dryRun {
		return err
	}
	if plan.Cost.Transactions > 0 {
		if err := confirm(cmd, clientCtx); err != nil {
			return err
		}
		if err := send(cmd, report, im, rows, plan); err != nil {
			return err
		}
	}
	return report.result(rows, plan)
}

func confirm(cmd *cobra.Command, clientCtx client.Context) error {
	if clientCtx.SkipConfirm {
		return nil
	}
	yes, err := input.GetConfirmation("Rows cannot be changed or removed. Import?", bufio.NewReader(cmd.InOrStdin()), cmd.ErrOrStderr())
	if err != nil {
		return fmt.Errorf("no confirmation (%w), so nothing was sent: add -y to import without one", err)
	}
	if !yes {
		return errors.New("not confirmed, so nothing was sent")
	}
	return nil
}

func send(cmd *cobra.Command, report reporter, im *importer.Importer, rows *importer.Rows, plan *importer.Plan) error {
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	progress := newProgress(report.log, plan.Done, rows.Len())
	err := im.Run(ctx, plan, progress.set)
	progress.close()
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		err = errors.New("interrupted")
	}
	return fmt.Errorf("%w\nAt least %s of %s are in blocks. Run the same command again to finish: no row will be doubled",
		err, count(progress.done), plural(rows.Len(), "row"))
}
