// Package ads is the authenticated data structure behind every index: a canonical
// Merkle B+ tree whose nodes also commit to a sum of object hashes.
//
// A provider makes a [Tree] with [Build] and publishes its [Root]. Validators check
// its answer to a token with [VerifyToken], and settle disputes with [TrueDigest].
// Clients check answers with [VerifyRanges] and [VerifyCount]. All three kinds of
// proof have one format and one verifier, which docs/formats.md specifies.
//
// An index with totals has a second tree of the same shape, whose nodes hold counts, sums and
// extremes (totals_tree.go). [VerifyGroups] checks groups of entries in either tree.
//
// Building reads the objects into a table (table.go), sorts its entries (sorted.go) and
// hashes them (hasher.go). A built tree is one byte slice, which can be stored and mapped
// (file.go). The prover (prove.go) and the verifier (verify.go) both walk the shape that
// the entry count gives (shape.go), and both ask one request which nodes to open (request.go).
package ads

import (
	"fmt"
	"math"
	"runtime"

	"github.com/eveca/eveca/pkg/object"
)

// LeafSize is the number of entries in every leaf but the last.
const LeafSize = 16

// maxCount bounds the objects and the entries of one tree, so that a 32-bit number can name any of them.
const maxCount = math.MaxInt32

// Subject identifies a tree: it is one index over the objects with ids in [First, End),
// and has Entries entries. A verifier must take it from trusted state, never from a proof.
type Subject struct {
	Index               *object.Index
	First, End, Entries uint64
}

// Objects is the caller's own trusted copy of a dataset. This package asks it only for
// ids in a Subject's range, and stops using an object before the same goroutine asks for
// the next, so it may reuse a buffer. Its errors and panics reach the caller as they are,
// never as a [ProofError].
type Objects interface {
	Object(id uint64) (object.Object, error)
}

// Prefetcher is an Objects that is faster if it learns of scattered ids a few at a time, before it
// is asked for each. [VerifyToken] and the proofs of queries tell it those of each opened leaf.
type Prefetcher interface {
	Objects
	// Prefetch is only a hint. The ids come from a proof, and may be any.
	Prefetch(ids []uint64)
}

// Slice is the Objects for a run of objects in memory, whose ids are consecutive.
type Slice []object.Object

// Object implements Objects.
func (s Slice) Object(id uint64) (object.Object, error) {
	if len(s) == 0 || id-s[0].ID() >= uint64(len(s)) {
		return object.Object{}, fmt.Errorf("%w: there is no object %d", ErrSubject, id)
	}
	return s[id-s[0].ID()], nil
}

// Prefetch implements Prefetcher. Each object costs a few cache misses, which overlap in this
// short loop and would not between calls to Object.
func (s Slice) Prefetch(ids []uint64) {
	if len(s) == 0 {
		return
	}
	var touched byte
	first := s[0].ID()
	for _, id := range ids {
		if id-first < uint64(len(s)) {
			if b := s[id-first].Bytes(); len(b) > 0 {
				touched += b[0] + b[len(b)/2] + b[len(b)-1]
			}
		}
	}
	runtime.KeepAlive(touched)
}

func (s Subject) check() error {
	if s.Index == nil || s.End < s.First || s.End-s.First > maxCount || s.Entries > maxCount {
		return fmt.Errorf("%w: no tree has ids %d to %d and %d entries", ErrSubject, s.First, s.End, s.Entries)
	}
	if !s.hasKeywords() && s.Entries > s.End-s.First {
		return fmt.Errorf("%w: %d objects cannot give %d entries", ErrSubject, s.End-s.First, s.Entries)
	}
	return nil
}

func (s Subject) hasID(id uint64) bool { return s.First <= id && id < s.End }

func (s Subject) hasKeywords() bool {
	_, ok := s.Index.KeywordsColumn()
	return ok
}

func (s Subject) hasTotals() bool { return s.Index.TotalsCount() > 0 }
