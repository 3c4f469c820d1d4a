package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/devnet"
)

func devnetCommand() *cobra.Command {
	var (
		options               devnet.Options
		configFile            string
		validators, providers int
		watchers, basePort    int
	)
	cmd := &cobra.Command{
		Use:   "devnet --home DIR",
		Short: "Run a local network of validators and providers",
		Long: `Run a local network of validators, their watchers, providers and a gateway on loopback, until interrupted.

Run again on the same folder, it resumes, and upgrades a folder of an earlier release in place.
DIR/env points evecad, eveca and eveca-sp at it.
Each process has a folder with its log and pid, and one that is killed is started again.`,
		Example: "  evecad devnet --home /tmp/devnet --validators 4 --cheat forge:0.01\n  . /tmp/devnet/env   # in another shell",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if options.Dir == "" {
				return errors.New("name the devnet's folder with --home DIR")
			}
			if configFile != "" {
				if options.Config, err = devnet.LoadConfig(configFile); err != nil {
					return err
				}
			}
			if cmd.Flags().Changed("validators") {
				options.Validators = &validators
			}
			if cmd.Flags().Changed("providers") {
				options.Providers = &providers
			}
			if cmd.Flags().Changed("watchers") {
				options.Watchers = &watchers
			}
			if cmd.Flags().Changed("base-port") {
				if options.BasePort, err = portOption(basePort); err != nil {
					return err
				}
			}
			options.Notices = cmd.ErrOrStderr()
			return runDevnet(cmd.Context(), options, cmd.OutOrStdout())
		},
	}
	set := cmd.Flags()
	set.StringVar(&options.Dir, "home", "", "the devnet's folder")
	set.StringVar(&configFile, "config", "", "a config.yml to use instead of the built-in one")
	set.IntVar(&validators, "validators", 1, "number of validators")
	set.IntVar(&providers, "providers", 1, "number of honest providers")
	set.IntVar(&watchers, "watchers", 0, "number of validators that have a watcher (default: the fewest that pass a third of the power)")
	set.StringArrayVar(&options.Cheats, "cheat", nil,
		"add a dishonest provider, as `MODE:FRACTION`: omit, forge, pad, concentrate, misplace, alter, total, withhold or lie")
	set.IntVar(&basePort, "base-port", devnet.DefaultBasePort, "the first of the ports; 0 picks free ones")
	return cmd
}

func portOption(flag int) (int, error) {
	if flag < 0 {
		return 0, fmt.Errorf("--base-port %d is not a port", flag)
	}
	if flag == 0 {
		return devnet.AnyPort, nil
	}
	return flag, nil
}

func runDevnet(ctx context.Context, options devnet.Options, out io.Writer) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	// Under nohup a hang-up is ignored, and must stay so.
	if !signal.Ignored(syscall.SIGHUP) {
		ctx, stop = signal.NotifyContext(ctx, syscall.SIGHUP)
		defer stop()
	}
	// A reader that leaves after "devnet ready" must not end the devnet at its next notice.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	d, err := devnet.Start(ctx, options)
	if err != nil {
		if ctx.Err() != nil {
			return errors.New("interrupted before the devnet was ready")
		}
		return err
	}
	if err := d.Describe(out); err != nil {
		return errors.Join(err, d.Stop())
	}
	fmt.Fprintln(out, "devnet ready")
	<-ctx.Done()
	fmt.Fprintln(out, "stopping")
	return d.Stop()
}
