package query

import (
	"fmt"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// PlanOptions change how a statement is planned.
type PlanOptions struct {
	// CountRows makes COUNT fetch the rows in an index's ranges instead of trusting
	// its ranks, so that RunOptions.Aggregated sees each.
	CountRows bool
}

// Plan is how one statement is answered for one Dataset. It is immutable.
type Plan struct {
	bound
	dataset Dataset
	// rows is the goal of a pass over the rows that match.
	rows access.Goal
	// goals has one goal for each aggregate or, if there are none, just rows.
	goals []access.Goal
	// steps are in the order in which they run. Each feeds an object to a goal once.
	steps   []step
	skipped []int
}

// Method is how one step of a plan gets its objects.
type Method string

// The methods.
const (
	// MethodProven counts objects by their ids alone, and fetches nothing.
	MethodProven Method = "proven"
	// MethodRanks counts the entries in some ranges from the ranks of their bounds.
	MethodRanks Method = "ranks"
	// MethodWalk reads an index in order, until nothing further on could matter.
	MethodWalk Method = "walk"
	// MethodFetch reads all of some ranges of one or more indexes.
	MethodFetch Method = "fetch"
	// MethodTail scans objects that the indexes that serve the query do not cover.
	MethodTail Method = "tail"
	// MethodScan scans objects because no index serves the query.
	MethodScan Method = "scan"
)

// ids are the ids from first up to, but not including, end.
type ids struct{ first, end uint64 }

func (r ids) size() uint64         { return r.end - min(r.first, r.end) }
func (r ids) has(id uint64) bool   { return r.first <= id && id < r.end }
func (r ids) from(id uint64) ids   { return ids{max(r.first, id), r.end} }
func (r ids) before(id uint64) ids { return ids{r.first, min(r.end, id)} }

// step gets the objects with some ids of one segment, for one or more goals.
type step struct {
	method  Method
	segment int
	ids     ids
	// anchor is the Scan.Anchor of a scan of these ids.
	anchor uint64
	// path is nil unless an index is read.
	path *access.Path
	// filter is the part of the condition that the method does not decide.
	filter cond.Cond
	feeds  []feed
}

// feed passes a step's objects, from some id on, to one goal.
type feed struct {
	goal int
	from uint64
}

// Plan binds the statement to a dataset and decides how to answer it. A fault in
// the statement is an *Error.
func (s *Statement) Plan(d Dataset, options PlanOptions) (*Plan, error) {
	if err := d.check(); err != nil {
		return nil, fmt.Errorf("plan a query of %s: %w", s.Dataset(), err)
	}
	b, err := bind(s.tree, d.Schema)
	if err != nil {
		return nil, err
	}
	p := &Plan{bound: b, dataset: d, rows: b.rowsGoal()}
	p.goals = []access.Goal{p.rows}
	if b.aggregates() {
		p.goals = make([]access.Goal, len(b.outputs))
		for n, out := range b.outputs {
			p.goals[n] = b.aggregateGoal(out)
		}
	}
	if err := newPlanner(p, options).plan(); err != nil {
		return nil, fmt.Errorf("plan a query of %s: %w", s.Dataset(), err)
	}
	return p, nil
}

// empty reports whether LIMIT and OFFSET leave no row, whatever the data.
func (b bound) empty() bool { return b.limit == b.offset || b.aggregates() && b.offset > 0 }

func (b bound) rowsGoal() access.Goal {
	g := access.Goal{Cond: b.where, Column: b.order.Column, Descending: b.order.Descending}
	if b.limit != noLimit && !b.aggregates() {
		g.Want, g.Limit = access.First, b.limit
	}
	return g
}

func (b bound) aggregateGoal(out output) access.Goal {
	g := access.Goal{Cond: cond.And(b.where, cond.Member(out.field, cond.NotNull())), Column: object.ColumnID}
	switch out.function {
	case syntax.Count:
		g.Want = access.Number
	case syntax.Min, syntax.Max:
		g.Want, g.Limit = access.Extreme, 1
		g.Column, g.Descending = out.field, out.function == syntax.Max
	case syntax.Sum:
	}
	return g
}

// Columns describes the cells of each row.
func (p *Plan) Columns() []Column {
	columns := make([]Column, len(p.outputs))
	for n, out := range p.outputs {
		columns[n] = out.Column
	}
	return columns
}

// Unindexed returns the most objects that will be scanned because no index serves
// the query. A LIMIT may stop it sooner.
func (p *Plan) Unindexed() uint64 { return p.objects(MethodScan) }

// Tail returns the most objects that will be scanned because the indexes that
// serve the query do not cover them yet. An unavailable index adds to it.
func (p *Plan) Tail() uint64 { return p.objects(MethodTail) }

func (p *Plan) objects(method Method) uint64 {
	var n uint64
	for _, s := range p.steps {
		if s.method == method {
			n += s.ids.size()
		}
	}
	return n
}
