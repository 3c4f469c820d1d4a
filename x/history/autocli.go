package history

import (
	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"

	"github.com/eveca/eveca/internal/modkit"
)

// AutoCLIOptions describes a command for the module's query and for its message.
func (AppModule) AutoCLIOptions() *autocliv1.ModuleOptions {
	return modkit.Commands("history", []modkit.Command{
		{Method: "Config", Short: "Show the mappings and the omitted accounts, and count the values that did not fit"},
	}, []modkit.Command{
		{Method: "SetMapping", Use: "set-mapping MAPPING", Args: "mapping", Proposal: true,
			Short: "Propose to record more events in a dataset",
			Long:  "MAPPING is JSON, or a file that holds it, in the form that `query history config -o json` shows.\nIt may be new, or add events, fields and indexes to an existing one."},
	}, nil)
}
