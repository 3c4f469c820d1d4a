package client

// Assurance is what a verified answer promises.
type Assurance string

const (
	// Exact means that the answer is sound and complete: it rests only on the chain's
	// state and on digests that validators built.
	Exact Assurance = "exact"
	// Sampled means that the answer is faithful to a digest of which validators checked
	// a sample. Until someone disputes it, a few entries could be missing or invented.
	Sampled Assurance = "sampled"
)

// Summary says what was verified. Its counts are totals over the statement's datasets.
type Summary struct {
	// Height is the block up to which the answer covers every object.
	Height int64 `json:"height"`
	// Objects is the datasets' size. Indexed of them lie under the digests of the
	// query's indexes, and the others are the Tail.
	Objects uint64 `json:"objects"`
	Indexed uint64 `json:"indexed"`
	Tail    uint64 `json:"tail"`
	// Assurance is that of the weakest digest used.
	Assurance Assurance `json:"assurance"`
	// ProofBytes is the size of all that was verified, rows included and headers not.
	ProofBytes uint64 `json:"proof_bytes"`
	// Scanned is how many objects the query fetched from the node.
	Scanned uint64 `json:"scanned"`
	// Confirmed is set if the objects behind the rows were also proven against the chain's state.
	Confirmed bool `json:"confirmed"`
	// Header is that of the block after Height, which commits to its state.
	Header Header `json:"header"`
}
