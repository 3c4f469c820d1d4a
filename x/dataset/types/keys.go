// Package types holds the messages, state and store keys of the dataset module.
//
// A [Dataset] has a schema and indexes. Its objects lie in [Page]s, and its [Head] sums up the open
// segment. A [Checkpoint] freezes such a [Summary], and a [Target] names one index of a checkpoint.
// The package also has the gas formulas (gas.go), from which senders and the other modules
// compute the cost of an append, a response or a rebuild in advance.
package types

import (
	"encoding/binary"

	"cosmossdk.io/collections"
)

const (
	// ModuleName is the module's name and that of its account.
	ModuleName = "dataset"
	// StoreKey is the name of its store.
	StoreKey = ModuleName
)

// The prefixes of the store keys that light clients prove.
var (
	DatasetsPrefix = collections.NewPrefix(1)
	HeadsPrefix    = collections.NewPrefix(2)
	SealedPrefix   = collections.NewPrefix(3)
	PagesPrefix    = collections.NewPrefix(4)
	LargePrefix    = collections.NewPrefix(5)
)

// DatasetKey is the store key of a Dataset.
func DatasetKey(name string) []byte { return nameKey(DatasetsPrefix, name) }

// HeadKey is the store key of a dataset's Head.
func HeadKey(name string) []byte { return nameKey(HeadsPrefix, name) }

// SealedKey is the store key of a dataset's SealedSegments, which exists once its
// first segment has sealed.
func SealedKey(name string) []byte { return nameKey(SealedPrefix, name) }

// PageKey is the store key of the Page that holds an object.
func PageKey(name string, id uint64) []byte { return numberKey(PagesPrefix, name, id/PageObjects) }

// LargeKey is the store key of an object too large for its page.
func LargeKey(name string, id uint64) []byte { return numberKey(LargePrefix, name, id) }

func nameKey(prefix collections.Prefix, name string) []byte {
	key := make([]byte, 0, len(prefix)+len(name)+1+8)
	return append(append(key, prefix...), name...)
}

func numberKey(prefix collections.Prefix, name string, n uint64) []byte {
	return binary.BigEndian.AppendUint64(append(nameKey(prefix, name), 0), n)
}
