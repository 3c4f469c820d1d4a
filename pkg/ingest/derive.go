package ingest

import (
	"slices"
	"strconv"
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

// A derived column holds a piece of another column's cells: one position of a list, the
// unit of an amount, or a list as it was written. Options can name it like any other column.

// listSuffix names the field that holds a list as it was written, beside its keywords.
const listSuffix = "list"

// appendDerived appends a cell to a row, or the cells that its column's options cut it into.
func (s *columnSet) appendDerived(row []cell, at Position, v cell) ([]cell, error) {
	c := v.column
	switch {
	case c.options.Drop:
		return row, nil
	case c.options.Positions:
		return s.appendPositions(row, at, v)
	default:
		return append(row, v), nil
	}
}

func (s *columnSet) appendPositions(row []cell, at Position, v cell) ([]cell, error) {
	c := v.column
	if c.isNull(&v) {
		return row, nil
	}
	items, ok := c.items(&v)
	switch {
	case !ok:
		return nil, c.errorf(at, ErrMismatch, "%s is not a list", quote(v.text)).
			remedy("name the separator between its items, as in %s", c.flag("split", ";"))
	case len(items) > object.MaxFields:
		return nil, c.errorf(at, object.ErrLimit, "the list has %d items, and a schema holds %d fields", len(items), object.MaxFields).
			remedy("keep it as text with %s in place of --positions", c.flag("type", "string"))
	}
	// What the options say of the list holds for each item that has no options of its own.
	inherited := c.options
	inherited.Positions, inherited.Split, inherited.Rename = false, "", ""
	var err error
	for i, item := range items {
		if i == len(c.derived) {
			s.derive(c, strconv.Itoa(i), inherited)
		}
		item.column = c.derived[i]
		if row, err = s.appendDerived(row, at, item); err != nil {
			return nil, err
		}
	}
	return row, nil
}

// items returns a list's items in order: the pieces between the column's separators, or
// the items of a JSON array, whether that is the cell or the cell's text.
func (c *column) items(v *cell) (items []cell, ok bool) {
	if c.options.Split != "" && v.kind < cellWords {
		for piece := range strings.SplitSeq(v.text, c.options.Split) {
			item := cell{kind: cellText, text: strings.TrimSpace(piece)}
			if item.text == "" {
				item.kind = cellNull
			}
			items = append(items, item)
		}
		return items, true
	}
	ok = readList(v.text, func(r *jsonTokens) error {
		return r.each(func(token string) error {
			item, err := r.cell(token)
			items = append(items, item)
			return err
		})
	})
	return items, ok
}

// deriveCompanion returns the column that keeps what a column's type cannot, or nil if it needs none.
func (t *Table) deriveCompanion(c *column) *column {
	hasField := func(suffix string) bool {
		return slices.Contains(t.options.Fields, object.Field{Name: c.fieldName() + "_" + suffix, Type: object.TypeString})
	}
	unitSuffixes := []string{c.unitSuffix(), denomSuffix, currencySuffix, percentSuffix}
	inSchema := slices.IndexFunc(unitSuffixes, hasField)
	var suffix string
	switch {
	case c.typ == object.TypeKeywords && (c.wantedType() == 0 || hasField(listSuffix)):
		suffix = listSuffix
	case c.typ != object.TypeNumber || c.options.Unit != "":
		return nil
	case c.options.Coin || c.amounts.count > 0 || inSchema >= 0 && c.numerals() == c.zeros:
		suffix = unitSuffixes[max(inSchema, 0)]
	default:
		return nil
	}
	companion := t.columns.derive(c, suffix, ColumnOptions{})
	companion.typ, companion.declared = object.TypeString, true
	return companion
}

// derive adds a column named after another's field and a suffix.
func (s *columnSet) derive(origin *column, suffix string, defaults ColumnOptions) *column {
	c := s.newColumn(origin.fieldName()+"_"+suffix, len(s.list))
	if _, own := s.options.Columns[c.name]; !own {
		c.options = defaults
	}
	c.origin, origin.derived, s.list = origin, append(origin.derived, c), append(s.list, c)
	return c
}

// root returns the file's column that a column is, or is derived from.
func (c *column) root() *column {
	for c.origin != nil {
		c = c.origin
	}
	return c
}

// withDerived appends a column and then those derived from it. A list that is cut into
// positions leaves nothing in its own column.
func (c *column) withDerived(list []*column) []*column {
	if !c.options.Positions {
		list = append(list, c)
	}
	for _, derived := range c.derived {
		list = derived.withDerived(list)
	}
	return list
}

// isPosition reports whether a field is one that --positions would fill from a longer list.
func (s *columnSet) isPosition(field string) bool {
	for _, c := range s.list {
		if suffix, ok := strings.CutPrefix(field, c.fieldName()+"_"); ok && c.options.Positions && startsWithDigit(suffix) {
			return true
		}
	}
	return false
}
