package query

import "github.com/eveca/eveca/pkg/object"

// Column describes one column of a result.
type Column struct {
	// Name is the field's name as the schema spells it, an aggregate such as
	// SUM(amount), or the name given with AS. No two columns share one.
	Name string
	Type object.Type
}

// Row is one row of a result.
type Row struct {
	Cells []Cell
	// Object is what the row was taken from. It is nil in the row of aggregates.
	Object *object.Object
}

// Cell is one value in a result. It differs from an object.Value only in that a
// sum may have more digits than a field holds.
type Cell struct {
	value object.Value
	// wide spells a number that no Value can hold.
	wide string
}

// Type returns the cell's type, or zero for null.
func (c Cell) Type() object.Type {
	if c.wide != "" {
		return object.TypeNumber
	}
	return c.value.Type()
}

// IsNull reports whether the cell is null.
func (c Cell) IsNull() bool { return c.Type() == 0 }

// String returns the cell's exact text, as object.Value.String does.
func (c Cell) String() string {
	if c.wide != "" {
		return c.wide
	}
	return c.value.String()
}

// Keywords returns the words of a keyword set. Any other cell gives nil.
func (c Cell) Keywords() []string { return c.value.Keywords() }

// Value returns the cell as a field value. It reports false for a sum that is
// too wide for one.
func (c Cell) Value() (object.Value, bool) { return c.value, c.wide == "" }
