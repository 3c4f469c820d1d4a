package objectlog

import (
	"bytes"

	"github.com/eveca/eveca/pkg/object"
)

// Reader reads some objects of one segment, on one goroutine. A nil Reader has none.
type Reader struct {
	log *Log
	// contents is nil once a read has failed.
	contents   *contents
	first, end uint64
	buffer     []byte
	// touched keeps the compiler from dropping the loads in Prefetch.
	touched byte
}

// Open returns a reader of the ids [first, end), where first begins a segment. running is the
// dataset's running hash at end, from the caller's state. Unless the log's objects give the
// same hash it returns nil, and has the segment brought up to date in the background.
func (l *Log) Open(dataset string, first, end uint64, running []byte) *Reader {
	key := segmentKey{dataset, first}
	l.mu.Lock()
	r := &Reader{log: l, contents: l.loaded.use(key), first: first, end: end}
	l.mu.Unlock()

	hash, ok := r.runningHash()

	l.mu.Lock()
	defer l.mu.Unlock()
	if !ok || !bytes.Equal(hash[:], running) {
		l.stats.Misses++
		l.want(key)
		return nil
	}
	l.stats.Hits++
	return r
}

// RunningHash returns the running hash at the last mark that is not after an id. Anyone may ask for one,
// so it only looks in memory: it hashes nothing, loads no segment, and keeps none from being dropped.
func (l *Log) RunningHash(dataset string, id uint64) (at uint64, running object.Hash, ok bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for key, segment := range l.loaded.segments {
		if key.first <= id && key.dataset == dataset && id < segment.contents.end() {
			nearest := segment.contents.markBefore(id)
			return nearest.id, nearest.running, true
		}
	}
	return 0, running, false
}

// runningHash computes the running hash at the reader's end, if the log reaches that far.
func (r *Reader) runningHash() (running object.Hash, ok bool) {
	c := r.contents
	if c == nil || r.end < r.first || r.end > c.end() {
		return running, false
	}
	if r.end == c.end() {
		return c.running, true
	}
	nearest := c.markBefore(r.end)
	running = nearest.running
	for id := nearest.id; id < r.end; id++ {
		encoding, ok := r.Object(id)
		if !ok {
			return running, false
		}
		running = object.Extend(running, c.schema.Hash(object.Trusted(encoding)))
	}
	return running, true
}

// Object returns an object's encoding, which lasts until the next call, or reports a miss.
// After damage every call is a miss, and the file is repaired in the background.
func (r *Reader) Object(id uint64) (encoding []byte, ok bool) {
	if r == nil || r.contents == nil || id < r.first || id >= r.end {
		return nil, false
	}
	c := r.contents
	start, found := c.records[id-c.first].end+lengthSize, c.records[id-c.first+1]
	err := c.file.Read(func(data []byte) { r.buffer = append(r.buffer[:0], data[start:found.end]...) })
	if err != nil || c.checksum(id, r.buffer) != found.checksum {
		r.contents = nil
		r.log.reportDamage(c, id)
		return nil, false
	}
	return r.buffer, true
}

// Prefetch brings some objects into the processor's cache. Scattered objects each cost several
// cache misses, which overlap in these short loops and would not between calls to Object.
func (r *Reader) Prefetch(ids []uint64) {
	if r == nil || r.contents == nil {
		return
	}
	const cacheLine = 64
	var (
		c       = r.contents
		extents [32]struct{ start, last uint32 }
		count   int
	)
	for _, id := range ids[:min(len(ids), len(extents))] {
		if id >= r.first && id < r.end {
			extents[count].start, extents[count].last = c.records[id-c.first].end+lengthSize, c.records[id-c.first+1].end-1
			count++
		}
	}
	_ = c.file.Read(func(data []byte) { // a fault is left for Object to meet and report
		var touched byte
		for _, e := range extents[:count] {
			touched += data[e.start] + data[min(e.start+cacheLine, e.last)] + data[e.last]
		}
		r.touched = touched
	})
}

// reportDamage stops reads from a file, and has it written anew unless that has already happened.
func (l *Log) reportDamage(c *contents, id uint64) {
	key := segmentKey{c.schema.Dataset(), c.first}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.stats.Damaged++
	if segment := l.loaded.segments[key]; segment != nil && segment.contents.file == c.file && !segment.damaged {
		l.logger.Error("the object log is damaged, and will be repaired from the state", "file", l.path(key), "object", id)
		segment.damaged = true
		l.want(key)
	}
}
