package ads

import (
	"bytes"
	"fmt"
	"runtime"

	"github.com/eveca/eveca/pkg/object"
)

// TrueDigest returns the digest of the subject's true tree. Validators rebuild an index with it.
// It reads each object once, in order and on the calling goroutine, and keeps no nodes.
func TrueDigest(s Subject, objects Objects) (object.Hash, error) {
	t, err := loadTable(s, objects, 1)
	if err != nil {
		return object.Hash{}, err
	}
	entries := t.sortEntries(s, sortStrings(0, len(t.records), t.key, nil))
	return s.digest(newHasher(entries, nil).hash(rootNode(s.Entries), 1).hash), nil
}

// Build makes the subject's true tree, on all cores. The tree keeps objects, which
// must be safe for concurrent use.
func Build(s Subject, objects Objects) (*Tree, error) { return build(s, objects, nil) }

// Extend returns the tree that Build would make for a later checkpoint of the same segment,
// and leaves t as it is. It sorts only the new objects, and merges them with those of t.
// Entries shift between leaves, so every node is hashed again.
func (t *Tree) Extend(s Subject, objects Objects) (*Tree, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	earlier := Subject{s.Index, s.First, t.subject.End, t.subject.Entries}
	if s.End < earlier.End || earlier.Digest(t.root) != t.digest {
		return nil, fmt.Errorf("%w: it is not a later checkpoint of the same index and segment", ErrSubject)
	}
	stored, ok := t.layout.(*storedLayout)
	if !ok {
		return nil, fmt.Errorf("%w: only a true tree can be extended", ErrCorrupt)
	}
	return build(s, objects, stored.objectOrder())
}

// build makes a tree. known is the sorted order of the subject's first objects, from an earlier tree, or nil.
func build(s Subject, objects Objects, known []uint32) (*Tree, error) {
	workers := runtime.GOMAXPROCS(0)
	t, err := loadTable(s, objects, workers)
	if err != nil {
		return nil, err
	}
	if err := t.checkOrder(known); err != nil {
		return nil, err
	}
	order := t.merge(known, sortStrings(len(known), len(t.records), t.key, nil))
	entries := t.sortEntries(s, order)

	f := newFile(s)
	f.putOrder(order, entries.entries)
	h := newHasher(entries, f.nodes)
	digest := s.digest(h.hash(rootNode(s.Entries), workers).hash)
	return Open(s, f.finish(digest, t.sum, h.preimage[preambleSize:]), objects)
}

func (t *table) precedes(a, b uint32) bool {
	c := bytes.Compare(t.key(a), t.key(b))
	return c < 0 || c == 0 && a < b
}

// checkOrder checks an order that was read from a stored tree, so that damage to that file
// cannot give the extended tree a wrong digest.
func (t *table) checkOrder(order []uint32) error {
	for i, n := range order {
		if int64(n) >= int64(len(order)) || i > 0 && !t.precedes(order[i-1], n) {
			return fmt.Errorf("%w: its objects are out of order at %d", ErrCorrupt, i)
		}
	}
	return nil
}

func (t *table) merge(a, b []uint32) []uint32 {
	if len(a) == 0 {
		return b
	}
	merged := make([]uint32, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		if t.precedes(a[0], b[0]) {
			merged, a = append(merged, a[0]), a[1:]
		} else {
			merged, b = append(merged, b[0]), b[1:]
		}
	}
	return append(append(merged, a...), b...)
}
