package query

import (
	"maps"
	"sort"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
)

// stampBounds holds one interval for each of _id, _height and _time, within which
// those stamps of some objects lie.
type stampBounds map[object.Column]cond.Set

// hasBounds reports whether segments know their bounds for a column.
func hasBounds(c object.Column) bool {
	return c == object.ColumnID || c == object.ColumnHeight || c == object.ColumnTime
}

// boundsOf returns the bounds of a segment that is not empty.
func boundsOf(s Segment) (stampBounds, error) {
	earliest, err := object.Time(s.MinTime)
	if err != nil {
		return nil, err
	}
	latest, err := object.Time(s.MaxTime)
	if err != nil {
		return nil, err
	}
	return stampBounds{
		object.ColumnID:     ids{s.First, s.End}.set(),
		object.ColumnHeight: cond.Between(object.Uint(s.MinHeight), object.Uint(s.MaxHeight)),
		object.ColumnTime:   cond.Between(earliest, latest),
	}, nil
}

// within returns the bounds of some of the objects, at least one.
func (b stampBounds) within(r ids) stampBounds {
	narrow := maps.Clone(b)
	narrow[object.ColumnID] = r.set()
	return narrow
}

// ends returns the first and last values of a goal's column, in the goal's order.
func (b stampBounds) ends(g access.Goal) (best, worst object.Value) {
	i := b[g.Column][0]
	if g.Descending {
		return i.High.Value, i.Low.Value
	}
	return i.Low.Value, i.High.Value
}

func (r ids) set() cond.Set { return cond.Between(object.Uint(r.first), object.Uint(r.end-1)) }

// allowedBy drops from each end the ids that c rules out.
func (r ids) allowedBy(c cond.Cond) ids {
	possible := cond.Possible(c, object.ColumnID)
	size := int(r.size())
	front := sort.Search(size, func(n int) bool { return possible.Meets(r.before(r.first + uint64(n) + 1).set()) })
	back := sort.Search(size, func(n int) bool { return possible.Meets(r.from(r.end - uint64(n) - 1).set()) })
	return ids{r.first + uint64(front), r.end - uint64(back)}
}

// horizon finds, before anything is fetched, the objects that cannot be among the
// first in the order of a stamp, because enough that are sure to match come earlier.
type horizon struct {
	goal access.Goal
	// sure is how many objects are sure to match, and none of them comes after last.
	sure uint64
	last object.Value
}

// trim returns the ids of a segment that could still matter. It is given the
// segments in the goal's order.
func (h *horizon) trim(r ids, bounds stampBounds) ids {
	if !h.goal.Bounded() || !hasBounds(h.goal.Column) {
		return r
	}
	bounds = bounds.within(r)
	best, worst := bounds.ends(h.goal)
	if h.sure >= h.goal.Limit {
		if h.after(best) {
			return ids{}
		}
		return r
	}
	if !cond.IsTrue(cond.Given(h.goal.Cond, bounds)) {
		return r
	}
	needed := min(h.goal.Limit-h.sure, r.size())
	if h.sure == 0 || h.after(worst) {
		h.last = worst
	}
	h.sure += needed
	switch {
	case h.goal.Column != object.ColumnID:
		return r
	case h.goal.Descending:
		return r.from(r.end - needed)
	default:
		return r.before(r.first + needed)
	}
}

func (h *horizon) after(v object.Value) bool {
	order := object.Compare(v, h.last)
	return order != 0 && (order < 0) == h.goal.Descending
}
