package dbguard

import (
	"fmt"
	"io"
	"sync/atomic"

	"cosmossdk.io/store/cachekv"
	"cosmossdk.io/store/tracekv"
	storetypes "cosmossdk.io/store/types"
)

// Watch guards the IAVL stores that the multistore will load from this database. It adds two things:
//
//   - A tree node that is missing or cannot be decoded counts as a failure, although the database
//     itself returned no error.
//   - After a failure FinalizeBlock panics, where otherwise only Commit would.
//
// The guard takes the place of the multistore's inter-block cache. To have such a cache too, pass it
// here; otherwise pass nil.
func (db *DB) Watch(stores storetypes.CommitMultiStore, cache storetypes.MultiStorePersistentCache) {
	stores.SetInterBlockCache(&watcher{db: db, cache: cache, trees: map[storetypes.StoreKey]storetypes.CommitKVStore{}})
}

// watcher wraps each IAVL store as the multistore loads it.
type watcher struct {
	db    *DB
	cache storetypes.MultiStorePersistentCache
	trees map[storetypes.StoreKey]storetypes.CommitKVStore
}

func (w *watcher) GetStoreCache(key storetypes.StoreKey, tree storetypes.CommitKVStore) storetypes.CommitKVStore {
	w.trees[key] = tree
	if w.cache != nil {
		tree = w.cache.GetStoreCache(key, tree)
	}
	return &store{CommitKVStore: tree, db: w.db}
}

func (w *watcher) Unwrap(key storetypes.StoreKey) storetypes.CommitKVStore {
	if w.cache != nil {
		return w.cache.Unwrap(key)
	}
	return w.trees[key]
}

func (w *watcher) Reset() {
	if w.cache != nil {
		w.cache.Reset()
	}
}

// store notes the panics of an IAVL store's reads. The gas meter and the checks on keys lie above
// it, so nothing that a transaction does can make it panic.
type store struct {
	storetypes.CommitKVStore
	db *DB
	// writes goes up before and after each change to the tree, so it is odd during one.
	writes atomic.Uint64
}

// notePanic is deferred by a read, with the value that writes had when the read began. A read that
// overlapped a change proves nothing: a simulation runs beside Commit, and may see half of it.
func (s *store) notePanic(writes uint64) {
	r := recover()
	if r == nil {
		return
	}
	if writes%2 == 0 && s.writes.Load() == writes {
		_ = s.db.note(fmt.Errorf("read the state: %v", r)) // the panic goes on
	}
	panic(r)
}

func (s *store) Get(key []byte) []byte {
	defer s.notePanic(s.writes.Load())
	return s.CommitKVStore.Get(key)
}

func (s *store) Has(key []byte) bool {
	defer s.notePanic(s.writes.Load())
	return s.CommitKVStore.Has(key)
}

func (s *store) Iterator(start, end []byte) storetypes.Iterator {
	defer s.notePanic(s.writes.Load())
	return s.CommitKVStore.Iterator(start, end)
}

func (s *store) ReverseIterator(start, end []byte) storetypes.Iterator {
	defer s.notePanic(s.writes.Load())
	return s.CommitKVStore.ReverseIterator(start, end)
}

func (s *store) Set(key, value []byte) {
	s.writes.Add(1)
	defer s.writes.Add(1)
	s.CommitKVStore.Set(key, value)
}

func (s *store) Delete(key []byte) {
	s.writes.Add(1)
	defer s.writes.Add(1)
	s.CommitKVStore.Delete(key)
}

// WorkingHash is the last step of FinalizeBlock, and nothing recovers from a panic in it.
func (s *store) WorkingHash() []byte {
	s.writes.Add(1)
	defer s.writes.Add(1)
	hash := s.CommitKVStore.WorkingHash()
	if err := s.db.Err(); err != nil {
		panic(err)
	}
	return hash
}

func (s *store) Commit() storetypes.CommitID {
	s.writes.Add(1)
	defer s.writes.Add(1)
	return s.CommitKVStore.Commit()
}

func (s *store) CacheWrap() storetypes.CacheWrap { return cachekv.NewStore(s) }

func (s *store) CacheWrapWithTrace(w io.Writer, tc storetypes.TraceContext) storetypes.CacheWrap {
	return cachekv.NewStore(tracekv.NewStore(s, w, tc))
}
