package client

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/query"
)

// Assurance is what a verified answer promises.
type Assurance string

const (
	// Exact means that the answer is sound and complete: it rests only on the chain's
	// state and on digests that over a third of the validators' power built. It is the default.
	Exact Assurance = "exact"
	// Sampled means that the answer is faithful to a digest of which validators checked
	// a sample. Until someone disputes it, a few entries could be missing or invented.
	Sampled Assurance = "sampled"
)

// Check fails unless the assurance is Exact, Sampled or empty. An empty one asks for Exact.
func (a Assurance) Check() error {
	if a != "" && a != Exact && a != Sampled {
		return fmt.Errorf("%w: assurance %.20q: want exact or sampled", ErrInvalid, a)
	}
	return nil
}

// Summary says what was verified. Its counts are totals over the statement's datasets.
type Summary struct {
	// Height is the block up to which the answer covers every object.
	Height int64 `json:"height"`
	// Objects is the datasets' size. Indexed of them lie under the digests of the
	// query's indexes, and the others are the Tail.
	Objects uint64 `json:"objects"`
	Indexed uint64 `json:"indexed"`
	Tail    uint64 `json:"tail"`
	// TailReason says why objects that may well be audited were scanned. It is empty
	// if the query scanned only objects that its indexes have not reached yet.
	TailReason string `json:"tail_reason,omitempty"`
	// Assurance is that of the weakest digest used.
	Assurance Assurance `json:"assurance"`
	// ProofBytes is the size of all that was verified, rows included and headers not.
	ProofBytes uint64 `json:"proof_bytes"`
	// Scanned is how many objects the query took from the node, or from the client's cache of its segments.
	Scanned uint64 `json:"scanned"`
	// Confirmed is set if the objects behind the rows were also proven against the chain's state.
	Confirmed bool `json:"confirmed"`
	// Header is what the proofs rest on. It is that of the block after Height or, if a height
	// was asked for, of any later one.
	Header Header `json:"header"`
}

func (e *execution) summary() Summary {
	p := e.planned
	summary := Summary{
		Height: cmp.Or(p.request.past.height, heightOf(p.view.block)), Header: headerOf(p.view.block), Assurance: Exact,
		ProofBytes: p.view.proofBytes, Scanned: e.scans.scanned, Confirmed: p.request.confirm,
	}
	for _, src := range e.sources {
		summary.Objects += src.dataset.end
		summary.Indexed += src.indexed(p.explanation.Of(src.dataset.name))
		for tree := range src.used {
			if !src.dataset.digests[tree].Exact {
				summary.Assurance = Sampled
			}
		}
	}
	if summary.Tail = summary.Objects - summary.Indexed; summary.Tail > 0 {
		summary.TailReason = e.tailReason()
	}
	return summary
}

// indexed counts the objects that every index of a plan answers for. A plan that needs
// neither an index nor a scan, as for a bare COUNT(*), is judged by all the indexes.
func (s *source) indexed(plan query.Explanation) (count uint64) {
	indexes := s.dataset.indexesIn(plan)
	if len(indexes) == 0 && plan.Unindexed == 0 {
		indexes = s.dataset.allIndexes()
	}
	scanned := map[int]bool{}
	for _, read := range plan.Reads {
		for _, segment := range read.Segments {
			scanned[segment] = scanned[segment] || read.Method == query.MethodScan
		}
	}
	for segment, span := range s.dataset.spans {
		if len(indexes) == 0 || scanned[segment] || s.missed[segment] {
			continue
		}
		end := span.End
		for _, index := range indexes {
			end = min(end, s.dataset.covered(query.Tree{Segment: segment, Index: index}))
		}
		count += min(end, s.dataset.end) - min(span.First, s.dataset.end)
	}
	return count
}

// tailReason lists the causes of the query's scans, other than objects that await their audit.
func (e *execution) tailReason() string {
	var reasons []string
	add := func(applies bool, reason string) {
		if applies && !slices.Contains(reasons, reason) {
			reasons = append(reasons, reason)
		}
	}
	for _, src := range e.sources {
		plan := e.planned.explanation.Of(src.dataset.name)
		add(plan.Unindexed > 0, "no index serves the query")
		add(plan.Tail > 0 && len(src.dataset.indexesRead) == 0, "the query was asked to use no index")
		add(len(src.missed) > 0, "no provider served an index")
		for _, read := range plan.Reads {
			if read.Method != query.MethodTail {
				continue
			}
			for _, segment := range read.Segments {
				for _, index := range src.dataset.indexesRead {
					tree := query.Tree{Segment: segment, Index: index}
					newest := src.dataset.newest[tree]
					passedOver := newest.Span.End > src.dataset.covered(tree)
					add(passedOver && newest.Disputed, "a digest is disputed")
					add(passedOver && !newest.Disputed, "an audited digest is not exact yet")
				}
			}
		}
	}
	return strings.Join(reasons, ", and ")
}
