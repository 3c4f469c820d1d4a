package cli

import (
	"context"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/pkg/provider"
	"github.com/eveca/eveca/pkg/provider/config"
)

// StartCommand returns the start command, which also works under another root. If
// adapt is not nil, it may change the provider's options.
func StartCommand(adapt func(*provider.Options) error) *cobra.Command {
	cmd := &cobra.Command{
		Use: "start", Short: "Sync, commit, answer tokens, serve proofs and watch", Args: cobra.NoArgs,
		RunE: withHome(func(cmd *cobra.Command, h home, _ []string) error {
			o := provider.Options{Config: h.config, Keyring: h.keys, Log: newLogger(cmd.ErrOrStderr(), h.config.Log)}
			if adapt != nil {
				if err := adapt(&o); err != nil {
					return err
				}
			}
			return run(cmd.Context(), o)
		}),
	}
	addHomeFlag(cmd)
	return cmd
}

func watchCommand() *cobra.Command {
	cmd := StartCommand(func(o *provider.Options) error {
		o.Role = provider.Watch
		return nil
	})
	cmd.Use, cmd.Short = "watch", "Check every digest and dispute the wrong ones, with no bond"
	cmd.Long = `watch is a challenge node. It computes the true digest of everything that
providers commit to, and disputes any that differ. It serves no proofs and needs
no bond, only coins for deposits. A provider does the same under start.`
	return cmd
}

func run(ctx context.Context, o provider.Options) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal kills, which is safe too
	p, err := provider.New(o)
	if err != nil {
		return err
	}
	return p.Run(ctx)
}

func newLogger(w io.Writer, c config.Log) *slog.Logger {
	options := &slog.HandlerOptions{Level: c.Level, ReplaceAttr: plainErrors}
	if c.Format == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}

// plainErrors logs an error as its message. The text handler would print the SDK's with a stack trace.
func plainErrors(_ []string, attr slog.Attr) slog.Attr {
	if err, ok := attr.Value.Any().(error); ok {
		return slog.String(attr.Key, err.Error())
	}
	return attr
}
