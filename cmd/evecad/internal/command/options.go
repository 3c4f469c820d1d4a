package command

import (
	"strings"

	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"
)

// method describes one command of our modules.
type method struct {
	name, use, short string
	// args lists the fields that are positional. A last one that ends in "..." takes the rest.
	args    string
	long    string
	example string
	flags   usage
}

// usage holds the help of each field that is a flag.
type usage map[string]string

func moduleOptions(module string, queries, messages []method, params usage) *autocliv1.ModuleOptions {
	queries = append(queries, method{name: "Params", short: "Show the module's parameters"})
	update := method{name: "UpdateParams", flags: usage{}}
	for field, help := range params {
		update.flags["params."+field] = help
	}
	return &autocliv1.ModuleOptions{
		Query: service("eveca."+module+".v1.Query", queries),
		Tx:    service("eveca."+module+".v1.Msg", append(messages, update)),
	}
}

func service(fullName string, methods []method) *autocliv1.ServiceCommandDescriptor {
	descriptor := &autocliv1.ServiceCommandDescriptor{Service: fullName}
	for _, m := range methods {
		options := &autocliv1.RpcCommandOptions{
			RpcMethod: m.name, Use: m.use, Short: m.short, FlagOptions: map[string]*autocliv1.FlagOptions{},
		}
		if m.long != "" {
			options.Long = m.short + ".\n\n" + m.long
		}
		if m.example != "" {
			options.Example = "  " + name + " " + m.example
		}
		for arg := range strings.FieldsSeq(m.args) {
			field, rest := strings.CutSuffix(arg, "...")
			options.PositionalArgs = append(options.PositionalArgs, &autocliv1.PositionalArgDescriptor{ProtoField: field, Varargs: rest})
		}
		for field, help := range m.flags {
			options.FlagOptions[field] = &autocliv1.FlagOptions{Usage: help}
		}
		descriptor.RpcCommandOptions = append(descriptor.RpcCommandOptions, options)
	}
	return descriptor
}

const targetHelp = `DATASET, INDEX and END name a tree: INDEX is a position in the dataset's list of indexes,
from 0, and END is the end of a checkpoint.`

func datasetOptions() *autocliv1.ModuleOptions {
	return moduleOptions("dataset", []method{
		{name: "Dataset", use: "show NAME", args: "name", short: "Show a dataset's schema, indexes, size and segments"},
		{name: "Datasets", use: "list", short: "List the datasets"},
		{name: "Checkpoints", use: "checkpoints NAME", args: "dataset", short: "List a dataset's checkpoints"},
		{name: "Object", use: "object NAME ID", args: "dataset id", short: "Show one object"},
		{name: "Objects", use: "objects NAME", args: "dataset", short: "Fetch a run of objects in their canonical encoding",
			long:  "A long run stops early: ask again for the rest.",
			flags: usage{"first": "id of the first object", "end": "id to stop before (default: the dataset's end)"}},
		{name: "ImportProgress", use: "import-progress NAME SENDER IMPORT-ID", args: "dataset sender import_id",
			short: "Show how many rows of an import are on the chain"},
	}, []method{
		{name: "Append", use: "append NAME [ROW]...", args: "dataset rows...", short: "Append rows, all or none",
			long:    "A row is a JSON array with one value per field, in the schema's order. To append a file, use import.",
			example: `tx dataset append orders '[12.5, "2030-01-31T12:00:00Z", "bolts", ["steel", "m8"], null]' --from alice`,
			flags: usage{
				"encoded_rows":  "a row in its canonical encoding, instead of ROW",
				"import_id":     "32 bytes that name an import, so that sending the rows again cannot double them",
				"import_offset": "how many rows have been appended under that name so far",
			}},
		{name: "AddIndex", use: "add-index NAME FIELD[,FIELD...]", args: "dataset fields", short: "Add an index, which covers old objects too",
			example: "tx dataset add-index orders category,amount --from alice"},
		{name: "SetWriters", use: "set-writers NAME [ADDRESS]...", args: "dataset writers...", short: "Replace the list of those who may append",
			long: "The owner always may.", flags: usage{"open": "let anyone append"}},
	}, usage{
		"dataset_fee":          "burned when a dataset is created",
		"index_fee":            "burned for each index",
		"segment_objects":      "objects at which a segment seals",
		"segment_bytes":        "size at which a segment seals",
		"segment_keywords":     "keywords in one field at which a segment seals",
		"checkpoint_objects":   "new objects that cut a checkpoint",
		"checkpoint_interval":  "blocks that the oldest new object waits for a checkpoint",
		"checkpoint_retention": "blocks that a checkpoint is kept once its segment has a newer one",
	})
}

func spregistryOptions() *autocliv1.ModuleOptions {
	const endpoint = "where it serves proofs: http://HOST:PORT, or https://HOST:PORT"
	return moduleOptions("spregistry", []method{
		{name: "Provider", use: "provider ADDRESS", args: "address", short: "Show one provider"},
		{name: "Providers", short: "List the providers"},
		{name: "Commitment", use: "commitment ID", args: "id", short: "Show one commitment"},
		{name: "Commitments", short: "List the commitments still in state, oldest first",
			flags: usage{"provider": "keep only this provider's", "after_id": "keep only those with a greater id"}},
	}, []method{
		{name: "Register", use: "register MONIKER ENDPOINT BOND", args: "moniker endpoint bond", short: "Bond a new provider",
			long: "ENDPOINT is " + endpoint + ".\n`eveca-sp register` does this for a sidecar."},
		{name: "Edit", short: "Change a provider's moniker or endpoint", flags: usage{"moniker": "its new name", "endpoint": endpoint}},
		{name: "TopUp", use: "top-up AMOUNT", args: "amount", short: "Add to a provider's bond"},
		{name: "Unbond", short: "Start to take the whole bond back", long: "Open tokens must still be answered."},
		{name: "Unjail", short: "Free a provider that has served its time"},
		{name: "Commit", use: "commit DATASET INDEX END ENTRIES SUM ROOT", args: "target.dataset target.index target.end entries sum root",
			short: "Publish the root node of an index, for good",
			long:  targetHelp + " SUM and ROOT are hex, base64 or @FILE.\nA sidecar does this by itself. A commitment whose token goes unanswered is slashed."},
	}, usage{
		"min_bond":         "the least bond that may commit",
		"unbonding_period": "how long unbonding takes, and a commitment stays disputable",
		"gas_price":        "price of the work of a rebuild or a paid token",
	})
}

func challengeOptions() *autocliv1.ModuleOptions {
	return moduleOptions("challenge", []method{
		{name: "Round", short: "Show the open seed round"},
		{name: "Token", use: "token COMMITMENT-ID", args: "commitment_id", short: "Show a commitment's token"},
		{name: "Tokens", short: "List the tokens that have no verdict yet", flags: usage{"provider": "keep only this provider's"}},
		{name: "Fee", use: "fee PROVIDER", args: "provider", short: "Show the price of a paid token against a provider"},
		{name: "Bounds", short: "Show what a token costs and promises for an index of a given size",
			example: "query challenge bounds --entries 200000 --fault-fraction 0.001 --security-bits 10",
			flags: usage{
				"entries":        "entries in the index (default: a full segment)",
				"fault_fraction": "k, the fraction of bad entries to catch (default: the chain's)",
				"security_bits":  "λ: such a tree passes with probability about 2^-λ (default: the chain's)",
			}},
	}, []method{
		{name: "Challenge", use: "challenge PROVIDER", args: "provider", short: "Pay for an exhaustive token against a provider's latest commitment",
			long: "The fee goes to the provider if it passes, and comes back if not.", flags: usage{"max_fee": "refuse a dearer token"}},
	}, usage{
		"fault_fraction":  "k, the fraction of scattered bad entries that a token is sized to catch",
		"security_bits":   "λ: such a tree passes with probability about 2^-λ",
		"response_blocks": "blocks that a provider has to answer a token",
		"exhaustive":      "make every token exhaustive",
	})
}

func auditOptions() *autocliv1.ModuleOptions {
	return moduleOptions("audit", []method{
		{name: "Accepted", use: "accepted DATASET", args: "dataset", short: "Show the accepted digests of a dataset's indexes"},
		{name: "Verdict", use: "verdict ID", args: "id", short: "Show one verdict with its evidence"},
		{name: "Verdicts", short: "List the verdicts of the last unbonding period, oldest first",
			flags: usage{"provider": "keep only those on this provider", "after_id": "keep only those with a greater id"}},
		{name: "Cases", short: "List the trees that have commitments or a queued rebuild", flags: usage{"dataset": "keep only this dataset's"}},
		{name: "Rebuilds", short: "List the queued rebuilds, next first"},
		{name: "Deposit", use: "deposit DATASET INDEX END", args: "dataset index end", short: "Show what a dispute would stake", long: targetHelp},
		{name: "Pool", use: "pool DATASET", args: "dataset", short: "Show a dataset's reward pool"},
	}, []method{
		{name: "Respond", use: "respond COMMITMENT-ID ROUND FIRST COUNT PROOF", args: "commitment_id round first count proof",
			short: "Answer COUNT ranges of a token, from position FIRST",
			long:  "PROOF is hex, base64 or @FILE. A sidecar does this by itself. A proof that fails is held against the provider."},
		{name: "Dispute", use: "dispute DATASET INDEX END DIGEST", args: "target.dataset target.index target.end digest",
			short: "Stake a deposit on a digest being wrong, and queue a rebuild",
			long:  targetHelp + " DIGEST is hex or base64.\nThe deposit is lost if the digest is true: `query audit deposit` shows it."},
		{name: "FundPool", use: "fund-pool DATASET AMOUNT", args: "dataset amount", short: "Add to a dataset's reward pool, for good"},
		{name: "SetPrice", use: "set-price DATASET PRICE", args: "dataset price", short: "Set what a dataset's pool pays per object and index"},
	}, usage{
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
