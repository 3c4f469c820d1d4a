package function

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// typeNames maps the names that a cast may use to the types that they give. It lacks time, which in
// PostgreSQL is a time of day, and char, which is padded with spaces.
var typeNames = map[string]value.Type{
	"number": number, "numeric": number, "decimal": number, "double": number, "float": number, "float4": number, "float8": number, "real": number,
	"text": text, "string": text, "varchar": text,
	"timestamp": instant, "timestamptz": instant, "datetime": instant, "date": date,
	"boolean": boolean, "bool": boolean, "interval": interval,
}

var wholeTypeNames = map[string]bool{
	"int": true, "integer": true, "bigint": true, "smallint": true, "int2": true, "int4": true, "int8": true, "int256": true, "uint256": true,
}

// TypeNames returns every name that a cast may use, in order.
func TypeNames() []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(typeNames)), maps.Keys(wholeTypeNames))
	slices.Sort(names)
	return names
}

// conversion turns one value that is not null into another.
type conversion func(value.Value) (value.Value, error)

// Target is the type of a cast.
type Target struct {
	Type value.Type
	// finish, if set, rounds or cuts a value of that type.
	finish conversion
}

// ParseTarget reads a type's lower-case name, and the sizes in parentheses after it.
func ParseTarget(name string, sizes []int) (Target, error) {
	t := Target{Type: typeNames[name]}
	switch {
	case wholeTypeNames[name] && len(sizes) == 0:
		return Target{number, func(v value.Value) (value.Value, error) { return value.Round(v, 0, value.HalfAwayFromZero) }}, nil
	case t.Type == 0 && !wholeTypeNames[name]:
		return t, fmt.Errorf("the type %.40s is not supported; the types are number, integer, text, timestamp, date, interval and boolean", name)
	case len(sizes) == 0:
	case sizes[0] > 0 && (name == "numeric" || name == "decimal" || name == "number") && len(sizes) <= 2:
		t.finish = fixedPoint(sizes[0], append(sizes[1:len(sizes):len(sizes)], 0)[0])
	case sizes[0] > 0 && t.Type == text && len(sizes) == 1:
		t.finish = func(v value.Value) (value.Value, error) {
			kept, _ := cutAt(v.String(), int64(sizes[0]))
			return value.String(kept), nil
		}
	default:
		return t, fmt.Errorf("the type %s with these sizes is not supported", name)
	}
	return t, nil
}

// fixedPoint rounds to some places, and refuses a number that then needs more digits than it may have.
func fixedPoint(digits, places int) conversion {
	return func(v value.Value) (value.Value, error) {
		rounded, err := value.Round(v, int64(places), value.HalfAwayFromZero)
		if err == nil && rounded.Sign() != 0 && rounded.WholeDigits() > digits-places {
			return value.Null, fmt.Errorf("%.40s does not fit numeric(%d, %d)", v, digits, places)
		}
		return rounded, err
	}
}

// Keeps reports whether the cast leaves every value of a type as it is.
func (t Target) Keeps(from value.Type) bool { return from == t.Type && t.finish == nil }

// Cast returns the function that converts from a type, if there is one. With try set, a
// value that cannot be converted gives null in place of an error.
func (t Target) Cast(from value.Type, try bool) (Scalar, bool) {
	const parseWork = 8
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
	}, Any).costing(parseWork), convert != nil
}

func (t Target) conversion(from value.Type) conversion {
	switch {
	case from == t.Type || from == 0 || from == date && t.Type == instant:
		return func(v value.Value) (value.Value, error) { return v, nil }
	case from == instant && t.Type == date:
		return midnight
	case t.Type == text:
		return func(v value.Value) (value.Value, error) { return value.String(v.Text(from)), nil }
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
