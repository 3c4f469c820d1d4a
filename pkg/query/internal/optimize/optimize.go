// Package optimize rewrites a tree of operators so that it fetches and holds less. No
// rewrite changes the rows or their order. None depends on the data or the indexes: the order of
// joins, which does, is given to it.
//
// A tree goes through five passes. Conditions move down toward the reads (filters.go,
// alternatives.go, conditions.go), through joins that are first put in order (joins.go). Orders,
// limits and simple aggregates move into them (shapes.go). What a correlated subquery would read
// again for each outer row is kept, and joins learn which reads their keys can narrow (lookups.go).
// Reads whose rows are only aggregated learn what an index's groups must tell (summaries.go, buckets.go).
// Last, each node learns which columns are needed above it (prune.go).
package optimize

import (
	"github.com/eveca/eveca/pkg/query/internal/engine"
)

type optimizer struct {
	program *engine.Program
	// orders has the order of each block of joins that is not to stay as written, by its Place.
	orders map[int][]int
	// inBlock has the joins whose order is settled, and anyOrder the nodes whose rows may come in any order.
	inBlock, anyOrder map[engine.Node]bool
	// These hold the subqueries and shared queries that have been rewritten. Several expressions may
	// share one, and it must be rewritten only once.
	doneSubqueries map[*engine.Subquery]bool
	doneShared     map[*engine.SharedQuery]bool
}

// Program rewrites a program in place, with its joins in the orders that engine.ChooseOrders gives.
func Program(p *engine.Program, orders map[int][]int) {
	o := &optimizer{p, orders, map[engine.Node]bool{}, map[engine.Node]bool{}, map[*engine.Subquery]bool{}, map[*engine.SharedQuery]bool{}}
	p.Root = o.tree(p.Root, p.Columns, false)
}

// tree rewrites the operators of one query, and then its subqueries. It runs many times if repeated is set.
func (o *optimizer) tree(root engine.Node, columns []engine.Slot, repeated bool) engine.Node {
	root = keepRepeated(pushShapes(o.pushFilters(root, nil)), repeated)
	findLookups(root)
	o.summarize(root)
	markExhausted(root, true)
	prune(root, engine.SlotsOf(columns...))
	o.subtrees(root)
	return root
}

func (o *optimizer) subtrees(n engine.Node) {
	parts := n.Parts()
	for _, input := range parts.Inputs {
		o.subtrees(*input)
	}
	if reuse, ok := n.(*engine.Reuse); ok && !o.doneShared[reuse.Query] {
		o.doneShared[reuse.Query] = true
		reuse.Query.Root = o.tree(reuse.Query.Root, reuse.Query.Columns, false)
	}
	for _, e := range parts.Exprs {
		e.Walk(func(e *engine.Expr) {
			if sub := e.Subquery; sub != nil && !o.doneSubqueries[sub] {
				o.doneSubqueries[sub] = true
				sub.Root = o.tree(sub.Root, sub.Columns, !sub.Outer.Empty())
				sub.Foreseeable = foreseeable(sub.Root, sub.Outer)
			}
		})
	}
}

// partition splits conditions into those that pass a test and the rest, each in their order.
func partition(conditions []*engine.Expr, test func(*engine.Expr) bool) (passed, rest []*engine.Expr) {
	for _, c := range conditions {
		if test(c) {
			passed = append(passed, c)
		} else {
			rest = append(rest, c)
		}
	}
	return passed, rest
}

// within returns the test of whether a condition reads only some slots.
func within(slots engine.Slots) func(*engine.Expr) bool {
	return func(c *engine.Expr) bool { return c.Uses().Within(slots) }
}

func filtered(n engine.Node, conditions []*engine.Expr) engine.Node {
	if len(conditions) == 0 {
		return n
	}
	return &engine.Filter{Input: n, Conditions: conditions}
}
