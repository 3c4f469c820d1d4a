package query

import (
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// The types that a statement can compute, but that no field has.
const (
	TypeBoolean  = value.TypeBoolean
	TypeInterval = value.TypeInterval
)

// TypeName returns the name of a column's type. Unlike object.Type's String method, it knows
// TypeBoolean and TypeInterval.
func TypeName(t object.Type) string { return value.TypeName(t) }

// Column describes one column of a result.
type Column struct {
	// Name is the field's name as the schema spells it, an aggregate such as SUM(amount), the
	// text of an expression, or the name given with AS. No two columns share one.
	Name string
	// Type is a field's type, TypeBoolean or TypeInterval. A column of bare NULLs is a string.
	Type object.Type
}

// Row is one row of a result.
type Row struct {
	Cells []Cell
	// Object is the one object that the row was taken from. It is nil if the row came through
	// an aggregate, a join, a sort by several keys or any other operator that holds rows.
	Object *object.Object
}

// Cell is one value in a result. Besides what an object.Value holds, it may be a boolean, an
// interval, or a number or string that is too long for a field.
type Cell struct {
	value object.Value
	// otherType is not zero if no object.Value can hold the cell. Then text spells it.
	otherType object.Type
	text      string
}

func cellOf(v value.Value) Cell {
	if field, ok := v.Field(); ok {
		return Cell{value: field}
	}
	return Cell{otherType: v.Type(), text: v.String()}
}

// Type returns the cell's type, or zero for null.
func (c Cell) Type() object.Type {
	if c.otherType != 0 {
		return c.otherType
	}
	return c.value.Type()
}

// IsNull reports whether the cell is null.
func (c Cell) IsNull() bool { return c.Type() == 0 }

// String returns the cell's exact text, as object.Value.String does. A boolean is true or false.
func (c Cell) String() string {
	if c.otherType != 0 {
		return c.text
	}
	return c.value.String()
}

// Keywords returns the words of a keyword set. Any other cell gives nil.
func (c Cell) Keywords() []string { return c.value.Keywords() }

// Value returns the cell as a field value. It reports false if no field can hold it.
func (c Cell) Value() (object.Value, bool) { return c.value, c.otherType == 0 }
