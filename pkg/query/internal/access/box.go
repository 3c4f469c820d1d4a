package access

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
)

// MaxBoxes is the most alternatives that a condition is split into.
const MaxBoxes = 64

// A box is a conjunction of the two tests that an index can serve: at most one
// cond.In for each column, and any number of cond.Contains. The empty box holds
// every object.
type box []cond.Cond

// split returns boxes over the relevant columns that between them hold every object
// that meets c. Where there would be too many, it makes them wider instead.
func split(c cond.Cond, relevant func(object.Column) bool) []box {
	switch c := c.(type) {
	case cond.All:
		return splitAll(c, relevant)
	case cond.Any:
		return splitAny(c, relevant)
	case cond.AsOf:
		return splitAll(cond.All{c.ByHeight, c.ByID}, relevant)
	case cond.In:
		if relevant(c.Column) {
			return []box{{c}}
		}
	case cond.Contains:
		if relevant(c.Column) {
			return []box{{c}}
		}
	}
	return []box{{}}
}

func splitAny(c cond.Any, relevant func(object.Column) bool) []box {
	var boxes []box
	for _, part := range c {
		boxes = append(boxes, split(part, relevant)...)
	}
	switch {
	case slices.ContainsFunc(boxes, func(b box) bool { return len(b) == 0 }):
		return []box{{}}
	case len(boxes) > MaxBoxes:
		return widen(boxes)
	default:
		return boxes
	}
}

func splitAll(c cond.All, relevant func(object.Column) bool) []box {
	var common box
	product := []box{{}}
	for _, part := range c {
		switch boxes := split(part, relevant); {
		case len(boxes) == 0:
			return nil
		case len(boxes) == 1 || len(boxes)*len(product) > MaxBoxes:
			common = append(common, hull(boxes)...)
		default:
			product = cross(product, boxes)
		}
	}
	return cross(product, []box{common})
}

// cross returns the intersections that are not empty of each pair of boxes.
func cross(left, right []box) []box {
	var boxes []box
	for _, a := range left {
		for _, b := range right {
			if both := cond.And(slices.Concat(a, b)...); !cond.IsFalse(both) {
				boxes = append(boxes, cond.Conjuncts(both))
			}
		}
	}
	return boxes
}

// widen joins the boxes that test the same columns, so that an OR of many terms
// can still use one index for some and another for the rest.
func widen(boxes []box) []box {
	var groups [][]box
	for _, b := range boxes {
		n := slices.IndexFunc(groups, func(group []box) bool { return slices.Equal(group[0].columns(), b.columns()) })
		switch {
		case n >= 0:
			groups[n] = append(groups[n], b)
		case len(groups) == MaxBoxes:
			return []box{hull(boxes)}
		default:
			groups = append(groups, []box{b})
		}
	}
	wide := make([]box, len(groups))
	for i, group := range groups {
		wide[i] = hull(group)
	}
	return wide
}

// hull returns a single box that contains each of the given boxes.
func hull(boxes []box) box {
	if len(boxes) == 1 {
		return boxes[0]
	}
	var all box
	for _, column := range boxes[0].columns() {
		if values := unionOver(boxes, column, box.values); values != nil {
			all = append(all, cond.Member(column, values))
		}
		if words := unionOver(boxes, column, box.words); words != nil {
			all = append(all, cond.Contains{Column: column, Words: words})
		}
	}
	return cond.Conjuncts(cond.And(all...))
}

// unionOver returns the values that any of the boxes allows in a column, or nil if one of them
// does not restrict it.
func unionOver(boxes []box, column object.Column, allowed func(box, object.Column) cond.Set) cond.Set {
	sets := make([]cond.Set, len(boxes))
	for i, b := range boxes {
		if sets[i] = allowed(b, column); sets[i] == nil {
			return nil
		}
	}
	return cond.Union(sets...)
}

// columns returns the columns that the box tests, in order.
func (b box) columns() []object.Column {
	var columns []object.Column
	for _, test := range b {
		switch test := test.(type) {
		case cond.In:
			columns = append(columns, test.Column)
		case cond.Contains:
			columns = append(columns, test.Column)
		}
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}

// values returns the values that the box allows in a column, or nil for any.
func (b box) values(column object.Column) cond.Set {
	for _, test := range b {
		if in, ok := test.(cond.In); ok && in.Column == column {
			return in.Set
		}
	}
	return nil
}

// words returns the shortest list of words of which each object in the box has
// one, or nil if there is no such list.
func (b box) words(column object.Column) cond.Set {
	var words cond.Set
	for _, test := range b {
		if c, ok := test.(cond.Contains); ok && c.Column == column && (words == nil || len(c.Words) < len(words)) {
			words = c.Words
		}
	}
	return words
}

// keys returns what the box allows in one part of an index's key, or nil for anything.
func (b box) keys(s *object.Schema, column object.Column) cond.Set {
	if s.Field(column).Type == object.TypeKeywords {
		return b.words(column)
	}
	return b.values(column)
}

// implies reports whether c is sure to hold for every object in the box.
func (b box) implies(c cond.Cond) bool {
	switch c := c.(type) {
	case cond.All:
		return !slices.ContainsFunc(c, func(part cond.Cond) bool { return !b.implies(part) })
	case cond.Any:
		return slices.ContainsFunc(c, b.implies)
	case cond.AsOf:
		return b.implies(c.ByHeight) || b.implies(c.ByID)
	case cond.In:
		if b.words(c.Column) != nil {
			return c.Set.Covers(cond.NotNull())
		}
		values := b.values(c.Column)
		return values != nil && c.Set.Covers(values)
	case cond.Contains:
		words := b.words(c.Column)
		return words != nil && c.Words.Covers(words)
	default:
		return false
	}
}
