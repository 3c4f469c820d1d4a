package bind

import (
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// grouped adds GROUP BY and HAVING, if the SELECT has groups or aggregates. It rewrites every
// expression above them to read the groups, and refuses one that still reads a row.
func (b *binder) grouped(sel *selection, input engine.Node) (engine.Node, error) {
	if sel.groups == nil && sel.aggregates == nil && sel.having == nil {
		return input, nil
	}
	node := &engine.Aggregate{Span: sel.Span, Input: input, Groups: sel.groups, Calls: sel.aggregates}
	for _, e := range sel.groups {
		slot := e.Slot
		if node.Span = sel.GroupBy[0].Place(); e.Op != engine.OpColumn || slot < sel.first {
			slot = b.newSlot()
		}
		node.GroupSlots = append(node.GroupSlots, slot)
	}
	ungrouped := engine.Produces(input).Without(engine.SlotsOf(node.GroupSlots...))
	for _, e := range sel.aboveGroups() {
		*e = (*e).Replace(func(part *engine.Expr) *engine.Expr {
			if n := slices.IndexFunc(sel.groups, part.Equal); n >= 0 && part.Op != engine.OpConstant {
				return engine.Column(part.Span, node.GroupSlots[n], part.Type)
			}
			return nil
		})
		if err := b.checkGrouped(*e, ungrouped); err != nil {
			return nil, err
		}
	}
	if sel.having == nil {
		return node, nil
	}
	return &engine.Filter{Input: node, Conditions: sel.having.Conjuncts()}, nil
}

// aboveGroups returns where the expressions are that are evaluated after grouping.
func (sel *selection) aboveGroups() (places []**engine.Expr) {
	addExprs := func(exprs []*engine.Expr) {
		for n := range exprs {
			places = append(places, &exprs[n])
		}
	}
	addKeys := func(keys []engine.SortKey) {
		for n := range keys {
			places = append(places, &keys[n].Expr)
		}
	}
	for n := range sel.items {
		places = append(places, &sel.items[n].expr)
	}
	if sel.having != nil {
		places = append(places, &sel.having)
	}
	addExprs(sel.distinctOn)
	addKeys(sel.order)
	for _, call := range sel.windows {
		addExprs(call.Args)
		addExprs(call.Filter)
		addExprs(call.PartitionBy)
		addKeys(call.WindowOrder)
	}
	return places
}

func (b *binder) checkGrouped(e *engine.Expr, ungrouped engine.Slots) (err error) {
	e.Walk(func(part *engine.Expr) {
		switch {
		case err != nil:
		case part.Op == engine.OpColumn && ungrouped.Has(part.Slot):
			err = b.errorf(part, "%s must be in GROUP BY or inside an aggregate", b.subject(part))
		case part.Subquery != nil && !part.Subquery.Outer.Among(ungrouped).Empty():
			err = b.errorf(part, "this subquery uses a column that is not in GROUP BY")
		}
	})
	return err
}

// aggregate binds a call of an aggregate without OVER, and returns the column that will hold it.
func (b *binder) aggregate(call *syntax.Call, s *scope) (*engine.Expr, error) {
	if !s.aggregates {
		err := b.errorf(call, "%s cannot hold an aggregate", s.clause)
		if s.clause == "WHERE" {
			err.Hint = "use HAVING, or a subquery"
		}
		return nil, err
	}
	bound, result, err := b.aggregateCall(call, s.in("an aggregate"))
	if err != nil {
		return nil, err
	}
	sel := s.selection
	if used := engine.UsedBy(slices.Concat(bound.Args, bound.Filter)...).List(); len(used) > 0 && slices.Max(used) < sel.first {
		return nil, b.errorf(call, "an aggregate of only an outer query's columns is not supported")
	}
	n := slices.IndexFunc(sel.aggregates, func(other *engine.AggregateCall) bool { return sameAggregate(&bound, other) })
	if n < 0 {
		bound.Output = b.newSlot()
		n, sel.aggregates = len(sel.aggregates), append(sel.aggregates, &bound)
	}
	result.Slot = sel.aggregates[n].Output
	return result, nil
}

func sameAggregate(a, b *engine.AggregateCall) bool {
	return a.Name == b.Name && a.Distinct == b.Distinct &&
		slices.EqualFunc(a.Args, b.Args, (*engine.Expr).Equal) && slices.EqualFunc(a.Filter, b.Filter, (*engine.Expr).Equal) &&
		slices.EqualFunc(a.OrderBy, b.OrderBy, func(a, b engine.SortKey) bool {
			return a.Descending == b.Descending && a.NullsFirst == b.NullsFirst && a.Expr.Equal(b.Expr)
		})
}

// countedRow returns the row in COUNT(DISTINCT (a, b)), if that is the call.
func countedRow(call *syntax.Call) (row syntax.Row, ok bool) {
	if call.Name.Text == "count" && call.Distinct && len(call.Args) == 1 {
		row, ok = call.Args[0].(syntax.Row)
	}
	return row, ok
}

// aggregateCall binds an aggregate's arguments and clauses. It also returns a column of the
// result's type, which has no slot yet.
func (b *binder) aggregateCall(call *syntax.Call, s *scope) (c engine.AggregateCall, result *engine.Expr, err error) {
	forms := function.Aggregates(call.Name.Text)
	c = engine.AggregateCall{Span: call.Span, Name: call.Name.Text, Distinct: call.Distinct}
	if forms[0].OrderedSet != call.WithinGroup || call.WithinGroup && len(call.OrderBy) != 1 {
		return c, nil, b.errorf(call, "WITHIN GROUP (ORDER BY one value) goes with percentile_cont, percentile_disc and mode, and they need it")
	}
	if len(call.Args) == 0 && !call.Star && !call.WithinGroup {
		return c, nil, b.errorf(call, "%s needs an argument", functionName(call))
	}
	args, counted := call.Args, []*engine.Expr(nil)
	if row, ok := countedRow(call); ok {
		// A row is never null, so COUNT takes a constant, and the row's values only tell rows apart.
		args = []syntax.Expr{syntax.Term{Span: row.Span, Kind: syntax.Boolean, Text: "true"}}
		if counted, err = b.exprs(row.Values, s); err != nil {
			return c, nil, err
		}
	}
	if c.Args, err = b.exprs(args, s); err != nil {
		return c, nil, err
	}
	if c.OrderBy, err = b.sortKeys(call.OrderBy, func(e syntax.Expr) (*engine.Expr, error) { return b.expr(e, s) }); err != nil {
		return c, nil, err
	}
	if call.WithinGroup {
		if len(c.Args) == 1 && c.Args[0].Op != engine.OpConstant {
			return c, nil, b.errorf(c.Args[0], "the fraction of a percentile must be a constant")
		}
		c.Args = slices.Insert(c.Args, 0, c.OrderBy[0].Expr)
	}
	form, typ, err := resolve(b, call, c.Args, forms, func(f function.Aggregate) function.Signature { return f.Signature })
	if err != nil {
		return c, nil, err
	}
	c.Args = append(c.Args, counted...)
	if c.Function = form; form.Sorted && !form.OrderedSet || form.Sequential && c.Distinct && c.OrderBy == nil {
		c.OrderBy = []engine.SortKey{{Expr: c.Args[0]}}
	}
	if call.Filter != nil {
		filter, err := b.condition(call.Filter, s)
		if err != nil {
			return c, nil, err
		}
		c.Filter = []*engine.Expr{filter}
	}
	return c, engine.Column(call.Span, 0, typ), nil
}
