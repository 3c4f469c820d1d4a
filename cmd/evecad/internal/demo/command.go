// Package demo tells the project's story on a throwaway devnet: real processes, the commands
// that a user would type, and figures that are read back from the chain.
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

	"github.com/eveca/eveca/internal/base/noderpc"
	"github.com/eveca/eveca/internal/devnet"
)

// patience bounds a run that is stuck, and leaves room for a very slow machine.
const patience = 10 * time.Minute

// Command returns `evecad demo`.
func Command() *cobra.Command {
	var keep bool
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Import, audit and query on a throwaway chain",
		Long: `Start a chain and two providers on free loopback ports, import generated shipments, see the
provider that cheats slashed and the honest one pass, and run three verified queries.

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
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	started, page := time.Now(), newPage(out)

	page.heading("Start a chain")
	config, err := devnet.ParseConfig(configuration())
	if err != nil {
		return err
	}
	net, err := devnet.Start(ctx, devnet.Options{Dir: dir, Config: config, BasePort: devnet.AnyPort})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, net.Stop()) }()
	node, err := noderpc.New(net.Node())
	if err != nil {
		return err
	}
	defer node.Close()

	s := &story{page: page, net: net, node: node, honest: net.Providers[0], cheat: net.Providers[1], shipments: generate(2 * batchRows)}
	for _, step := range []func(context.Context) error{s.introduce, s.importFirst, s.catchCheat, s.passHonest, s.askQuestions} {
		if err := errors.Join(step(ctx), page.err); err != nil {
			return err
		}
	}
	page.closing("Done in %s. To try your own data: evecad devnet --home DIR", since(started))
	return page.err
}

func since(start time.Time) time.Duration { return time.Since(start).Round(100 * time.Millisecond) }
