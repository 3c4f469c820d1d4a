package ads

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/eveca/eveca/pkg/object"
)

// MaxBoundBytes is the longest key in a Range. It is one more than the longest index key, so
// that a range can start just after any key by adding a zero byte to it.
const MaxBoundBytes = object.MaxKeyBytes + 1

// Position is a place in an index's order, which is by key and then by id. The zero
// Position comes before all others.
type Position struct {
	Key []byte
	ID  uint64
}

// infinity comes after every position that a proof or a range can hold.
var infinity = Position{Key: bytes.Repeat([]byte{0xFF}, MaxBoundBytes+1)}

// Compare returns -1, 0 or 1 as p comes before, at or after q.
func (p Position) Compare(q Position) int {
	if c := bytes.Compare(p.Key, q.Key); c != 0 {
		return c
	}
	return cmp.Compare(p.ID, q.ID)
}

func (p Position) before(q Position) bool { return p.Compare(q) < 0 }

// Range holds the positions at or after Start, and before Stop. A nil Stop is the
// end of the index, so the zero Range holds everything.
type Range struct {
	Start Position
	Stop  *Position
}

// PrefixRange returns the range of the keys that begin with prefix.
func PrefixRange(prefix []byte) Range {
	r := Range{Start: Position{Key: slices.Clone(prefix)}}
	for i, b := range slices.Backward(prefix) {
		if b != 0xFF {
			r.Stop = &Position{Key: append(slices.Clone(prefix[:i]), b+1)}
			break
		}
	}
	return r
}

// Contains reports whether p lies in the range.
func (r Range) Contains(p Position) bool { return !p.before(r.Start) && p.before(r.stop()) }

func (r Range) stop() Position {
	if r.Stop == nil {
		return infinity
	}
	return *r.Stop
}

func (r Range) empty() bool { return !r.Start.before(r.stop()) }

// CheckRanges returns an ErrRequest unless the ranges ascend, and none is empty,
// overlaps another or has a key longer than MaxBoundBytes.
func CheckRanges(ranges []Range) error {
	for i, r := range ranges {
		switch {
		case len(r.Start.Key) > MaxBoundBytes || r.Stop != nil && len(r.Stop.Key) > MaxBoundBytes:
			return fmt.Errorf("%w: range %d has a key of more than %d bytes", ErrRequest, i, MaxBoundBytes)
		case r.empty():
			return fmt.Errorf("%w: range %d does not stop after it starts", ErrRequest, i)
		case i > 0 && r.Start.before(ranges[i-1].stop()):
			return fmt.Errorf("%w: range %d starts before range %d stops", ErrRequest, i, i-1)
		}
	}
	return nil
}

// NormalizeRanges returns the fewest ascending ranges that hold the same positions.
func NormalizeRanges(ranges []Range) []Range {
	sorted := slices.DeleteFunc(slices.Clone(ranges), Range.empty)
	slices.SortFunc(sorted, func(a, b Range) int { return a.Start.Compare(b.Start) })
	merged := sorted[:0]
	for _, r := range sorted {
		last := len(merged) - 1
		switch {
		case last < 0 || merged[last].stop().before(r.Start):
			merged = append(merged, r)
		case merged[last].stop().before(r.stop()):
			merged[last].Stop = r.Stop
		}
	}
	return merged
}

// SplitRanges divides ascending ranges into the part before cut and the part at
// and after it.
func SplitRanges(ranges []Range, cut Position) (before, after []Range) {
	i := rangeAfter(ranges, cut)
	before, after = slices.Clone(ranges[:i]), slices.Clone(ranges[i:])
	if len(after) > 0 && after[0].Start.before(cut) {
		before = append(before, Range{after[0].Start, &cut})
		after[0].Start = cut
	}
	return before, after
}

// rangeAfter returns the index of the first range that stops after p.
func rangeAfter(ranges []Range, p Position) int {
	return sort.Search(len(ranges), func(i int) bool { return p.before(ranges[i].stop()) })
}

// rangeFinder searches ascending ranges. A walk of a tree asks about positions that mostly ascend,
// so it tries the last answer and the one after it first. The order never changes an answer.
type rangeFinder struct {
	ranges []Range
	last   int
}

// after is rangeAfter.
func (f *rangeFinder) after(p Position) int {
	stopsAfter := func(i int) bool { return i == len(f.ranges) || p.before(f.ranges[i].stop()) }
	switch {
	case stopsAfter(f.last):
		if f.last > 0 && stopsAfter(f.last-1) {
			f.last = rangeAfter(f.ranges, p)
		}
	case stopsAfter(f.last + 1):
		f.last++
	default:
		f.last = rangeAfter(f.ranges, p)
	}
	return f.last
}

func (f *rangeFinder) contains(p Position) bool {
	i := f.after(p)
	return i < len(f.ranges) && !p.before(f.ranges[i].Start)
}
