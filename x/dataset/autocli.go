package dataset

import (
	autocliv1 "cosmossdk.io/api/cosmos/autocli/v1"

	"github.com/eveca/eveca/internal/modkit"
)

// AutoCLIOptions describes a command for each of the module's queries and messages.
func (AppModule) AutoCLIOptions() *autocliv1.ModuleOptions {
	return modkit.Commands("dataset", []modkit.Command{
		{Method: "Dataset", Use: "show NAME", Args: "name", Short: "Show a dataset's schema, indexes, size and segments",
			Flags: modkit.Usage{"omit_sealed": "leave out the sealed segments"}},
		{Method: "Datasets", Use: "list", Short: "List the datasets"},
		{Method: "Checkpoints", Use: "checkpoints NAME", Args: "dataset", Short: "List a dataset's checkpoints",
			Flags: modkit.Usage{"after_end": "keep only those with a greater end", "newest_only": "keep only the newest of each segment"}},
		{Method: "Object", Use: "object NAME ID", Args: "dataset id", Short: "Show one object"},
		{Method: "Objects", Use: "objects NAME", Args: "dataset", Short: "Fetch a run of objects in their canonical encoding",
			Long:  "A long run stops early: ask again for the rest.",
			Flags: modkit.Usage{"first": "id of the first object", "end": "id to stop before (default: the dataset's end)", "compress": "fetch them as one Snappy block"}},
		{Method: "RunningHash", Use: "running-hash NAME ID", Args: "dataset id", Short: "Show the nearest running hash that this node keeps at or before an id"},
		{Method: "ImportProgress", Use: "import-progress NAME SENDER IMPORT-ID", Args: "dataset sender import_id",
			Short: "Show how many rows of an import are on the chain"},
	}, []modkit.Command{
		{Method: "Append", Use: "append NAME [ROW]...", Args: "dataset rows...", Short: "Append rows, all or none",
			Long:    "A row is a JSON array with one value per field, in the schema's order. It may stop short of fields that were added later.\nTo append a file, use import.",
			Example: `tx dataset append orders '[12.5, "2030-01-31T12:00:00Z", "bolts", ["steel", "m8"], null]' --from alice`,
			Flags: modkit.Usage{
				"checkpoint":    "cut a checkpoint at once, for extra gas, so that providers can index the rows",
				"encoded_rows":  "a row in its canonical encoding, instead of ROW",
				"import_id":     "32 bytes that name an import, so that sending the rows again cannot double them",
				"import_offset": "how many rows have been appended under that name so far",
			}},
		{Method: "AddFields", Use: "add-field NAME FIELD=TYPE...", Args: "dataset fields...", Short: "Add fields, which are null in old objects",
			Long:    "TYPE is number, time, string or keywords. A field cannot be renamed or removed.",
			Example: "tx dataset add-field orders carrier=string --from alice"},
		{Method: "AddIndex", Use: "add-index NAME FIELD[,FIELD...]", Args: "dataset fields", Short: "Add an index, which covers old objects too",
			Example: "tx dataset add-index orders category,placed_at --total amount --from alice",
			Flags:   modkit.Usage{"totals": "prove sums, averages and extremes of this number `FIELD` without its rows (repeatable)"}, FlagNames: map[string]string{"totals": "total"}},
		{Method: "SetWriters", Use: "set-writers NAME [ADDRESS]...", Args: "dataset writers...", Short: "Replace the list of those who may append",
			Long: "The owner always may.", Flags: modkit.Usage{"open": "let anyone append"}},
	}, modkit.Usage{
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
