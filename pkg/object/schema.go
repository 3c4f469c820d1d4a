package object

import (
	"fmt"
	"regexp"
	"slices"
	"sort"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Field is a named, typed column of a dataset.
type Field struct {
	Name string
	Type Type
}

// Column names a field by its position in the schema, or a stamp.
type Column int

// The stamps that the chain puts on every object.
const (
	ColumnID Column = -1 - iota
	ColumnHeight
	ColumnTime
	ColumnSender
)

var stampFields = [...]Field{{"_id", TypeNumber}, {"_height", TypeNumber}, {"_time", TypeTime}, {"_sender", TypeString}}

var datasetName = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)

// Schema is a dataset's name and fields. It is immutable.
type Schema struct {
	dataset string
	fields  []Field
	// addedAt has an entry for each of the last fields: see NewSchema.
	addedAt []uint64
}

// HistoryPrefix begins the names of the datasets in which a chain records its own history.
const HistoryPrefix = "chain."

// CheckDatasetName reports why name cannot name a dataset, if it cannot.
func CheckDatasetName(name string) error {
	if len(name) > MaxDatasetNameBytes || !datasetName.MatchString(strings.TrimPrefix(name, HistoryPrefix)) {
		return fmt.Errorf("%w: dataset name %s must be a lower-case letter followed by up to %d lower-case letters, digits, _ or -",
			ErrSchema, excerpt(name), MaxDatasetNameBytes-1)
	}
	return nil
}

// NewSchema checks a dataset's name and fields. Fields that were added after the dataset was created
// come last, and addedAt holds for each of them the id of the first object that has it.
func NewSchema(dataset string, fields []Field, addedAt ...uint64) (*Schema, error) {
	if err := CheckDatasetName(dataset); err != nil {
		return nil, err
	}
	if len(fields) == 0 || len(fields) > MaxFields {
		return nil, fmt.Errorf("%w: %d fields, and a dataset has 1 to %d", ErrSchema, len(fields), MaxFields)
	}
	if len(addedAt) >= len(fields) || !slices.IsSorted(addedAt) {
		return nil, fmt.Errorf("%w: added fields must follow at least one original field, in the order of their first ids", ErrSchema)
	}
	seen := make(map[string]bool, len(fields))
	keywordsFields := 0
	for _, field := range fields {
		if err := checkField(field); err != nil {
			return nil, err
		}
		if seen[field.Name] {
			return nil, fmt.Errorf("%w: two fields are named %s", ErrSchema, excerpt(field.Name))
		}
		seen[field.Name] = true
		if field.Type == TypeKeywords {
			keywordsFields++
		}
	}
	if keywordsFields > MaxKeywordsFields {
		return nil, fmt.Errorf("%w: %d keywords fields, and a dataset has at most %d", ErrSchema, keywordsFields, MaxKeywordsFields)
	}
	return &Schema{dataset, slices.Clone(fields), slices.Clone(addedAt)}, nil
}

func checkField(field Field) error {
	name := field.Name
	if name == "" || len(name) > MaxFieldNameBytes || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("%w: field name %s must be 1 to %d bytes of text without control characters",
			ErrSchema, excerpt(name), MaxFieldNameBytes)
	}
	if slices.ContainsFunc(stampFields[:], func(stamp Field) bool { return stamp.Name == name }) {
		return fmt.Errorf("%w: field name %s is taken by a stamp that the chain adds", ErrSchema, name)
	}
	if field.Type < TypeNumber || field.Type > TypeKeywords {
		return fmt.Errorf("%w: field %s has no valid type", ErrSchema, excerpt(name))
	}
	return nil
}

// Dataset returns the dataset's name.
func (s *Schema) Dataset() string { return s.dataset }

// Fields returns the fields in order, without the stamps.
func (s *Schema) Fields() []Field { return slices.Clone(s.fields) }

// AddedAt returns the first id of each field that was added to the dataset. They are its last fields.
func (s *Schema) AddedAt() []uint64 { return slices.Clone(s.addedAt) }

// OriginalFields returns the number of fields that the dataset was created with.
func (s *Schema) OriginalFields() int { return len(s.fields) - len(s.addedAt) }

// FieldsAt returns the number of fields that the object with this id has a cell for. Later fields are null in it.
func (s *Schema) FieldsAt(id uint64) int {
	return s.OriginalFields() + sort.Search(len(s.addedAt), func(i int) bool { return s.addedAt[i] > id })
}

// Field returns the name and type of a column of this schema.
func (s *Schema) Field(c Column) Field {
	if c < 0 {
		return stampFields[-1-c]
	}
	return s.fields[c]
}

// Column finds the field or stamp with exactly this name.
func (s *Schema) Column(name string) (Column, bool) {
	for c := ColumnSender; int(c) < len(s.fields); c++ {
		if s.Field(c).Name == name {
			return c, true
		}
	}
	return 0, false
}
