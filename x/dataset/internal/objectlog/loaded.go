package objectlog

const (
	// defaultCapacity is how many objects are loaded at once. Each takes 8 bytes of memory.
	defaultCapacity = 1 << 24
	// leastWeight is the least that a segment counts against the capacity, in objects. It keeps the number of mapped
	// files, at most 4,096, far below what the operating system allows a process.
	leastWeight = 1 << 12
)

// loadedSet holds the segments that can be read. When it is full, it drops those that have gone
// unused for longest, so neither memory nor the work after a restart grows with the chain.
type loadedSet struct {
	segments         map[segmentKey]*loadedSegment
	weight, capacity uint64
	// uses counts all uses, and orders them.
	uses uint64
}

type loadedSegment struct {
	contents *contents
	lastUse  uint64
	// damaged is set once a read has failed. The worker then writes the file anew.
	damaged bool
}

func newLoadedSet(capacity uint64) loadedSet {
	return loadedSet{segments: map[segmentKey]*loadedSegment{}, capacity: capacity}
}

func weigh(objects uint64) uint64 { return max(objects, leastWeight) }

// use returns a segment's contents, or nil if they cannot be read.
func (s *loadedSet) use(key segmentKey) *contents {
	segment := s.segments[key]
	if segment == nil || segment.damaged {
		return nil
	}
	s.uses++
	segment.lastUse = s.uses
	return segment.contents
}

func (s *loadedSet) hasRoom(objects uint64) bool { return s.weight+weigh(objects) <= s.capacity }

// put adds or replaces a segment as the one used last, and drops others to make room.
func (s *loadedSet) put(key segmentKey, c *contents) {
	s.drop(key)
	for !s.hasRoom(c.count()) && len(s.segments) > 0 {
		s.drop(s.leastRecent())
	}
	s.uses++
	s.segments[key] = &loadedSegment{contents: c, lastUse: s.uses}
	s.weight += weigh(c.count())
}

// putUnused adds a segment that nobody has asked for, if there is room. It is the first to be dropped.
func (s *loadedSet) putUnused(key segmentKey, c *contents) {
	if s.hasRoom(c.count()) {
		s.put(key, c)
		s.segments[key].lastUse = 0
	}
}

func (s *loadedSet) drop(key segmentKey) {
	if segment := s.segments[key]; segment != nil {
		s.weight -= weigh(segment.contents.count())
		delete(s.segments, key)
	}
}

// leastRecent prefers, among segments that were never used, the one with the lowest ids.
func (s *loadedSet) leastRecent() (oldest segmentKey) {
	lastUse := s.uses + 1
	for key, segment := range s.segments {
		if segment.lastUse < lastUse || segment.lastUse == lastUse && key.first < oldest.first {
			oldest, lastUse = key, segment.lastUse
		}
	}
	return oldest
}
