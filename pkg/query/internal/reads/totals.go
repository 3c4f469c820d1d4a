package reads

import (
	"bytes"
	"context"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/sorter"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// An accumulator computes one total. Like SQL, it ignores nulls.
type accumulator interface {
	sink
	// merge takes the values of a whole group, of which there is at least one.
	merge(engine.ColumnTotal) error
	result() value.Value
}

// totals returns the value of each of the read's totals, or nil if LIMIT and OFFSET leave no row.
func (r *readRun) totals(ctx context.Context) ([]value.Value, error) {
	if r.empty() {
		return nil, nil
	}
	accumulators, sinks := make([]accumulator, len(r.goals)), make([]sink, len(r.goals))
	for n := range r.goals {
		accumulators[n] = r.newAccumulator(n)
		sinks[n] = accumulators[n]
	}
	r.emitGroup = func(g engine.Group) error { return r.merge(g, accumulators) }
	for n := range r.steps {
		if err := r.perform(ctx, n, sinks); err != nil {
			return nil, err
		}
	}
	results := make([]value.Value, len(accumulators))
	for n, a := range accumulators {
		if decisive, ok := a.Worst(); ok {
			if err := r.restsOn(decisive); err != nil {
				return nil, err
			}
		}
		results[n] = a.result()
	}
	return results, nil
}

// merge adds a group to the accumulator of each total.
func (r *readRun) merge(g engine.Group, accumulators []accumulator) error {
	for n, total := range r.read.Totals {
		values := engine.ColumnTotal{Count: g.Objects}
		if !total.CountsObjects() {
			values = g.Totals[slices.Index(r.read.Summary.Totals, total.Column)]
		}
		if values.Count == 0 {
			continue
		}
		if err := accumulators[n].merge(values); err != nil {
			return err
		}
	}
	return nil
}

func (r *readRun) newAccumulator(n int) accumulator {
	total := r.read.Totals[n]
	switch field := (totalledField{r.dataset.Schema, total.Column}); total.Function {
	case engine.Count:
		return &counter{totalledField: field}
	case engine.Sum:
		return &adder{totalledField: field}
	default:
		return &extreme{order: r.orderOf(r.goals[n])}
	}
}

// totalledField is the field of a COUNT or a SUM. Those need every matching object, so they have
// no cutoff at which a walk could stop.
type totalledField struct {
	schema *object.Schema
	column object.Column
}

func (totalledField) Worst() (object.Object, bool) { return object.Object{}, false }

type counter struct {
	totalledField
	n uint64
}

func (c *counter) Add(o object.Object) error {
	if c.column < 0 || !c.schema.Value(o, c.column).IsNull() {
		c.n++
	}
	return nil
}

func (c *counter) merge(t engine.ColumnTotal) error {
	c.n += t.Count
	return nil
}

func (c *counter) result() value.Value { return value.FromField(object.Uint(c.n)) }

type adder struct {
	totalledField
	sum value.Value
}

func (a *adder) Add(o object.Object) error {
	return a.add(value.FromCell(a.schema.Cell(o, a.column)))
}

func (a *adder) merge(t engine.ColumnTotal) error { return a.add(t.Sum) }

func (a *adder) add(v value.Value) (err error) {
	switch {
	case a.sum.IsNull():
		a.sum = v
	case !v.IsNull():
		a.sum, err = value.Add(a.sum, v)
	}
	return err
}

func (a *adder) result() value.Value { return a.sum }

// extreme keeps the first value in an order, and an object that has it.
type extreme struct {
	order  sorter.Order
	value  object.Value
	object object.Object
	// merged is the first value among groups, which give no object.
	merged value.Value
}

func (x *extreme) Add(o object.Object) error {
	v := x.order.Schema.Value(o, x.order.Column)
	if !v.IsNull() && (x.value.IsNull() || x.order.CompareKeys(sorter.Key{Value: v}, sorter.Key{Value: x.value}) < 0) {
		x.value, x.object = v, object.Trusted(bytes.Clone(o.Bytes()))
	}
	return nil
}

func (x *extreme) Worst() (object.Object, bool) { return x.object, !x.value.IsNull() }

func (x *extreme) merge(t engine.ColumnTotal) error {
	x.merged = x.first(x.merged, x.first(t.Least, t.Greatest))
	return nil
}

func (x *extreme) result() value.Value { return x.first(x.merged, value.FromField(x.value)) }

// first returns the one of two values that comes first, or else the one that is not null.
func (x *extreme) first(a, b value.Value) value.Value {
	if a.IsNull() || !b.IsNull() && (value.Compare(b, a) < 0) != x.order.Descending {
		return b
	}
	return a
}
