package audit

import (
	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"

	"github.com/eveca/eveca/internal/base/modkit"
)

// AutoCLIOptions describes a command for each of the module's queries and messages.
func (AppModule) AutoCLIOptions() *autocliv1.ModuleOptions {
	return modkit.Commands("audit", []modkit.Command{
		{Method: "Accepted", Use: "accepted DATASET", Args: "dataset", Short: "Show the accepted digests of a dataset's indexes"},
		{Method: "Verdict", Use: "verdict ID", Args: "id", Short: "Show one verdict with its evidence"},
		{Method: "Verdicts", Short: "List the verdicts of the last unbonding period, oldest first",
			Flags: modkit.Usage{"provider": "keep only those on this provider", "after_id": "keep only those with a greater id"}},
		{Method: "Cases", Short: "List the trees that have commitments or a queued rebuild", Flags: modkit.Usage{"dataset": "keep only this dataset's"}},
		{Method: "Rebuilds", Short: "List the queued rebuilds, next first"},
		{Method: "Deposit", Use: "deposit DATASET INDEX END", Args: "dataset index end", Short: "Show what a dispute would stake", Long: modkit.TargetHelp},
		{Method: "Pool", Use: "pool DATASET", Args: "dataset", Short: "Show a dataset's reward pool"},
	}, []modkit.Command{
		{Method: "Respond", Use: "respond COMMITMENT-ID ROUND FIRST COUNT PROOF", Args: "commitment_id round first count proof",
			Short: "Answer COUNT ranges of a token, from position FIRST",
			Long:  "PROOF is hex, base64 or @FILE. A sidecar does this by itself. A proof that fails is held against the provider."},
		{Method: "Dispute", Use: "dispute DATASET INDEX END DIGEST", Args: "target.dataset target.index target.end digest",
			Short: "Stake a deposit on a digest being wrong, and queue a rebuild",
			Long:  modkit.TargetHelp + " DIGEST is hex or base64.\nThe deposit is lost if the digest is true: `query audit deposit` shows it."},
		{Method: "FundPool", Use: "fund-pool DATASET AMOUNT", Args: "dataset amount", Short: "Add to a dataset's reward pool, for good"},
		{Method: "SetPrice", Use: "set-price DATASET PRICE", Args: "dataset price", Short: "Set what a dataset's pool pays per object and index"},
	}, modkit.Usage{
		"late_slash":            "fraction of the bond that a late verdict slashes",
		"faulty_slash":          "fraction of the bond that a faulty verdict slashes",
		"adaptive_slash":        "fraction of the bond that an adaptive verdict slashes",
		"late_jail":             "jail after a late verdict",
		"faulty_jail":           "jail after a faulty verdict",
		"disputer_share":        "fraction of a slash that a winning disputer gets",
		"dispute_deposit":       "staked on a dispute, on top of the rebuild's fee",
		"rebuild_gas_per_block": "average work per block that rebuilds may take",
	})
}
