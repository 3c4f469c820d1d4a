package query

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// Parameter is the value of one of a statement's $1, $2 and so on.
type Parameter struct {
	// Type is the type as which Text is read. If it is zero, Text takes its type from where
	// the parameter stands, as a literal in single quotes does.
	Type object.Type
	Text string
	// Null makes the parameter null, whatever its Text.
	Null bool
}

func (p Parameter) value() (value.Value, error) {
	switch {
	case p.Null:
		return value.Null, nil
	case len(p.Text) > function.MaxStringBytes:
		return value.Null, fmt.Errorf("it has %d bytes, and the limit is %d", len(p.Text), function.MaxStringBytes)
	case !utf8.ValidString(p.Text):
		return value.Null, errors.New("it is not UTF-8")
	}
	switch p.Type {
	case 0, object.TypeString, object.TypeNumber, object.TypeTime, TypeBoolean, TypeInterval:
		return value.Parse(p.Text, p.Type)
	default:
		return value.Null, fmt.Errorf("a parameter cannot have the type %s", TypeName(p.Type))
	}
}

// ParameterOf converts a Go value: nil, a string or a []byte of text, a bool, any integer or float,
// a number of math/big, a json.Number, a time.Time or time.Duration, a Cell, an object.Value, a
// Parameter, or a pointer to one of those. A named type counts as the string, bool or number that it
// is made of. Only a type that is none of these is spelt by its String method. Text has no Type.
func ParameterOf(v any) (Parameter, error) {
	held := reflect.ValueOf(v)
	for held.Kind() == reflect.Pointer || held.Kind() == reflect.Interface {
		held = held.Elem()
	}
	if !held.IsValid() {
		return Parameter{Null: true}, nil
	}
	switch v := held.Interface().(type) {
	case Parameter:
		return v, nil
	case Cell:
		return Parameter{v.Type(), v.String(), v.IsNull()}, nil
	case object.Value:
		return Parameter{v.Type(), v.String(), v.IsNull()}, nil
	case json.Number:
		return numberParameter(v.String())
	case big.Int:
		return numberParameter(v.String())
	case big.Float:
		return bigFloatParameter(&v)
	case big.Rat:
		places, exact := v.FloatPrec()
		if !exact {
			return Parameter{}, fmt.Errorf("%.40s has no exact decimal; pass its two parts, and divide them", v.String())
		}
		return numberParameter(v.FloatString(places))
	case time.Time:
		return Parameter{Type: object.TypeTime, Text: v.UTC().Format(time.RFC3339Nano)}, nil
	case time.Duration:
		return Parameter{Type: TypeInterval, Text: value.Interval{Clock: v}.String()}, nil
	}
	return parameterOfKind(held)
}

func numberParameter(text string) (Parameter, error) {
	return Parameter{Type: object.TypeNumber, Text: text}, nil
}

// bigFloatParameter keeps every digit of a whole number. A fraction gets the fewest digits that
// tell it from its neighbours, as a float64 does, so that 0.1 stays 0.1.
func bigFloatParameter(f *big.Float) (Parameter, error) {
	const bitsPerDigit = 4
	switch exponent := f.MantExp(nil); {
	case f.IsInf() || max(exponent, -exponent) > bitsPerDigit*value.MaxDigits:
		return Parameter{}, errors.New("the big.Float is outside the numbers that SQL has")
	case f.IsInt():
		return numberParameter(f.Text('f', 0))
	default:
		return numberParameter(f.Text('g', -1))
	}
}

func parameterOfKind(v reflect.Value) (Parameter, error) {
	switch {
	case v.Kind() == reflect.String:
		return Parameter{Text: v.String()}, nil
	case v.Kind() == reflect.Bool:
		return Parameter{Type: TypeBoolean, Text: strconv.FormatBool(v.Bool())}, nil
	case v.CanInt():
		return numberParameter(strconv.FormatInt(v.Int(), 10))
	case v.CanUint():
		return numberParameter(strconv.FormatUint(v.Uint(), 10))
	case v.CanFloat() && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)):
		return Parameter{}, fmt.Errorf("%v is not a number that SQL has", v.Float())
	case v.CanFloat():
		return numberParameter(strconv.FormatFloat(v.Float(), 'g', -1, v.Type().Bits()))
	}
	// Bytes with a String method are an address or a hash, and that method gives its usual spelling.
	methods := v
	if v.CanAddr() {
		methods = v.Addr()
	}
	if spelt, ok := methods.Interface().(fmt.Stringer); ok {
		return Parameter{Text: spelt.String()}, nil
	}
	if v.Kind() != reflect.Slice || v.Type().Elem().Kind() != reflect.Uint8 {
		return Parameter{}, fmt.Errorf("a %s cannot be a parameter", v.Type())
	}
	if !utf8.Valid(v.Bytes()) || slices.Contains(v.Bytes(), 0) {
		return Parameter{}, errors.New("the bytes are not text; pass a hash or an address in hexadecimal")
	}
	return Parameter{Text: string(v.Bytes()), Null: v.IsNil()}, nil
}
