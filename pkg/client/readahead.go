package client

import (
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/semaphore"

	"github.com/eveca/eveca/pkg/query"
)

const (
	// readAheadBytes is the most that all of a client's queries together hold in runs that they have not reached yet.
	readAheadBytes = 128 << 20
	// objectOverhead is the memory that an object of a run takes beside its encoding.
	objectOverhead = 24
)

// readAhead fetches and verifies the runs that a query is about to scan, one on each core. A run that the
// query never reaches leaves no trace in its summary, its errors or its saved proof.
//
// Only the query's goroutine calls it. A nil one holds no runs.
type readAhead struct {
	// memory is shared by the client's queries. One that finds it used up fetches each run when it gets there.
	memory *semaphore.Weighted
	runs   []*earlyRun
}

// earlyRun is a run that is being fetched, or is waiting to be taken.
type earlyRun struct {
	key    runKey
	bytes  int64
	cancel context.CancelFunc
	// done is closed once obtained is set.
	done chan struct{}
	obtained
}

// PrefetchScans implements query.ScanPrefetcher.
func (s *source) PrefetchScans(ctx context.Context, scans []query.Scan) {
	ahead := s.scans.ahead
	if ahead == nil {
		return
	}
	for _, scan := range scans {
		from, to := s.dataset.marksAround(scan)
		key := runKey{s.dataset.name, from, to}
		_, cached := s.scans.runs.get(key)
		if cached || cheaperByPages(scan, from, to) || scan.First-from.id >= leastSkipped || ahead.find(key) >= 0 {
			continue
		}
		if !ahead.start(ctx, key, func(ctx context.Context) obtained { return s.obtain(ctx, from, to) }) {
			return
		}
	}
}

func (a *readAhead) find(key runKey) int {
	return slices.IndexFunc(a.runs, func(r *earlyRun) bool { return r.key == key })
}

// start obtains a run in the background. It reports false if there is no core or no memory for one more.
func (a *readAhead) start(ctx context.Context, key runKey, obtain func(context.Context) obtained) bool {
	bytes := int64(key.to.offset - key.from.offset + (key.to.id-key.from.id)*objectOverhead)
	// One of the runs is the one that the query is about to take.
	if len(a.runs) > runtime.GOMAXPROCS(0) || !a.memory.TryAcquire(bytes) {
		return false
	}
	ctx, cancel := context.WithCancel(ctx)
	r := &earlyRun{key: key, bytes: bytes, cancel: cancel, done: make(chan struct{})}
	a.runs = append(a.runs, r)
	go func() {
		defer close(r.done)
		r.obtained = obtain(ctx)
	}()
	return true
}

// take waits for a run, if it was started.
func (a *readAhead) take(key runKey) (_ obtained, started bool) {
	if a == nil || a.find(key) < 0 {
		return obtained{}, false
	}
	n := a.find(key)
	r := a.runs[n]
	a.runs = slices.Delete(a.runs, n, n+1)
	<-r.done
	r.cancel()
	a.memory.Release(r.bytes)
	return r.obtained, true
}

// stop gives up the runs that were not taken, and returns once nothing is being fetched.
func (a *readAhead) stop() {
	if a == nil {
		return
	}
	for _, r := range a.runs {
		r.cancel()
	}
	for len(a.runs) > 0 {
		a.take(a.runs[0].key)
	}
}
