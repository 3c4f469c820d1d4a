package command

import (
	"runtime"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/provider/daemon"
)

func startCommand() *cobra.Command {
	return &cobra.Command{
		Use: "start", Short: "Sync, commit, answer tokens, serve proofs and watch", Args: cobra.NoArgs,
		RunE: runAs(provider.Serve),
	}
}

func watchCommand() *cobra.Command {
	return &cobra.Command{
		Use: "watch", Short: "Check digests, dispute the wrong ones, and endorse for a validator", Args: cobra.NoArgs,
		Long: `watch is a challenge node. It computes the true digest of everything that
providers commit to, and disputes any that differ. It serves no proofs and needs
no bond, only coins for deposits. A provider does the same under start.

Once a validator has named its key with "evecad tx audit set-watcher", it takes
turns with the other validators' watchers to build the pinned digests, and no
others. It endorses those that are true, which makes them exact.`,
		RunE: runAs(provider.Watch),
	}
}

// ballastBytes is heap that is never touched, and only makes the garbage collector wait longer. Objects
// and trees are mapped, so the rest of the heap is small, and the collector would run after every large page.
const ballastBytes = 64 << 20

// runAs makes the RunE of a command that runs the sidecar until it gets a signal.
func runAs(role provider.Role) func(*cobra.Command, []string) error {
	return withHome(func(cmd *cobra.Command, h home, _ []string) error {
		ctx, stop := daemon.UntilSignal(cmd.Context())
		defer stop()
		log := daemon.NewLogger(cmd.ErrOrStderr(), h.config.Log.Level, h.config.Log.Format)
		defer runtime.KeepAlive(make([]byte, ballastBytes))
		p, err := provider.New(provider.Options{Config: h.config, Keyring: h.keys, Log: log, Role: role})
		if err != nil {
			return err
		}
		return p.Run(ctx)
	})
}
