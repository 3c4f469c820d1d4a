// Package types holds the messages, state and store keys of the audit module.
//
// A [Case] is the audit record of one target, and a [Verdict] the outcome for one commitment to it.
// Clients use the digests in an [AcceptedIndex], which they prove under [AcceptedKey]. A [Pool]
// pays for each [Earning]. A [Pin] is a sampled digest that waits to become exact, by the
// [Endorsement]s of validators' [Watcher]s or by a rebuild.
package types

import (
	"encoding/binary"
	"slices"

	"cosmossdk.io/collections"
)

const (
	// ModuleName is the module's name, and that of the account that holds deposits and pools.
	ModuleName = "audit"
	// StoreKey is the name of its store.
	StoreKey = ModuleName
)

// AcceptedPrefix begins the store key of every AcceptedIndex.
var AcceptedPrefix = collections.NewPrefix(1)

// AcceptedKey is the store key of an index's AcceptedIndex, which exists once a
// digest has been accepted.
func AcceptedKey(dataset string, index uint32) []byte {
	return binary.BigEndian.AppendUint32(slices.Concat(AcceptedPrefix.Bytes(), []byte(dataset), []byte{0}), index)
}
