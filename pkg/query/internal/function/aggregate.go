package function

import (
	"errors"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/value"
)

// Aggregate is one form of a function of many rows.
type Aggregate struct {
	Signature
	New func() Accumulator
	// Key is the argument that must not be null: a row in which it is null is skipped.
	Key int
	// OrderedSet is set if the first argument is written in WITHIN GROUP (ORDER BY …), and
	// Sorted if the accumulator must be given its rows in the order of that argument.
	OrderedSet, Sorted bool
	// Sequential is set if the result lists the rows. With DISTINCT they then come in the order of their values.
	Sequential bool
	// ResultWork is the work of one call of Result, where that is more than a few operations.
	ResultWork int
}

// Accumulator computes one aggregate over the rows that it is given.
type Accumulator interface {
	// Add takes one row's arguments, and returns how many more bytes the accumulator holds.
	Add(args []value.Value) (grown int, err error)
	// Result returns the aggregate of the rows so far. More may be added afterwards.
	Result() (value.Value, error)
}

// Remover is an Accumulator that can forget the earliest of its rows, as a window slides.
type Remover interface {
	// Remove reports false if it cannot. The accumulator is then of no more use.
	Remove(args []value.Value) bool
}

// Merger is the Accumulator of COUNT, SUM or AVG, which can take many rows at once.
type Merger interface {
	// Merge is Add for a positive number of rows, whose arguments have the given sum.
	Merge(count int64, sum value.Value) (grown int, err error)
}

// ErrCount is the error for more rows than can be counted.
var ErrCount = errors.New("the number of rows is past the limit of 2^63 - 1")

// Aggregates returns the forms of the aggregate with a lower-case name.
func Aggregates(name string) []Aggregate { return aggregates[name] }

var aggregates = map[string][]Aggregate{
	"count":    {{Signature: Signature{Params: []value.Type{Any}, Optional: 1, Result: number}, New: func() Accumulator { return new(counter) }}},
	"count_if": {aggregate(number, func() Accumulator { return new(trueCounter) }, boolean)},
	"sum":      {summing(&numberArithmetic, false), summing(&intervalArithmetic, false)},
	"avg":      {summing(&numberArithmetic, true), summing(&intervalArithmetic, true)},
	"min":      {extremes(-1, Alike)},
	"max":      {extremes(1, Alike)},
	"bool_and": {extremes(-1, boolean)},
	"every":    {extremes(-1, boolean)},
	"bool_or":  {extremes(1, boolean)},
	// These give their first argument, in the first row that has the lowest or highest second one.
	"min_by":    {extremes(-1, Alike, Any)},
	"max_by":    {extremes(1, Alike, Any)},
	"any_value": {extremes(0, Alike)},

	"string_agg":      {{Signature: Signature{Params: []value.Type{text, text}, Result: text}, New: func() Accumulator { return new(joiner) }, Sequential: true}},
	"var_samp":        {spreading(1, false)},
	"variance":        {spreading(1, false)},
	"var_pop":         {spreading(0, false)},
	"stddev_samp":     {spreading(1, true)},
	"stddev":          {spreading(1, true)},
	"stddev_pop":      {spreading(0, true)},
	"median":          {sorted(number, interpolated, number)},
	"percentile_cont": {orderedSet(number, interpolated, number, number)},
	"percentile_disc": {orderedSet(Alike, discrete, Alike, number)},
	"mode":            {orderedSet(Alike, commonest, Alike)},
}

func aggregate(result value.Type, create func() Accumulator, params ...value.Type) Aggregate {
	return Aggregate{Signature: Signature{Params: params, Result: result}, New: create}
}

type counter int64

func (c *counter) Add([]value.Value) (int, error) {
	*c++
	return 0, nil
}

func (c *counter) Merge(count int64, _ value.Value) (int, error) {
	if *c += counter(count); *c < 0 {
		return 0, ErrCount
	}
	return 0, nil
}

func (c *counter) Remove([]value.Value) bool {
	*c--
	return true
}

func (c *counter) Result() (value.Value, error) { return value.Int(int64(*c)), nil }

type trueCounter int64

func (c *trueCounter) Add(args []value.Value) (int, error) {
	if args[0].IsTrue() {
		*c++
	}
	return 0, nil
}

func (c *trueCounter) Result() (value.Value, error) { return value.Int(int64(*c)), nil }

// arithmetic is what SUM and AVG need of a type.
type arithmetic struct {
	typ                   value.Type
	add, subtract, divide func(a, b value.Value) (value.Value, error)
}

var (
	numberArithmetic   = arithmetic{number, value.Add, value.Subtract, value.Divide}
	intervalArithmetic = arithmetic{interval, addIntervals, subtractIntervals, divideInterval}
)

func summing(a *arithmetic, mean bool) Aggregate {
	return aggregate(a.typ, func() Accumulator { return &adder{arithmetic: a, mean: mean} }, a.typ)
}

type adder struct {
	*arithmetic
	mean  bool
	count int64
	sum   value.Value
}

func (a *adder) Add(args []value.Value) (int, error) { return a.Merge(1, args[0]) }

func (a *adder) Merge(count int64, sum value.Value) (grown int, err error) {
	before := a.sum.Size()
	switch a.count += count; {
	case a.count < 0:
		err = ErrCount
	case a.count == count:
		a.sum = sum
	default:
		a.sum, err = a.add(a.sum, sum)
	}
	return a.sum.Size() - before, err
}

func (a *adder) Remove(args []value.Value) bool {
	var err error
	a.sum, err = a.subtract(a.sum, args[0])
	a.count--
	return err == nil
}

func (a *adder) Result() (value.Value, error) {
	switch {
	case a.count == 0:
		return value.Null, nil
	case a.mean:
		return a.divide(a.sum, value.Int(a.count))
	default:
		return a.sum, nil
	}
}

// extremes makes an aggregate that gives its first argument where its last is lowest
// (direction -1) or highest (1). With direction 0 it gives the first row's.
func extremes(direction int, params ...value.Type) Aggregate {
	a := aggregate(params[0], func() Accumulator { return &extreme{direction: direction} }, params...)
	a.Key = len(params) - 1
	return a
}

type extreme struct {
	direction   int
	key, result value.Value
}

func (e *extreme) Add(args []value.Value) (int, error) {
	key, before := args[len(args)-1], e.key.Size()+e.result.Size()
	if e.key.IsNull() || value.Compare(key, e.key)*e.direction > 0 {
		e.key, e.result = key, args[0]
	}
	return e.key.Size() + e.result.Size() - before, nil
}

func (e *extreme) Remove(args []value.Value) bool {
	return value.Compare(args[len(args)-1], e.key) != 0
}
func (e *extreme) Result() (value.Value, error) { return e.result, nil }

type joiner struct {
	text    strings.Builder
	started bool
}

func (j *joiner) Add(args []value.Value) (int, error) {
	before := j.text.Cap()
	if j.started {
		j.text.WriteString(args[1].String())
	}
	j.started = true
	if j.text.WriteString(args[0].String()); j.text.Len() > MaxStringBytes {
		return 0, ErrStringLength
	}
	return j.text.Cap() - before, nil
}

func (j *joiner) Result() (value.Value, error) {
	if !j.started {
		return value.Null, nil
	}
	return value.String(j.text.String()), nil
}
