// Package cli has the dataset commands that read files: import and create.
//
// import turns its flags into options for pkg/ingest (reading.go), reads the files into
// rows (files.go), has the importer plan and send them (import.go), and tells the user what
// it found and what that costs (report.go, preview.go). Both commands take a schema file
// (schemafile.go).
package cli

import (
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/spf13/cobra"

	"github.com/eveca/eveca/x/dataset/types"
)

// TxCommand returns the module's group of transaction commands, with import and create in it.
func TxCommand() *cobra.Command {
	group := &cobra.Command{
		Use:                        types.ModuleName,
		Short:                      "Create datasets and append to them",
		DisableFlagParsing:         true,
		SuggestionsMinimumDistance: 2,
		RunE:                       client.ValidateCmd,
	}
	group.AddCommand(ImportCommand(), CreateCommand())
	return group
}
