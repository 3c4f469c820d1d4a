package engine

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// accumulatorOverhead is about what one aggregate holds for one group.
const accumulatorOverhead = 112

// AggregateCall is one use of an aggregate.
type AggregateCall struct {
	syntax.Span
	Name     string
	Function function.Aggregate
	Args     []*Expr
	// Only rows for which every Filter is true are taken.
	Filter   []*Expr
	Distinct bool
	OrderBy  []SortKey
	Output   Slot
	// Totalled, if set, is the column whose total the call takes from a row that is a Group.
	Totalled *object.Column
}

func (c *AggregateCall) exprs() []*Expr { return slices.Concat(c.Args, c.Filter, SortExprs(c.OrderBy)) }

// arguments evaluates the call's arguments onto the stack, and reports whether the current row is taken.
func (c *AggregateCall) arguments(x *Exec) ([]value.Value, bool, error) {
	if ok, err := x.holds(c.Filter); !ok {
		return nil, false, err
	}
	args, err := x.push(c.Args)
	return args, err == nil && (len(args) == 0 || !args[c.Function.Key].IsNull()), err
}

// Aggregate gives one row for each value of its Groups, in the order of those values. With
// no Groups it gives one row, even for no input.
type Aggregate struct {
	syntax.Span
	Input Node
	// The value of each of Groups is written to its slot in GroupSlots. A group that is a
	// column keeps that column's slot.
	Groups     []*Expr
	GroupSlots []Slot
	Calls      []*AggregateCall
	// Summaries are those of the reads below that may give groups. One that has Totals is alone.
	Summaries []*Summary
}

// Parts implements Node.
func (a *Aggregate) Parts() Parts {
	parts := Parts{[]*Node{&a.Input}, slices.Clone(a.Groups), slices.Clone(a.GroupSlots)}
	for _, call := range a.Calls {
		parts.Exprs, parts.Outputs = append(parts.Exprs, call.exprs()...), append(parts.Outputs, call.Output)
	}
	for _, summary := range a.Summaries {
		parts.Exprs = append(parts.Exprs, Column(a.Span, summary.Slot, value.TypeString))
	}
	return parts
}

type group struct {
	key    string
	number uint64
	values []value.Value
	states []aggregateState
}

func (g *group) keyBytes() int            { return len(g.key) }
func (g *group) compare(other *group) int { return strings.Compare(g.key, other.key) }

// aggregateState is one aggregate of one group.
type aggregateState struct {
	function.Accumulator
	// waiting holds the rows of an aggregate with ORDER BY until all are known.
	waiting []*orderedArgs
}

type orderedArgs struct {
	key  string
	args []value.Value
}

func (a *orderedArgs) keyBytes() int              { return len(a.key) }
func (a *orderedArgs) compare(b *orderedArgs) int { return strings.Compare(a.key, b.key) }

// aggregateRun is an Aggregate in progress.
type aggregateRun struct {
	*Aggregate
	*account
	groups map[string]*group
	// inOrder has the groups in the order of their first rows, which is often that of their keys.
	inOrder []*group
	// seen has, for the aggregates with DISTINCT, each group's number, call and arguments so far.
	seen keySet
	key  []byte
	// last is the group of the row before. Rows often come group by group.
	last *group
	// weight is how many rows the current one stands for, and totals are those of its Group.
	weight uint64
	totals Group
}

// Run implements Node.
func (a *Aggregate) Run(x *Exec, emit func() error) error {
	r := &aggregateRun{Aggregate: a, account: x.account(a.Span, "grouping"), groups: map[string]*group{}}
	r.seen = newKeySet(r.account)
	defer r.release()
	if len(a.Groups) == 0 {
		if _, err := r.currentGroup(); err != nil {
			return err
		}
	}
	if err := a.Input.Run(x, r.addRow); err != nil {
		return err
	}
	slices.SortFunc(r.inOrder, metered(x, (*group).keyBytes, (*group).compare))
	for _, g := range r.inOrder {
		if err := cmp.Or(r.finish(g), x.tick()); err != nil {
			return err
		}
		if err := emit(); err != nil {
			return err
		}
	}
	return nil
}

func (r *aggregateRun) currentGroup() (g *group, err error) {
	if r.key, _, err = r.x.appendKey(r.key[:0], r.Groups); err != nil {
		return nil, err
	}
	if r.last == nil || r.last.key != string(r.key) {
		r.last = r.groups[string(r.key)]
	}
	if r.last != nil {
		return r.last, nil
	}
	g = &group{key: string(r.key), number: uint64(len(r.groups)), states: make([]aggregateState, len(r.Calls))}
	if g.values, err = r.x.values(r.Groups); err != nil {
		return nil, err
	}
	for n, call := range r.Calls {
		g.states[n].Accumulator = call.Function.New()
	}
	r.groups[g.key], r.inOrder, r.last = g, append(r.inOrder, g), g
	return g, r.grow(len(r.key) + 2*entryOverhead + sizeOf(g.values) + len(r.Calls)*accumulatorOverhead)
}

func (r *aggregateRun) addRow() error {
	grouped, err := r.weigh()
	if err != nil {
		return err
	}
	g, err := r.currentGroup()
	base := len(r.x.stack)
	for n := 0; n < len(r.Calls) && err == nil; n++ {
		if grouped {
			err = r.addGroupTo(g, n)
		} else {
			err = r.addTo(g, n)
		}
		r.x.stack = r.x.stack[:base]
	}
	return err
}

func (r *aggregateRun) addTo(g *group, n int) error {
	call, state := r.Calls[n], &g.states[n]
	args, taken, err := call.arguments(r.x)
	if taken && call.Distinct {
		r.key = binary.AppendUvarint(binary.AppendUvarint(r.key[:0], g.number), uint64(n))
		for _, v := range args {
			if r.key, err = r.x.appendValueKey(r.key, call.Span, v); err != nil {
				return err
			}
		}
		taken, err = r.seen.add(r.key)
	}
	switch {
	case !taken || err != nil:
		return err
	case call.OrderBy == nil:
		return r.accumulate(call, state, args)
	}
	if r.key, err = r.x.appendSortKey(r.key[:0], call.OrderBy); err != nil {
		return err
	}
	state.waiting = append(state.waiting, &orderedArgs{string(r.key), slices.Clone(args)})
	return r.grow(len(r.key) + entryOverhead + sizeOf(args))
}

func (r *aggregateRun) accumulate(call *AggregateCall, state *aggregateState, args []value.Value) error {
	grown, err := state.Add(args)
	if err != nil || grown == 0 {
		return r.x.fault(call.Span, err)
	}
	return r.grow(grown)
}

// finish writes a group's row into the frame.
func (r *aggregateRun) finish(g *group) (err error) {
	for n, call := range r.Calls {
		state := &g.states[n]
		if len(state.waiting) > 1 {
			slices.SortStableFunc(state.waiting, metered(r.x, (*orderedArgs).keyBytes, (*orderedArgs).compare))
		}
		for _, row := range state.waiting {
			if err := cmp.Or(r.accumulate(call, state, row.args), r.x.tick()); err != nil {
				return err
			}
		}
		if err := r.x.meter.Spend(rowWork + call.Function.ResultWork); err != nil {
			return err
		}
		if r.x.frame[call.Output], err = state.Result(); err != nil {
			return r.x.fault(call.Span, err)
		}
	}
	for n, slot := range r.GroupSlots {
		r.x.frame[slot] = g.values[n]
	}
	return nil
}
