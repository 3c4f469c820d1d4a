package cli

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/client/tx"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var errNoKey = errors.New("name the key that signs with --from")

// refusedFlags are the SDK's flags that only make sense for a single transaction.
var refusedFlags = []string{flags.FlagGenerateOnly, flags.FlagAux, flags.FlagUnordered, flags.FlagSequence, flags.FlagFeePayer, flags.FlagFeeGranter}

// adaptTxFlags rewords the help of the SDK's flags that mean something else in an import,
// and hides those that an import does not use.
func adaptTxFlags(set *pflag.FlagSet) {
	set.Lookup(flags.FlagDryRun).Usage = "check the files, print their schema, the first rows and the cost, and send nothing"
	set.Lookup(flags.FlagOffline).Usage = "with --dry-run, ask no node"
	set.Lookup(flags.FlagFees).Usage = "fee of each transaction, in place of --gas-prices"
	unused := []string{flags.FlagGas, flags.FlagGasAdjustment, flags.FlagAccountNumber, flags.FlagBroadcastMode, flags.FlagTip, flags.TimeoutDuration}
	for _, name := range append(unused, refusedFlags...) {
		set.Lookup(name).Hidden = true
	}
}

// takeDryRun hides --dry-run from the SDK, which would swap the keyring for an empty
// one and refuse a key's name. Under --generate-only it takes a name or any address.
func (c *importCommand) takeDryRun(cmd *cobra.Command) (err error) {
	set := cmd.Flags()
	for _, name := range refusedFlags {
		if set.Changed(name) {
			return fmt.Errorf("import signs, pays for and sends a series of transactions itself, so it does not take --%s", name)
		}
	}
	if c.dryRun, err = set.GetBool(flags.FlagDryRun); err != nil || !c.dryRun {
		return err
	}
	return errors.Join(set.Set(flags.FlagDryRun, "false"), set.Set(flags.FlagGenerateOnly, "true"))
}

// txSettings reads the SDK's flags, and refuses at once what would fail after the file is read.
func (c *importCommand) txSettings(cmd *cobra.Command, paths []string) (client.Context, tx.Factory, error) {
	clientCtx, err := client.GetClientTxContext(cmd)
	if err != nil {
		return clientCtx, tx.Factory{}, err
	}
	c.dryRun = c.dryRun || clientCtx.Simulate || clientCtx.GenerateOnly // as the environment may set them
	switch {
	case c.nth == 0:
		err = errors.New("--copy counts from 1")
	case c.dryRun:
	case clientCtx.Offline:
		err = errors.New("an import needs a node: --offline goes only with --dry-run")
	case clientCtx.FromAddress.Empty():
		err = errNoKey
	case slices.Contains(paths, standardInput) && !clientCtx.SkipConfirm:
		err = errors.New("standard input holds the file, so it cannot confirm the import: add -y")
	}
	if err = errors.Join(err, checkFeeFlags(cmd.Flags())); err != nil {
		return clientCtx, tx.Factory{}, err
	}
	factory, err := tx.NewFactoryCLI(clientCtx.WithOffline(false), cmd.Flags())
	if err == nil && !factory.Fees().IsZero() && !factory.GasPrices().IsZero() {
		err = errors.New("give --fees or --gas-prices, not both")
	}
	return clientCtx, factory, err
}

// checkFeeFlags returns as an error what the SDK's factory would panic over.
func checkFeeFlags(set *pflag.FlagSet) error {
	if _, err := sdk.ParseCoinsNormalized(set.Lookup(flags.FlagFees).Value.String()); err != nil {
		return fmt.Errorf("--%s: %w", flags.FlagFees, err)
	}
	if _, err := sdk.ParseDecCoins(set.Lookup(flags.FlagGasPrices).Value.String()); err != nil {
		return fmt.Errorf("--%s: %w", flags.FlagGasPrices, err)
	}
	return nil
}
