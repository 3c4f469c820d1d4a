package client

import (
	"slices"

	"github.com/eveca/eveca/pkg/query"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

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

// Summary says what was verified.
type Summary struct {
	// Height is the block up to which the answer covers every object.
	Height int64 `json:"height"`
	// Objects is the dataset's size. Indexed of them lie under the digests of the
	// query's indexes, and the others are the Tail.
	Objects   uint64    `json:"objects"`
	Indexed   uint64    `json:"indexed"`
	Tail      uint64    `json:"tail"`
	Assurance Assurance `json:"assurance"`
	// ProofBytes is the size of all that was verified, rows included and headers not.
	ProofBytes uint64 `json:"proof_bytes"`
	// Scanned is how many objects the query read from the node.
	Scanned uint64 `json:"scanned"`
	// Confirmed is set if each row was also proven against the chain's state.
	Confirmed bool `json:"confirmed"`
	// Header is that of the block after Height, which commits to its state.
	Header Header `json:"header"`
}

func (e execution) summary(src *source, plan query.Explanation) Summary {
	indexed := src.indexed(plan)
	return Summary{
		Height:     heightOf(src.block),
		Objects:    src.objects(),
		Indexed:    indexed,
		Tail:       src.objects() - indexed,
		Assurance:  src.assurance(),
		ProofBytes: src.proofBytes,
		Scanned:    src.scanned,
		Confirmed:  e.confirm,
		Header:     headerOf(src.block),
	}
}

// assurance is that of the weakest digest used.
func (s *source) assurance() Assurance {
	for tree := range s.used {
		if s.digests[tree].Assurance != audittypes.AssuranceExact {
			return Sampled
		}
	}
	return Exact
}

// indexed counts the objects that every index of a plan answers for.
func (s *source) indexed(plan query.Explanation) (count uint64) {
	indexes := s.indexesOf(plan)
	for segment, span := range s.spans {
		scanned := slices.ContainsFunc(plan.Reads, func(read query.Read) bool {
			return read.Method == query.MethodScan && slices.Contains(read.Segments, segment)
		})
		if len(indexes) == 0 || scanned || s.missed[segment] {
			continue
		}
		end := span.End
		for _, index := range indexes {
			end = min(end, s.covered(query.Tree{Segment: segment, Index: index}))
		}
		count += end - span.First
	}
	return count
}

// indexesOf returns the indexes that a plan reads. A plan that needs none, as for a
// bare COUNT(*), is judged by them all.
func (s *snapshot) indexesOf(plan query.Explanation) []int {
	named := map[string]bool{}
	for _, read := range plan.Reads {
		for _, index := range read.Indexes {
			named[index.Index] = true
		}
	}
	var indexes []int
	for n, index := range s.indexes {
		if named[index.String()] || len(named) == 0 && plan.Unindexed == 0 {
			indexes = append(indexes, n)
		}
	}
	return indexes
}
