// Package command builds evecad's command tree.
//
// chain.go has the query and tx commands, most of which package autocmd generates. node.go has the
// commands that work on a node's own files, and devnet.go the local network. setup.go reads the
// flags, the environment and the configuration files before any of them runs.
package command

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/cosmos/cosmos-sdk/client/debug"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/client/keys"
	"github.com/cosmos/cosmos-sdk/server"
	servercmd "github.com/cosmos/cosmos-sdk/server/cmd"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkversion "github.com/cosmos/cosmos-sdk/version"
	"github.com/spf13/cobra"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/cmd/evecad/internal/demo"
	"github.com/eveca/eveca/cmd/evecad/internal/sqlcmd"
	"github.com/eveca/eveca/internal/version"
)

const name = "evecad"

// The SDK reads these for its help, for genesis files and for the node's own report.
func init() {
	build := version.Get()
	sdkversion.Name, sdkversion.AppName = app.Name, name
	sdkversion.Version, sdkversion.Commit = build.Version, build.Commit
}

// Main runs evecad and returns its exit status.
func Main(args []string, stdout, stderr io.Writer) int {
	// `keys parse` waits until the address prefixes are declared final.
	sdk.GetConfig().Seal()
	root, err := newRoot()
	if err == nil {
		root.SetArgs(args)
		root.SetOut(stdout)
		root.SetErr(stderr)
		var cmd *cobra.Command
		if cmd, err = root.ExecuteContextC(servercmd.CreateExecuteContext(context.Background())); cmd.Name() == sqlcmd.Name {
			return sqlcmd.Exit(cmd, err)
		}
	}
	if err != nil {
		fmt.Fprintln(stderr, "Error:", explain(err))
		return 1
	}
	return 0
}

func newRoot() (*cobra.Command, error) {
	encoding, err := app.NewEncoding()
	if err != nil {
		return nil, err
	}
	query, err := queryCommand()
	if err != nil {
		return nil, err
	}
	tx, err := txCommand()
	if err != nil {
		return nil, err
	}
	home := defaultHome()
	root := &cobra.Command{
		Use:   name,
		Short: "Run an EVeCA node, and query and transact on its chain",
		Long: `Run an EVeCA node, and query and transact on its chain.

The flags --home, --node, --chain-id, --keyring-backend, --from, --gas, --gas-prices and
their like can be set in the environment, as EVECAD_HOME, EVECAD_CHAIN_ID and so on.`,
		SilenceUsage: true, SilenceErrors: true,
	}
	root.PersistentFlags().String(flags.FlagHome, home, "directory of the configuration, keys and data")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	})

	for _, cmd := range []*cobra.Command{query, tx, keys.Commands(), server.StatusCommand(), debug.Cmd()} {
		cmd.PersistentPreRunE = clientSetup(encoding)
		root.AddCommand(cmd)
	}
	for _, cmd := range nodeCommands(encoding, home) {
		addLogFlags(cmd)
		cmd.PersistentPreRunE = nodeSetup(encoding)
		root.AddCommand(cmd)
	}
	// These neither read nor create the node's home.
	root.AddCommand(versionCommand(), devnetCommand(), demo.Command(), cheatCommand())
	return root, nil
}

// versionCommand is the one that all three programs have, with the SDK's --long, by which
// validators compare their builds.
func versionCommand() *cobra.Command {
	cmd, detailed := version.Command(), sdkversion.NewVersionCommand()
	long := cmd.Flags().Bool("long", false, "also print the build tags and the version of every dependency")
	short := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if format := cmd.Flag(flags.FlagOutput).Value.String(); !*long || format != flags.OutputFormatText && format != flags.OutputFormatJSON {
			return short(cmd, args)
		}
		return detailed.RunE(cmd, args)
	}
	return cmd
}

func defaultHome() string {
	// Without a user's home, the folder is relative to the working directory.
	user, _ := os.UserHomeDir()
	return filepath.Join(user, "."+name)
}
