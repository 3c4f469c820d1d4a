package engine

import (
	"math"
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

func (x *Exec) eval(e *Expr) (value.Value, error) {
	switch e.Op {
	case OpConstant:
		return e.Value, nil
	case OpColumn:
		return x.frame[e.Slot], nil
	case OpAnd:
		return x.junction(e.Args, false)
	case OpOr:
		return x.junction(e.Args, true)
	case OpCase:
		return x.choose(e.Args)
	case OpCoalesce:
		for _, arg := range e.Args {
			if v, err := x.eval(arg); err != nil || !v.IsNull() {
				return v, err
			}
		}
		return value.Null, nil
	default:
		base := len(x.stack)
		args, err := x.push(e.Args)
		var v value.Value
		if err == nil {
			v, err = x.apply(e, args)
		}
		x.stack = x.stack[:base]
		return v, err
	}
}

// push evaluates expressions onto the stack, and returns their values. It counts the work of
// reading each once. The caller pops them.
func (x *Exec) push(exprs []*Expr) ([]value.Value, error) {
	base := len(x.stack)
	for _, e := range exprs {
		v, err := x.eval(e)
		if err != nil {
			return nil, err
		}
		x.stack = append(x.stack, v)
	}
	return x.stack[base:], x.meter.Spend(sizeOf(x.stack[base:]))
}

// apply computes an operation that needs all of its arguments.
func (x *Exec) apply(e *Expr, args []value.Value) (value.Value, error) {
	switch {
	case e.Subquery != nil:
		return x.subquery(e, args)
	case e.Op == OpIsNull:
		return value.Bool(args[0].IsNull()), nil
	case e.Op == OpSame:
		return value.Bool(value.Compare(args[0], args[1]) == 0), nil
	case !e.SeesNulls && hasNull(args):
		return value.Null, nil
	case e.Op == OpCompare:
		return value.Bool(e.Operator.Holds(value.Compare(args[0], args[1]))), nil
	case e.Op == OpNot:
		return value.Bool(!args[0].IsTrue()), nil
	case e.Op == OpIn:
		_, found := slices.BinarySearchFunc(e.List, args[0], value.Compare)
		if !found && e.List[0].IsNull() {
			return value.Null, nil
		}
		return value.Bool(found), nil
	default:
		return x.call(e, args)
	}
}

// call applies a function. Whatever the function is, its result is within the limit on strings, and
// keeps no longer argument in memory.
func (x *Exec) call(e *Expr, args []value.Value) (value.Value, error) {
	if e.Cost > 0 {
		if err := x.meter.Spend(e.Cost * min(sizeOf(args), math.MaxInt32/e.Cost)); err != nil {
			return value.Null, err
		}
	}
	v, err := e.Call(x.meter, args)
	if err != nil {
		return value.Null, x.fault(e.Span, err)
	}
	if v.Type() == value.TypeString {
		if len(v.String()) > function.MaxStringBytes {
			return value.Null, x.fault(e.Span, function.ErrStringLength)
		}
		if slices.ContainsFunc(args, func(arg value.Value) bool { return arg.Size() > v.Size() }) {
			v = v.Detached()
		}
	}
	return v, x.countComputed(e.Span, v)
}

func hasNull(values []value.Value) bool {
	for n := range values {
		if values[n].IsNull() {
			return true
		}
	}
	return false
}

// junction computes an AND, which false decides, or an OR, which true decides. It goes from
// left to right, and stops once it is decided.
func (x *Exec) junction(operands []*Expr, decisive bool) (value.Value, error) {
	result := value.Bool(!decisive)
	for _, operand := range operands {
		v, err := x.eval(operand)
		switch {
		case err != nil:
			return value.Null, err
		case v.IsNull():
			result = value.Null
		case v.IsTrue() == decisive:
			return v, nil
		}
	}
	return result, nil
}

func (x *Exec) choose(args []*Expr) (value.Value, error) {
	for ; len(args) > 1; args = args[2:] {
		when, err := x.eval(args[0])
		if err != nil {
			return value.Null, err
		}
		if when.IsTrue() {
			return x.eval(args[1])
		}
	}
	return x.eval(args[0])
}

// holds reports whether every condition is true.
func (x *Exec) holds(conditions []*Expr) (bool, error) {
	for _, condition := range conditions {
		if v, err := x.eval(condition); err != nil || !v.IsTrue() {
			return false, err
		}
	}
	return true, nil
}

// appendKey appends the key of some expressions' values, and reports whether any is null.
func (x *Exec) appendKey(key []byte, exprs []*Expr) (_ []byte, null bool, _ error) {
	for _, e := range exprs {
		v, err := x.eval(e)
		if err == nil {
			key, err = x.appendValueKey(key, e.Span, v)
		}
		if err != nil {
			return key, false, err
		}
		null = null || v.IsNull()
	}
	return key, null, nil
}

func (x *Exec) appendSlotKey(key []byte, at syntax.Span, slots []Slot) (_ []byte, err error) {
	for _, slot := range slots {
		if key, err = x.appendValueKey(key, at, x.frame[slot]); err != nil {
			break
		}
	}
	return key, err
}

// appendValueKey is value.AppendKey within the limits on work and on the size of a key.
func (x *Exec) appendValueKey(key []byte, at syntax.Span, v value.Value) ([]byte, error) {
	if err := x.checkRow(at, len(key)+v.Size()); err != nil {
		return key, err
	}
	return value.AppendKey(key, v), x.meter.Spend(v.Size())
}

// SortKey is one key of an order.
type SortKey struct {
	Expr                   *Expr
	Descending, NullsFirst bool
}

// SortExprs returns the expression of each key.
func SortExprs(keys []SortKey) []*Expr {
	exprs := make([]*Expr, len(keys))
	for n, key := range keys {
		exprs[n] = key.Expr
	}
	return exprs
}

// appendSortKey appends bytes that put the current row in an order.
func (x *Exec) appendSortKey(key []byte, order []SortKey) ([]byte, error) {
	for _, k := range order {
		v, err := x.eval(k.Expr)
		switch start := len(key); {
		case err != nil:
			return key, err
		case v.IsNull() && k.NullsFirst:
			key = append(key, 0)
		case v.IsNull():
			key = append(key, 0xFF)
		default:
			if key, err = x.appendValueKey(key, k.Expr.Span, v); err != nil {
				return key, err
			}
			if k.Descending {
				value.Invert(key[start:])
			}
		}
	}
	return key, nil
}
