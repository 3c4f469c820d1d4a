package cond

import (
	"cmp"
	"slices"
	"sort"
	"unicode"
	"unicode/utf8"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// Side says where an Edge lies.
type Side uint8

// An edge lies just before its value, just after it, or after every value.
const (
	Before Side = iota
	After
	Top
)

// Edge is a place between values. Null is the lowest value, so the zero Edge is
// below everything.
type Edge struct {
	Value object.Value
	Side  Side
}

var (
	bottom    = Edge{}
	afterNull = Edge{Side: After}
	top       = Edge{Side: Top}
)

func compareEdges(a, b Edge) int {
	if a.Side == Top || b.Side == Top {
		return cmp.Compare(a.Side, b.Side)
	}
	if order := object.Compare(a.Value, b.Value); order != 0 {
		return order
	}
	return cmp.Compare(a.Side, b.Side)
}

// FirstIDAfter returns the lowest id that lies after an edge among numbers. If none does, it
// returns 2^63, which no dataset reaches.
func (e Edge) FirstIDAfter() uint64 {
	low, high := uint64(0), uint64(1<<63)
	for low < high {
		if middle := low + (high-low)/2; compareEdges(e, Edge{object.Uint(middle), Before}) <= 0 {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low
}

// Interval holds the values between two edges.
type Interval struct{ Low, High Edge }

// Point returns the interval's value, if it has just the one.
func (i Interval) Point() (object.Value, bool) {
	return i.Low.Value, i.Low.Side == Before && i.High == Edge{i.Low.Value, After}
}

// Set is a set of values of one type, possibly with null. Its intervals ascend,
// are not empty and do not touch.
type Set []Interval

// Everything returns the set of all values and null.
func Everything() Set { return Set{{bottom, top}} }

// NotNull returns the set of all values.
func NotNull() Set { return Set{{afterNull, top}} }

// Only returns the set of one value, which may be null.
func Only(v object.Value) Set { return Between(v, v) }

// Between returns the values from low to high, both included.
func Between(low, high object.Value) Set { return Set{{Edge{low, Before}, Edge{high, After}}} }

// Compared returns the values x for which "x operator v" is true.
func Compared(operator syntax.Operator, v object.Value) Set {
	if operator == syntax.Equal {
		return Only(v)
	}
	var parts []Set
	if operator.Holds(-1) {
		parts = append(parts, Set{{afterNull, Edge{v, Before}}})
	}
	if operator.Holds(0) {
		parts = append(parts, Only(v))
	}
	if operator.Holds(1) {
		parts = append(parts, Set{{Edge{v, After}, top}})
	}
	return Union(parts...)
}

// Prefixed returns the strings that start with the given string.
func Prefixed(prefix object.Value) Set {
	return Set{{Edge{prefix, Before}, pastPrefix(prefix.String())}}
}

// pastPrefix returns the edge after every string that starts with prefix. UTF-8
// sorts as code points do, so it raises the last one that can be raised.
func pastPrefix(prefix string) Edge {
	for prefix != "" {
		last, size := utf8.DecodeLastRuneInString(prefix)
		prefix = prefix[:len(prefix)-size]
		for next := last + 1; next <= unicode.MaxRune; next++ {
			if !utf8.ValidRune(next) {
				continue
			}
			if v, err := object.String(prefix + string(next)); err == nil {
				return Edge{v, Before}
			}
		}
	}
	return top
}

// Union returns the values that are in any of the sets.
func Union(sets ...Set) Set {
	all := slices.Concat(sets...)
	slices.SortFunc(all, func(a, b Interval) int { return compareEdges(a.Low, b.Low) })
	union := all[:0]
	for _, next := range all {
		if n := len(union) - 1; n < 0 || compareEdges(union[n].High, next.Low) < 0 {
			union = append(union, next)
		} else if compareEdges(union[n].High, next.High) < 0 {
			union[n].High = next.High
		}
	}
	return union
}

// Intersection returns the values that are in all of the sets.
func Intersection(sets ...Set) Set {
	switch len(sets) {
	case 0:
		return Everything()
	case 1:
		return sets[0]
	default:
		// Halving keeps a long chain of AND from taking quadratic time.
		return intersect(Intersection(sets[:len(sets)/2]...), Intersection(sets[len(sets)/2:]...))
	}
}

func intersect(a, b Set) Set {
	both := make(Set, 0, len(a)+len(b))
	for len(a) > 0 && len(b) > 0 {
		if compareEdges(a[0].High, b[0].High) > 0 {
			a, b = b, a
		}
		overlap := a[0]
		if compareEdges(overlap.Low, b[0].Low) < 0 {
			overlap.Low = b[0].Low
		}
		if compareEdges(overlap.Low, overlap.High) < 0 {
			both = append(both, overlap)
		}
		a = a[1:]
	}
	return both
}

// Complement returns the values that are not in s. Null is treated like any other.
func (s Set) Complement() Set {
	gaps := make(Set, 0, len(s)+1)
	low := bottom
	for _, i := range s {
		if i.Low != low {
			gaps = append(gaps, Interval{low, i.Low})
		}
		low = i.High
	}
	if low != top {
		gaps = append(gaps, Interval{low, top})
	}
	return gaps
}

// Has reports whether v is in the set.
func (s Set) Has(v object.Value) bool { return s.holds(Interval{Edge{v, Before}, Edge{v, After}}) }

// OnlyPoints reports whether each interval of the set is a single value.
func (s Set) OnlyPoints() bool {
	return !slices.ContainsFunc(s, func(i Interval) bool {
		_, point := i.Point()
		return !point
	})
}

// Covers reports whether every value of other is in the set.
func (s Set) Covers(other Set) bool {
	return !slices.ContainsFunc(other, func(i Interval) bool { return !s.holds(i) })
}

// Meets reports whether the sets share a value.
func (s Set) Meets(other Set) bool {
	return slices.ContainsFunc(other, func(i Interval) bool {
		n := s.firstPast(i.Low)
		return n < len(s) && compareEdges(s[n].Low, i.High) < 0
	})
}

func (s Set) holds(i Interval) bool {
	n := s.firstPast(i.Low)
	return n < len(s) && compareEdges(s[n].Low, i.Low) <= 0 && compareEdges(i.High, s[n].High) <= 0
}

// firstPast returns the position of the first interval that ends after e.
func (s Set) firstPast(e Edge) int {
	return sort.Search(len(s), func(n int) bool { return compareEdges(s[n].High, e) > 0 })
}

// Widened returns a superset with at most n intervals, by joining neighbours.
func (s Set) Widened(n int) Set {
	if len(s) <= n {
		return s
	}
	wide := make(Set, n)
	for i := range wide {
		wide[i] = Interval{s[i*len(s)/n].Low, s[(i+1)*len(s)/n-1].High}
	}
	return wide
}
