package ads

import (
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/treeplan"
)

// Rearrange returns a dishonest variant of a true tree, so that tests and the devnet's
// cheats can attack the verifiers with the real prover. The variant reads its entries through
// t, and has no Bytes.
func (t *Tree) Rearrange(plan *treeplan.Plan) (*Tree, error) {
	s := t.subject
	if uint64(len(plan.Slots)) > s.Entries || slices.ContainsFunc(plan.Slots, func(rank uint64) bool { return rank >= s.Entries }) {
		return nil, fmt.Errorf("%w: the plan has more than the tree's %d entries", ErrRequest, s.Entries)
	}
	s.Entries = uint64(len(plan.Slots))
	r := &rearranger{
		plannedLayout: plannedLayout{t, plan},
		subject:       s, nodes: make(nodeTable, nodeTableSize(s.Entries)),
		preimage: newPreimage(), key: make([]byte, 0, object.MaxKeyBytes),
	}
	top := rootNode(s.Entries)
	if _, err := r.body(top); err != nil {
		return nil, err
	}
	r.nodes.put(top, hashNode(top, lowBits(plan.Sum), r.preimage))
	values, err := r.totalsEntries()
	if err != nil {
		return nil, err
	}
	totalsRoot, totals := buildTotals(s, values, 1)
	root := Root{s.Entries, plan.Sum, s.appendTotalsRoot(r.preimage[preambleSize:], totalsRoot)}
	return &Tree{subject: s, root: root, digest: s.Digest(root), nodes: r.nodes, totals: totals, layout: r.plannedLayout}, nil
}

type plannedLayout struct {
	truth *Tree
	plan  *treeplan.Plan
}

func (l plannedLayout) entry(key []byte, rank uint64) (heldEntry, error) {
	e, err := l.truth.layout.entry(key, l.plan.Slots[rank])
	if f, forged := l.plan.Forged[rank]; forged {
		e.Position = Position{append(key[:0], f.Key...), f.ID}
		if f.Object != nil {
			e.Object = *f.Object
		} else {
			hash := f.Hash
			e.Object, e.claimed = object.Object{}, &hash
			e.claimedValues = l.claimValues(nil)
		}
	}
	if values, forged := l.plan.Totals[rank]; forged {
		e.claimedValues = l.claimValues(values)
	}
	return e, err
}

// claimValues encodes an entry's values of the index's totals. Those that are not given are null.
func (l plannedLayout) claimValues(values []object.Value) (encoded []byte) {
	all := make([]object.Value, l.truth.subject.Index.TotalsCount())
	copy(all, values)
	for _, v := range all {
		encoded = object.AppendKeyPart(encoded, v)
	}
	return encoded
}

func (l plannedLayout) short(rank uint64) (id uint64, ordinal int, ok bool) {
	if _, forged := l.plan.Forged[rank]; forged {
		return 0, 0, false
	}
	return l.truth.layout.short(l.plan.Slots[rank])
}

func (l plannedLayout) separator(key []byte, leaf uint64) (Position, error) {
	if l.plan.KeepSeparators {
		return l.truth.layout.separator(key, leaf)
	}
	e, err := l.entry(key, leaf*LeafSize)
	return e.Position, err
}

// rearranger hashes a planned tree.
type rearranger struct {
	plannedLayout
	subject       Subject
	nodes         nodeTable
	preimage, key []byte
}

func (r *rearranger) hash(n node) (summary, error) {
	if n.isLeaf() && r.unchanged(n) {
		r.nodes.put(n, r.truth.nodes.get(n))
		return r.nodes.get(n), nil
	}
	sum, err := r.body(n)
	r.nodes.put(n, hashNode(n, sum, r.preimage))
	return r.nodes.get(n), err
}

func (r *rearranger) unchanged(leaf node) bool {
	from, to := leaf.slots(r.truth.subject.Entries)
	for rank := from; rank < to; rank++ {
		if _, forged := r.plan.Forged[rank]; forged || rank >= r.subject.Entries || r.plan.Slots[rank] != rank {
			return false
		}
	}
	return true
}

// body leaves a node's body in the preimage, and returns its sum.
func (r *rearranger) body(n node) (uint64, error) {
	if n.isLeaf() {
		return r.leafBody(n)
	}
	left, right := n.children()
	first, err := r.hash(left)
	if err != nil {
		return 0, err
	}
	second, err := r.hash(right)
	if err != nil {
		return 0, err
	}
	separator, err := r.separator(r.key, right.first)
	r.preimage = appendPosition(appendChildren(r.preimage[:preambleSize], first.hash, second.hash), separator)
	return first.sum + second.sum, err
}

func (r *rearranger) leafBody(n node) (sum uint64, err error) {
	r.preimage = r.preimage[:preambleSize]
	for rank, end := n.slots(r.subject.Entries); rank < end; rank++ {
		e, err := r.entry(r.key, rank)
		if err != nil {
			return 0, err
		}
		hash := e.hash(r.subject)
		r.preimage = appendEntry(r.preimage, e.Position, hash)
		sum += lowBits(hash)
	}
	return sum, nil
}

// totalsEntries returns the content of the planned totals tree, if the index has one.
func (r *rearranger) totalsEntries() (totalsEntries, error) {
	if !r.subject.hasTotals() {
		return nil, nil
	}
	entries := make(totalsEntries, r.subject.Entries)
	for rank := range r.subject.Entries {
		e, err := r.entry(r.key, rank)
		if err != nil {
			return nil, err
		}
		entries[rank] = totalsEntry{appendPosition(nil, e.Position), e.appendValues(nil, r.subject)}
	}
	return entries, nil
}
