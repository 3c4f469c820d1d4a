package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"syscall"

	"cosmossdk.io/log"
	"cosmossdk.io/store"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/client/pruning"
	"github.com/cosmos/cosmos-sdk/server"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	genutilcli "github.com/cosmos/cosmos-sdk/x/genutil/client/cli"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/spf13/cast"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/devnet"
)

// nodeCommands returns the commands that work on a node's own files.
func nodeCommands(encoding app.Encoding, home string) []*cobra.Command {
	// The SDK offers its server commands only as a set, with two that ours replace.
	holder := &cobra.Command{}
	var running runningNode
	server.AddCommandsWithStartCmdOptions(holder, home, running.newApp, exportApp, server.StartCmdOptions{
		PostSetup: running.stopOnDatabaseFailure, PostSetupStandalone: running.stopOnDatabaseFailure,
	})
	commands := slices.Clone(holder.Commands())
	holder.ResetCommands()
	commands = slices.DeleteFunc(commands, func(cmd *cobra.Command) bool { return cmd.Name() == "version" || cmd.Name() == "rollback" })
	commands = append(commands, pruning.Cmd(newApp, home), snapshotsCommand(), rollbackCommand(home))
	for _, cmd := range commands {
		explainOpenErrors(cmd)
	}
	return append(commands, initCommand(home), genutilcli.Commands(encoding.TxConfig, app.Basics(), home))
}

// explainOpenErrors turns a missing genesis file, and the panics with which the SDK reports that an
// application cannot be opened, into errors.
func explainOpenErrors(cmd *cobra.Command) {
	for _, child := range cmd.Commands() {
		explainOpenErrors(child)
	}
	run := cmd.RunE
	if run == nil || cmd.HasSubCommands() || cmd.Name() == "version" {
		return
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		file := server.GetServerContextFromCmd(cmd).Config.GenesisFile()
		if _, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("there is no %s: run `%s init MONIKER` first, or give --home", file, name)
		}
		defer func() {
			switch r := recover().(type) {
			case nil:
			case openError:
				err = r
			default:
				panic(r)
			}
		}()
		return run(cmd, args)
	}
}

// runningNode remembers the application that the SDK's start command has asked for.
type runningNode struct{ app *app.App }

func (n *runningNode) newApp(logger log.Logger, db dbm.DB, trace io.Writer, settings servertypes.AppOptions) servertypes.Application {
	n.app = newApp(logger, db, trace, settings).(*app.App)
	return n.app
}

// stopOnDatabaseFailure ends the process with an error if the database fails. CometBFT would only
// stop making blocks, and a service manager would take the node for a healthy one.
func (n *runningNode) stopOnDatabaseFailure(_ *server.Context, _ client.Context, ctx context.Context, group *errgroup.Group) error { //nolint:revive // the SDK fixes the order of the parameters
	group.Go(func() error {
		select {
		case <-ctx.Done():
			return nil
		case <-n.app.Database().Failed():
			// The start command shuts down only on a signal.
			return errors.Join(n.app.Database().Err(), syscall.Kill(os.Getpid(), syscall.SIGTERM))
		}
	})
	return nil
}

// openError carries a failure out of newApp, whose signature has no room for one.
type openError struct{ error }

func newApp(logger log.Logger, db dbm.DB, trace io.Writer, settings servertypes.AppOptions) servertypes.Application {
	base, err := baseOptions(settings)
	if err != nil {
		panic(openError{err})
	}
	tracing := func(b *baseapp.BaseApp) { b.SetCommitMultiStoreTracer(trace) }
	options := appOptions(settings)
	if options.NoObjectLog, err = objectLogDisabled(settings); err != nil {
		panic(openError{err})
	}
	if options.ForcedUpgrade, err = devnet.ForcedUpgrade(options.Home); err != nil {
		panic(openError{err})
	}
	if cast.ToBool(settings.Get(server.FlagInterBlockCache)) {
		options.InterBlockCache = store.NewCommitKVStoreCacheManager()
	}
	application, err := app.New(logger, db, options, append(base, tracing)...)
	if err != nil {
		panic(openError{err})
	}
	return application
}

func baseOptions(settings servertypes.AppOptions) (options []func(*baseapp.BaseApp), err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("check app.toml and genesis.json: %v", r)
		}
	}()
	return server.DefaultBaseappOptions(settings), nil
}

func appOptions(settings servertypes.AppOptions) app.Options {
	options := app.Options{Home: cast.ToString(settings.Get(flags.FlagHome)), Upgrades: app.Upgrades()}
	// The settings include config.toml.
	options.Mempool = app.DefaultCometConfig().Mempool
	options.Mempool.Size = cmp.Or(cast.ToInt(settings.Get("mempool.size")), options.Mempool.Size)
	options.Mempool.MaxTxsBytes = cmp.Or(cast.ToInt64(settings.Get("mempool.max_txs_bytes")), options.Mempool.MaxTxsBytes)
	for _, height := range cast.ToIntSlice(settings.Get(server.FlagUnsafeSkipUpgrades)) {
		options.SkipUpgradeHeights = append(options.SkipUpgradeHeights, int64(height))
	}
	return options
}

func exportApp(logger log.Logger, db dbm.DB, _ io.Writer, height int64, forZeroHeight bool, _ []string,
	settings servertypes.AppOptions, modules []string,
) (exported servertypes.ExportedApp, err error) {
	defer func() { err = errors.Join(err, db.Close()) }()
	if forZeroHeight {
		return exported, errors.New("--for-zero-height is not supported: objects and deadlines carry heights, so the new chain goes on from the next one")
	}
	options := appOptions(settings)
	options.Height = height
	application, err := app.New(logger, db, options, baseapp.SetIAVLDisableFastNode(true))
	if err != nil {
		return exported, err
	}
	return application.Export(modules...)
}

// initCommand is the SDK's, with this chain's consensus parameters in the genesis file.
func initCommand(home string) *cobra.Command {
	cmd := genutilcli.InitCmd(app.Basics(), home)
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := run(cmd, args); err != nil {
			return err
		}
		file := server.GetServerContextFromCmd(cmd).Config.GenesisFile()
		genesis, err := genutiltypes.AppGenesisFromFile(file)
		if err != nil {
			return err
		}
		params := app.DefaultConsensusParams()
		params.Validator = genesis.Consensus.Params.Validator
		genesis.Consensus.Params = params
		return genesis.SaveAs(file)
	}
	return cmd
}
