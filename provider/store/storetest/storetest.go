// Package storetest feeds a store from memory, for tests and benchmarks with no chain.
package storetest

import (
	"context"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/store"
)

// Segment is a segment's objects in memory. It is a store.Source.
type Segment struct {
	// Before is the running hash before the first object.
	Before object.Hash
	Run    []object.Object
}

// Objects implements store.Source, in batches as a node does.
func (s Segment) Objects(ctx context.Context, _ string, first, end uint64) ([][]byte, error) {
	const batch = 256
	var encodings [][]byte
	for id := first; id < min(end, first+batch); id++ {
		encodings = append(encodings, s.Run[id-s.Run[0].ID()].Bytes())
	}
	return encodings, ctx.Err()
}

// Spec returns what a chain would say of the dataset's nth index on the first count objects.
func (s Segment) Spec(index *object.Index, n uint32, count int) store.Spec {
	first := s.Run[0].ID()
	spec := store.Spec{Index: index, Number: n, First: first, End: first + uint64(count), Before: s.Before, After: s.Before, Sum: new(object.Sum)}
	for _, o := range s.Run[:count] {
		hash, entries := index.Schema().Hash(o), uint64(0)
		for range index.Keys(o) {
			entries++
		}
		spec.After = object.Extend(spec.After, hash)
		spec.Bytes += uint64(len(o.Bytes()))
		spec.Entries += entries
		spec.Sum.Add(hash, entries)
	}
	return spec
}
