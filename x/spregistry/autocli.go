package spregistry

import (
	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"

	"github.com/eveca/eveca/internal/modkit"
)

// AutoCLIOptions describes a command for each of the module's queries and messages.
func (AppModule) AutoCLIOptions() *autocliv1.ModuleOptions {
	const endpoint = "where it serves proofs: http://HOST:PORT, or https://HOST:PORT"
	return modkit.Commands("spregistry", []modkit.Command{
		{Method: "Provider", Use: "provider ADDRESS", Args: "address", Short: "Show one provider"},
		{Method: "Providers", Short: "List the providers"},
		{Method: "Commitment", Use: "commitment ID", Args: "id", Short: "Show one commitment"},
		{Method: "Commitments", Short: "List the commitments still in state, oldest first",
			Flags: modkit.Usage{
				"provider": "keep only this provider's", "dataset": "keep only this dataset's", "after_id": "keep only those with a greater id",
			}},
	}, []modkit.Command{
		{Method: "Register", Use: "register MONIKER ENDPOINT BOND", Args: "moniker endpoint bond", Short: "Bond a new provider",
			Long: "ENDPOINT is " + endpoint + ".\n`eveca-sp register` does this for a sidecar."},
		{Method: "Edit", Short: "Change a provider's moniker or endpoint", Flags: modkit.Usage{"moniker": "its new name", "endpoint": endpoint}},
		{Method: "TopUp", Use: "top-up AMOUNT", Args: "amount", Short: "Add to a provider's bond"},
		{Method: "Unbond", Short: "Start to take the whole bond back", Long: "Open tokens must still be answered."},
		{Method: "Unjail", Short: "Let a provider commit again after its jail term"},
		{Method: "Commit", Use: "commit DATASET INDEX END ENTRIES SUM ROOT", Args: "target.dataset target.index target.end entries sum root",
			Short: "Publish the root node of an index, which cannot be undone",
			Long:  modkit.TargetHelp + " SUM and ROOT are hex, base64 or @FILE.\nA sidecar does this by itself. A commitment whose token goes unanswered is slashed."},
	}, modkit.Usage{
		"min_bond":         "the least bond that may commit",
		"unbonding_period": "how long unbonding takes, and a commitment stays disputable",
		"gas_price":        "price of the work of a rebuild or a paid token",
	})
}
