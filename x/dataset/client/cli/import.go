package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/client/input"
	"github.com/cosmos/cosmos-sdk/client/tx"
	"github.com/cosmos/cosmos-sdk/version"
	"github.com/spf13/cobra"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/internal/importer"
)

// importCommand holds the flags of the import command.
type importCommand struct {
	schemaFlags
	reading               readingFlags
	nth                   uint64
	dryRun                bool
	onlyNew, noCheckpoint bool
}

// ImportCommand returns the command that appends files to a dataset.
func ImportCommand() *cobra.Command {
	c := &importCommand{}
	cmd := &cobra.Command{
		Use:   "import NAME FILE...",
		Short: "Append CSV, JSON, Parquet or .xlsx files to a dataset, creating it if it is new",
		Long: `Append CSV, JSON, JSON Lines, Parquet or .xlsx files to a dataset, creating it if it is new.

FILE may be packed with gzip, zstd or zip, be a folder, or be - for standard input. The
schema is the dataset's, or that of --schema, or else inferred from all of the files. The
owner's import adds new columns to the dataset as fields.
Nothing is sent unless every row is good, and the command returns when every row is in a block.

Running the same command again finishes an interrupted import, and doubles no row.
-y skips only the confirmation.`,
		Example: strings.ReplaceAll(`  APP tx dataset import flights flights.csv --dry-run > flights.schema.json
  APP tx dataset import flights flights.csv --index delay --index origin,delay --total delay --from alice
  APP tx dataset import logs exports/ --positions topics --lowercase address --from alice
  APP tx dataset import payments latest.xlsx --sheet 2024 --only-new --from alice`, "APP", version.AppName),
		// Args runs before the root command's hooks, which is when --dry-run must be taken.
		Args: cobra.MatchAll(cobra.MinimumNArgs(2), func(cmd *cobra.Command, _ []string) error { return c.takeDryRun(cmd) }),
		RunE: func(cmd *cobra.Command, args []string) error {
			cmd.SilenceUsage = true
			return c.run(cmd, args[0], args[1:])
		},
	}
	flags.AddTxFlagsToCmd(cmd)
	adaptTxFlags(cmd.Flags())
	c.register(cmd.Flags())
	c.reading.register(cmd.Flags())
	cmd.Flags().Uint64Var(&c.nth, "copy", 1, "append rows that are already imported once more, as their Nth copy")
	cmd.Flags().BoolVar(&c.onlyNew, "only-new", false, "append only the rows that the dataset does not hold yet, as for an export that has grown")
	cmd.Flags().BoolVar(&c.noCheckpoint, "no-checkpoint", false, "do not pay for a checkpoint at the end, as when more imports follow")
	return cmd
}

func (c *importCommand) run(cmd *cobra.Command, name string, paths []string) error {
	if err := object.CheckDatasetName(name); err != nil {
		return err
	}
	clientCtx, factory, err := c.txSettings(cmd, paths)
	if err != nil {
		return err
	}
	report := reporter{out: cmd.OutOrStdout(), log: cmd.ErrOrStderr(), format: clientCtx.OutputFormat}
	if clientCtx.Offline {
		return c.runOffline(cmd, report, name, paths, factory)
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
	files, err := c.readFiles(cmd, report, name, paths, existing)
	if err != nil {
		return err
	}
	defer files.Rows.Close()
	return c.carryOut(cmd, clientCtx, report, im, files)
}

func (c *importCommand) runOffline(cmd *cobra.Command, report reporter, name string, paths []string, factory tx.Factory) error {
	files, err := c.readFiles(cmd, report, name, paths, nil)
	if err != nil {
		return err
	}
	request := files.Request
	defer request.Rows.Close()
	if files.doubts != nil {
		return files.doubts
	}
	plan, err := importer.PlanOffline(request, factory)
	if err != nil {
		return err
	}
	report.note("offline, so the dataset is taken to be new and the chain's fees to be the defaults")
	if err := report.plan(request, plan); err != nil {
		return err
	}
	return report.dryRun(request.Rows, plan)
}

func (c *importCommand) carryOut(cmd *cobra.Command, clientCtx client.Context, report reporter, im *importer.Importer, files checkedFiles) error {
	ctx, request, rows := cmd.Context(), files.Request, files.Rows
	plan, err := im.Plan(ctx, request)
	if err != nil {
		return err
	}
	if err := c.checkPlan(ctx, im, files, plan); err != nil {
		return err
	}
	if err := report.plan(request, plan); err != nil {
		return err
	}
	if err := reportRepeats(ctx, report, im, request, plan); err != nil {
		return err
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
	return report.result(request, plan)
}

// checkPlan refuses an import that the account may not make, or that would lose or double something.
func (c *importCommand) checkPlan(ctx context.Context, im *importer.Importer, files checkedFiles, plan *importer.Plan) error {
	if err := im.CheckPermission(plan); err != nil {
		return err
	}
	if files.doubts != nil && !plan.Resumes() {
		return files.doubts
	}
	if c.reading.AllowRepeats {
		return nil
	}
	err := im.CheckRepeats(ctx, plan)
	if errors.Is(err, importer.ErrRepeats) {
		return fmt.Errorf("%w; append just the new rows with --only-new, or all with --allow-repeats\nNothing was sent", err)
	}
	return err
}

// reportRepeats says whether the rows are in the dataset already, wholly or in part.
func reportRepeats(ctx context.Context, report reporter, im *importer.Importer, request importer.Request, plan *importer.Plan) error {
	switch {
	case request.OnlyNew:
		report.changedRows(request.Rows, plan)
	case plan.Done > 0 && plan.Done == request.Rows.Len():
		next, err := im.NextCopy(ctx, plan)
		if err != nil {
			return err
		}
		report.alreadyImported(request.Rows, next)
	}
	return nil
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
