package ads

import (
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// Tree is a provider's copy of one index at one checkpoint. It holds no keys, but
// derives them from objects as it proves. It is immutable, and safe for concurrent
// use if its Objects is.
type Tree struct {
	subject Subject
	root    Root
	digest  object.Hash
	nodes   nodeTable
	totals  totalsTable
	layout  layout
	data    []byte
}

// Entry is an object at one of its places in an index.
type Entry struct {
	Position
	Object object.Object
}

// layout gives the prover a tree's entries and separators. A true tree has a storedLayout,
// and a forged one a plannedLayout. Keys are built in the buffer that is passed in.
type layout interface {
	entry(key []byte, rank uint64) (heldEntry, error)
	// short returns an entry's short form, if it has one, without reading its object.
	short(rank uint64) (id uint64, ordinal int, ok bool)
	// separator returns the separator between a leaf and the leaf before it.
	separator(key []byte, leaf uint64) (Position, error)
}

// heldEntry is an entry as its prover knows it.
type heldEntry struct {
	Entry
	ordinal int
	// claimed, if set, is the hash of an entry that has no object.
	claimed *object.Hash
	// claimedValues, if set, replaces the object's values of the index's totals.
	claimedValues []byte
}

func (e heldEntry) appendValues(dst []byte, s Subject) []byte {
	if e.claimedValues != nil {
		return append(dst, e.claimedValues...)
	}
	return s.Index.AppendTotals(dst, e.Object)
}

func (e heldEntry) hash(s Subject) object.Hash {
	if e.claimed != nil {
		return *e.claimed
	}
	return s.Index.Schema().Hash(e.Object)
}

// Subject returns the index and the ids that the tree covers.
func (t *Tree) Subject() Subject { return t.subject }

// Digest returns the tree's digest.
func (t *Tree) Digest() object.Hash { return t.digest }

// Root returns a copy of the root node.
func (t *Tree) Root() Root { return Root{t.root.Entries, t.root.Sum, slices.Clone(t.root.Body)} }

// Bytes returns the tree in the form that Open reads. The caller must not change it.
func (t *Tree) Bytes() []byte { return t.data }

// Entry returns the entry with the given rank, counting from zero.
func (t *Tree) Entry(rank uint64) (Entry, error) {
	if rank >= t.subject.Entries {
		return Entry{}, fmt.Errorf("%w: entry %d of %d", ErrRequest, rank, t.subject.Entries)
	}
	e, err := t.layout.entry(nil, rank)
	return e.Entry, err
}
