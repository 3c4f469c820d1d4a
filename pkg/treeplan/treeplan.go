// Package treeplan describes a tree that differs from the true one. devnet/damage
// makes a Plan, and ads.Tree.Rearrange turns it into a forged tree that the real prover can prove
// from.
package treeplan

import "github.com/eveca/eveca/pkg/object"

// Plan says what a tree holds in place of the true tree's entries.
type Plan struct {
	// Slots holds the rank, in the true tree, of the entry in each slot.
	Slots []uint64
	// Forged replaces the entries in some slots, by the slot's rank.
	Forged map[uint64]Forgery
	// Totals replaces, in the totals tree alone, the numbers of the entries in some slots.
	Totals map[uint64][]object.Value
	// KeepSeparators uses the true tree's separators, not each leaf's first entry.
	KeepSeparators bool
	// Sum is the sum of hashes that the root claims.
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
