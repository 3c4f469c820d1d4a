package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/eveca/eveca/frontend/failure"
	"github.com/eveca/eveca/frontend/output"
	"github.com/eveca/eveca/pkg/client"
)

// HomeVariable is the environment variable that names the light client's home.
const HomeVariable = "EVECA_HOME"

// Home returns the light client's home: the flag's value, or else $EVECA_HOME, or else ~/.eveca-client.
func Home(flag string) (string, error) {
	for _, home := range []string{flag, os.Getenv(HomeVariable)} {
		if home != "" {
			return home, nil
		}
	}
	user, err := os.UserHomeDir()
	if err != nil {
		return "", failure.UsageError{Err: errors.Join(err, fmt.Errorf("set --home or %s", HomeVariable))}
	}
	return filepath.Join(user, ".eveca-client"), nil
}

// OtherNode is the help of --node on a command whose client has a node stored.
const OtherNode = "ask this node's RPC `URL` in place of the stored one"

// AddNodeFlags adds --node, with this help, and --node-timeout.
func AddNodeFlags(cmd *cobra.Command, options *client.Options, nodeHelp string) {
	cmd.Flags().StringVar(&options.Node, "node", "", nodeHelp)
	cmd.Flags().DurationVar(&options.NodeTimeout, "node-timeout", client.DefaultNodeTimeout, "how long to wait for a node's answer or its next block")
}

// AddProviderFlags adds --provider-timeout and --private-providers.
func AddProviderFlags(cmd *cobra.Command, options *client.Options) {
	cmd.Flags().DurationVar(&options.ProviderTimeout, "provider-timeout", client.DefaultProviderTimeout, "how long to wait for a provider's answer")
	AddPrivateProvidersFlag(cmd, options)
}

// AddCacheFlag adds --max-cache-bytes.
func AddCacheFlag(cmd *cobra.Command, options *client.Options) {
	cmd.Flags().Int64Var(&options.MaxCacheBytes, "max-cache-bytes", client.DefaultMaxCacheBytes, "the most that scanned segments take in the home (-1 turns that cache off)")
}

// AddPrivateProvidersFlag adds --private-providers.
func AddPrivateProvidersFlag(cmd *cobra.Command, options *client.Options) {
	cmd.Flags().BoolVar(&options.PrivateProviders, "private-providers", false,
		"connect to registered providers at loopback and private addresses (only for a chain that strangers cannot join)")
}

// AddBlockFlags adds --height and --no-wait, to a command that already has --wait.
func AddBlockFlags(cmd *cobra.Command, options *client.QueryOptions) {
	cmd.Flags().Int64Var(&options.Height, "height", 0, "answer as of this `BLOCK`, and not as of the latest")
	cmd.Flags().BoolVar(&options.NoWait, "no-wait", false, "never wait for a block: the answer may lack the rows of the latest one")
	cmd.MarkFlagsMutuallyExclusive("wait", "no-wait")
}

// FormatFlag is -o, with one of a few values.
type FormatFlag struct {
	value   output.Format
	allowed []string
}

// AddFormatFlag offers table, JSON and any further formats.
func AddFormatFlag(cmd *cobra.Command, further ...string) *FormatFlag {
	f := &FormatFlag{output.Aligned, slices.Concat([]string{string(output.Aligned)}, further, []string{string(output.JSON)})}
	cmd.Flags().VarP(f, "output", "o", "output format")
	return f
}

func (f *FormatFlag) String() string { return string(f.value) }

// Type implements pflag.Value.
func (f *FormatFlag) Type() string { return strings.Join(f.allowed, "|") }

// Format returns the chosen format.
func (f *FormatFlag) Format() output.Format { return f.value }

// Set implements pflag.Value.
func (f *FormatFlag) Set(text string) error {
	if !slices.Contains(f.allowed, text) {
		return fmt.Errorf("want one of %s", strings.Join(f.allowed, ", "))
	}
	f.value = output.Format(text)
	return nil
}

// RowFlags choose how rows are written.
type RowFlags struct {
	output *FormatFlag
	raw    bool
}

// AddRowFlags adds -o and --raw.
func AddRowFlags(cmd *cobra.Command) *RowFlags {
	f := &RowFlags{output: AddFormatFlag(cmd, string(output.CSV))}
	cmd.Flags().BoolVar(&f.raw, "raw", false, "in CSV, leave control characters and formulas as they are")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if f.raw && f.output.value != output.CSV {
			return errors.New("--raw needs -o csv (JSON always holds the exact text)")
		}
		return nil
	}
	return f
}

// Format returns the chosen format.
func (f *RowFlags) Format() output.Format {
	if f.raw {
		return output.RawCSV
	}
	return f.output.value
}

// OneArgument is cobra.ExactArgs(1), with an error that names what is wanted.
func OneArgument(what string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("want one argument, %s, but got %d", what, len(args))
		}
		return nil
	}
}
