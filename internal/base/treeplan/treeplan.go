// Package treeplan describes a tree that differs from the true one. It is how
// internal/devnet/damage reaches the real prover, and being internal keeps that door shut
// to other modules.
package treeplan

import "github.com/eveca/eveca/pkg/object"

// Plan says what a tree holds in place of the true tree's entries.
type Plan struct {
	// Slots holds the rank, in the true tree, of the entry in each slot.
	Slots []uint64
	// Forged overrides some slots.
	Forged map[uint64]Forgery
	// KeepSeparators uses the true tree's separators, not each leaf's first entry.
	KeepSeparators bool
	// Sum is what the root claims.
	Sum object.Sum
}

// Forgery is an entry that no object on chain gives.
type Forgery struct {
	Key []byte
	ID  uint64
	// Object, if set, is served to users and gives the hash. Otherwise Hash is claimed.
	Object *object.Object
	Hash   object.Hash
}
