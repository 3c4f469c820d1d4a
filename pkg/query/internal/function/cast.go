package function

import (
	"errors"
	"fmt"
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// typeNames maps the names that a cast may use to the types that they give.
var typeNames = map[string]value.Type{
	"number": number, "numeric": number, "decimal": number, "double": number, "float": number, "float8": number, "real": number,
	"text": text, "string": text, "varchar": text, "char": text, "character": text,
	"time": instant, "timestamp": instant, "timestamptz": instant, "datetime": instant, "date": instant,
	"boolean": boolean, "bool": boolean, "interval": interval,
}

var wholeTypeNames = map[string]bool{
	"int": true, "integer": true, "bigint": true, "smallint": true, "int2": true, "int4": true, "int8": true, "int256": true, "uint256": true,
}

// Target is the type of a cast.
type Target struct {
	Type value.Type
	// finish, if set, rounds or cuts a value of that type.
	finish func(value.Value) (value.Value, error)
}

// ParseTarget reads a type's lower-case name, and the sizes in parentheses after it.
func ParseTarget(name string, sizes []int) (Target, error) {
	t := Target{Type: typeNames[name]}
	places := func(n int) func(value.Value) (value.Value, error) {
		return func(v value.Value) (value.Value, error) { return value.Round(v, int64(n), value.HalfAwayFromZero) }
	}
	switch {
	case wholeTypeNames[name] && len(sizes) == 0:
		return Target{number, places(0)}, nil
	case t.Type == 0 && !wholeTypeNames[name]:
		return t, fmt.Errorf("the type %.40s is not supported; the types are number, integer, text, timestamp, date, interval and boolean", name)
	case name == "date" && len(sizes) == 0:
		t.finish = midnight
	case len(sizes) == 0:
	case (name == "numeric" || name == "decimal" || name == "number") && len(sizes) <= 2:
		t.finish = places(append(sizes[:len(sizes):len(sizes)], 0)[1])
	case t.Type == text && len(sizes) == 1:
		t.finish = func(v value.Value) (value.Value, error) {
			kept, _ := cutAt(v.String(), int64(sizes[0]))
			return value.String(kept), nil
		}
	default:
		return t, fmt.Errorf("the type %s does not take these sizes", name)
	}
	return t, nil
}

// Keeps reports whether the cast leaves every value of a type as it is.
func (t Target) Keeps(from value.Type) bool { return from == t.Type && t.finish == nil }

// Cast returns the function that converts from a type, if there is one. With try set, a
// value that cannot be converted gives null in place of an error.
func (t Target) Cast(from value.Type, try bool) (Scalar, bool) {
	convert := t.conversion(from)
	return form(t.Type, func(args []value.Value) (value.Value, error) {
		v, err := convert(args[0])
		if err == nil && t.finish != nil {
			v, err = t.finish(v)
		}
		if err != nil && try {
			return value.Null, nil
		}
		return v, err
	}, Any), convert != nil
}

func (t Target) conversion(from value.Type) func(value.Value) (value.Value, error) {
	switch {
	case from == t.Type || from == 0:
		return func(v value.Value) (value.Value, error) { return v, nil }
	case t.Type == text:
		return func(v value.Value) (value.Value, error) { return value.String(v.String()), nil }
	case from == text:
		return func(v value.Value) (value.Value, error) {
			parsed, err := value.Parse(v.String(), t.Type)
			if errors.Is(err, object.ErrSyntax) {
				err = errors.New(strings.TrimPrefix(err.Error(), object.ErrSyntax.Error()+": "))
			}
			return parsed, err
		}
	case from == number && t.Type == boolean:
		return func(v value.Value) (value.Value, error) { return value.Bool(v.Sign() != 0), nil }
	case from == boolean && t.Type == number:
		return func(v value.Value) (value.Value, error) {
			if v.IsTrue() {
				return value.Int(1), nil
			}
			return value.Int(0), nil
		}
	default:
		return nil
	}
}
