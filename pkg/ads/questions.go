package ads

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// Questions finds what a proof answers, for one that came without its request. It returns the
// widest ranges with which VerifyRanges accepts the proof, and some ranges with which VerifyCount
// does. Either is nil if there are none. It fails as VerifyRanges does.
func Questions(s Subject, digest object.Hash, proof []byte) (entries, count []Range, err error) {
	if err := s.check(); err != nil {
		return nil, nil, err
	}
	g := new(questionVisitor)
	v, err := open(s, digest, proof, g)
	if err != nil {
		return nil, nil, err
	}
	if v.misplaced != nil {
		return nil, nil, v.misplaced
	}
	entries = NormalizeRanges(g.shown)
	for ends := range slices.Chunk(g.ends, 2) {
		if count = append(count, Range{Start: ends[0]}); len(ends) == 2 {
			count[len(count)-1].Stop = &ends[1]
		}
	}
	if _, err := VerifyRanges(s, digest, entries, proof); err != nil {
		entries = nil
	}
	if _, err := VerifyCount(s, digest, count, proof); err != nil {
		count = nil
	}
	if entries == nil && count == nil {
		return nil, nil, reject(StageCoverage, "it answers no request")
	}
	return entries, count, nil
}

// questionVisitor accepts whatever a proof opens, and notes requests that would open the same.
type questionVisitor struct {
	queryVisitor
	// shown holds the bounds of the opened leaves, less the entries that came without their objects.
	shown []Range
	// ends has a position inside each opened leaf, and one at the start of each pruned node. A count
	// of ranges that start and stop at these opens the nodes that the proof opens.
	ends []Position
}

func (*questionVisitor) opens(node, bounds) bool { return true }

func (*questionVisitor) whole(Position) bool { return false }

// entry stops at the first object of another checkpoint, so that trying the wrong tree is cheap.
func (g *questionVisitor) entry(v *verifier, form uint64, s *slot) error {
	err := g.queryVisitor.entry(v, form, s)
	if s.isWhole && !v.subject.hasID(s.ID) {
		v.fail("an object lies outside the checkpoint")
	}
	return err
}

func (g *questionVisitor) pruned(_ node, b bounds) { g.ends = append(g.ends, b.low) }

func (g *questionVisitor) leaf(_ *verifier, _ node, b bounds, slots []slot, _ []byte) {
	g.ends = append(g.ends, Position{b.low.Key, b.low.ID + 1})
	rest := Range{Start: b.low}
	for _, s := range slots {
		if !s.isWhole {
			key := slices.Clone(s.Key)
			g.shown = append(g.shown, Range{rest.Start, &Position{key, s.ID}})
			rest.Start = Position{key, s.ID + 1}
		}
	}
	if b.high.before(infinity) {
		rest.Stop = &b.high
	}
	g.shown = append(g.shown, rest)
}
