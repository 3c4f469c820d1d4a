package ads

import (
	"fmt"
	"slices"
)

// request is what a proof must show. The prover and the verifier use the same code to decide
// what is opened, so a request has exactly one valid proof.
type request interface {
	// opens reports whether the proof opens a node.
	opens(n node, b bounds) bool
	// whole reports whether the entry at p travels as a whole object.
	whole(p Position) bool
}

// tokenRequest asks for the leaves with these ranks.
type tokenRequest []uint64

func (leaves tokenRequest) check(s Subject) error {
	for i, leaf := range leaves {
		if leaf >= Leaves(s.Entries) {
			return fmt.Errorf("%w: leaf %d of %d", ErrRequest, leaf, Leaves(s.Entries))
		}
		if i > 0 && leaf <= leaves[i-1] {
			return fmt.Errorf("%w: leaf %d follows leaf %d", ErrRequest, leaf, leaves[i-1])
		}
	}
	return nil
}

func (leaves tokenRequest) opens(n node, _ bounds) bool {
	i, _ := slices.BinarySearch(leaves, n.first)
	return i < len(leaves) && leaves[i] < n.end
}

func (tokenRequest) whole(Position) bool { return false }

// rangeRequest asks for the objects in these ranges.
type rangeRequest struct{ rangeFinder }

func newRangeRequest(ranges []Range) *rangeRequest { return &rangeRequest{rangeFinder{ranges: ranges}} }

func (r *rangeRequest) opens(_ node, b bounds) bool {
	i := r.after(b.low)
	return i < len(r.ranges) && r.ranges[i].Start.before(b.high)
}

func (r *rangeRequest) whole(p Position) bool { return r.contains(p) }

// countRequest asks how many entries lie in these ranges. It opens only the nodes
// that a range starts or stops inside. The others lie wholly inside or outside a range,
// and the tree's shape says how many entries they have.
type countRequest struct{ rangeFinder }

func newCountRequest(ranges []Range) *countRequest { return &countRequest{rangeFinder{ranges: ranges}} }

func (r *countRequest) opens(_ node, b bounds) bool {
	ranges, i := r.ranges, r.after(b.low)
	if i == len(ranges) {
		return false
	}
	if b.low.before(ranges[i].Start) {
		return ranges[i].Start.before(b.high)
	}
	return ranges[i].stop().before(b.high)
}

func (*countRequest) whole(Position) bool { return false }
