package command

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"cosmossdk.io/math"

	"github.com/cosmos/cosmos-sdk/client/input"
	"github.com/cosmos/cosmos-sdk/crypto/hd"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"github.com/eveca/eveca/internal/noderpc"
	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/provider/config"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// askTimeout bounds what init asks of the node.
const askTimeout = 30 * time.Second

// keyMaker puts a key into a keyring that has none of that name.
type keyMaker func(cmd *cobra.Command, keys keyring.Keyring, name string, in *bufio.Reader) error

func initCommand() *cobra.Command {
	c := config.Default()
	var recovering bool
	cmd := &cobra.Command{
		Use: "init", Short: "Make a key and a config.toml", Args: cobra.NoArgs,
		Long: "init prepares the home folder. It never replaces a config or a key that is there.",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if recovering {
				return initHome(cmd, c, recoverKey)
			}
			return initHome(cmd, c, generateKey)
		},
	}
	f := cmd.Flags()
	f.StringVar(&c.Chain.Node, "node", c.Chain.Node, "CometBFT RPC URL of a node")
	f.StringVar(&c.Chain.BackupNodes, "backup-nodes", "", "RPC URLs of more nodes to send through and fail over to, with commas between them")
	f.StringVar(&c.Chain.ID, "chain-id", "", "chain id (default: ask the node)")
	f.StringVar(&c.Chain.GasPrices, "gas-prices", c.Chain.GasPrices, "price to pay for gas; a node that answers gives the chain's own")
	f.StringVar(&c.Chain.AddressPrefix, "address-prefix", c.Chain.AddressPrefix, "bech32 prefix of accounts; a node that answers gives the chain's own")
	f.DurationVar((*time.Duration)(&c.Chain.PollInterval), "poll-interval", c.Chain.PollInterval.Std(), "how often to look for a new block")
	f.StringVar(&c.Server.Listen, "listen", c.Server.Listen, "HOST:PORT of the query API")
	f.StringVar(&c.Server.HTTPListen, "http-listen", c.Server.HTTPListen, "HOST:PORT of REST, metrics and health")
	f.StringVar(&c.Server.CORSOrigins, "cors-origins", "", "web origins that may call the query API, with commas between them, or * for all")
	f.StringVar(&c.Provider.Endpoint, "endpoint", "", "URL that clients are to use (default: that of --listen)")
	f.StringVar(&c.Provider.Moniker, "moniker", "", "name to publish")
	f.StringSliceVar(&c.Provider.Datasets, "dataset", c.Provider.Datasets, "dataset to serve; repeat for more (default: all)")
	f.StringVar(&c.Provider.FeeBudget, "fee-budget", "", "coins a day for each dataset's small checkpoints, or "+config.Unlimited+" (default: the fee of 600,000,000 gas)")
	f.StringVar(&c.Provider.Validator, "validator", "", "the only validator that watch endorses for (default: any that names this key)")
	f.StringVar(&c.Key.Backend, "keyring-backend", c.Key.Backend, "test (not encrypted), file, os or pass")
	f.StringVar(&c.Key.PassphraseFile, "passphrase-file", "", "file that holds the passphrase of a file keyring")
	f.BoolVar(&recovering, "recover", false, "read the key's mnemonic from standard input")
	return cmd
}

func initHome(cmd *cobra.Command, c config.Config, makeKey keyMaker) error {
	dir, err := homeDir(cmd)
	if err != nil {
		return err
	}
	if _, err := os.Lstat(config.Path(dir)); err == nil {
		return fmt.Errorf("%s exists already: edit it, or pass another --home", config.Path(dir))
	}
	if err := complete(cmd, &c); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	account, err := ensureKey(cmd, dir, c, makeKey)
	if err != nil {
		return err
	}
	// The config comes last, so that an init that failed can be run again.
	if err := c.Create(dir); err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s for chain %s.\nAddress: %s\nSend it coins for a bond and fees, then run eveca-sp register and eveca-sp start.\n"+
		"A watcher needs only fees and deposits, and runs eveca-sp watch.\n",
		config.Path(dir), c.Chain.ID, account)
	return nil
}

// complete fills in what the flags left open, and checks the result.
func complete(cmd *cobra.Command, c *config.Config) (err error) {
	if c.Key.PassphraseFile != "" {
		if c.Key.PassphraseFile, err = filepath.Abs(c.Key.PassphraseFile); err != nil {
			return err
		}
	}
	// With --chain-id the node need not be up, so a failure to ask it leaves the defaults.
	if c.Chain.ID == "" || cmd.Flags().Changed("node") {
		if err := askNode(cmd, &c.Chain); err != nil && c.Chain.ID == "" {
			return fmt.Errorf("cannot ask for the chain id: %w; start the node, or pass --chain-id", err)
		}
	}
	return c.Validate()
}

// askNode reads the chain's id, address prefix and gas price, and keeps those that no flag has set.
func askNode(cmd *cobra.Command, c *config.Chain) error {
	ctx, cancel := context.WithTimeout(cmd.Context(), askTimeout)
	defer cancel()
	conn, err := noderpc.New(c.Node)
	if err != nil {
		return fmt.Errorf("--node: %w", err)
	}
	defer conn.Close()
	status, err := conn.Status(ctx)
	if err != nil || c.ID != "" && c.ID != status.ChainID {
		return err
	}
	prefix, err := chain.AddressPrefix(ctx, conn)
	if err != nil {
		return err
	}
	registry, err := registrytypes.NewQueryClient(conn).Params(ctx, &registrytypes.QueryParamsRequest{})
	if err != nil {
		return err
	}
	c.ID = status.ChainID
	if !cmd.Flags().Changed("address-prefix") {
		c.AddressPrefix = prefix
	}
	if !cmd.Flags().Changed("gas-prices") {
		c.GasPrices = trimDecimal(registry.Params.GasPrice) + registry.Params.MinBond.Denom
	}
	return nil
}

// trimDecimal writes a decimal without the zeros that pad it to 18 places.
func trimDecimal(d math.LegacyDec) string {
	return strings.TrimSuffix(strings.TrimRight(d.String(), "0"), ".")
}

// ensureKey makes the config's key unless the keyring has it, and returns its address.
func ensureKey(cmd *cobra.Command, dir string, c config.Config, makeKey keyMaker) (string, error) {
	in, key := bufio.NewReader(cmd.InOrStdin()), c.Key
	keys, err := chain.OpenKeyring(dir, key.Backend, key.PassphraseFile, in)
	if err != nil {
		return "", err
	}
	address, err := chain.Address(keys, key.Name, c.Chain.Prefix())
	if err == nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "Keeping the key %q that is in the keyring already.\n", key.Name)
	}
	if !errors.Is(err, sdkerrors.ErrKeyNotFound) {
		return address, err
	}
	if err := makeKey(cmd, keys, key.Name, in); err != nil {
		return "", fmt.Errorf("make the key: %w", err)
	}
	return chain.Address(keys, key.Name, c.Chain.Prefix())
}

func generateKey(cmd *cobra.Command, keys keyring.Keyring, name string, _ *bufio.Reader) error {
	_, mnemonic, err := keys.NewMnemonic(name, keyring.English, sdk.FullFundraiserPath, keyring.DefaultBIP39Passphrase, hd.Secp256k1)
	if err == nil {
		fmt.Fprintf(cmd.ErrOrStderr(), "Keep this mnemonic safe. It recovers the key, and so the bond, and is not shown again.\n\n%s\n\n", mnemonic)
	}
	return err
}

func recoverKey(_ *cobra.Command, keys keyring.Keyring, name string, in *bufio.Reader) error {
	mnemonic, err := input.GetString("Enter the mnemonic", in)
	if err != nil {
		return fmt.Errorf("read the mnemonic: %w", err)
	}
	_, err = keys.NewAccount(name, mnemonic, keyring.DefaultBIP39Passphrase, sdk.FullFundraiserPath, hd.Secp256k1)
	return err
}
