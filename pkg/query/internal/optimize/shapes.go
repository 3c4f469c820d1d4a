package optimize

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// pushShapes moves sorts, limits and simple aggregates into the reads below them, where an
// index can serve them.
func pushShapes(n engine.Node) engine.Node {
	for _, input := range n.Parts().Inputs {
		*input = pushShapes(*input)
	}
	switch n := n.(type) {
	case *engine.Sort:
		return pushSort(n)
	case *engine.Limit:
		return pushLimit(n)
	case *engine.Aggregate:
		if read, ok := n.Input.(*engine.Read); ok && read.Unshaped() {
			read.AnyOrder = ignoresOrder(n)
		}
		return pushTotals(n)
	default:
		return n
	}
}

func pushSort(s *engine.Sort) engine.Node {
	switch input := s.Input.(type) {
	case *engine.Project:
		if engine.UsedBy(engine.SortExprs(s.Keys)...).Among(engine.SlotsOf(input.Outputs...)).Empty() {
			s.Input = input.Input
			input.Input = pushSort(s)
			return input
		}
	case *engine.Read:
		if column, ties, ok := readOrder(input, s.Keys); ok && ties == access.OldestFirst {
			input.Column, input.Descending = column, s.Keys[0].Descending
			return input
		}
	}
	return s
}

// readOrder returns the column of the first key, if a read can be in its order, and how the
// other keys break ties.
func readOrder(read *engine.Read, keys []engine.SortKey) (object.Column, access.Ties, bool) {
	column, ok := read.ColumnOf(keys[0].Expr)
	nullsLowest := keys[0].NullsFirst != keys[0].Descending
	if !ok || !read.Unshaped() || !nullsLowest && column >= 0 && cond.Possible(read.Where, column).Has(object.Value{}) {
		return 0, 0, false
	}
	if len(keys) == 1 || column == object.ColumnID {
		return column, access.OldestFirst, true
	}
	switch second, ok := read.ColumnOf(keys[1].Expr); {
	case !ok || second != object.ColumnID:
		return column, access.AllTies, true
	case !keys[1].Descending:
		return column, access.OldestFirst, true
	case column == object.ColumnHeight && keys[0].Descending:
		// Heights never fall as ids rise.
		return object.ColumnID, access.OldestFirst, true
	default:
		return column, access.NewestFirst, true
	}
}

func pushLimit(l *engine.Limit) engine.Node {
	switch input := l.Input.(type) {
	case *engine.Project:
		l.Input = input.Input
		input.Input = pushLimit(l)
		return input
	case *engine.Read:
		if input.Offset == 0 && input.End == engine.NoLimit {
			input.Offset, input.End = l.Offset, l.End
			return input
		}
	case *engine.Sort:
		if l.End != engine.NoLimit && l.End > l.Offset {
			limitSort(input, l.End)
		}
	case *engine.Join:
		// Each left row gives at least one row, so no later ones can matter.
		if input.KeepLeft && !input.KeepRight && l.End != engine.NoLimit {
			input.Left = pushLimit(&engine.Limit{Input: input.Left, End: l.End})
		}
	}
	return l
}

// limitSort makes a sort keep only its first rows. A read below it can then stop once it has
// that many by the first key, and all that tie with them.
func limitSort(s *engine.Sort, end uint64) {
	s.End = min(s.End, end)
	read, ok := s.Input.(*engine.Read)
	if !ok {
		return
	}
	if column, ties, ok := readOrder(read, s.Keys); ok {
		read.Column, read.Descending, read.Ties, read.End = column, s.Keys[0].Descending, ties, end
		// The read's rows then come in no order, so the sort needs _id to break its last ties.
		id := engine.Column(s.Span, read.SlotOf(object.ColumnID), object.TypeNumber)
		s.Keys = append(s.Keys, engine.SortKey{Expr: id})
	}
}

var totalFunctions = []engine.TotalFunction{engine.Count, engine.Sum, engine.Min, engine.Max}

// ignoresOrder reports whether a grouping gives the same rows whatever the order of its input.
// Intervals do not, since two that are spelled differently can be equal.
func ignoresOrder(a *engine.Aggregate) bool {
	isInterval := func(e *engine.Expr) bool { return e.Type == value.TypeInterval }
	return !slices.ContainsFunc(a.Parts().Exprs, isInterval) && !slices.ContainsFunc(a.Calls, func(call *engine.AggregateCall) bool {
		return call.Name != "avg" && !slices.Contains(totalFunctions, engine.TotalFunction(call.Name))
	})
}

// pushTotals lets a read compute COUNT, SUM, MIN and MAX of its columns, if nothing else is asked.
func pushTotals(a *engine.Aggregate) engine.Node {
	read, ok := a.Input.(*engine.Read)
	if !ok || !read.Unshaped() || len(a.Groups) > 0 || len(a.Calls) == 0 {
		return a
	}
	var totals []engine.Total
	for _, call := range a.Calls {
		// COUNT(*) counts the objects whose _id is not null.
		column, ok := object.ColumnID, true
		if len(call.Args) > 0 {
			column, ok = read.ColumnOf(call.Args[0])
		}
		function := engine.TotalFunction(call.Name)
		if !ok || call.Distinct || call.Filter != nil || !slices.Contains(totalFunctions, function) {
			return a
		}
		totals = append(totals, engine.Total{Function: function, Column: column, Output: call.Output})
	}
	read.Totals = totals
	return read
}

// markExhausted tells each join and series whether all of its rows will be needed. Those of n itself will be
// if exhausted is set.
func markExhausted(n engine.Node, exhausted bool) {
	switch n := n.(type) {
	case *engine.Limit:
		exhausted = exhausted && n.End == engine.NoLimit
	case *engine.Sort, *engine.Aggregate, *engine.Window, *engine.Memo:
		exhausted = true
	case *engine.Join:
		n.Exhausted = exhausted
	case *engine.Series:
		n.Exhausted = exhausted
	}
	for _, input := range n.Parts().Inputs {
		markExhausted(*input, exhausted)
	}
}
