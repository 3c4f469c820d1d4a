// Command eveca is the light client: it runs SQL queries against untrusted nodes and
// providers, and prints only rows that it has verified.
package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/frontend/cli"
	"github.com/eveca/eveca/internal/version"
	"github.com/eveca/eveca/pkg/client"
)

func main() {
	// A closed pipe then shows as a failed write, and temporary files are removed.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// app is what the commands share.
type app struct {
	cli.Console
	home    string
	options client.Options
}

// run returns the exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{Console: cli.Console{Stdin: stdin, Stdout: stdout, Stderr: stderr}}
	a.options.Warn = a.Warn
	root := a.rootCommand()
	root.SetArgs(args)
	return a.Exit(root.ExecuteContextC(ctx))
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "eveca",
		Short: "Query an EVeCA chain, and verify every answer",
		Long: `Query an EVeCA chain, and verify every answer.

Exit status: 0 verified; 1 could not ask; 2 bad usage or query; 3 no answer passed verification.`,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(a.Stdout)
	root.SetErr(a.Stderr)
	root.PersistentFlags().StringVar(&a.home, "home", "", "folder of the trust store (default $"+cli.HomeVariable+", or else ~/.eveca-client)")
	root.AddCommand(a.initCommand(), a.QueryCommand("query", a.openWith), a.shellCommand(), a.serveCommand(), a.verifyCommand(),
		a.datasetsCommand(), a.providersCommand(), a.statusCommand(), version.Command())
	return root
}

// online makes a command that works with a client.
func (a *app) online(cmd *cobra.Command, work func(ctx context.Context, c *client.Client, args []string) error) *cobra.Command {
	cli.AddNodeFlags(cmd, &a.options, cli.OtherNode)
	cmd.RunE = a.Action(func(ctx context.Context, args []string) error {
		c, err := a.open()
		if err != nil {
			return err
		}
		defer c.Close()
		return work(ctx, c, args)
	})
	return cmd
}

func (a *app) open() (*client.Client, error) { return a.openWith(nil, a.options) }

func (a *app) openWith(_ *cobra.Command, options client.Options) (*client.Client, error) {
	home, err := cli.Home(a.home)
	if err != nil {
		return nil, err
	}
	return client.Open(home, options)
}
