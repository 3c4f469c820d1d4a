package bind

import (
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// selection is one SELECT while it is bound. Its operators are stacked in this order:
// FROM, WHERE, UNNEST, GROUP BY, HAVING, windows, the SELECT list, DISTINCT and ORDER BY.
type selection struct {
	*syntax.Select
	// first is the lowest slot of this SELECT. Lower ones belong to the queries around it.
	first engine.Slot

	items      []item
	groups     []*engine.Expr
	having     *engine.Expr
	distinctOn []*engine.Expr
	order      []engine.SortKey

	unnest     *engine.Unnest
	aggregates []*engine.AggregateCall
	windows    []*engine.WindowCall
}

// item is one column of the SELECT list.
type item struct {
	column
	expr    *engine.Expr
	aliased bool
}

func (sel *selection) hasAlias(name string) bool {
	return slices.ContainsFunc(sel.Items, func(i syntax.Item) bool { return i.Alias != nil && strings.EqualFold(i.Alias.Text, name) })
}

// named returns the first item with a name. With aliased set, that name must be an alias.
func (sel *selection) named(name string, aliased bool) *engine.Expr {
	for _, i := range sel.items {
		if (i.aliased || !aliased) && strings.EqualFold(i.name, name) || !aliased && i.shortName != "" && strings.EqualFold(i.shortName, name) {
			return i.expr
		}
	}
	return nil
}

func (b *binder) selectQuery(s *syntax.Select, order []syntax.OrderKey, outer *scope) (relation, error) {
	sel := &selection{Select: s, first: b.slots}
	from, err := relation{node: &engine.Values{Rows: [][]*engine.Expr{nil}}}, b.countPart(s)
	if err == nil && s.From != nil {
		from, err = b.table(s.From, outer, nil)
	}
	if err != nil {
		return relation{}, err
	}
	list := &scope{outer: outer, columns: from.columns, clause: "SELECT", selection: sel, aggregates: true, windows: true, unnest: true}
	if err := b.items(sel, list); err != nil {
		return relation{}, err
	}
	node := from.node
	if s.Where != nil {
		where, err := b.condition(s.Where, list.in("WHERE"))
		if err != nil {
			return relation{}, err
		}
		node = &engine.Filter{Input: node, Conditions: where.Conjuncts()}
	}
	if err := b.laterClauses(sel, order, list); err != nil {
		return relation{}, err
	}
	if sel.unnest != nil {
		node = &engine.Join{Span: sel.unnest.Keywords.Span, Left: node, Right: sel.unnest, Lateral: true}
	}
	if node, err = b.grouped(sel, node); err != nil {
		return relation{}, err
	}
	if sel.windows != nil {
		node = &engine.Window{Span: sel.windows[0].Span, Input: node, Calls: sel.windows}
	}
	return b.projected(sel, node)
}

// laterClauses binds the clauses that may refer to the SELECT list.
func (b *binder) laterClauses(sel *selection, order []syntax.OrderKey, list *scope) (err error) {
	groupBy := list.in("GROUP BY")
	groupBy.aliases, groupBy.unnest = true, true
	if sel.groups, err = each(sel.GroupBy, func(e syntax.Expr) (*engine.Expr, error) { return b.key(e, groupBy) }); err != nil {
		return err
	}
	if sel.Having != nil {
		s := list.in("HAVING")
		s.aliases, s.aggregates = true, true
		if sel.having, err = b.condition(sel.Having, s); err != nil {
			return err
		}
	}
	orderBy := *list
	orderBy.clause, orderBy.aliases = "ORDER BY", true
	orderKey := func(e syntax.Expr) (*engine.Expr, error) {
		// A bare name is an alias before it is a field, and any column of the result after.
		if name, _ := e.(syntax.Term); name.IsName() {
			if found := sel.named(name.Text, len(matching(list.columns, "", name.Text)) == 1); found != nil {
				return found, nil
			}
		}
		return b.key(e, &orderBy)
	}
	if sel.distinctOn, err = each(sel.DistinctOn, orderKey); err != nil {
		return err
	}
	sel.order, err = b.sortKeys(order, orderKey)
	return err
}

// key binds an expression, or the position of an item.
func (b *binder) key(e syntax.Expr, s *scope) (*engine.Expr, error) {
	n, ok, err := b.position(e, len(s.selection.items), s.clause)
	switch {
	case err != nil:
		return nil, err
	case ok:
		return b.reuse(e, s.selection.items[n].expr, s)
	default:
		return b.expr(e, s)
	}
}

// reuse checks that an item of the SELECT list may stand in another clause.
func (b *binder) reuse(at placed, e *engine.Expr, s *scope) (*engine.Expr, error) {
	used := e.Uses()
	if !s.aggregates && slices.ContainsFunc(s.selection.aggregates, func(c *engine.AggregateCall) bool { return used.Has(c.Output) }) {
		return nil, b.errorf(at, "%s is an aggregate, which %s cannot use", b.spelling(e), s.clause)
	}
	if !s.windows && slices.ContainsFunc(s.selection.windows, func(c *engine.WindowCall) bool { return used.Has(c.Output) }) {
		return nil, b.errorf(at, "%s is a window function, which %s cannot use", b.spelling(e), s.clause)
	}
	return e, b.countNodes(at, e.Size)
}

// projected adds the SELECT list, DISTINCT and ORDER BY.
func (b *binder) projected(sel *selection, node engine.Node) (r relation, err error) {
	project := &engine.Project{Input: node}
	computed := func(e *engine.Expr) *engine.Expr {
		if n := slices.IndexFunc(project.Exprs, e.Equal); n >= 0 {
			return engine.Column(e.Span, project.Outputs[n], e.Type)
		}
		return nil
	}
	slotOf := func(e *engine.Expr) engine.Slot {
		if e.Op == engine.OpColumn && e.Slot >= sel.first {
			return e.Slot
		}
		if computed(e) == nil {
			project.Exprs, project.Outputs = append(project.Exprs, e), append(project.Outputs, b.newSlot())
		}
		return computed(e).Slot
	}
	for _, i := range sel.items {
		i.slot, i.typ = slotOf(i.expr), i.expr.Type
		r.columns = append(r.columns, i.column)
	}
	var distinctOn []engine.Slot
	for _, e := range sel.distinctOn {
		distinctOn = append(distinctOn, slotOf(e))
	}
	if r.node = node; project.Exprs != nil {
		r.node = project
	}
	wholeRows := sel.Distinct && distinctOn == nil
	if wholeRows {
		r.node = &engine.Distinct{Span: sel.Span, Input: r.node, Keys: r.slots(), WholeRows: true}
	}
	for n, key := range sel.order {
		if same := computed(key.Expr); same != nil {
			sel.order[n].Expr = same
		} else if wholeRows && !key.Expr.Uses().Within(engine.SlotsOf(r.slots()...)) {
			return r, b.errorf(key.Expr, "with DISTINCT, ORDER BY can use only what is selected")
		}
	}
	if sel.order != nil {
		r.node = &engine.Sort{Span: sel.order[0].Expr.Span, Input: r.node, Keys: sel.order, End: engine.NoLimit}
	}
	if distinctOn != nil {
		r.node = &engine.Distinct{Span: sel.Span, Input: r.node, Keys: distinctOn}
	}
	return r, nil
}
