package challenge

import (
	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"

	"github.com/eveca/eveca/internal/modkit"
)

// AutoCLIOptions describes a command for each of the module's queries and messages.
func (AppModule) AutoCLIOptions() *autocliv1.ModuleOptions {
	return modkit.Commands("challenge", []modkit.Command{
		{Method: "Round", Short: "Show the open seed round"},
		{Method: "Token", Use: "token COMMITMENT-ID", Args: "commitment_id", Short: "Show a commitment's token"},
		{Method: "Tokens", Short: "List the tokens that have no verdict yet", Flags: modkit.Usage{"provider": "keep only this provider's"}},
		{Method: "Fee", Use: "fee PROVIDER", Args: "provider", Short: "Show the price of a paid token against a provider"},
		{Method: "Bounds", Short: "Show what a token costs and promises for an index of a given size",
			Example: "query challenge bounds --entries 200000 --fault-fraction 0.001 --security-bits 10",
			Flags: modkit.Usage{
				"entries":        "entries in the index (default: a full segment)",
				"fault_fraction": "k, the fraction of bad entries to catch (default: the chain's)",
				"security_bits":  "λ: such a tree passes with probability about 2^-λ (default: the chain's)",
			}},
	}, []modkit.Command{
		{Method: "Challenge", Use: "challenge PROVIDER", Args: "provider", Short: "Pay for an exhaustive token against a provider's latest commitment",
			Long: "The fee goes to the provider if it passes, and comes back if not.", Flags: modkit.Usage{"max_fee": "refuse a token that costs more"}},
	}, modkit.Usage{
		"fault_fraction":  "k, the fraction of scattered bad entries that a token is sized to catch",
		"security_bits":   "λ: such a tree passes with probability about 2^-λ",
		"response_blocks": "blocks that a provider has to answer a token",
		"exhaustive":      "make every full token exhaustive",
		"seed_blocks":     "most blocks in a seed round",
		"min_ranges":      "ranges in the small token of a commitment to a known digest",
	})
}
