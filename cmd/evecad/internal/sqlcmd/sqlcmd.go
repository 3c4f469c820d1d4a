// Package sqlcmd is `evecad query sql`. It is the command `eveca query`, but for where it finds its
// trust root: in the light client's home if there is one, and otherwise in the node's home (roots.go).
// The node that it asks never supplies the root.
package sqlcmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/spf13/cobra"

	"github.com/eveca/eveca/frontend/cli"
	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/client/trust"
)

// Name is the command's name under `evecad query`.
const Name = "sql"

const trustHelp = `

The trust root is that of the light client's home (see --client-home). If there is none, it is
the latest block or else the genesis file in the node's home (see --home).`

const noRootAdvice = "get the chain's genesis file, or a recent block's height and hash, from a source that you trust, and run " +
	"'eveca init --node URL --genesis FILE' or 'eveca init --node URL --trust-height H --trust-hash HASH'; or give --home the folder of your own node"

type settings struct {
	clientHome     string
	trustingPeriod time.Duration
}

// reportedError is a failure that has been printed already.
type reportedError struct {
	error
	status int
}

// Exit takes what running the command returned, and gives the exit status that eveca would have.
func Exit(cmd *cobra.Command, err error) int {
	if reported, ok := errors.AsType[reportedError](err); ok {
		return reported.status
	}
	// Any other error is in the command line.
	return (&cli.Console{Stderr: cmd.ErrOrStderr()}).Exit(cmd, err)
}

// Command returns the command. Its caller must pass the outcome to Exit.
func Command() *cobra.Command {
	var s settings
	console := new(cli.Console)
	cmd := console.QueryCommand(Name, s.open)
	cmd.Long += trustHelp
	cmd.Example = strings.ReplaceAll(cmd.Example, "eveca query", "evecad query sql")
	cmd.Flags().StringVar(&s.clientHome, "client-home", "", "the light client's `FOLDER` (default $"+cli.HomeVariable+", or else ~/.eveca-client)")
	cmd.Flags().DurationVar(&s.trustingPeriod, "trusting-period", client.DefaultTrustingPeriod, "the oldest that a root from the node's home may be")
	// Exit points to --help, so evecad's own pointer would be a second.
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return err })
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		// As in eveca, Ctrl-C and a closed pipe end the query in good order, and leave no temporary file.
		signal.Ignore(syscall.SIGPIPE)
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		context.AfterFunc(ctx, stop)
		cmd.SetContext(ctx)
		console.Stdout, console.Stderr = cmd.OutOrStdout(), cmd.ErrOrStderr()
		if err := run(cmd, args); err != nil {
			return reportedError{err, console.Report(err)}
		}
		return nil
	}
	return cmd
}

func (s *settings) open(cmd *cobra.Command, options client.Options) (*client.Client, error) {
	clientHome, err := cli.Home(s.clientHome)
	if err != nil {
		return nil, err
	}
	platform := client.HomePlatform(clientHome, nil)
	lightClient, noClient := platform.Open(options)
	// A home that was named by the flag must not be passed over in silence.
	if !errors.Is(noClient, client.ErrNoRoot) || s.clientHome != "" {
		return lightClient, noClient
	}

	home := nodeHome(cmd.Flag(flags.FlagHome).Value.String())
	roots, noRoots := home.roots()
	if noRoots != nil {
		return nil, failure.AdvisedError{Advice: noRootAdvice, Err: fmt.Errorf("%w, and none in %s: %v", noClient, home, noRoots)} //nolint:errorlint // only a detail
	}
	if options.Node == "" {
		if options.Node, err = home.node(); err != nil {
			return nil, err
		}
	}
	// The node's home keeps itself up to date, so nothing is stored. It would go stale if the chain were reset.
	platform.Store = new(trust.Memory)
	for _, root := range roots {
		_, err = platform.Init(cmd.Context(), client.InitOptions{Options: options, Root: root, TrustingPeriod: s.trustingPeriod})
		// Only a node that lacks the block earns a try with the next root. One that contradicts it does not.
		if !errors.As(err, new(*client.UnavailableError)) {
			break
		}
	}
	if err != nil {
		return nil, err
	}
	return platform.Open(options)
}
