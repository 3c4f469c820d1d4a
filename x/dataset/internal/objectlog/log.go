// Package objectlog keeps a node's committed objects a second time, in flat files that are read
// by id. Audits and rebuilds read from it because scattered reads from IAVL are many times slower.
//
// The chain's state stays the truth, and the log is only a cache of it: whatever the log cannot
// vouch for is a miss, and the caller then reads the state. Three checks stand between a file and
// a caller:
//
//  1. A segment's file is loaded by hashing every object in it. It is kept only if that gives the
//     running hash that the committed state has. Loading also notes, in memory, where each object
//     lies and its checksum (segment.go).
//  2. [Log.Open] is given the running hash that the caller's own state has for the objects it
//     wants, and compares it with the one computed from the file. So it does not matter which
//     height, branch or history the caller is on.
//  3. Each read copies the object and compares its checksum, which catches whatever happens to a
//     file after it was loaded (reader.go).
//
// One goroutine does all the loading and writing, from committed state alone (worker.go). A running block only
// tells it which datasets may have grown, so a wrong or lost hint costs time and nothing else. Files are never
// synced: one that a crash has torn is mended when it is loaded.
package objectlog

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// Segment is what committed state says about a sealed or open segment.
type Segment struct {
	Schema *object.Schema
	// The segment holds the ids [First, End), and their encodings take Bytes in all.
	First, End, Bytes uint64
	// Before and After are the dataset's running hashes at First and at End.
	Before, After object.Hash
	// Height is that of the segment's last append. The newest segments are loaded first.
	Height uint64
}

// State is the chain's state after a committed block.
type State interface {
	Datasets() ([]string, error)
	// Segments returns a dataset's segments that are not empty. An unknown dataset has none.
	Segments(dataset string) ([]Segment, error)
	Objects(dataset string, first, end uint64) ads.Objects
}

// Logger receives what an operator should know.
type Logger interface {
	Info(message string, keyvals ...any)
	Error(message string, keyvals ...any)
}

// Stats counts what a log has done since the node started.
type Stats struct {
	// Hits counts the audits and rebuilds that read from the log, and Misses those that found
	// it without their objects.
	Hits, Misses uint64
	// Damaged counts the reads that met a wrong checksum or a fault.
	Damaged uint64
	// Repaired counts the files that were written anew because they did not match the state.
	Repaired uint64
	// Failed counts the attempts to load or write a file that ended in an error.
	Failed uint64
	// Backlog is how many segments are still to be checked or filled since the start.
	Backlog uint64
}

// segmentKey names a segment by its dataset and its first id.
type segmentKey struct {
	dataset string
	first   uint64
}

// Log is a node's object log. It is safe for concurrent use.
type Log struct {
	dir    string
	latest func() (State, error)
	logger Logger

	// stateLock is held while the worker reads state, and while the node commits a block. It is
	// a channel so that the worker can stop waiting for a commit that has panicked.
	stateLock chan struct{}
	// committing is set while the node holds stateLock.
	committing atomic.Bool

	wake    chan struct{}
	stop    context.CancelFunc
	stopped chan struct{}
	// batch is the worker's buffer, kept so that a stream of appends leaves no garbage.
	batch []byte

	mu     sync.Mutex
	loaded loadedSet
	work   workQueue
	stats  Stats
}

// New returns the log in a folder. latest returns the state after the last committed block.
//
// The log touches neither the folder nor the state before the first [Log.Committed], so commands
// that roll back, prune or restore a node's database have it to themselves.
func New(dir string, latest func() (State, error), logger Logger) *Log {
	ctx, stop := context.WithCancel(context.Background())
	l := &Log{
		dir: dir, latest: latest, logger: logger,
		stateLock: make(chan struct{}, 1), wake: make(chan struct{}, 1), stop: stop, stopped: make(chan struct{}),
		loaded: newLoadedSet(defaultCapacity), work: newWorkQueue(),
	}
	go l.run(ctx)
	return l
}

// Close stops the worker, which reads no state afterwards. Open readers stay usable.
func (l *Log) Close() {
	l.stop()
	<-l.stopped
}

// Appended notes that the running block may add objects to a dataset from an id on.
// The worker looks for them in the state once the block is committed.
func (l *Log) Appended(dataset string, first uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	keepLowest(l.work.uncommitted, dataset, first)
}

// Committing keeps the worker out of the state until [Log.Committed], so that it never reads a
// version that is being written or pruned. It waits for at most one batch of reads.
func (l *Log) Committing() {
	// The lock is already held if the last commit panicked, and taking it again would block for ever.
	if !l.committing.Swap(true) {
		l.stateLock <- struct{}{}
	}
}

// Committed tells the log that a block has been committed.
func (l *Log) Committed() {
	if l.committing.Swap(false) {
		<-l.stateLock
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.work.commit() {
		l.wakeWorker()
	}
}

// Wait returns once the worker has nothing left to do, or the log is closed.
func (l *Log) Wait(ctx context.Context) error {
	l.mu.Lock()
	idle := l.work.idle
	l.mu.Unlock()
	if idle == nil {
		return nil
	}
	select {
	case <-idle:
	case <-l.stopped:
	case <-ctx.Done():
		return ctx.Err()
	}
	return nil
}

// Stats returns the log's counts.
func (l *Log) Stats() Stats {
	l.mu.Lock()
	defer l.mu.Unlock()
	stats := l.stats
	stats.Backlog = uint64(len(l.work.backlog))
	return stats
}

// Prepare has a segment loaded in the background, unless it is already, because it will be read soon.
func (l *Log) Prepare(dataset string, first uint64) {
	key := segmentKey{dataset, first}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.loaded.use(key) == nil {
		l.want(key)
	}
}

// want asks the worker to bring a segment up to date. The caller holds mu.
func (l *Log) want(key segmentKey) {
	if l.work.started {
		l.work.wanted[key] = struct{}{}
		l.wakeWorker()
	}
}

// wakeWorker tells the worker that there is work. The caller holds mu.
func (l *Log) wakeWorker() {
	if l.work.idle == nil {
		l.work.idle = make(chan struct{})
	}
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (l *Log) count(counter *uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	*counter++
}
