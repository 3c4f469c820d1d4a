package query

import (
	"bytes"
	"context"
	"maps"
	"math/big"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/sorter"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// An accumulator computes one aggregate. Like SQL, it ignores nulls.
type accumulator interface {
	sink
	cell() Cell
}

func (e *execution) aggregate(ctx context.Context) error {
	accumulators, sinks := make([]accumulator, len(e.outputs)), make([]sink, len(e.outputs))
	for n, out := range e.outputs {
		accumulators[n] = newAccumulator(e.dataset.Schema, out)
		sinks[n] = accumulators[n]
	}
	for _, s := range e.steps {
		if err := e.perform(ctx, s, sinks); err != nil {
			return err
		}
	}
	var row Row
	for _, a := range accumulators {
		if decisive, ok := a.Worst(); ok {
			if err := e.restsOn(decisive); err != nil {
				return err
			}
		}
		row.Cells = append(row.Cells, a.cell())
	}
	e.abandoned = !e.yield(row, nil)
	return nil
}

func (e *execution) restsOn(o object.Object) error {
	if e.options.Aggregated == nil {
		return nil
	}
	return e.options.Aggregated(o)
}

func newAccumulator(schema *object.Schema, out output) accumulator {
	switch out.function {
	case syntax.Count:
		return &counter{total: total{schema, out.field}}
	case syntax.Sum:
		return &adder{total{schema, out.field}, map[int]*big.Int{}}
	default:
		return &extreme{order: sorter.Order{Schema: schema, Column: out.field, Descending: out.function == syntax.Max}}
	}
}

// total is what COUNT and SUM share: every object matters to them.
type total struct {
	schema *object.Schema
	field  object.Column
}

func (total) Worst() (object.Object, bool) { return object.Object{}, false }

type counter struct {
	total
	n uint64
}

func (c *counter) Add(o object.Object) error {
	if c.field < 0 || !c.schema.Value(o, c.field).IsNull() {
		c.n++
	}
	return nil
}

func (c *counter) cell() Cell { return Cell{value: object.Uint(c.n)} }

// adder keeps one sum for each power of ten, so that numbers are scaled only once.
type adder struct {
	total
	sums map[int]*big.Int
}

func (a *adder) Add(o object.Object) error {
	if v := a.schema.Value(o, a.field); !v.IsNull() {
		coefficient, exponent := v.Decimal()
		if sum, ok := a.sums[exponent]; ok {
			coefficient.Add(coefficient, sum)
		}
		a.sums[exponent] = coefficient
	}
	return nil
}

func (a *adder) cell() Cell {
	if len(a.sums) == 0 {
		return Cell{}
	}
	places := max(-slices.Min(slices.Collect(maps.Keys(a.sums))), 0)
	scaled := new(big.Int)
	for exponent, sum := range a.sums {
		scale := powerOfTen(exponent + places)
		scaled.Add(scaled, scale.Mul(scale, sum))
	}
	text := new(big.Rat).SetFrac(scaled, powerOfTen(places)).FloatString(places)
	if v, err := object.ParseNumber(text); err == nil {
		return Cell{value: v}
	}
	if places > 0 {
		text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	return Cell{wide: text}
}

func powerOfTen(n int) *big.Int { return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil) }

// extreme keeps the first value in an order, and an object that has it.
type extreme struct {
	order  sorter.Order
	value  object.Value
	object object.Object
}

func (x *extreme) Add(o object.Object) error {
	v := x.order.Schema.Value(o, x.order.Column)
	if !v.IsNull() && (x.value.IsNull() || x.order.Compare(sorter.Key{Value: v}, sorter.Key{Value: x.value}) < 0) {
		x.value, x.object = v, object.Trusted(bytes.Clone(o.Bytes()))
	}
	return nil
}

func (x *extreme) Worst() (object.Object, bool) { return x.object, !x.value.IsNull() }
func (x *extreme) cell() Cell                   { return Cell{value: x.value} }
