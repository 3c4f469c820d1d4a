package ads

import (
	"fmt"
	"slices"
	"time"

	"github.com/eveca/eveca/pkg/object"
)

// Grouping says how to divide an index's entries into groups. The zero Grouping counts them as one group.
type Grouping struct {
	// Fields is how many of the index's first fields the entries of a group have in common.
	Fields int
	// Bucket, unless it is zero, divides those groups further by the next field, which is a time.
	Bucket Bucket
	// Totals asks for each group's totals beside its count.
	Totals bool
}

// Bucket is a length of time, in either seconds or calendar months. Buckets follow one another in UTC from
// the start of the year 1, which is a Monday, so days, weeks, quarters and years begin where they should.
type Bucket struct{ Seconds, Months uint32 }

// around returns the start of the bucket that holds t, and that of the next.
func (b Bucket) around(t time.Time) (start, next time.Time) {
	if b.Months == 0 {
		length := time.Duration(b.Seconds) * time.Second
		start = t.Truncate(length)
		return start, start.Add(length)
	}
	months := (t.Year()-1)*12 + int(t.Month()-time.January)
	start = time.Time{}.AddDate(0, months-months%int(b.Months), 0)
	return start, start.AddDate(0, int(b.Months), 0)
}

// Check returns an ErrRequest unless the index can be grouped in this way.
func (g Grouping) Check(x *object.Index) error {
	const mostMonths = 9999 * 12
	columns := x.Columns()
	switch {
	case g.Fields < 0 || g.Fields > len(columns):
		return fmt.Errorf("%w: an index of %d fields cannot be grouped by %d", ErrRequest, len(columns), g.Fields)
	case g.Totals && x.TotalsCount() == 0:
		return fmt.Errorf("%w: the index has no totals", ErrRequest)
	case g.Bucket == Bucket{}:
		return nil
	case g.Bucket.Seconds > 0 && g.Bucket.Months > 0 || g.Bucket.Months > mostMonths:
		return fmt.Errorf("%w: a bucket is some seconds, or up to %d months", ErrRequest, mostMonths)
	case g.Fields == len(columns) || x.Schema().Field(columns[g.Fields]).Type != object.TypeTime:
		return fmt.Errorf("%w: buckets are of a time, and field %d of the index is none", ErrRequest, g.Fields+1)
	}
	return nil
}

// Group is the entries of one group that lie in the ranges that were asked for. It has at least one.
type Group struct {
	// Values holds the grouped fields and then, with a Bucket, its start. A keyword is a string.
	Values []object.Value
	// Cut is set if one of those fields is a string of which the key holds only the start. Its value
	// is then left null, and the entries may belong to several groups, which only their objects tell apart.
	Cut bool
	// Range holds every position of the group, also those that were not asked for.
	Range Range
	// Count is the number of entries.
	Count uint64
	// FirstID is the id of the first entry. It is set only if the Grouping has all of the index's fields,
	// and is then the lowest.
	FirstID uint64
	// Totals, if they were asked for, are in the order of the index's.
	Totals []Total
}

// grouper finds the group of a key.
type grouper struct {
	Grouping
	// types holds the types of the index's fields.
	types []object.Type
}

func newGrouper(x *object.Index, g Grouping) grouper {
	var types []object.Type
	for _, c := range x.Columns() {
		types = append(types, x.Schema().Field(c).Type)
	}
	return grouper{g, types}
}

// groupOf returns a key's group, with no entries yet. It reports false for a key that no object
// gives, such as that of the root's bounds, unless all entries are one group.
func (g grouper) groupOf(key []byte) (Group, bool) {
	group, rest := Group{Values: make([]object.Value, 0, g.Fields+1)}, key
	for _, t := range g.types[:g.Fields] {
		part, after, ok := object.CutKeyPart(t, rest)
		if !ok {
			return Group{}, false
		}
		value, whole := part.Value(t)
		group.Values, group.Cut, rest = append(group.Values, value), group.Cut || !whole, after
	}
	prefix := slices.Clip(key[:len(key)-len(rest)])
	group.Range = PrefixRange(prefix)
	if g.Bucket == (Bucket{}) {
		return group, true
	}
	part, _, ok := object.CutKeyPart(object.TypeTime, rest)
	if !ok {
		return Group{}, false
	}
	value, _ := part.Value(object.TypeTime)
	if value.IsNull() {
		group.Values, group.Range = append(group.Values, value), PrefixRange(append(prefix, part...))
		return group, true
	}
	start, next := g.Bucket.around(value.Time())
	first, _ := object.Time(start) // no bucket starts before the year 1
	group.Values, group.Range.Start.Key = append(group.Values, first), object.AppendKeyPart(prefix, first)
	if stop, err := object.Time(next); err == nil { // the last bucket runs to the end of the prefix
		group.Range.Stop = &Position{Key: object.AppendKeyPart(prefix, stop)}
	}
	return group, true
}

// groupRequest asks for the groups in some ranges. It opens what a count opens, and each node
// in a range whose bounds do not show that all its entries are in one group.
type groupRequest struct {
	countRequest
	grouper
	// last is the range of the group that was found last, which the next node often begins in too.
	last *Range
}

func newGroupRequest(x *object.Index, ranges []Range, g Grouping) *groupRequest {
	return &groupRequest{countRequest: *newCountRequest(ranges), grouper: newGrouper(x, g)}
}

func (r *groupRequest) opens(n node, b bounds) bool {
	if r.countRequest.opens(n, b) {
		return true
	}
	if !r.contains(b.low) {
		return false
	}
	if r.last == nil || !r.last.Contains(b.low) {
		group, ok := r.groupOf(b.low.Key)
		if !ok {
			return true
		}
		r.last = &group.Range
	}
	return r.last.stop().before(b.high)
}

// totalsRequest is a groupRequest to the totals tree. It always opens the root, since only a node's parent vouches for its totals.
type totalsRequest struct {
	*groupRequest
	root node
}

func (r totalsRequest) opens(n node, b bounds) bool { return n == r.root || r.groupRequest.opens(n, b) }
