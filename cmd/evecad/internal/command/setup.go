package command

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	cmtconfig "github.com/cometbft/cometbft/config"
	"github.com/cosmos/cosmos-sdk/client"
	clientconfig "github.com/cosmos/cosmos-sdk/client/config"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/server"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/cmd/evecad/internal/autocmd"
)

const (
	envPrefix            = "EVECAD"
	defaultGasAdjustment = "1.3"
)

// environmentFlags may be set in the environment. A flag that is part of a message may not, as
// a forgotten variable would then change what is signed.
var environmentFlags = []string{
	flags.FlagHome, flags.FlagNode, flags.FlagGRPC, flags.FlagGRPCInsecure, flags.FlagChainID,
	flags.FlagKeyringBackend, flags.FlagKeyringDir, flags.FlagFrom, flags.FlagOutput,
	flags.FlagGas, flags.FlagGasAdjustment, flags.FlagGasPrices, flags.FlagFees,
	flags.FlagBroadcastMode, flags.FlagSignMode, flags.FlagSkipConfirmation,
}

type hook = func(*cobra.Command, []string) error

// clientSetup gives a command its client context. Flags outrank the environment, which outranks client.toml.
func clientSetup(encoding app.Encoding) hook {
	return func(cmd *cobra.Command, _ []string) error {
		// A group only prints help.
		if cmd.HasSubCommands() {
			return nil
		}
		if err := readEnvironment(cmd.Flags()); err != nil {
			return err
		}
		if isTransaction(cmd) {
			if err := settleFees(cmd.Flags()); err != nil {
				return err
			}
		}
		clientCtx := encoding.ClientContext().
			WithInput(cmd.InOrStdin()).WithOutput(autocmd.Escaping(cmd.OutOrStdout())).
			WithCmdContext(cmd.Context()).WithViper(envPrefix).
			WithHomeDir(cmd.Flag(flags.FlagHome).Value.String())
		clientCtx, err := clientconfig.ReadFromClientConfig(clientCtx)
		if err != nil {
			return err
		}
		return client.SetCmdClientContextHandler(clientCtx, cmd)
	}
}

// nodeSetup also reads config.toml and app.toml, which it writes if they are missing.
func nodeSetup(encoding app.Encoding) hook {
	return func(cmd *cobra.Command, args []string) error {
		if err := clientSetup(encoding)(cmd, args); err != nil || cmd.HasSubCommands() {
			return err
		}
		if err := writeMissingConfigs(cmd.Flag(flags.FlagHome).Value.String()); err != nil {
			return err
		}
		err := server.InterceptConfigsPreRunHandler(cmd, appTemplate, app.DefaultServerConfig(), app.DefaultCometConfig())
		if err != nil {
			return err
		}
		serverCtx := server.GetServerContextFromCmd(cmd)
		// CometBFT's own reset commands find the node's paths in the process-wide viper.
		if cmd.Parent().Name() == "comet" {
			if err := viper.MergeConfigMap(serverCtx.Viper.AllSettings()); err != nil {
				return err
			}
		}
		// Standard output is for what a command produces, such as an exported genesis.
		serverCtx.Logger, err = server.CreateSDKLogger(serverCtx, cmd.ErrOrStderr())
		return err
	}
}

// writeMissingConfigs writes config.toml and app.toml with this chain's defaults. Left to the SDK, they
// would get the defaults of the running command's flags, such as an empty minimum gas price.
func writeMissingConfigs(home string) error {
	folder := filepath.Join(home, "config")
	for file, write := range map[string]func(string){
		"config.toml": func(path string) { cmtconfig.WriteConfigFile(path, app.DefaultCometConfig()) },
		"app.toml":    writeAppConfig,
	} {
		if _, err := os.Stat(filepath.Join(folder, file)); !errors.Is(err, fs.ErrNotExist) {
			continue
		}
		for _, dir := range []string{folder, filepath.Join(home, "data")} {
			if err := os.MkdirAll(dir, 0o700); err != nil {
				return err
			}
		}
		write(filepath.Join(folder, file))
	}
	return nil
}

func addLogFlags(cmd *cobra.Command) {
	set := cmd.PersistentFlags()
	set.String(flags.FlagLogLevel, "info", "log level: debug, info, warn, error, or a list such as '*:error,p2p:info'")
	set.String(flags.FlagLogFormat, "plain", "log format: plain or json")
	set.Bool(flags.FlagLogNoColor, false, "log without colour")
}

func readEnvironment(set *pflag.FlagSet) error {
	// A transaction has either fees or gas prices, so one given as a flag silences the other.
	feeGiven := set.Changed(flags.FlagFees) || set.Changed(flags.FlagGasPrices)
	for _, flag := range environmentFlags {
		variable := envPrefix + "_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
		value := os.Getenv(variable)
		if value == "" || set.Lookup(flag) == nil || set.Changed(flag) {
			continue
		}
		if feeGiven && (flag == flags.FlagFees || flag == flags.FlagGasPrices) {
			value = ""
		}
		if err := set.Set(flag, value); err != nil {
			return fmt.Errorf("%s: %w", variable, err)
		}
	}
	return nil
}

func isTransaction(cmd *cobra.Command) bool {
	return strings.HasPrefix(cmd.CommandPath(), name+" tx ") && cmd.Flags().Lookup(flags.FlagGas) != nil
}

// describeFees makes the help of every command under cmd agree with settleFees.
func describeFees(cmd *cobra.Command) {
	for _, child := range cmd.Commands() {
		describeFees(child)
	}
	gas := cmd.Flags().Lookup(flags.FlagGas)
	if gas == nil {
		return
	}
	gas.Usage = fmt.Sprintf("gas limit, or auto to estimate it (default auto; %d with --offline or --generate-only)", flags.DefaultGasLimit)
	adjustment, prices := cmd.Flags().Lookup(flags.FlagGasAdjustment), cmd.Flags().Lookup(flags.FlagGasPrices)
	adjustment.Usage, adjustment.DefValue = "what an estimate is multiplied by", defaultGasAdjustment
	prices.Usage, prices.DefValue = "price of gas, unless --fees is given", app.DefaultGasPrices
}

// settleFees checks the gas and fee flags, on which the SDK would panic or fall back silently,
// and gives them defaults with which a transaction works on a new node.
func settleFees(set *pflag.FlagSet) error {
	value := func(flag string) string { return set.Lookup(flag).Value.String() }
	if _, err := flags.ParseGasSetting(value(flags.FlagGas)); err != nil {
		return fmt.Errorf("--gas %q is neither a whole number nor auto", value(flags.FlagGas))
	}
	for _, flag := range []string{flags.FlagFees, flags.FlagGasPrices} {
		if _, err := sdk.ParseDecCoins(value(flag)); err != nil {
			return fmt.Errorf("--%s: %w", flag, err)
		}
	}
	defaults := map[string]string{flags.FlagGasAdjustment: defaultGasAdjustment}
	if !set.Changed(flags.FlagFees) {
		defaults[flags.FlagGasPrices] = app.DefaultGasPrices
	}
	// An estimate needs the node and the signer's key.
	if value(flags.FlagOffline) != "true" && value(flags.FlagGenerateOnly) != "true" && value(flags.FlagDryRun) != "true" {
		defaults[flags.FlagGas] = flags.GasFlagAuto
	}
	for flag, fallback := range defaults {
		if set.Changed(flag) {
			continue
		}
		if err := set.Set(flag, fallback); err != nil {
			return err
		}
	}
	return nil
}
