// Package function holds the language's functions, operators, casts and aggregates. Each
// is a pure function of values: none reads a clock or is random.
package function

import (
	"fmt"
	"maps"
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/value"
	"github.com/eveca/eveca/pkg/query/internal/work"
)

// MaxStringBytes is the longest string that a statement may compute.
const MaxStringBytes = 1 << 20

// ErrStringLength is the error for a string past MaxStringBytes.
var ErrStringLength = fmt.Errorf("the string is past the limit of %d bytes", MaxStringBytes)

// Short names for the types in signatures.
const (
	number   = value.TypeNumber
	text     = value.TypeString
	instant  = value.TypeTime
	date     = value.TypeDate
	keywords = value.TypeKeywords
	boolean  = value.TypeBoolean
	interval = value.TypeInterval
)

// Types that stand only in signatures.
const (
	// Any takes a value of any type.
	Any value.Type = 128 + iota
	// Alike takes any type with an order, the same for every such argument. As a result it is that type.
	Alike
	// AnyText takes a value of any type, of which the function uses only the text.
	AnyText
)

// Signature is the types that one form of a function takes and gives.
type Signature struct {
	Params []value.Type
	// Optional is how many of the last parameters may be left out.
	Optional int
	// Variadic lets the last parameter repeat.
	Variadic bool
	Result   value.Type
}

// Takes reports whether the form can be called with n arguments.
func (s Signature) Takes(n int) bool {
	return n >= len(s.Params)-s.Optional && (n <= len(s.Params) || s.Variadic)
}

// Param returns the type of the nth argument.
func (s Signature) Param(n int) value.Type { return s.Params[min(n, len(s.Params)-1)] }

// Func computes a function. It must not keep its arguments' slice. Its caller counts work in
// proportion to the arguments and the result, and it must spend any more from the Meter.
type Func func(m *work.Meter, args []value.Value) (value.Value, error)

// linear computes a function whose time is in proportion to its arguments and its result.
type linear func(args []value.Value) (value.Value, error)

func plain(call linear) Func {
	return func(_ *work.Meter, args []value.Value) (value.Value, error) { return call(args) }
}

// Scalar is one form of a function of one row.
type Scalar struct {
	Signature
	Call Func
	// SeesNulls is set if Call takes null arguments. Otherwise any null makes the result null.
	SeesNulls bool
	// Cost is the work for each byte of the arguments, beyond that of reading them.
	Cost int
	// Prepare, if set, is given the arguments that are constants, with null for the others.
	// It checks them, and returns a Func to use in place of Call, or nil.
	Prepare func(m *work.Meter, constants []value.Value) (Func, error)
}

// Scalars returns the forms of the function or operator with a lower-case name.
func Scalars(name string) []Scalar { return scalars[name] }

var scalars = merged(numberFunctions, stringFunctions, patternFunctions, timeFunctions, formatFunctions, coinFunctions, generalFunctions)

func merged(tables ...table) table {
	all := table{}
	for _, t := range tables {
		for name, forms := range t {
			all[name] = slices.Concat(all[name], forms)
		}
	}
	return all
}

// Names returns the name of every scalar function, operator and aggregate, in order.
func Names() []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(aggregates)), maps.Keys(scalars))
	slices.Sort(names)
	return names
}

type table map[string][]Scalar

// withAliases gives some functions a second name.
func (t table) withAliases(aliases map[string]string) table {
	for alias, name := range aliases {
		t[alias] = t[name]
	}
	return t
}

func form(result value.Type, call linear, params ...value.Type) Scalar {
	return Scalar{Signature: Signature{Params: params, Result: result}, Call: plain(call)}
}

func (s Scalar) lastOptional() Scalar {
	s.Optional = 1
	return s
}

func (s Scalar) variadic() Scalar {
	s.Variadic = true
	return s
}

func (s Scalar) seeingNulls() Scalar {
	s.SeesNulls = true
	return s
}

func (s Scalar) costing(perByte int) Scalar {
	s.Cost = perByte
	return s
}

// slow marks a function that sums a series of decimal numbers.
func (s Scalar) slow() Scalar { return s.costing(1 << 11) }

// whole reads an argument that must be a whole number. Very large ones are clamped, so that
// sums of them cannot overflow.
func whole(v value.Value) (int64, error) {
	const most = 1 << 40
	if n, ok := v.Int(); ok {
		return min(max(n, -most), most), nil
	}
	if rounded, err := value.Round(v, 0, value.TowardZero); err != nil || value.Compare(rounded, v) != 0 {
		return 0, fmt.Errorf("%.40s is not a whole number", v)
	}
	return int64(v.Sign()) * most, nil
}

// wholeOr reads the nth argument as a whole number, or returns a default if it was left out.
func wholeOr(args []value.Value, n int, otherwise int64) (int64, error) {
	if n >= len(args) {
		return otherwise, nil
	}
	return whole(args[n])
}

func textOr(args []value.Value, n int, otherwise string) string {
	if n >= len(args) {
		return otherwise
	}
	return args[n].String()
}

var generalFunctions = table{
	"nullif": {form(Alike, func(args []value.Value) (value.Value, error) {
		if value.Compare(args[0], args[1]) == 0 {
			return value.Null, nil
		}
		return args[0], nil
	}, Alike, Alike).seeingNulls()},
	"greatest": {extremeOf(1)},
	"least":    {extremeOf(-1)},
	"cardinality": {form(number, func(args []value.Value) (value.Value, error) {
		return value.Int(int64(len(args[0].Keywords()))), nil
	}, keywords)},
}

// extremeOf makes GREATEST or LEAST, which skip nulls.
func extremeOf(direction int) Scalar {
	return form(Alike, func(args []value.Value) (best value.Value, _ error) {
		for _, v := range args {
			if !v.IsNull() && (best.IsNull() || value.Compare(v, best)*direction > 0) {
				best = v
			}
		}
		return best, nil
	}, Alike).variadic().seeingNulls()
}
