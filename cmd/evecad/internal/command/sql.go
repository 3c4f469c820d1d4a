package command

import (
	"os"

	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/spf13/cobra"

	"github.com/eveca/eveca/cmd/evecad/internal/sqlcmd"
	"github.com/eveca/eveca/frontend/output"
)

// sqlCommand takes --home, --node and --output from the environment as other queries do. It has
// no client context, so it does not create the node's home.
func sqlCommand() *cobra.Command {
	cmd := sqlcmd.Command()
	cmd.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		// What the SDK calls text is a table here.
		if os.Getenv(envPrefix+"_OUTPUT") == flags.OutputFormatText && !cmd.Flags().Changed(flags.FlagOutput) {
			if err := cmd.Flags().Set(flags.FlagOutput, string(output.Aligned)); err != nil {
				return err
			}
		}
		return readEnvironment(cmd.Flags())
	}
	return cmd
}
