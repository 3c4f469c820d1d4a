package ads

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/eveca/eveca/pkg/object"
)

// errTooLong stops a prover that has passed its limit.
var errTooLong = errors.New("proof is too long")

// ProveToken opens the leaves with the given ranks, which ascend.
func (t *Tree) ProveToken(leaves []uint64) ([]byte, error) {
	if err := tokenRequest(leaves).check(t.subject); err != nil {
		return nil, err
	}
	const typicalRangeBytes = 512
	p := t.newProver(tokenRequest(leaves), typicalRangeBytes*len(leaves))
	p.entry, p.prefetcher = p.shortEntry, nil
	return p.prove()
}

// ProveTokenPart opens the first leaves, about as many as fit in a proof of at most
// maxBytes, and returns how many it opened.
func (t *Tree) ProveTokenPart(leaves []uint64, maxBytes int) (proof []byte, opened int, err error) {
	for opened = len(leaves); ; opened = max(1, opened*max(maxBytes, 0)/len(proof)) {
		if proof, err = t.ProveToken(leaves[:opened]); err != nil {
			return nil, 0, err
		}
		if len(proof) <= maxBytes {
			return proof, opened, nil
		}
		if opened <= 1 {
			return nil, 0, fmt.Errorf("%w: the smallest part takes %d bytes, and %d are allowed", ErrRequest, len(proof), maxBytes)
		}
	}
}

// ProveCount proves how many entries lie in the ranges. The proof's size grows with
// the number of ranges and the tree's depth, not with the count.
func (t *Tree) ProveCount(ranges []Range) ([]byte, error) {
	if err := CheckRanges(ranges); err != nil {
		return nil, err
	}
	return t.newProver(newCountRequest(ranges), 0).prove()
}

type prover struct {
	writer
	tree    *Tree
	request request
	// entry writes the entry with a rank, in the form that this kind of proof uses.
	entry func(rank uint64) error
	// limit is the proof size at which to give up, and objects counts the whole objects written so far.
	limit   int
	objects uint64
	// reached is the rank of the first entry of the leaf that was opened last.
	reached uint64
	key     []byte
	keys    arena
	hashes  objectHashes
	// prefetcher is nil if the tree's objects are no Prefetcher, or if the proof reads few of them.
	prefetcher Prefetcher
	ids        [LeafSize]uint64
}

func (t *Tree) newProver(r request, sizeHint int) *prover {
	const typicalPathBytes = 3 << 10
	p := &prover{
		writer: writer{proof: make([]byte, 0, typicalPathBytes+sizeHint), first: t.subject.First},
		tree:   t, request: r, limit: math.MaxInt, key: make([]byte, 0, object.MaxKeyBytes),
	}
	p.entry = p.fullEntry
	if stored, ok := t.layout.(*storedLayout); ok {
		p.prefetcher, _ = stored.objects.(Prefetcher)
	}
	return p
}

func (p *prover) prove() ([]byte, error) {
	if err := p.node(rootNode(p.tree.subject.Entries), rootBounds()); err != nil {
		return nil, err
	}
	_, totals := p.tree.subject.splitRoot(p.tree.root.Body)
	return p.finish(p.tree.subject.appendTotalsRoot(p.proof, totals))
}

func (p *prover) finish(proof []byte) ([]byte, error) {
	if len(proof) > p.limit {
		return nil, errTooLong
	}
	return proof, nil
}

func (p *prover) node(n node, b bounds) error {
	s := p.tree.nodes.get(n)
	if !p.request.opens(n, b) {
		p.proof = append(append(p.proof, markPruned), s.hash[:]...)
		return nil
	}
	p.proof = binary.BigEndian.AppendUint64(append(p.proof, markOpened), s.sum)
	if n.isLeaf() {
		return p.leaf(n)
	}
	left, right := n.children()
	leftBounds, rightBounds, err := p.separator(right, b)
	if err != nil {
		return err
	}
	if err := p.node(left, leftBounds); err != nil {
		return err
	}
	return p.node(right, rightBounds)
}

// separator writes the separator before a right child, and divides its parent's bounds there.
func (p *prover) separator(child node, b bounds) (left, right bounds, err error) {
	separator, err := p.tree.layout.separator(p.key, child.first)
	if err != nil {
		return left, right, err
	}
	separator.Key = p.keys.join(separator.Key, nil)
	p.position(separator)
	left, right = b.divide(separator)
	return left, right, nil
}

func (p *prover) leaf(n node) error {
	first, end := n.slots(p.tree.subject.Entries)
	p.reached = first
	if p.prefetcher != nil {
		p.prefetch(first, end)
	}
	for rank := first; rank < end; rank++ {
		if err := p.entry(rank); err != nil {
			return err
		}
		if len(p.proof) > p.limit {
			return errTooLong
		}
	}
	return nil
}

// prefetch announces the objects of a leaf's entries.
func (p *prover) prefetch(first, end uint64) {
	ids := p.ids[:0]
	for rank := first; rank < end; rank++ {
		if id, _, ok := p.tree.layout.short(rank); ok {
			ids = append(ids, id)
		}
	}
	p.prefetcher.Prefetch(ids)
}

// shortEntry writes an entry for a verifier that holds the objects.
func (p *prover) shortEntry(rank uint64) error {
	id, ordinal, ok := p.tree.layout.short(rank)
	if !ok {
		return p.fullEntry(rank)
	}
	p.uvarint(formShort + id - p.first)
	p.ordinal(ordinal)
	return nil
}

// fullEntry writes an entry as a whole object if that was asked for, or else in long form.
func (p *prover) fullEntry(rank uint64) error {
	e, err := p.tree.layout.entry(p.key, rank)
	if err != nil {
		return err
	}
	if e.claimed == nil && p.request.whole(e.Position) {
		p.uvarint(formWhole)
		p.uvarint(uint64(len(e.Object.Bytes())))
		p.bytes(e.Object.Bytes())
		p.ordinal(e.ordinal)
		p.objects++
		return nil
	}
	hash := p.hash(e)
	p.uvarint(formLong)
	p.position(e.Position)
	p.bytes(hash[:])
	return nil
}

func (p *prover) hash(e heldEntry) object.Hash {
	if _, stored := p.tree.layout.(*storedLayout); !stored { // a forged tree may give one id several objects
		return e.hash(p.tree.subject)
	}
	return p.hashes.of(p.tree.subject, e.ID, e.Object)
}

func (p *prover) ordinal(n int) {
	if p.tree.subject.hasKeywords() {
		p.uvarint(uint64(n))
	}
}
