package writer

import (
	"fmt"
	"math/big"
	"time"

	"github.com/eveca/eveca/pkg/object"
)

// Row holds values by field name. A field that is left out or nil is null.
//
// A number field takes an integer, a float, a *big.Int or decimal text. A time field takes a time.Time or RFC 3339
// text, a string field a string, and a keywords field a []string. Any field takes an object.Value of its type.
type Row map[string]any

func (r Row) encode(schema *object.Schema) ([]byte, error) {
	values := make([]object.Value, len(schema.Fields()))
	for name, given := range r {
		column, ok := schema.Column(name)
		if !ok || column < 0 {
			return nil, fmt.Errorf("%s has no field %q", schema.Dataset(), name)
		}
		var err error
		if values[column], err = valueOf(given, schema.Field(column).Type); err != nil {
			return nil, fmt.Errorf("field %q: %w", name, err)
		}
	}
	return schema.EncodeRow(values)
}

// valueOf converts a Go value. Only text is read as the field's type, and EncodeRow refuses any other mismatch.
func valueOf(given any, fieldType object.Type) (object.Value, error) {
	switch v := given.(type) {
	case nil:
		return object.Value{}, nil
	case object.Value:
		return v, nil
	case int, int8, int16, int32, int64, uint, uint8, uint16, uint32, uint64, float32, float64, *big.Int:
		return object.ParseNumber(fmt.Sprint(v))
	case time.Time:
		return object.Time(v)
	case []string:
		return object.Keywords(v...)
	case string:
		switch fieldType {
		case object.TypeNumber:
			return object.ParseNumber(v)
		case object.TypeTime:
			return object.ParseTime(v)
		default:
			return object.String(v)
		}
	default:
		return object.Value{}, fmt.Errorf("a %s field does not take a %T", fieldType, v)
	}
}
