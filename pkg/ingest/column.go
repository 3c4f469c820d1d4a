package ingest

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/object"
)

// column is one column of the files: what was seen in it, and how it is read.
type column struct {
	// key is the name in the file, and name is that made valid and unique.
	key, name string
	looseKey  string
	options   ColumnOptions
	// origin is set for a derived column, and derived lists those that come from this one.
	origin  *column
	derived []*column
	// companion is the derived column that keeps what the field's type cannot: the unit of
	// an amount, or a list as it was written.
	companion *column
	// parent is set for a JSON key that holds an object with keys in some row.
	parent bool
	// typeInFile is set if a Parquet file declares numbers or times, which settles a column without values.
	typeInFile object.Type
	profile

	// field is the position in the schema, or -1 if the column is left out.
	field int
	typ   object.Type
	// declared is set if the type was given and not inferred.
	declared bool
	// reading is the column's position in decimalMarks if it holds numbers, or in dateOrders if times.
	reading int
	// zone is that of the column's times that name none.
	zone *time.Location
}

func (c *column) errorf(at Position, kind error, format string, args ...any) *Error {
	err := at.errorf(kind, format, args...)
	err.Column = c.name
	return err
}

// flag spells a flag that sets something for this column.
func (c *column) flag(name, value string) string {
	return "--" + name + " " + shellWord(c.name+"="+value)
}

// orAsText is the end of a remedy, which offers to keep the column as text. It is empty
// if the column's type was given, because that type cannot be changed.
func (c *column) orAsText() string {
	if c.declared {
		return ""
	}
	return ", or keep the text with " + c.flag("type", "string")
}

// fieldName is the name of the field that the column fills.
func (c *column) fieldName() string { return cmp.Or(c.options.Rename, c.name) }

// isPlaceholder reports whether the column holds no data of its own: it is the empty
// cells after a trailing delimiter, or the nulls that stand for a missing nested object.
func (c *column) isPlaceholder() bool {
	return c.key == "" && c.values.count == 0 || c.parent && c.values.count == c.emptyObjects
}

// isNull reports whether a cell is null, or spelled as the options say null is.
func (c *column) isNull(v *cell) bool {
	return v.kind == cellNull || len(c.options.Nulls) > 0 && v.kind < cellWords && slices.Contains(c.options.Nulls, strings.TrimSpace(v.text))
}

// cutUnit removes the column's unit from before or after a number, as in $5, -$5 and 5 kg.
func (c *column) cutUnit(v *cell) {
	if c.options.Unit == "" || v.kind > cellString {
		return
	}
	before, after, found := strings.Cut(v.text, c.options.Unit)
	before, after = strings.TrimSpace(before), strings.TrimSpace(after)
	if found && hasDigit(before) != hasDigit(after) {
		v.text = before + after
	}
}
