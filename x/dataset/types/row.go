package types

import (
	"errors"
	"fmt"

	"github.com/eveca/eveca/pkg/object"
)

// RowFrom spells values as text.
func RowFrom(values []object.Value) Row {
	row := Row{Values: make([]Value, len(values))}
	for i, v := range values {
		if v.Type() == object.TypeKeywords {
			row.Values[i].Keywords = v.Keywords()
		} else {
			row.Values[i] = Value{Text: v.String(), IsNull: v.IsNull()}
		}
	}
	return row
}

// Encode returns the canonical encoding of a row of text.
func (r Row) Encode(schema *object.Schema) ([]byte, error) {
	fields := schema.Fields()
	if len(r.Values) < schema.OriginalFields() || len(r.Values) > len(fields) {
		return nil, fmt.Errorf("%d values for %d fields", len(r.Values), len(fields))
	}
	values := make([]object.Value, len(r.Values))
	for i, field := range fields[:len(values)] {
		var err error
		if values[i], err = r.Values[i].parse(field.Type); err != nil {
			return nil, fmt.Errorf("field %q: %w", field.Name, err)
		}
	}
	return schema.EncodeRow(values)
}

// parse converts v to a value of type t. It refuses a mismatch, such as text for a keywords field, instead of
// dropping it.
func (v Value) parse(t object.Type) (object.Value, error) {
	switch {
	case v.IsNull && (v.Text != "" || len(v.Keywords) > 0):
		return object.Value{}, errors.New("a null has no text or keywords")
	case v.IsNull:
		return object.Value{}, nil
	case t == object.TypeKeywords && v.Text != "":
		return object.Value{}, errors.New("a keywords field takes keywords, not text")
	case t == object.TypeKeywords:
		return object.Keywords(v.Keywords...)
	case len(v.Keywords) > 0:
		return object.Value{}, fmt.Errorf("a %s field takes text, not keywords", t)
	case t == object.TypeNumber:
		return object.ParseNumber(v.Text)
	case t == object.TypeTime:
		return object.ParseTime(v.Text)
	default:
		return object.String(v.Text)
	}
}
