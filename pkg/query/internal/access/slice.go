package access

import (
	"slices"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/hexspell"
)

// MaxRanges is the most ranges that a path reads in one segment.
const MaxRanges = 1024

// A share is a guess at how much of an index some ranges hold. The client has no
// statistics, so the guesses only rank kinds of test. They are whole numbers so
// that every machine picks the same plan.
const (
	wholeShare     = 1 << 30
	pointDivisor   = 200
	keywordDivisor = 50
	boundedDivisor = 4
	openDivisor    = 2
)

// A strip is one range of an index.
type strip struct {
	ads.Range
	// prefixes[n] is the first n parts of every key in the range. It goes as far as
	// those parts are each fixed to one whole value.
	prefixes [][]byte
	// tests are the bounds, for Explain.
	tests box
	share uint64
	// hashed is set if one of the values that the range fixes is a hash.
	hashed bool
}

// A slice is the ranges of one index that hold one box.
type slice struct {
	strips []strip
	// decided holds for every object in the ranges.
	decided box
	// narrowed is false if the ranges are the whole index.
	narrowed bool
}

func (s slice) share() uint64 {
	var sum uint64
	for _, strip := range s.strips {
		sum += strip.share
	}
	return min(sum, wholeShare)
}

// slicer turns a box into ranges, one part of the key at a time.
type slicer struct {
	schema  *object.Schema
	columns []object.Column
	sets    []cond.Set
	strips  []strip
	// exact is how many leading columns the ranges decide exactly.
	exact int
	// ids, if not nil, narrow each range of one whole key. sought is set while every range has been.
	ids    cond.Set
	sought bool
}

// sliceIndex returns at most budget ranges of x that hold the box. It reports false
// if x lacks some of the box's objects: those without keywords have no entries.
func sliceIndex(x *object.Index, b box, budget int) (slice, bool) {
	if field, ok := x.KeywordsColumn(); ok && b.words(field) == nil {
		return slice{}, false
	}
	s := slicer{schema: x.Schema(), columns: x.Columns()}
	for _, column := range s.columns {
		set := b.keys(s.schema, column)
		if set == nil {
			break
		}
		s.sets = append(s.sets, set)
	}
	s.exact = len(s.sets)
	if len(s.sets) == len(s.columns) && !slices.Contains(s.columns, object.ColumnID) {
		s.ids = b.values(object.ColumnID)
		s.sought = s.ids != nil
	}
	s.descend(strip{prefixes: [][]byte{nil}, share: wholeShare}, budget)
	result := slice{strips: s.strips, narrowed: len(s.sets) > 0}
	for n, set := range s.sets[:s.exact] {
		result.decided = append(result.decided, s.test(n, set))
	}
	if s.sought {
		result.decided = append(result.decided, cond.In{Column: object.ColumnID, Set: s.ids})
	}
	return result, true
}

// descend narrows a strip whose first parts are fixed by the part that comes next.
func (s *slicer) descend(outer strip, budget int) {
	n := len(outer.prefixes) - 1
	prefix := outer.prefixes[n]
	if n == len(s.sets) && s.ids != nil {
		s.seek(outer, budget)
		return
	}
	if n == len(s.sets) {
		outer.Range = ads.PrefixRange(prefix)
		s.strips = append(s.strips, outer)
		return
	}
	set := s.sets[n].Widened(budget)
	if len(set) < len(s.sets[n]) {
		s.exact = min(s.exact, n)
	}
	for _, i := range set {
		inner := outer
		inner.tests = append(slices.Clip(outer.tests), s.test(n, cond.Set{i}))
		inner.share = max(outer.share/s.divisor(n, i), 1)
		v, point := i.Point()
		inner.hashed = outer.hashed || point && v.Type() == object.TypeString && hexspell.IsHash(v.String())
		if point && !s.isCut(n, v) {
			inner.prefixes = append(slices.Clip(outer.prefixes), s.key(n, prefix, v))
			s.descend(inner, budget/len(set))
			continue
		}
		inner.Range, s.sought = s.bounds(n, prefix, i), false
		s.strips = append(s.strips, inner)
	}
}

// seek adds the ranges of some ids among the entries that share a key, which are in id order.
func (s *slicer) seek(outer strip, budget int) {
	key, ids := outer.prefixes[len(outer.prefixes)-1], s.ids.Widened(max(budget, 1))
	s.sought = s.sought && len(ids) == len(s.ids)
	outer.share = max(outer.share/uint64(len(ids)), 1)
	for _, i := range ids {
		inner := outer
		inner.tests = append(slices.Clip(outer.tests), cond.In{Column: object.ColumnID, Set: cond.Set{i}})
		first, end := i.Low.FirstIDAfter(), i.High.FirstIDAfter()
		inner.Range = ads.Range{Start: ads.Position{Key: key, ID: first}, Stop: &ads.Position{Key: key, ID: end}}
		if first < end {
			s.strips = append(s.strips, inner)
		}
	}
}

// bounds returns the range of an interval of part n. Later parts cannot narrow it.
// A bound on a cut string takes in every string that shares its key.
func (s *slicer) bounds(n int, prefix []byte, i cond.Interval) ads.Range {
	lowCut, highCut := s.isCut(n, i.Low.Value), s.isCut(n, i.High.Value)
	s.exact = min(s.exact, n+1)
	if lowCut || highCut {
		s.exact = min(s.exact, n)
	}
	low, high := s.key(n, prefix, i.Low.Value), s.key(n, prefix, i.High.Value)
	r := ads.Range{Start: ads.Position{Key: low}, Stop: &ads.Position{Key: high}}
	if i.Low.Side == cond.After && !lowCut {
		r.Start = *past(low)
	}
	switch {
	case i.High.Side == cond.Top:
		r.Stop = past(prefix)
	case i.High.Side == cond.After || highCut:
		r.Stop = past(high)
	}
	return r
}

func (s *slicer) isKeyword(n int) bool {
	return s.schema.Field(s.columns[n]).Type == object.TypeKeywords
}

func (s *slicer) isCut(n int, v object.Value) bool { return v.IsCut() && !s.isKeyword(n) }

func (s *slicer) key(n int, prefix []byte, v object.Value) []byte {
	if s.isKeyword(n) {
		return object.AppendKeywordPart(slices.Clip(prefix), []byte(v.String()))
	}
	return object.AppendKeyPart(slices.Clip(prefix), v)
}

func (s *slicer) test(n int, set cond.Set) cond.Cond {
	if s.isKeyword(n) {
		return cond.Contains{Column: s.columns[n], Words: set}
	}
	return cond.In{Column: s.columns[n], Set: set}
}

func (s *slicer) divisor(n int, i cond.Interval) uint64 {
	v, point := i.Point()
	openBelow, openAbove := i.Low.Value.IsNull(), i.High.Side == cond.Top
	switch {
	case point && s.isKeyword(n):
		return keywordDivisor
	case point && v.IsNull():
		return boundedDivisor
	case point:
		return pointDivisor
	case openBelow && openAbove:
		return 1
	case openBelow || openAbove:
		return openDivisor
	default:
		return boundedDivisor
	}
}
