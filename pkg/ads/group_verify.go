package ads

import (
	"cmp"
	"crypto/sha256"

	"github.com/eveca/eveca/pkg/object"
)

// VerifyGroups returns the groups that have entries in the ranges, in the index's order. It fails as
// VerifyRanges does.
//
// Counts are as good as the digest. No token samples totals, and one forged sum may be wrong by any
// amount, so the caller must ask for them only under a digest that it knows to be exact.
func VerifyGroups(s Subject, digest object.Hash, ranges []Range, g Grouping, proof []byte) ([]Group, error) {
	if err := cmp.Or(s.check(), CheckRanges(ranges)); err != nil {
		return nil, err
	}
	if err := g.Check(s.Index); err != nil {
		return nil, err
	}
	request := newGroupRequest(s.Index, ranges, g)
	groups := &groupList{grouper: request.grouper, asked: rangeFinder{ranges: ranges}}
	var err error
	if g.Totals {
		groups.fields = s.Index.TotalsCount()
		err = verifyTotals(s, digest, proof, request, groups)
	} else {
		err = verifyQuery(s, digest, ranges, proof, &groupVisitor{groupRequest: request, groups: groups, entries: s.Entries})
	}
	if err != nil {
		return nil, err
	}
	return groups.finish()
}

// groupList adds up the nodes and entries of a proof, which come in order.
type groupList struct {
	grouper
	asked rangeFinder
	// fields is the number of totals in each group.
	fields int
	groups []Group
	// open holds the totals of the last group.
	open totals
	// malformed is set if a key has no group.
	malformed bool
}

// count adds entries to the group of p, unless p was not asked for. It reports whether their totals belong in open.
func (l *groupList) count(p Position, entries uint64) bool {
	if entries == 0 || !l.asked.contains(p) {
		return false
	}
	if len(l.groups) == 0 || !l.groups[len(l.groups)-1].Range.Contains(p) {
		group, ok := l.groupOf(p.Key)
		if !ok {
			l.malformed = true
			return false
		}
		if l.Fields == len(l.types) {
			group.FirstID = p.ID
		}
		l.closeLast()
		l.groups = append(l.groups, group)
	}
	l.groups[len(l.groups)-1].Count += entries
	return true
}

func (l *groupList) closeLast() {
	if len(l.groups) == 0 || l.fields == 0 {
		return
	}
	results := make([]Total, l.fields)
	for i := range results {
		results[i] = l.open[i].result()
	}
	l.groups[len(l.groups)-1].Totals, l.open = results, totals{}
}

func (l *groupList) finish() ([]Group, error) {
	if l.malformed {
		return nil, reject(StageSlots, "an entry has a key that no object gives")
	}
	l.closeLast()
	return l.groups, nil
}

// groupVisitor counts groups in the tree of entries.
type groupVisitor struct {
	*groupRequest
	queryVisitor
	groups  *groupList
	entries uint64
}

// pruned counts a node under its low bound. If its entries may lie in another group or range too, it fails StageCoverage.
func (g *groupVisitor) pruned(n node, b bounds) {
	from, to := n.slots(g.entries)
	g.groups.count(b.low, to-from)
}

func (g *groupVisitor) leaf(v *verifier, n node, _ bounds, slots []slot, _ []byte) {
	v.checkForms(n, slots)
	for i := range slots {
		g.groups.count(slots[i].Position, 1)
	}
}

// totalsVerifier walks a proof of the totals tree once, and keeps the stages' failures as verifier does.
type totalsVerifier struct {
	reader
	subject              Subject
	request              request
	groups               *groupList
	misplaced, uncovered *ProofError
	preimage             []byte
}

func verifyTotals(s Subject, digest object.Hash, proof []byte, request *groupRequest, groups *groupList) error {
	root := rootNode(s.Entries)
	v := &totalsVerifier{
		reader:  reader{rest: proof, size: len(proof), first: s.First},
		subject: s, request: totalsRequest{request, root}, groups: groups,
	}
	r := roots{totals: v.node(root, rootBounds()).hash}
	r.entries = v.hash()
	if err := v.finish(s.digest(r), digest); err != nil {
		return err
	}
	if err := cmp.Or(v.misplaced, v.uncovered); err != nil {
		return err
	}
	return nil
}

func (v *totalsVerifier) node(n node, b bounds) totalsSummary {
	opened := v.atMost(markOpened, "a node is neither pruned nor opened") == markOpened
	if v.err != nil {
		return totalsSummary{}
	}
	if opened != v.request.opens(n, b) && v.uncovered == nil {
		v.uncovered = reject(StageCoverage, "leaves %d to %d are not opened as the groups need", n.first, n.end-1)
	}
	switch {
	case !opened:
		return v.pruned(n, b)
	case n.isLeaf():
		return v.leaf(n, b)
	default:
		return v.inner(n, b)
	}
}

func (v *totalsVerifier) pruned(n node, b bounds) totalsSummary {
	from, to := n.slots(v.subject.Entries)
	s := totalsSummary{v.hash(), v.totals(v.groups.fields, to-from)}
	if v.err == nil && v.groups.count(b.low, to-from) {
		v.groups.open.add(&s.totals)
	}
	return s
}

func (v *totalsVerifier) inner(n node, b bounds) totalsSummary {
	separator := v.position()
	left, right := n.children()
	leftBounds, rightBounds := b.divide(separator)
	if leftBounds.belowBadSeparator && v.misplaced == nil {
		v.misplaced = reject(StageSlots, "the separator before leaf %d is out of place", right.first)
	}
	s, r := v.node(left, leftBounds), v.node(right, rightBounds)
	if v.err != nil {
		return totalsSummary{}
	}
	v.preimage = appendPosition(appendTotalsChildren(v.preimage[:0], v.groups.fields, &s, &r), separator)
	s.hash = sha256.Sum256(v.preimage)
	s.totals.add(&r.totals)
	return s
}

func (v *totalsVerifier) leaf(n node, b bounds) (s totalsSummary) {
	v.preimage = append(v.preimage[:0], tagTotalsLeaf)
	from, to := n.slots(v.subject.Entries)
	var last Position
	for i := range to - from {
		p, values := v.position(), v.values(v.groups.fields)
		if v.err != nil {
			return s
		}
		if inPlace := v.subject.hasID(p.ID) && b.contains(p) && (i == 0 || last.before(p)); !inPlace && v.misplaced == nil {
			v.misplaced = reject(StageSlots, "slot %d of leaf %d is out of place", i, n.first)
		}
		last = p
		v.preimage = append(appendPosition(v.preimage, p), values...)
		s.totals.addEntry(values)
		if v.groups.count(p, 1) {
			v.groups.open.addEntry(values)
		}
	}
	s.hash = sha256.Sum256(v.preimage)
	return s
}
