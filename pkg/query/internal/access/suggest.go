package access

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
)

// Suggest returns the columns of the indexes that, with the existing ones, would
// serve a goal. It returns none if no index can.
func Suggest(s *object.Schema, g Goal, existing []*object.Index) [][]object.Column {
	g.Cond = withoutAsOf(g.Cond)
	boxes := split(g.Cond, func(object.Column) bool { return true })
	if len(boxes) == 0 {
		return nil
	}
	if columns := suggestFor(s, g, hull(boxes)); len(columns) > 0 {
		return [][]object.Column{columns}
	}
	var wanted [][]object.Column
	for _, b := range boxes {
		if _, _, served := bestSlice(existing, b, 1); served {
			continue
		}
		columns := suggestFor(s, Goal{Column: object.ColumnID}, b)
		if len(columns) == 0 {
			return suggestOrder(g)
		}
		if !slices.ContainsFunc(wanted, func(other []object.Column) bool { return slices.Equal(other, columns) }) {
			wanted = append(wanted, columns)
		}
	}
	return wanted
}

// withoutAsOf leaves out a past height, which narrows every read and is no reason for an index.
func withoutAsOf(c cond.Cond) cond.Cond {
	return cond.And(slices.DeleteFunc(cond.Conjuncts(c), func(part cond.Cond) bool {
		_, is := part.(cond.AsOf)
		return is
	})...)
}

func suggestOrder(g Goal) [][]object.Column {
	if g.Column == object.ColumnID {
		return nil
	}
	return [][]object.Column{{g.Column}}
}

// suggestFor puts a keywords field and the equalities first, and then the goal's
// order if that lets a walk stop early, or else a range.
func suggestFor(s *object.Schema, g Goal, b box) []object.Column {
	keywords, points, ranges := b.classify(s)
	columns := slices.Concat(keywords, points)
	walks := g.Bounded() && g.Column != object.ColumnID && !slices.Contains(columns, g.Column)
	if walks && (len(columns) > 0 || slices.Contains(ranges, g.Column)) {
		ranges = []object.Column{g.Column}
	}
	columns = append(columns, ranges[:min(len(ranges), 1)]...)
	return columns[:min(len(columns), object.MaxIndexFields)]
}

// classify sorts the columns that the box tests: one keywords field, those with equalities, and the rest.
func (b box) classify(s *object.Schema) (keywords, points, ranges []object.Column) {
	for _, column := range b.columns() {
		switch set := b.keys(s, column); {
		case set == nil:
		case s.Field(column).Type == object.TypeKeywords:
			keywords = []object.Column{column}
		case !slices.ContainsFunc(set, isRange):
			points = append(points, column)
		default:
			ranges = append(ranges, column)
		}
	}
	return keywords, points, ranges
}

func isRange(i cond.Interval) bool {
	_, point := i.Point()
	return !point
}
