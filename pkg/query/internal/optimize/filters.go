package optimize

import (
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// maxSubstituted is the largest condition that is made by writing out computed columns, which
// could otherwise double at each level of a nest.
const maxSubstituted = 1000

// pushFilters returns n with some conditions applied to its rows, each as low in the tree as
// it can go. The conditions read only columns that n produces.
func (o *optimizer) pushFilters(n engine.Node, conditions []*engine.Expr) engine.Node {
	var down, stay []*engine.Expr
	switch n := n.(type) {
	case *engine.Read:
		o.restrict(n, conditions)
		return n
	case *engine.Filter:
		// A condition on an outer query's row stays, so that what is below it can be read only once.
		below := within(engine.Produces(n.Input))
		down, stay = partition(factored(slices.Concat(n.Conditions, conditions), below), below)
		return filtered(o.pushFilters(n.Input, down), stay)
	case *engine.Join:
		if reordered := o.reorder(n); reordered != nil {
			return o.pushFilters(reordered, conditions)
		}
		return o.pushIntoJoin(n, conditions)
	case *engine.SetOperation:
		stay, down = partition(conditions, readsInSubquery)
		n.Left = o.pushFilters(n.Left, renamed(down, n.Outputs, n.LeftColumns))
		n.Right = o.pushFilters(n.Right, renamed(down, n.Outputs, n.RightColumns))
		return filtered(n, stay)
	case *engine.Project:
		down, stay = throughComputed(conditions, n.Outputs, n.Exprs, engine.Produces(n.Input))
	case *engine.Aggregate:
		o.anyOrder[belowRowwise(n.Input)] = ignoresOrder(n)
		if stay = conditions; len(n.Groups) > 0 {
			onGroups, rest := partition(conditions, within(engine.SlotsOf(n.GroupSlots...)))
			down, stay = throughComputed(onGroups, n.GroupSlots, n.Groups, engine.Produces(n.Input))
			stay = append(stay, rest...)
		}
	case *engine.Sort, *engine.Numbered:
		down = conditions
	case *engine.Distinct:
		down, stay = partition(conditions, within(engine.SlotsOf(n.Keys...)))
	case *engine.Window:
		down, stay = partition(conditions, within(partitionColumns(n).Among(engine.Produces(n.Input))))
	default:
		stay = conditions
	}
	for _, input := range n.Parts().Inputs {
		*input = o.pushFilters(*input, down)
	}
	return filtered(n, stay)
}

// readsInSubquery reports whether a subquery of e reads a column from outside itself. Such a
// column cannot be renamed.
func readsInSubquery(e *engine.Expr) (found bool) {
	e.Walk(func(e *engine.Expr) { found = found || e.Subquery != nil && !e.Subquery.Outer.Empty() })
	return found
}

func substituted(c *engine.Expr, slots []engine.Slot, replacement func(n int, column *engine.Expr) *engine.Expr) *engine.Expr {
	return c.Replace(func(e *engine.Expr) *engine.Expr {
		if n := slices.Index(slots, e.Slot); n >= 0 && e.Op == engine.OpColumn {
			return replacement(n, e)
		}
		return nil
	})
}

func renamed(conditions []*engine.Expr, from, to []engine.Slot) []*engine.Expr {
	var result []*engine.Expr
	for _, c := range conditions {
		result = append(result, substituted(c, from, func(n int, e *engine.Expr) *engine.Expr { return engine.Column(e.Span, to[n], e.Type) }))
	}
	return result
}

// throughComputed writes computed columns out in the conditions, and returns as down those
// that then read only what is below.
func throughComputed(conditions []*engine.Expr, slots []engine.Slot, exprs []*engine.Expr, below engine.Slots) (down, stay []*engine.Expr) {
	for _, c := range conditions {
		written := substituted(c, slots, func(n int, _ *engine.Expr) *engine.Expr { return exprs[n] })
		if written.Size <= max(c.Size, maxSubstituted) && written.Uses().Within(below) {
			down = append(down, written)
		} else {
			stay = append(stay, c)
		}
	}
	return down, stay
}

// partitionColumns returns the columns by which every call of a window is partitioned. A
// condition on those keeps or drops whole partitions.
func partitionColumns(w *engine.Window) (common engine.Slots) {
	for n, call := range w.Calls {
		var columns engine.Slots
		for _, e := range call.PartitionBy {
			if e.Op == engine.OpColumn && (n == 0 || common.Has(e.Slot)) {
				columns.Add(e.Slot)
			}
		}
		common = columns
	}
	return common
}

func (o *optimizer) pushIntoJoin(j *engine.Join, above []*engine.Expr) engine.Node {
	left, right := engine.Produces(j.Left), engine.Produces(j.Right)
	var toLeft, toRight []*engine.Expr
	move := func(from, to *[]*engine.Expr, side engine.Slots) {
		moved, rest := partition(*from, within(side))
		*from, *to = rest, slices.Concat(*to, moved, impliedFor(side, rest))
	}
	if !j.KeepLeft && !j.KeepRight {
		j.Conditions, above = slices.Concat(j.Conditions, above), nil
	}
	j.Conditions = factored(j.Conditions, func(c *engine.Expr) bool { return within(left)(c) || within(right)(c) })
	// A condition of the join can filter a side whose unmatched rows are dropped anyway. A
	// condition above it can filter a side that the join never fills with nulls.
	if !j.KeepLeft {
		move(&j.Conditions, &toLeft, left)
		move(&above, &toRight, right)
	}
	if !j.KeepRight {
		move(&j.Conditions, &toRight, right)
		move(&above, &toLeft, left)
	}
	j.Left, j.Right = o.pushFilters(j.Left, toLeft), o.pushFilters(j.Right, toRight)
	if !j.Lateral {
		j.LeftKeys, j.RightKeys, j.Conditions = equalities(j.Conditions, within(left), within(right))
	}
	if !j.Lateral && j.LeftKeys == nil {
		j.LeftKeys, j.RightKeys = alternativeKeys(j.Conditions, within(left), within(right))
		j.Either = j.LeftKeys != nil
	}
	return filtered(j, above)
}

// equalities takes out of some conditions those that equate an expression of one side with an
// expression of the other.
func equalities(conditions []*engine.Expr, isFirst, isSecond func(*engine.Expr) bool) (first, second, rest []*engine.Expr) {
	for _, c := range conditions {
		equality := c.Op == engine.OpCompare && c.Operator == syntax.Equal && !c.Args[0].Uses().Empty() && !c.Args[1].Uses().Empty()
		switch {
		case equality && isFirst(c.Args[0]) && isSecond(c.Args[1]):
			first, second = append(first, c.Args[0]), append(second, c.Args[1])
		case equality && isFirst(c.Args[1]) && isSecond(c.Args[0]):
			first, second = append(first, c.Args[1]), append(second, c.Args[0])
		default:
			rest = append(rest, c)
		}
	}
	return first, second, rest
}
