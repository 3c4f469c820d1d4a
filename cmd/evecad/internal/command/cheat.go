package command

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/devnet"
	"github.com/eveca/eveca/devnet/cheat"
	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/provider/daemon"
)

// cheatCommand is how the devnet runs a dishonest provider. It belongs to evecad so that
// eveca-sp, which operators trust with their stake, holds no code that cheats.
func cheatCommand() *cobra.Command {
	var home, text string
	cmd := &cobra.Command{
		Use: devnet.CheatCommand, Short: "Run a dishonest provider, for a test network", Hidden: true, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			how, err := cheat.Parse(text)
			if err != nil {
				return err
			}
			c, err := config.Load(home)
			if err != nil {
				return err
			}
			keys, err := chain.OpenKeyring(home, c.Key.Backend, c.Key.PassphraseFile, cmd.InOrStdin())
			if err != nil {
				return err
			}
			o := provider.Options{Config: c, Keyring: keys, Log: daemon.NewLogger(cmd.ErrOrStderr(), c.Log.Level, c.Log.Format)}
			o.Log.Warn("this provider cheats", "cheat", how.String())
			how.Apply(&o)
			ctx, stop := daemon.UntilSignal(cmd.Context())
			defer stop()
			p, err := provider.New(o)
			if err != nil {
				return err
			}
			return p.Run(ctx)
		},
	}
	cmd.Flags().StringVar(&home, "home", "", "a folder that eveca-sp init has prepared")
	cmd.Flags().StringVar(&text, "cheat", "", fmt.Sprintf("MODE:FRACTION, with a mode from %v", cheat.Modes()))
	return cmd
}
