package client

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/client/trust"
	"github.com/eveca/eveca/pkg/object"
)

// A cache is emptied when it would pass its size.
const recordCacheBytes, runCacheBytes = 64 << 20, 16 << 20

// boundedCache is a map of limited size. It is safe for concurrent use. A nil one holds nothing.
type boundedCache[K comparable, V any] struct {
	mutex   sync.Mutex
	entries map[K]V
	bytes   uint64
}

func (c *boundedCache[K, V]) get(key K) (value V, ok bool) {
	if c != nil {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		value, ok = c.entries[key]
	}
	return value, ok
}

func (c *boundedCache[K, V]) put(key K, value V, size, limit uint64) {
	if c == nil || size > limit {
		return
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.entries == nil || c.bytes+size > limit {
		c.entries, c.bytes = map[K]V{}, 0
	}
	c.entries[key], c.bytes = value, c.bytes+size
}

// provenRecord is one of a dataset's records whose proof has been verified.
type provenRecord struct {
	key chainstate.Key
	stateClaim
	// after is set once the node has said what the header's own block left in the record. For a
	// dataset's head, added is then set to the objects of that block. Neither is proven.
	after atomic.Pointer[[]byte]
	added atomic.Pointer[[]object.Object]
}

type provenRecords = boundedCache[chainstate.Key, *provenRecord]

// recordCache holds the records proven under one header.
type recordCache struct {
	block   *trust.Block
	records provenRecords
}

// cacheFor returns the cache of a header. The client keeps only that of the last one asked for.
func (c *Client) cacheFor(block *trust.Block) *provenRecords {
	cache := c.records.Load()
	if cache == nil || cache.block != block {
		cache = &recordCache{block: block}
		c.records.Store(cache)
	}
	return &cache.records
}

// runKey names a run of objects. Its marks hold running hashes, so it means the same at every height.
type runKey struct {
	dataset  string
	from, to mark
}

// runCache holds verified runs of objects, so that queries and the reads of a join can share a tail.
type runCache = boundedCache[runKey, []object.Object]

// SegmentStore keeps verified objects from one query to the next, by the running hash after the last of them.
// The client does not verify them again, so it must be as safe from strangers as the trust.Store is.
// Its methods are called from several goroutines at once.
type SegmentStore interface {
	// Load returns the last count objects that were saved under a hash, or nil if it cannot vouch for so many.
	Load(end object.Hash, count uint64) []object.Object
	// Save keeps the objects, unless the store would then take more than maxBytes.
	Save(ctx context.Context, end object.Hash, objects []object.Object, maxBytes int64) error
}

// segmentCache is a SegmentStore and its size. The zero value holds nothing.
type segmentCache struct {
	store    SegmentStore
	maxBytes int64
}

func (c segmentCache) load(end object.Hash, count uint64) []object.Object {
	if c.store == nil {
		return nil
	}
	return c.store.Load(end, count)
}

func (c segmentCache) save(ctx context.Context, end object.Hash, objects []object.Object) error {
	if c.store == nil {
		return nil
	}
	return c.store.Save(ctx, end, objects, c.maxBytes)
}
