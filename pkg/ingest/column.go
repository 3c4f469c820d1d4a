package ingest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/eveca/eveca/pkg/object"
)

// cell is one value as the file spells it.
type cell struct {
	column *column
	kind   cellKind
	// trimmed is set if spaces were cut from the text.
	trimmed bool
	text    string
	words   []string
}

type cellKind uint8

const (
	cellNull   cellKind = iota
	cellText            // a CSV cell, which may spell anything
	cellString          // a JSON string or boolean
	cellNumber          // a JSON number
	cellWords           // a JSON array of strings
	cellList            // a JSON array of other scalars
	cellJSON            // any other JSON array or object
)

const emptyObject = "{}"

// column is one column of the file: what was seen in it, and how it is read.
type column struct {
	// key is the name in the file, and name is that made valid and unique.
	key, name string
	options   ColumnOptions
	// parent is set for a JSON key that holds an object with keys in some row.
	parent bool
	profile

	// field is the position in the schema, or -1 if the column is left out.
	field int
	typ   object.Type
	// declared is set if the type was given and not inferred.
	declared bool
	// reading is the decimal mark or date order.
	reading int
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

// columnSet is the columns of a file, in order of first appearance.
type columnSet struct {
	options Options
	list    []*column
	// taken maps each name in use to the last suffix tried for it.
	taken map[string]int
}

func newColumnSet(options Options) *columnSet {
	return &columnSet{options: options, taken: map[string]int{"_id": 1, "_height": 1, "_time": 1, "_sender": 1}}
}

// addHeader adds a column for each name. Names that need no change get first pick.
func (s *columnSet) addHeader(names []string) []*column {
	s.list = make([]*column, len(names))
	for i, name := range names {
		if key := cleanName(name); key != "" && s.taken[key] == 0 {
			s.list[i] = s.newColumn(key, i)
		}
	}
	for i, name := range names {
		if s.list[i] == nil {
			s.list[i] = s.newColumn(cleanName(name), i)
		}
	}
	return s.list
}

func (s *columnSet) add(name string) *column {
	c := s.newColumn(cleanName(name), len(s.list))
	s.list = append(s.list, c)
	return c
}

func (s *columnSet) newColumn(key string, position int) *column {
	base := cmp.Or(key, fmt.Sprintf("column_%d", position+1))
	if len(base) > object.MaxFieldNameBytes || len(base) > longestStem && s.taken[base] > 0 {
		base = strings.TrimSpace(strings.ToValidUTF8(base[:longestStem], ""))
	}
	name := base
	for s.taken[name] > 0 {
		s.taken[base]++
		name = fmt.Sprintf("%s_%d", base, s.taken[base])
	}
	s.taken[name] = 1
	c := &column{key: key, name: name, options: s.options.Columns[name], field: -1}
	if options, ok := s.options.Columns[key]; ok && name != key && !s.hasKey(key) {
		c.options = options // so that --rename _id=mongo_id works
	}
	c.options.Nulls = slices.Concat(c.options.Nulls, s.options.Nulls)
	return c
}

// longestStem leaves room in a field name for a suffix.
const longestStem = object.MaxFieldNameBytes - len("_16384")

func (s *columnSet) hasKey(key string) bool {
	return slices.ContainsFunc(s.list, func(c *column) bool { return c != nil && c.key == key })
}

// cleanName trims a name, and makes one space of each run of spaces and control characters.
func cleanName(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) || r == '\ufeff' })
	return norm.NFC.String(strings.Join(words, " "))
}

// keepsWhole reports whether a JSON object at this path is one cell, and is not flattened.
func (s *columnSet) keepsWhole(path string) bool {
	if options := s.options.Columns[path]; options.Drop || options.Type == object.TypeString {
		return true
	}
	for name := range s.options.Columns {
		if strings.HasPrefix(name, path+".") {
			return false
		}
	}
	return slices.Contains(s.options.Fields, object.Field{Name: path, Type: object.TypeString}) &&
		!slices.ContainsFunc(s.options.Fields, func(f object.Field) bool { return strings.HasPrefix(f.Name, path+".") })
}

// isNull reports whether a cell is null, or spelled as the options say null is.
func (c *column) isNull(v *cell) bool {
	return v.kind == cellNull || len(c.options.Nulls) > 0 && v.kind <= cellNumber && slices.Contains(c.options.Nulls, strings.TrimSpace(v.text))
}

// cutUnit removes the column's unit from before or after a number, as in $5, -$5 and 5 kg.
func (c *column) cutUnit(v *cell) {
	if c.options.Unit == "" || v.kind > cellString {
		return
	}
	before, after, found := strings.Cut(v.text, c.options.Unit)
	before, after = strings.TrimSpace(before), strings.TrimSpace(after)
	hasDigit := func(text string) bool { return strings.ContainsFunc(text, unicode.IsDigit) }
	if found && hasDigit(before) != hasDigit(after) {
		v.text = before + after
	}
}
