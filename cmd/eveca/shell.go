package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/eveca/eveca/cmd/eveca/internal/shell"
	"github.com/eveca/eveca/frontend/cli"
	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/frontend/output"
	"github.com/eveca/eveca/pkg/client"
)

// completionTimeout is how long Tab waits for the list of datasets.
const completionTimeout = 10 * time.Second

func (a *app) shellCommand() *cobra.Command {
	var format *cli.FormatFlag
	var options client.QueryOptions
	cmd := a.online(&cobra.Command{
		Use:   "shell",
		Short: "Run queries at a prompt, with history and completion",
		Long: `Run queries at a prompt, with history and completion. \? there lists its commands.

If standard input is a file or a pipe, the shell runs its statements. It stops at the
first that fails, with the exit status that 'eveca query' would have.`,
		Args: cobra.NoArgs,
	}, func(ctx context.Context, c *client.Client, _ []string) error {
		defer cli.LimitMemory()()
		actions := a.shellActions(c, options, format)
		if stdin, ok := a.Stdin.(*os.File); ok && term.IsTerminal(int(stdin.Fd())) {
			return a.prompt(ctx, c, actions)
		}
		return shell.Run(ctx, shell.Script(a.Stdin), a.Stdout, actions)
	})
	format = cli.AddFormatFlag(cmd, string(output.CSV))
	a.addSourceFlags(cmd, &options.Providers, &options.MaxScan)
	flags := cmd.Flags()
	cli.AddAssuranceFlag(cmd, &options.Assurance)
	flags.BoolVar(&options.WaitForAudit, "wait", false, "have each query wait for the digests that are on their way")
	cli.AddBlockFlags(cmd, &options)
	flags.BoolVar(&options.Confirm, "confirm", false, "also prove the rows that are read against the chain's state")
	flags.BoolVar(&options.Scan, "scan", false, cli.ScanHelp)
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if options.MaxScan == 0 {
			return errors.New("--max-scan must be at least 1")
		}
		return nil
	}
	return cmd
}

// addSourceFlags adds the flags that say where a long-running command's queries get their rows.
func (a *app) addSourceFlags(cmd *cobra.Command, providers *[]string, maxScan *uint64) {
	cli.AddProviderFlags(cmd, &a.options)
	cli.AddCacheFlag(cmd, &a.options)
	cmd.Flags().StringArrayVar(providers, "provider", nil, "ask only the provider at this `URL`, in place of the chain's list (repeatable)")
	cmd.Flags().Uint64Var(maxScan, "max-scan", client.DefaultMaxScan, "the most objects that one query may scan")
}

func (a *app) shellActions(c *client.Client, options client.QueryOptions, format *cli.FormatFlag) shell.Actions {
	return shell.Actions{
		Query:   func(ctx context.Context, sql string) error { return a.Query(ctx, c, sql, options, format.Format()) },
		Explain: func(ctx context.Context, sql string) error { return a.Explain(ctx, c, sql, options, format.Format()) },
		List: func(ctx context.Context, names []string) error {
			l, err := listDatasets(ctx, c, names)
			if err != nil {
				return err
			}
			defer a.Say("%s", l.basis)
			return a.show(l, format.Format())
		},
		SetFormat: func(name string) error {
			if err := format.Set(name); err != nil {
				return failure.UsageError{Err: fmt.Errorf("format %q: %w", name, err)}
			}
			return nil
		},
		Report: func(err error) { a.Report(err) },
	}
}

// prompt runs the shell on the terminal.
func (a *app) prompt(ctx context.Context, c *client.Client, actions shell.Actions) (err error) {
	home, err := cli.Home(a.home)
	if err != nil {
		return err
	}
	// The program's context ends on Ctrl-C, which here must cancel only a query.
	ctx, stop := signal.NotifyContext(context.WithoutCancel(ctx), syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	names := &shell.Completer{Load: func() ([]client.Dataset, error) {
		ctx, cancel := context.WithTimeout(ctx, completionTimeout)
		defer cancel()
		catalog, err := c.Datasets(ctx)
		return catalog.Datasets, err
	}}
	terminal, err := shell.OpenTerminal(filepath.Join(home, "history"), names, a.Warn)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, terminal.Close()) }()
	a.Say(`Every row is verified before it is shown. End a statement with ";". \d lists the datasets, and \? the commands.`)
	return shell.Run(ctx, terminal, a.Stdout, actions)
}
