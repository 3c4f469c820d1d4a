package reads

import (
	"maps"
	"sort"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
)

// stampBounds holds the lowest and highest _id, _height and _time of a run of objects,
// each as a set of one interval.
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

// within returns the bounds with _id narrowed to r, which must not be empty.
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

// allowedBy trims from both ends of r the ids that cannot meet the condition c.
func (r ids) allowedBy(c cond.Cond) ids {
	possible := cond.Possible(c, object.ColumnID)
	size := int(r.size())
	front := sort.Search(size, func(n int) bool { return possible.Meets(r.before(r.first + uint64(n) + 1).set()) })
	back := sort.Search(size, func(n int) bool { return possible.Meets(r.from(r.end - uint64(n) - 1).set()) })
	return ids{r.first + uint64(front), r.end - uint64(back)}
}

// scattered returns the short runs of r that hold the wanted ids, if asking for each is cheaper
// than reading all of r. Otherwise it returns nil.
func (r ids) scattered(wanted cond.Set) (parts []ids) {
	const longestPart, leastGap = 256, 32
	for _, i := range cond.Intersection(wanted, r.set()) {
		part := ids{i.Low.FirstIDAfter(), i.High.FirstIDAfter()}
		if part.size() == 0 {
			continue
		}
		if last := len(parts) - 1; last >= 0 && part.first < parts[last].end+leastGap {
			part.first, parts = parts[last].first, parts[:last]
		}
		if parts = append(parts, part); part.size() > longestPart || uint64(len(parts))*requestCost > r.size() {
			return nil
		}
	}
	return parts
}

// limitCutoff applies a LIMIT before anything is fetched, when the order is by a stamp.
// Once the segments' bounds show that enough objects match, later objects are not read.
type limitCutoff struct {
	goal access.Goal
	// certain is how many objects are certain to match. None of them comes after last.
	certain uint64
	last    object.Value
}

// trim returns the ids of a segment that could still matter. It is given the
// segments in the goal's order.
func (c *limitCutoff) trim(r ids, bounds stampBounds) ids {
	if !c.goal.Bounded() || !hasBounds(c.goal.Column) {
		return r
	}
	bounds = bounds.within(r)
	best, worst := bounds.ends(c.goal)
	if c.certain >= c.goal.Limit {
		if c.after(best) {
			return ids{}
		}
		return r
	}
	if !cond.IsTrue(cond.Given(c.goal.Cond, bounds)) {
		return r
	}
	needed := min(c.goal.Limit-c.certain, r.size())
	if c.certain == 0 || c.after(worst) {
		c.last = worst
	}
	c.certain += needed
	switch {
	case c.goal.Column != object.ColumnID:
		return r
	case c.goal.Descending:
		return r.from(r.end - needed)
	default:
		return r.before(r.first + needed)
	}
}

func (c *limitCutoff) after(v object.Value) bool {
	order := object.Compare(v, c.last)
	return order != 0 && (order < 0) == c.goal.Descending
}
