package object

// Cell is one field or stamp of an object, still in the object's bytes.
type Cell struct {
	typ     Type
	payload []byte
}

// Type returns the cell's type, or zero for null.
func (c Cell) Type() Type { return c.typ }

// Value copies the cell out of its object. A short value that the caller does not keep allocates nothing.
func (c Cell) Value() Value { return Value{c.typ, string(c.payload)} }

// Cell returns one field or stamp of an object of this schema.
func (s *Schema) Cell(o Object, c Column) Cell {
	var scratch []byte
	if c == ColumnID || c == ColumnHeight {
		scratch = make([]byte, 0, uintBytes)
	}
	payload, null := o.column(c, scratch)
	if null {
		return Cell{}
	}
	return Cell{s.Field(c).Type, payload}
}

// Value returns one field or stamp of an object of this schema.
func (s *Schema) Value(o Object, c Column) Value { return s.Cell(o, c).Value() }

// Values returns every field of an object of this schema, without the stamps.
func (s *Schema) Values(o Object) []Value {
	values, cursor := make([]Value, len(s.fields)), s.Cursor(o)
	for field := range values {
		values[field] = cursor.Seek(Column(field)).Value()
	}
	return values
}

// Cursor reads several fields of an object in one pass over its row.
type Cursor struct {
	fields []Field
	// row is what is left of it, from the field next on.
	row  []byte
	next Column
}

// Cursor returns a Cursor before the first field of an object of this schema.
func (s *Schema) Cursor(o Object) Cursor { return Cursor{fields: s.fields, row: o.Row()} }

// Seek returns a field that comes after all those that the cursor has returned.
func (c *Cursor) Seek(field Column) Cell {
	payload, null, rest := cutCell(skipCells(c.row, int(field-c.next)))
	if c.row, c.next = rest, field+1; null {
		return Cell{}
	}
	return Cell{c.fields[field].Type, payload}
}
