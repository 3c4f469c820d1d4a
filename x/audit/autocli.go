package audit

import (
	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"

	"github.com/eveca/eveca/internal/modkit"
)

// AutoCLIOptions describes a command for each of the module's queries and messages.
func (AppModule) AutoCLIOptions() *autocliv1.ModuleOptions {
	const indexHelp = "only the index at this position in the dataset's list, from 0 (default: all)"
	const sampledHelp = "leave out the digests that watchers have endorsed"
	indexFlag := map[string]string{"indexes": "index"}
	return modkit.Commands("audit", []modkit.Command{
		{Method: "Accepted", Use: "accepted DATASET", Args: "dataset", Short: "Show the accepted digests of a dataset's indexes"},
		{Method: "Verdict", Use: "verdict ID", Args: "id", Short: "Show one verdict with its evidence"},
		{Method: "Verdicts", Short: "List the verdicts of the last unbonding period, oldest first",
			Flags: modkit.Usage{"provider": "keep only those on this provider", "after_id": "keep only those with a greater id"}},
		{Method: "Case", Use: "case DATASET INDEX END", Args: "dataset index end", Short: "Show the audit record of one tree", Long: modkit.TargetHelp},
		{Method: "Cases", Short: "List the trees that have commitments or a queued rebuild", Flags: modkit.Usage{"dataset": "keep only this dataset's"}},
		{Method: "Rebuilds", Short: "List the queued rebuilds, next first"},
		{Method: "Deposit", Use: "deposit DATASET INDEX END", Args: "dataset index end", Short: "Show what a dispute would stake", Long: modkit.TargetHelp},
		{Method: "Pool", Use: "pool DATASET", Args: "dataset", Short: "Show a dataset's reward pool"},
		{Method: "CertifyFee", Use: "certify-fee DATASET", Args: "dataset", Short: "Show what certifying a dataset would cost",
			Flags: modkit.Usage{"indexes": indexHelp, "sampled_only": sampledHelp}, FlagNames: indexFlag},
		{Method: "Certifications", Short: "List the certifications that wait for their rebuild", Flags: modkit.Usage{"dataset": "keep only this dataset's"}},
		{Method: "Pins", Short: "List the digests that wait to become exact, with the power that has endorsed each",
			Flags: modkit.Usage{"dataset": "keep only this dataset's"}},
		{Method: "Watchers", Short: "List the bonded validators with their power and their watchers"},
		{Method: "Earnings", Use: "earnings PROVIDER", Args: "provider", Short: "List what each dataset has paid a provider"},
		{Method: "ExpectedPay", Use: "expected-pay PROVIDER DATASET", Args: "provider dataset",
			Short: "Estimate what a dataset has yet to pay a provider"},
		{Method: "EarningWindows", Use: "earning-windows PROVIDER DATASET", Args: "provider dataset",
			Short: "Show by when a provider must commit to earn for a dataset's newest objects"},
		{Method: "Changes", Short: "Name the datasets whose checkpoints or audits have changed",
			Flags:     modkit.Usage{"after_height": "keep only the changes after this height", "datasets": "look only at this dataset"},
			FlagNames: map[string]string{"datasets": "dataset"}},
		{Method: "FailedSteps", Short: "List the end-blocker steps that failed and will be tried again",
			Long: "It covers the dataset, spregistry, challenge and audit modules. Each error is in the node's log."},
	}, []modkit.Command{
		{Method: "Respond", Use: "respond COMMITMENT-ID ROUND FIRST COUNT PROOF", Args: "commitment_id round first count proof",
			Short: "Answer COUNT ranges of a token, from position FIRST",
			Long:  "PROOF is hex, base64 or @FILE. A sidecar does this by itself. A proof that fails is held against the provider."},
		{Method: "Dispute", Use: "dispute DATASET INDEX END DIGEST", Args: "target.dataset target.index target.end digest",
			Short: "Stake a deposit on a digest being wrong, and queue a rebuild",
			Long:  modkit.TargetHelp + " DIGEST is hex or base64.\nThe deposit is lost if the digest is true: `query audit deposit` shows it."},
		{Method: "Certify", Use: "certify DATASET", Args: "dataset", Short: "Pay validators to rebuild a dataset's digests in consensus, without waiting for watchers",
			Long:    "It stakes no deposit, and the digests stay in use meanwhile. `query audit certify-fee` shows the price.",
			Example: "tx audit certify orders --index 0 --from alice",
			Flags:   modkit.Usage{"indexes": indexHelp, "sampled_only": sampledHelp, "max_fee": "refuse a higher total"}, FlagNames: indexFlag},
		{Method: "SetWatcher", Use: "set-watcher ADDRESS", Args: "watcher", Short: "Name the key that endorses digests for your validator",
			Long: "Sign with the operator's key, and run `eveca-sp watch` with the watcher's. An empty ADDRESS leaves the validator with none.\n" +
				"What an earlier key endorsed stops counting for digests that are not yet exact.",
			Example: "tx audit set-watcher $WATCHER --from operator"},
		{Method: "Endorse", Skip: true}, // only a watcher that has built the trees should endorse them
		{Method: "SetAssurance", Skip: true},
		{Method: "FundPool", Use: "fund-pool DATASET AMOUNT", Args: "dataset amount", Short: "Add to a dataset's reward pool, which cannot be undone",
			Example: "tx audit fund-pool orders 5000000stake --from alice"},
		{Method: "SetPrice", Use: "set-price DATASET PRICE", Args: "dataset price", Short: "Set what a dataset's pool pays per object and index",
			Long:    "A higher price applies to every unpaid object. A lower one applies only to objects whose earning window opens later.",
			Example: "tx audit set-price orders 2.5 --from alice"},
	}, modkit.Usage{
		"late_slash":            "fraction of the bond that a late verdict slashes",
		"faulty_slash":          "fraction of the bond that a faulty verdict slashes",
		"adaptive_slash":        "fraction of the bond that an adaptive verdict slashes",
		"late_jail":             "jail after a late verdict",
		"faulty_jail":           "jail after a faulty verdict",
		"disputer_share":        "fraction of a slash that a winning disputer gets",
		"dispute_deposit":       "staked on a dispute, on top of the rebuild's fee",
		"rebuild_gas_per_block": "average work per block that rebuilds may take",
		"endorse_blocks":        "blocks that watchers have to endorse a digest before the fallback may rebuild it",
		"disable_fallback":      "stop rebuilding the digests that watchers have not endorsed",
	})
}
