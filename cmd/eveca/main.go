// Command eveca is the light client: it runs SQL queries against untrusted nodes and
// providers, and prints only rows that it has verified.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/internal/base/version"
	"github.com/eveca/eveca/pkg/client"
)

const homeVariable = "EVECA_HOME"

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
	stdin          io.Reader
	stdout, stderr io.Writer
	home           string
	options        client.Options
	// ran is set once the command line has been accepted.
	ran bool
}

// run returns the exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr}
	a.options.Warn = func(err error) { a.say("warning: %v", err) }
	root := a.rootCommand()
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitVerified
	case !a.ran:
		a.reportUsage(cmd, err)
		return exitUsage
	}
	return a.report(err)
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
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.PersistentFlags().StringVar(&a.home, "home", "", "folder of the trust store (default $"+homeVariable+", or else ~/.eveca-client)")
	root.AddCommand(a.initCommand(), a.queryCommand(), a.verifyCommand(),
		a.datasetsCommand(), a.providersCommand(), a.statusCommand(), version.Command())
	return root
}

// action marks where faults of the command line end and those of the work begin.
func (a *app) action(work func(ctx context.Context, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		a.ran = true
		return work(cmd.Context(), args)
	}
}

func (a *app) addNodeFlags(cmd *cobra.Command, nodeUsage string) {
	cmd.Flags().StringVar(&a.options.Node, "node", "", nodeUsage)
	cmd.Flags().DurationVar(&a.options.NodeTimeout, "node-timeout", client.DefaultNodeTimeout, "how long to wait for a node's answer or its next block")
}

// online makes a command that works with a client.
func (a *app) online(cmd *cobra.Command, work func(ctx context.Context, c *client.Client, args []string) error) *cobra.Command {
	a.addNodeFlags(cmd, "ask this node's RPC `URL` in place of the stored one")
	cmd.RunE = a.action(func(ctx context.Context, args []string) error {
		c, err := a.open()
		if err != nil {
			return err
		}
		defer c.Close()
		return work(ctx, c, args)
	})
	return cmd
}

func (a *app) open() (*client.Client, error) {
	home, err := a.homeDir()
	if err != nil {
		return nil, err
	}
	return client.Open(home, a.options)
}

func (a *app) homeDir() (string, error) {
	for _, home := range []string{a.home, os.Getenv(homeVariable)} {
		if home != "" {
			return home, nil
		}
	}
	user, err := os.UserHomeDir()
	if err != nil {
		return "", usageError{errors.Join(err, fmt.Errorf("set --home or %s", homeVariable))}
	}
	return filepath.Join(user, ".eveca-client"), nil
}
