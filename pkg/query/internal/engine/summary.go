package engine

import (
	"math"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// A Read with a Summary may give one row in place of a whole Group of objects. That row has only the
// summary's keys, which are all that the nodes above it look at, and the group's totals in one more
// slot. So it passes through filters, joins and memos as any row does, until an Aggregate counts it
// as all of its objects, or a Distinct drops all but one of them anyway.

// Summary says what a Read's groups must tell.
type Summary struct {
	access.Summary
	// Slot holds the encoded totals of a row that is a group, and null for a row that is an object.
	Slot Slot
}

// Group is some objects that agree in a Summary's keys. Other groups may have the same keys.
type Group struct {
	// Keys has the value of each key. For a bucket it is some time within it.
	Keys    []object.Value
	Objects uint64
	Totals  []ColumnTotal
}

// ColumnTotal describes the values of one column in a Group, other than nulls.
type ColumnTotal struct {
	Count                uint64
	Sum, Least, Greatest value.Value
}

// encode returns the group's number of objects and its totals as one value.
func (g Group) encode() value.Value {
	encoded := value.Append(make([]byte, 0, 64), value.Int(int64(g.Objects)))
	for _, t := range g.Totals {
		for _, v := range [...]value.Value{value.Int(int64(t.Count)), t.Sum, t.Least, t.Greatest} {
			encoded = value.Append(encoded, v)
		}
	}
	return value.String(string(encoded))
}

// decode reverses encode, and reuses the group's memory.
func (g *Group) decode(encoded value.Value) (err error) {
	rest := []byte(encoded.String())
	next := func() (v value.Value) {
		if err == nil {
			v, rest, err = value.Cut(rest)
		}
		return v
	}
	count := func() uint64 {
		n, _ := next().Int()
		return uint64(n)
	}
	for g.Objects, g.Totals = count(), g.Totals[:0]; err == nil && len(rest) > 0; {
		g.Totals = append(g.Totals, ColumnTotal{count(), next(), next(), next()})
	}
	return err
}

// testGroup puts a group's keys in the frame, and reports whether they pass the read's Tests.
func (r *Read) testGroup(x *Exec, keys []object.Value) (bool, error) {
	for n, key := range r.Summary.Keys {
		x.frame[r.SlotOf(key.Column)] = value.FromField(keys[n])
	}
	x.stepsLeft += StepsPerObject
	if err := x.tick(); err != nil {
		return false, err
	}
	return x.holds(r.Tests)
}

// weigh finds out how many rows the current one stands for, and reports whether any part of it is a group.
func (r *aggregateRun) weigh() (grouped bool, _ error) {
	r.weight = 1
	for _, summary := range r.Summaries {
		encoded := r.x.frame[summary.Slot]
		if encoded.IsNull() {
			continue
		}
		if err := r.totals.decode(encoded); err != nil {
			return false, err
		}
		if r.totals.Objects > math.MaxInt64/r.weight {
			return false, r.x.fault(r.Span, function.ErrCount)
		}
		grouped, r.weight = true, r.weight*r.totals.Objects
	}
	return grouped, nil
}

// addGroupTo is addTo for a row that stands for many.
func (r *aggregateRun) addGroupTo(g *group, n int) error {
	call, state := r.Calls[n], &g.states[n]
	if call.Totalled == nil {
		if call.Distinct || TotalFunction(call.Name) != Count {
			return r.addTo(g, n) // a repeated row does not change it
		}
		if _, taken, err := call.arguments(r.x); !taken {
			return err
		}
		return r.merge(call, state, ColumnTotal{Count: r.weight})
	}
	total := r.totals.Totals[slices.Index(r.Summaries[0].Totals, *call.Totalled)]
	if ok, err := r.x.holds(call.Filter); !ok || total.Count == 0 {
		return err
	}
	switch TotalFunction(call.Name) {
	case Min:
		return r.accumulate(call, state, []value.Value{total.Least})
	case Max:
		return r.accumulate(call, state, []value.Value{total.Greatest})
	default:
		return r.merge(call, state, total)
	}
}

func (r *aggregateRun) merge(call *AggregateCall, state *aggregateState, total ColumnTotal) error {
	grown, err := state.Accumulator.(function.Merger).Merge(int64(total.Count), total.Sum)
	if err != nil {
		return r.x.fault(call.Span, err)
	}
	return r.grow(grown)
}
