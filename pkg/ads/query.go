package ads

import (
	"github.com/eveca/eveca/pkg/object"
)

// These guess at what a proof spends on one whole object, and on the bounds of one range. They only size buffers.
const typicalEntryBytes, typicalBoundsBytes = 128, 1200

// VerifyRanges returns every entry in the ranges, in the index's order. The objects
// share the proof's bytes.
//
// A rejected proof gives a *ProofError. At StageSlots the proof is valid and the digest
// itself is wrong, so no provider can do better and the digest can be disputed.
func VerifyRanges(s Subject, digest object.Hash, ranges []Range, proof []byte) ([]Entry, error) {
	// Each range comes with a path and the rest of a leaf or two, which hold no entry of the answer.
	expected := max(len(proof)-typicalBoundsBytes*len(ranges), 0)/typicalEntryBytes + len(ranges)
	g := &rangeVisitor{rangeRequest: newRangeRequest(ranges), entries: make([]Entry, 0, expected)}
	if err := verifyQuery(s, digest, ranges, proof, g); err != nil {
		return nil, err
	}
	return g.entries, nil
}

// VerifyCount returns the number of entries in the ranges. It fails as VerifyRanges does.
func VerifyCount(s Subject, digest object.Hash, ranges []Range, proof []byte) (uint64, error) {
	g := &countVisitor{countRequest: newCountRequest(ranges), entries: s.Entries}
	if err := verifyQuery(s, digest, ranges, proof, g); err != nil {
		return 0, err
	}
	return g.count, nil
}

func verifyQuery(s Subject, digest object.Hash, ranges []Range, proof []byte, g visitor) error {
	if err := s.check(); err != nil {
		return err
	}
	if err := CheckRanges(ranges); err != nil {
		return err
	}
	v, err := open(s, digest, proof, g)
	switch {
	case err != nil:
		return err
	case v.misplaced != nil:
		return v.misplaced
	case v.uncovered != nil:
		return v.uncovered
	}
	return nil
}

// queryVisitor is the part that the visitors of ranges and counts share. Neither has the on-chain objects.
type queryVisitor struct{}

func (queryVisitor) unwanted(*ProofError) error { return nil }

func (queryVisitor) enterLeaf(*verifier, int) {}

func (queryVisitor) entry(v *verifier, form uint64, s *slot) error {
	switch form {
	case formLong:
		v.longForm(s)
	case formWhole:
		v.wholeForm(s)
	default:
		v.fail("a query's proof has an entry in short form")
	}
	return nil
}

func (v *verifier) wholeForm(s *slot) {
	schema := v.subject.Index.Schema()
	o, err := schema.Decode(v.bytes(v.atMost(object.MaxObjectBytes, "an object is too long")))
	if err != nil {
		v.fail("an object is not a canonical encoding")
		return
	}
	s.Object, s.ID, s.hash, s.ordinal, s.isWhole = o, o.ID(), schema.Hash(o), v.ordinal(), true
	v.deriveKey(s, o)
}

// checkForms requires whole objects where they were asked for, and nowhere else.
func (v *verifier) checkForms(n node, slots []slot) {
	for i := range slots {
		switch s := &slots[i]; {
		case v.uncovered != nil || s.isWhole == v.visitor.whole(s.Position):
		case s.isWhole:
			v.uncovered = reject(StageCoverage, "slot %d of leaf %d has an object that was not asked for", i, n.first)
		default:
			v.uncovered = reject(StageCoverage, "slot %d of leaf %d is in range, but its object is withheld", i, n.first)
		}
	}
}

type rangeVisitor struct {
	*rangeRequest
	queryVisitor
	entries []Entry
}

func (*rangeVisitor) pruned(node, bounds) {}

func (g *rangeVisitor) leaf(v *verifier, n node, _ bounds, slots []slot, _ []byte) {
	v.checkForms(n, slots)
	for i := range slots {
		if s := &slots[i]; s.isWhole {
			g.entries = append(g.entries, Entry{Position{v.keys.join(s.Key, nil), s.ID}, s.Object})
		}
	}
}

type countVisitor struct {
	*countRequest
	queryVisitor
	entries, count uint64
}

// pruned adds the entries of a node that lies in a range. A pruned node that lies only partly
// in a range is miscounted, but it also fails StageCoverage.
func (g *countVisitor) pruned(n node, b bounds) {
	if g.contains(b.low) {
		from, to := n.slots(g.entries)
		g.count += to - from
	}
}

func (g *countVisitor) leaf(v *verifier, n node, _ bounds, slots []slot, _ []byte) {
	v.checkForms(n, slots)
	for i := range slots {
		if g.contains(slots[i].Position) {
			g.count++
		}
	}
}
