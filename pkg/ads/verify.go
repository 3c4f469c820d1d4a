package ads

import (
	"github.com/eveca/eveca/pkg/object"
)

// Why a slot is bad.
const (
	reasonID        = "its id is outside the checkpoint"
	reasonHash      = "its hash is not its object's"
	reasonKey       = "its key is not its object's"
	reasonSeparator = "a separator above it is out of place"
	reasonBounds    = "it lies outside its leaf's bounds"
	reasonOrder     = "it does not follow the entry before it"
	reasonMissing   = "it is missing from its range"
)

// slot is an opened entry. Its key lasts only until the next leaf is read.
type slot struct {
	Entry
	hash    object.Hash
	ordinal int
	isWhole bool
	// fault says why the slot is bad, and is empty if it is not.
	fault string
}

// visitor is the part of verification that differs between tokens, ranges and counts.
// The verifier calls it as it walks the proof.
type visitor interface {
	request
	// entry reads the rest of an entry of the given form into s, which has room for its key.
	entry(v *verifier, form uint64, s *slot) error
	// unwanted is told of each node that the proof opens and the request does not.
	// If it returns an error, the walk ends.
	unwanted(err *ProofError) error
	// pruned is told of each node that the proof does not open.
	pruned(n node, b bounds)
	// enterLeaf is called before the entries of each opened leaf are read.
	enterLeaf(v *verifier, slots int)
	// leaf is given each opened leaf, with its bad slots marked, and its body.
	leaf(v *verifier, n node, b bounds, slots []slot, body []byte)
}

// verifier walks a proof once. A failure at StageOpen ends the walk. The first failure of
// each other stage is kept until the end, because it only counts if the proof hashes to the digest.
type verifier struct {
	reader
	subject     Subject
	hasKeywords bool
	visitor     visitor
	// misplaced is the first separator that is out of place, or bad slot.
	misplaced *ProofError
	// uncovered is the first difference between what the proof opens and what was asked for.
	uncovered *ProofError

	slots    [LeafSize]slot
	slotKeys [LeafSize][object.MaxKeyBytes]byte
	preimage [preambleSize + MaxRootBytes]byte
}

// open walks a proof, and fails if StageOpen does. The verifier that it returns holds the
// failures of the other two stages.
func open(s Subject, digest object.Hash, proof []byte, g visitor) (*verifier, error) {
	v := &verifier{
		reader:  reader{rest: proof, size: len(proof), first: s.First},
		subject: s, hasKeywords: s.hasKeywords(), visitor: g,
	}
	root, err := v.node(rootNode(s.Entries), rootBounds())
	if err != nil {
		return nil, err
	}
	r := roots{entries: root}
	if s.hasTotals() {
		r.totals = v.hash()
	}
	if err := v.finish(s.digest(r), digest); err != nil {
		return nil, err
	}
	return v, nil
}

// finish ends StageOpen: the whole proof must have been read without fault, and give the wanted digest.
func (r *reader) finish(got, want object.Hash) error {
	switch {
	case r.err != nil:
		return r.err
	case len(r.rest) > 0:
		return reject(StageOpen, "%d bytes follow the last node", len(r.rest))
	case got != want:
		return reject(StageOpen, "it does not hash to the digest")
	}
	return nil
}

func (v *verifier) node(n node, b bounds) (object.Hash, error) {
	mark := v.atMost(markOpened, "a node is neither pruned nor opened")
	if v.err != nil {
		return object.Hash{}, v.err
	}
	wanted := v.visitor.opens(n, b)
	if mark == markPruned {
		if wanted && v.uncovered == nil {
			v.uncovered = reject(StageCoverage, "leaves %d to %d are pruned, but must be opened", n.first, n.end-1)
		}
		v.visitor.pruned(n, b)
		return v.hash(), nil
	}
	if !wanted {
		if v.uncovered == nil {
			v.uncovered = reject(StageCoverage, "leaves %d to %d are opened, but were not asked for", n.first, n.end-1)
		}
		if err := v.visitor.unwanted(v.uncovered); err != nil {
			return object.Hash{}, err
		}
	}
	if n.isLeaf() {
		return v.leaf(n, b)
	}
	return v.inner(n, b)
}

func (v *verifier) inner(n node, b bounds) (object.Hash, error) {
	sum, separator := v.sum(), v.position()
	left, right := n.children()
	leftBounds, rightBounds := b.divide(separator)
	if leftBounds.belowBadSeparator && v.misplaced == nil {
		v.misplaced = reject(StageSlots, "the separator before leaf %d is out of place", right.first)
	}
	l, err := v.node(left, leftBounds)
	if err != nil {
		return object.Hash{}, err
	}
	r, err := v.node(right, rightBounds)
	if err != nil {
		return object.Hash{}, err
	}
	return hashNode(n, sum, appendPosition(appendChildren(v.preimage[:preambleSize], l, r), separator)).hash, nil
}

func (v *verifier) leaf(n node, b bounds) (object.Hash, error) {
	sum := v.sum()
	from, to := n.slots(v.subject.Entries)
	slots, preimage := v.slots[:to-from], v.preimage[:preambleSize]
	v.visitor.enterLeaf(v, len(slots))
	for i := range slots {
		s := &slots[i]
		*s = slot{}
		s.Key = v.slotKeys[i][:0]
		if err := v.visitor.entry(v, v.uvarint(), s); err != nil {
			return object.Hash{}, err
		}
		if v.err != nil {
			return object.Hash{}, v.err
		}
		preimage = appendEntry(preimage, s.Position, s.hash)
	}
	if !v.allGood(b, slots) {
		v.markBadSlots(n, b, slots)
	}
	v.visitor.leaf(v, n, b, slots, preimage[preambleSize:])
	return hashNode(n, sum, preimage).hash, nil
}

// allGood reports that markBadSlots would find no bad slot, with a third of its comparisons:
// if the slots ascend, only the first and the last can lie outside the bounds.
func (v *verifier) allGood(b bounds, slots []slot) bool {
	for i := range slots {
		s := &slots[i]
		if s.fault != "" || !v.subject.hasID(s.ID) || i > 0 && !slots[i-1].before(s.Position) {
			return false
		}
	}
	return len(slots) > 0 && !b.belowBadSeparator && !slots[0].before(b.low) && slots[len(slots)-1].before(b.high)
}

// markBadSlots marks the slots of a leaf that are out of place. Each is compared with the last
// good one, so the good slots of a whole tree ascend strictly, and no entry counts twice.
func (v *verifier) markBadSlots(n node, b bounds, slots []slot) {
	var last *slot
	for i := range slots {
		s := &slots[i]
		switch {
		case s.fault != "":
		case !v.subject.hasID(s.ID):
			s.fault = reasonID
		case b.belowBadSeparator:
			s.fault = reasonSeparator
		case !b.contains(s.Position):
			s.fault = reasonBounds
		case last != nil && !last.before(s.Position):
			s.fault = reasonOrder
		default:
			last = s
			continue
		}
		if v.misplaced == nil {
			v.misplaced = reject(StageSlots, "slot %d of leaf %d is bad: %s", i, n.first, s.fault)
		}
	}
}

func (v *verifier) longForm(s *slot) { s.Position, s.hash = v.position(), v.hash() }

func (v *verifier) ordinal() int {
	if !v.hasKeywords {
		return 0
	}
	return v.atMost(object.MaxKeywords-1, "an entry names a keyword that its object lacks")
}

// deriveKey gives a slot the key of one of its object's entries.
func (v *verifier) deriveKey(s *slot, o object.Object) {
	var ok bool
	if s.Key, ok = v.subject.Index.AppendKey(s.Key, o, s.ordinal); !ok {
		v.fail("an entry names a keyword that its object lacks")
	}
}
