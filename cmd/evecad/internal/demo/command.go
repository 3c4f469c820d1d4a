// Package demo shows the product on a throwaway devnet. It runs the commands that a user would
// type against real processes, and reads each figure back from the chain.
//
// command.go lists the steps. They import data and audit two providers (story.go), run verified
// queries (questions.go), prove an account's history (history.go), and defeat a forgery that a token
// missed (exact.go). page.go prints them.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/devnet"
	"github.com/eveca/eveca/internal/noderpc"
)

// runTimeout ends a run that is stuck, and leaves room for a very slow machine.
const runTimeout = 10 * time.Minute

// Command returns `evecad demo`.
func Command() *cobra.Command {
	var keep bool
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Import, audit and query on a throwaway chain",
		Long: `Start a chain and its providers on free loopback ports, import generated shipments, see the
provider that cheats slashed and the honest one pass, and run three verified queries. Prove an account's
transactions, and its balance at a past block. Then see a single forged entry pass its audit, fool no
query, and get its author slashed by the validator's watcher.

Everything lives in a temporary folder, which is removed at the end.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
			defer stop()
			// A reader that leaves must not end the process before it has cleaned up.
			signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

			dir, err := os.MkdirTemp("", "eveca-demo-")
			if err != nil {
				return err
			}
			if err = run(ctx, dir, cmd.OutOrStdout()); err != nil && ctx.Err() != nil {
				err = errors.New("interrupted")
			}
			if keep {
				fmt.Fprintf(cmd.ErrOrStderr(), "The chain and its logs are kept. To resume it: evecad devnet --home %s\n", dir)
				return err
			}
			return errors.Join(err, os.RemoveAll(dir))
		},
	}
	cmd.Flags().BoolVar(&keep, "keep", false, "keep the folder, with the data, the chain and the logs")
	return cmd
}

func run(ctx context.Context, dir string, out io.Writer) (err error) {
	ctx, cancel := context.WithTimeout(ctx, runTimeout)
	defer cancel()
	started, page := time.Now(), newPage(out)

	page.heading("Start a chain")
	config, err := devnet.ParseConfig(configuration())
	if err != nil {
		return err
	}
	net, err := devnet.Start(ctx, devnet.Options{Dir: dir, Config: config, BasePort: devnet.AnyPort, NoGateway: true})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, net.Stop()) }()
	node, err := noderpc.New(net.Node())
	if err != nil {
		return err
	}
	defer node.Close()

	s := &story{
		page: page, net: net, node: node, shipments: generate(2 * batchRows),
		honest: net.Providers[0], cheat: net.Providers[1], forger: net.Providers[2], watcher: net.Watchers[0],
	}
	for _, step := range []func(context.Context) error{s.introduce, s.importFirst, s.catchCheat, s.passHonest, s.endorse, s.askQuestions, s.proveHistory, s.catchForger} {
		if err := errors.Join(step(ctx), page.err); err != nil {
			return err
		}
	}
	page.closing("Done in %s. To try your own data: evecad devnet --home DIR", since(started))
	return page.err
}

func since(start time.Time) time.Duration { return time.Since(start).Round(100 * time.Millisecond) }
