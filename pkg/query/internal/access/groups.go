package access

import (
	"slices"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
)

// groupSize is a guess at how many entries share the cost of one object in a group proof.
const groupSize = 16

// Summary is all that a query needs to know of a set of objects that agree in its Keys, beside their number.
type Summary struct {
	Keys []Key
	// Totals are the columns whose count, sum and extremes are needed.
	Totals []object.Column
	// Ordered is set if the groups must come in the order of their first objects.
	Ordered bool
}

// Key is a column by which objects are grouped. If it is a time, only its Bucket may matter.
type Key struct {
	Column object.Column
	Bucket ads.Bucket
}

// Grouped says how a path's ranges give groups.
type Grouped struct {
	Grouping ads.Grouping
	// Keys and Totals have the position, in an ads.Group, of each of the Summary's.
	Keys, Totals []int
	// Whole is set if the ranges are the whole index.
	Whole bool
	// many is set if one range may hold many groups.
	many bool
	// filter is the part of the condition that each group's values decide.
	filter cond.Cond
	// sought, if not nil, holds the wanted values of the field after the grouped ones. They lie
	// in other ranges for each group, which Seek finds.
	sought cond.Set
	index  *object.Index
}

// MayGroup is MayServe for a goal that wants Groups.
func MayGroup(x *object.Index, g Goal, keyColumns []object.Column) bool {
	s, columns := g.Summary, x.Columns()
	lacksKey := slices.ContainsFunc(s.Keys, func(k Key) bool { return !slices.Contains(columns, k.Column) })
	lacksTotal := slices.ContainsFunc(s.Totals, func(c object.Column) bool { return !slices.Contains(x.Totals(), c) })
	if keywords, ok := x.KeywordsColumn(); lacksKey || lacksTotal || ok && !tests(g.Cond, keywords) {
		return false
	}
	_, grouped := s.key(columns[0])
	return grouped || len(s.Keys) == 0 && len(s.Totals) > 0 || MayServe(x, g, keyColumns)
}

func (s *Summary) key(column object.Column) (Key, bool) {
	n := slices.IndexFunc(s.Keys, func(k Key) bool { return k.Column == column })
	if n < 0 {
		return Key{}, false
	}
	return s.Keys[n], true
}

// groupPath returns the path that reads a goal's groups from one index, or nil if there is none.
func groupPath(g Goal, n int, x *object.Index) *Path {
	if !MayGroup(x, g, nil) {
		return nil
	}
	parts, ok := slicesOf(g, x)
	if !ok || !oneEntryEach(x, parts) {
		return nil
	}
	path := newPath(g, map[int][]slice{n: parts}, n+1)
	columns := x.Columns()
	// The ranges fix the first fields, each to a few values.
	fixed := len(columns)
	for _, s := range path.Lookups[0].strips {
		fixed = min(fixed, len(s.prefixes)-1)
	}
	grouped := &Grouped{index: x, Whole: slices.ContainsFunc(parts, func(s slice) bool { return !s.narrowed })}
	if !grouped.divide(g.Summary, byHeight(path.Filter), fixed) {
		return nil
	}
	// Only entries with the same whole key are in the order of their ids.
	if g.Summary.Ordered && grouped.Grouping.Fields < len(columns) {
		return nil
	}
	for _, key := range g.Summary.Keys {
		grouped.Keys = append(grouped.Keys, slices.Index(columns, key.Column))
	}
	for _, column := range g.Summary.Totals {
		grouped.Totals = append(grouped.Totals, slices.Index(x.Totals(), column))
	}
	path.Grouped = grouped
	return path
}

// byHeight spells a past height as its test of _height, which each group can seek if the index has that column.
func byHeight(filter cond.Cond) cond.Cond {
	parts := cond.Conjuncts(filter)
	for n, part := range parts {
		if asOf, ok := part.(cond.AsOf); ok {
			parts[n] = asOf.ByHeight
		}
	}
	return cond.And(parts...)
}

// divide chooses the coarsest grouping that tells the summary's keys apart and decides a filter. It
// reports false if there is none, or if it has a field that may make a group of each entry for nothing.
func (g *Grouped) divide(s *Summary, filter cond.Cond, fixed int) bool {
	columns, last := g.index.Columns(), -1
	for n, column := range columns {
		if _, isKey := s.key(column); isKey || tests(filter, column) {
			last = n
		}
	}
	g.Grouping, g.filter = ads.Grouping{Fields: last + 1, Totals: len(s.Totals) > 0}, filter
	if last >= fixed {
		g.many = true
		g.coarsen(s, columns[last])
	}
	grouped := columns[:g.Grouping.Fields]
	for _, column := range grouped[min(fixed, len(grouped)):] {
		key, isKey := s.key(column)
		if isKey && key.Bucket != (ads.Bucket{}) || !isKey && !cond.Possible(filter, column).OnlyPoints() {
			return false
		}
	}
	// A group has one of an object's keywords, which does not tell the others.
	if keywords, ok := g.index.KeywordsColumn(); ok && tests(g.filter, keywords) {
		return false
	}
	return decidedBy(g.filter, grouped)
}

// coarsen takes the last field out of the grouping, if buckets and ranges of it will do.
func (g *Grouped) coarsen(s *Summary, column object.Column) {
	key, isKey := s.key(column)
	if isKey && key.Bucket == (ads.Bucket{}) {
		return
	}
	// A bound on a string may be cut short, and so cannot be sought exactly.
	if t := g.index.Schema().Field(column).Type; t != object.TypeNumber && t != object.TypeTime {
		return
	}
	var rest []cond.Cond
	for _, part := range cond.Conjuncts(g.filter) {
		if in, ok := part.(cond.In); ok && in.Column == column && len(in.Set) <= MaxBoxes {
			g.sought = in.Set
		} else {
			rest = append(rest, part)
		}
	}
	g.Grouping.Fields, g.Grouping.Bucket, g.filter = g.Grouping.Fields-1, key.Bucket, cond.And(rest...)
}

// decidedBy reports whether the values of some columns are enough for admits.
func decidedBy(c cond.Cond, columns []object.Column) bool {
	undecided := func(part cond.Cond) bool { return !decidedBy(part, columns) }
	switch c := c.(type) {
	case cond.All:
		return !slices.ContainsFunc(c, undecided)
	case cond.Any:
		return !slices.ContainsFunc(c, undecided)
	case cond.In:
		return slices.Contains(columns, c.Column)
	case cond.Opaque:
		return true
	default:
		return false
	}
}

// Admits reports whether the objects of a group that is not cut meet the condition. Like
// cond.Cond.Holds, it leaves what is opaque to the engine.
func (g *Grouped) Admits(group *ads.Group) bool {
	return cond.IsTrue(g.filter) || admits(g.filter, g.index.Columns(), group.Values)
}

func admits(c cond.Cond, columns []object.Column, values []object.Value) bool {
	switch c := c.(type) {
	case cond.All:
		return !slices.ContainsFunc(c, func(part cond.Cond) bool { return !admits(part, columns, values) })
	case cond.Any:
		return slices.ContainsFunc(c, func(part cond.Cond) bool { return admits(part, columns, values) })
	case cond.In:
		return c.Set.Has(values[slices.Index(columns, c.Column)])
	default:
		return true
	}
}

// Seeks reports whether the path's ranges must be narrowed by Seek before they are grouped.
func (g *Grouped) Seeks() bool { return g.sought != nil }

// First returns the grouping in which to ask for the path's own ranges.
func (g *Grouped) First() ads.Grouping {
	if g.Seeks() {
		return ads.Grouping{Fields: g.Grouping.Fields}
	}
	return g.Grouping
}

// Seek returns the ranges of the wanted entries in one of the groups that First gives.
func (g *Grouped) Seek(group *ads.Group) Ranges {
	s := slicer{schema: g.index.Schema(), columns: g.index.Columns()}
	ranges := make([]ads.Range, len(g.sought))
	for n, interval := range g.sought {
		ranges[n] = s.bounds(g.Grouping.Fields, group.Range.Start.Key, interval)
	}
	return ads.NormalizeRanges(ranges)
}

// SuggestGroups returns an index that would give a goal's groups, or nil if none can. It has
// the equalities first, then the keys, and last a time to divide into buckets, or a range.
func SuggestGroups(s *object.Schema, g Goal) *object.Index {
	g.Cond = withoutAsOf(g.Cond)
	boxes := split(g.Cond, func(object.Column) bool { return true })
	if len(boxes) == 0 {
		return nil
	}
	keywords, points, ranges := hull(boxes).classify(s)
	var whole, buckets []object.Column
	for _, key := range g.Summary.Keys {
		if key.Bucket == (ads.Bucket{}) {
			whole = append(whole, key.Column)
		} else {
			buckets = append(buckets, key.Column)
		}
	}
	var fields, totals []string
	for _, column := range slices.Concat(keywords, points, whole, buckets, ranges) {
		if name := s.Field(column).Name; !slices.Contains(fields, name) {
			fields = append(fields, name)
		}
	}
	if fields == nil {
		// Any field would do for the totals of all rows. This one serves their totals by day too.
		fields = []string{s.Field(object.ColumnTime).Name}
	}
	for _, column := range g.Summary.Totals {
		totals = append(totals, s.Field(column).Name)
	}
	x, err := s.NewIndex(fields...)
	if err == nil {
		x, err = x.WithTotals(totals...)
	}
	if err != nil || groupPath(g, 0, x) == nil {
		return nil
	}
	return x
}
