package ads

import (
	"encoding/binary"
	"math/bits"

	"github.com/eveca/eveca/pkg/object"
)

// The most bytes that each kind of node can take in an honest proof for a token. A key's
// length or an ordinal takes at most two bytes, and an id's offset at most five.
const (
	prunedBytes   = 1 + object.HashSize
	maxInnerBytes = 1 + sumSize + 2 + 2 + object.MaxKeyBytes + binary.MaxVarintLen32
	maxLeafBytes  = 1 + sumSize + LeafSize*(binary.MaxVarintLen32+2)
	// totalsRootBytes is what follows the nodes in an index with totals.
	totalsRootBytes = object.HashSize
)

// MaxTokenBytes bounds the size of an honest proof that opens the given number of ranges
// in a tree with at most the given number of entries, whatever the data.
func MaxTokenBytes(ranges, entries uint64) uint64 {
	leaves := Leaves(min(entries, maxCount))
	ranges = min(ranges, leaves)
	var inner uint64
	for depth := range bits.Len64(leaves - 1) {
		inner += min(ranges, 1<<depth)
	}
	inner = min(inner, leaves-1)
	return inner*maxInnerBytes + ranges*maxLeafBytes + (inner+1-ranges)*prunedBytes + totalsRootBytes
}

// MaxWholeTokenBytes bounds the size of an honest proof that opens every leaf of a tree
// with at most the given number of leaves, whatever the data.
func MaxWholeTokenBytes(leaves uint64) uint64 {
	leaves = min(max(leaves, 1), Leaves(maxCount))
	return MaxTokenBytes(leaves, leaves*LeafSize)
}
