package types

import (
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

const (
	// MaxIndexes is the most indexes of one dataset.
	MaxIndexes = 16
	// MaxWriters is the longest list of writers.
	MaxWriters = 64
	// ImportIDBytes is the size of the name of an import.
	ImportIDBytes = 32
	// HistoryModule is the one module whose datasets' names begin with object.HistoryPrefix.
	HistoryModule = "history"
)

// FieldsFrom converts a schema's fields to their protobuf form.
func FieldsFrom(fields []object.Field) []Field {
	converted := make([]Field, len(fields))
	for i, field := range fields {
		converted[i] = Field{Name: field.Name, Type: FieldType(field.Type)}
	}
	return converted
}

// Schema checks and returns the dataset's schema.
func (d Dataset) Schema() (*object.Schema, error) {
	fields := make([]object.Field, len(d.Fields))
	for i, field := range d.Fields {
		fields[i].Name = field.Name
		// An unknown type is left as 0, which NewSchema refuses. Converting it could overflow into a valid type.
		if field.Type >= FieldTypeNumber && field.Type <= FieldTypeKeywords {
			fields[i].Type = object.Type(field.Type)
		}
	}
	schema, err := object.NewSchema(d.Name, fields, d.AddedAt...)
	if err != nil {
		return nil, ErrInvalidDataset.Wrap(err.Error())
	}
	return schema, nil
}

// WithFields returns the dataset with more fields, which begin after the objects that it holds.
func (d Dataset) WithFields(fields []Field, objects uint64) (Dataset, error) {
	if len(fields) == 0 {
		return Dataset{}, ErrInvalidDataset.Wrap("there are no fields to add")
	}
	old := d.Fields
	d.Fields, d.AddedAt = slices.Concat(old, fields), slices.Concat(d.AddedAt, slices.Repeat([]uint64{objects}, len(fields)))
	if len(d.Fields) > object.MaxFields {
		return Dataset{}, ErrInvalidDataset.Wrapf("%s would have %d fields, and a dataset has at most %d", d.Name, len(d.Fields), object.MaxFields)
	}
	// SQL ignores the case of names, so a second spelling would make statements that work today ambiguous.
	taken := make(map[string]string, len(old))
	for _, field := range old {
		taken[strings.ToLower(field.Name)] = field.Name
	}
	for _, field := range fields {
		if name, ok := taken[strings.ToLower(field.Name)]; ok {
			return Dataset{}, ErrInvalidDataset.Wrapf("%s already has the field %q", d.Name, name)
		}
	}
	return d, d.Validate()
}

// Index returns the dataset's nth index.
func (d Dataset) Index(n uint32) (*object.Index, error) {
	if uint64(n) >= uint64(len(d.Indexes)) {
		return nil, ErrIndexNotFound.Wrapf("dataset %s has %d indexes, so none is number %d", d.Name, len(d.Indexes), n)
	}
	schema, err := d.Schema()
	if err != nil {
		return nil, err
	}
	return d.Indexes[n].bind(schema)
}

func (x Index) bind(schema *object.Schema) (*object.Index, error) {
	index, err := schema.NewIndexWithTotals(x.Fields, x.Totals)
	if err != nil {
		return nil, ErrInvalidIndex.Wrap(err.Error())
	}
	return index, nil
}

// Same reports whether two indexes have the same fields in the same order, and the same totals in any.
func (x Index) Same(other Index) bool {
	return slices.Equal(x.Fields, other.Fields) && slices.Equal(slices.Sorted(slices.Values(x.Totals)), slices.Sorted(slices.Values(other.Totals)))
}

// Describe names the index in messages.
func (x Index) Describe() string { return object.DescribeIndex(x.Fields, x.Totals) }

// Validate checks the name, the schema, the indexes and the number of writers.
func (d Dataset) Validate() error {
	schema, err := d.Schema()
	if err != nil {
		return err
	}
	if len(d.Writers) > MaxWriters {
		return ErrInvalidDataset.Wrapf("%d writers, and a dataset lists at most %d", len(d.Writers), MaxWriters)
	}
	if d.Module != "" && (d.Open || len(d.Writers) > 0) {
		return ErrInvalidDataset.Wrapf("only the %s module appends to %s", d.Module, d.Name)
	}
	if strings.HasPrefix(d.Name, object.HistoryPrefix) && d.Module != HistoryModule {
		return ErrInvalidDataset.Wrapf("names that begin with %q are kept for the chain's own history", object.HistoryPrefix)
	}
	if len(d.Indexes) > MaxIndexes {
		return ErrInvalidIndex.Wrapf("a dataset has at most %d indexes", MaxIndexes)
	}
	for i, x := range d.Indexes {
		index, err := x.bind(schema)
		if err != nil {
			return err
		}
		if (Dataset{Indexes: d.Indexes[:i]}).HasIndex(x) {
			return ErrIndexExists.Wrapf("%s on dataset %s", index, d.Name)
		}
	}
	return nil
}

// HasIndex reports whether the dataset has that index.
func (d Dataset) HasIndex(x Index) bool {
	return slices.ContainsFunc(d.Indexes, x.Same)
}

// MayAppend reports whether an account, in its canonical spelling, may append.
func (d Dataset) MayAppend(sender string) bool {
	return d.Module == "" && (d.Open || sender == d.Owner || slices.Contains(d.Writers, sender))
}
