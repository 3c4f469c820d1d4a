package query

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"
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

// ParameterOf converts a Go value: nil, a string, a bool, any integer or float, a *big.Int, a
// json.Number, a time.Time or time.Duration, a Cell, an object.Value, a Parameter, or a pointer
// to one of those. A string, and anything else with a String method, has no Type.
func ParameterOf(v any) (Parameter, error) {
	reflected := reflect.ValueOf(v)
	if v == nil || reflected.Kind() == reflect.Pointer && reflected.IsNil() {
		return Parameter{Null: true}, nil
	}
	switch v := v.(type) {
	case Parameter:
		return v, nil
	case Cell:
		return Parameter{v.Type(), v.String(), v.IsNull()}, nil
	case object.Value:
		return Parameter{v.Type(), v.String(), v.IsNull()}, nil
	case *big.Int, json.Number:
		return Parameter{Type: object.TypeNumber, Text: fmt.Sprint(v)}, nil
	case time.Time:
		return Parameter{Type: object.TypeTime, Text: v.UTC().Format(time.RFC3339Nano)}, nil
	case time.Duration:
		return Parameter{Type: TypeInterval, Text: value.Interval{Clock: v}.String()}, nil
	case *time.Time, *time.Duration, *json.Number, *Cell, *object.Value:
		return ParameterOf(reflected.Elem().Interface())
	case fmt.Stringer:
		return Parameter{Text: v.String()}, nil
	default:
		return parameterOfKind(reflected)
	}
}

func parameterOfKind(v reflect.Value) (Parameter, error) {
	switch {
	case v.Kind() == reflect.Pointer:
		return ParameterOf(v.Elem().Interface())
	case v.Kind() == reflect.String:
		return Parameter{Text: v.String()}, nil
	case v.Kind() == reflect.Bool:
		return Parameter{Type: TypeBoolean, Text: strconv.FormatBool(v.Bool())}, nil
	case v.CanInt():
		return Parameter{Type: object.TypeNumber, Text: strconv.FormatInt(v.Int(), 10)}, nil
	case v.CanUint():
		return Parameter{Type: object.TypeNumber, Text: strconv.FormatUint(v.Uint(), 10)}, nil
	case !v.CanFloat():
		return Parameter{}, fmt.Errorf("a %s cannot be a parameter", v.Type())
	case math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0):
		return Parameter{}, fmt.Errorf("%v is not a number that SQL has", v.Float())
	default:
		return Parameter{Type: object.TypeNumber, Text: strconv.FormatFloat(v.Float(), 'g', -1, v.Type().Bits())}, nil
	}
}
