package soak

import storetypes "cosmossdk.io/store/types"

// workCounter counts the reads, writes and iterator steps that reach the application's stores.
// Unlike a time, the count does not depend on the machine. It takes the place of an inter-block cache.
type workCounter struct {
	operations int
	stores     map[storetypes.StoreKey]storetypes.CommitKVStore
}

func newWorkCounter() *workCounter {
	return &workCounter{stores: map[storetypes.StoreKey]storetypes.CommitKVStore{}}
}

func (w *workCounter) GetStoreCache(key storetypes.StoreKey, store storetypes.CommitKVStore) storetypes.CommitKVStore {
	w.stores[key] = store
	return countedStore{store, w}
}

func (w *workCounter) Unwrap(key storetypes.StoreKey) storetypes.CommitKVStore { return w.stores[key] }

func (w *workCounter) Reset() {}

type countedStore struct {
	storetypes.CommitKVStore
	work *workCounter
}

func (s countedStore) Get(key []byte) []byte {
	s.work.operations++
	return s.CommitKVStore.Get(key)
}

func (s countedStore) Has(key []byte) bool {
	s.work.operations++
	return s.CommitKVStore.Has(key)
}

func (s countedStore) Set(key, value []byte) {
	s.work.operations++
	s.CommitKVStore.Set(key, value)
}

func (s countedStore) Delete(key []byte) {
	s.work.operations++
	s.CommitKVStore.Delete(key)
}

func (s countedStore) Iterator(start, end []byte) storetypes.Iterator {
	s.work.operations++
	return countedIterator{s.CommitKVStore.Iterator(start, end), s.work}
}

func (s countedStore) ReverseIterator(start, end []byte) storetypes.Iterator {
	s.work.operations++
	return countedIterator{s.CommitKVStore.ReverseIterator(start, end), s.work}
}

type countedIterator struct {
	storetypes.Iterator
	work *workCounter
}

func (it countedIterator) Next() {
	it.work.operations++
	it.Iterator.Next()
}
