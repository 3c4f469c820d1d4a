// Package command holds the commands of eveca-sp. init prepares a home folder with a key and a
// config, and all the others open one: start and watch run provider, status reports on it, and
// those in bond.go each send one transaction.
package command

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/cosmos/cosmos-sdk/crypto/keyring"

	"github.com/eveca/eveca/internal/version"
	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/provider/config"
)

const (
	homeFlag = "home"
	homeEnv  = "EVECA_SP_HOME"
)

// Root returns the root command of eveca-sp.
func Root() *cobra.Command {
	root := &cobra.Command{
		Use:   "eveca-sp",
		Short: "Keep a chain's indexes, answer its audits and serve proofs",
		Long: `eveca-sp is a provider: it keeps the indexes of a chain's datasets, commits to
their digests, answers audits, and serves proofs to light clients.

To begin, run init, send coins to the address that it prints, and run register
and start. To check other providers with no bond, or to endorse digests for a
validator, run watch in place of those two.`,
		SilenceErrors: true,
		// A command that gets this far was well formed, so its errors need no usage text.
		PersistentPreRun: func(cmd *cobra.Command, _ []string) { cmd.SilenceUsage = true },
	}
	root.PersistentFlags().String(homeFlag, "", "folder of the config, key and store (default $"+homeEnv+", or ~/.eveca-sp)")
	root.AddCommand(initCommand(), addressCommand(), registerCommand(), startCommand(), watchCommand(), statusCommand(),
		topUpCommand(), unjailCommand(), unbondCommand(), version.Command())
	return root
}

func homeDir(cmd *cobra.Command) (string, error) {
	for _, dir := range []string{cmd.Flag(homeFlag).Value.String(), os.Getenv(homeEnv)} {
		if dir != "" {
			return dir, nil
		}
	}
	user, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("pass --home: %w", err)
	}
	return filepath.Join(user, ".eveca-sp"), nil
}

// home is a folder that init has prepared.
type home struct {
	config  config.Config
	keys    keyring.Keyring
	address string
}

func openHome(cmd *cobra.Command) (home, error) {
	dir, err := homeDir(cmd)
	if err != nil {
		return home{}, err
	}
	c, err := config.Load(dir)
	if err != nil {
		return home{}, err
	}
	keys, err := chain.OpenKeyring(dir, c.Key.Backend, c.Key.PassphraseFile, cmd.InOrStdin())
	if err != nil {
		return home{}, err
	}
	address, err := chain.Address(keys, c.Key.Name, c.Chain.Prefix())
	return home{c, keys, address}, err
}

// withHome makes a command's RunE from a function that needs a prepared home.
func withHome(run func(cmd *cobra.Command, h home, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		h, err := openHome(cmd)
		if err != nil {
			return err
		}
		return run(cmd, h, args)
	}
}

func addressCommand() *cobra.Command {
	return &cobra.Command{
		Use: "address", Short: "Print the provider's address", Args: cobra.NoArgs,
		RunE: withHome(func(cmd *cobra.Command, h home, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), h.address)
			return err
		}),
	}
}
