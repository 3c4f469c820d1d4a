package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

// mostErrors is how many faults of one kind are reported at once.
const mostErrors = 10

// settleSchema gives each column its field and type.
func (t *Table) settleSchema(dataset string) error {
	var columns []*column
	for _, c := range t.columns.list {
		if c.origin == nil {
			columns = c.withDerived(columns)
		}
	}
	columns = slices.DeleteFunc(columns, func(c *column) bool {
		return c.options.Drop || c.isPlaceholder() && !t.options.NoHeader && c.wantedType() == 0
	})
	fields, filled := slices.Clone(t.options.Fields), make([]bool, len(t.options.Fields))
	t.matchFields(columns, filled)
	columns, typeErrs := t.typeColumns(columns, filled)
	var added []*column
	for _, c := range columns {
		if c.field < 0 {
			c.field, added, fields = len(fields), append(added, c), append(fields, object.Field{Name: c.fieldName(), Type: c.typ})
		}
	}
	if err := cmp.Or(t.checkColumnOptions(), t.checkMatch(added, filled), errors.Join(typeErrs[:min(len(typeErrs), mostErrors)]...)); err != nil {
		return err
	}
	for _, c := range columns {
		if err := c.checkOptions(); err != nil {
			return err
		}
		t.doubt(c.checkLoss())
	}
	if len(fields) == 0 {
		return wholeFile.errorf(ErrMalformed, "the file has no rows, or no columns with values, to infer a schema from").remedy("give one with --schema")
	}
	var err error
	if t.schema, err = object.NewSchema(dataset, fields); err != nil {
		return wholeFile.errorf(object.ErrSchema, "%v", err).
			remedy("leave columns out with --drop, rename them with --rename, or keep a list or a nested object as text with --type KEY=string")
	}
	return nil
}

// typeColumns chooses a type for each column that no given field has matched. It returns the
// columns to import, each followed by its companion.
func (t *Table) typeColumns(columns []*column, filled []bool) (imported []*column, errs []error) {
	var empty []string
	for _, c := range columns {
		isNew := c.field < 0
		if isNew && c.values.count == 0 && !t.takesEmpty(c) {
			empty = append(empty, c.name)
			continue
		}
		if isNew {
			if err := t.chooseType(c); err != nil {
				errs = append(errs, err)
			}
		}
		imported = append(imported, c)
		switch companion := t.deriveCompanion(c); {
		case companion == nil:
		case companion.options.Drop:
			c.companion = companion
		default:
			// A given field gets no companion unasked: the schema rules.
			if t.matchFields([]*column{companion}, filled); companion.field >= 0 || isNew && t.takesNewFields() || c.options.Coin {
				c.companion, imported = companion, append(imported, companion)
			}
		}
	}
	if len(empty) > 0 && t.takesNewFields() {
		t.notes.add("columns without values get no field until a file shows their type: %s; --type COLUMN=TYPE adds one now", quoteAll(empty))
	}
	return imported, errs
}

func (t *Table) takesNewFields() bool { return len(t.options.Fields) == 0 || t.options.AddFields }

// takesEmpty reports whether a column without values gets a field. Only an option makes it
// extend a dataset, so that a writer who is not the owner can still append.
func (t *Table) takesEmpty(c *column) bool {
	return t.takesNewFields() && c.wantedType() != 0 || len(t.options.Fields) == 0 && c.typeInFile != 0
}

// checkOptions refuses options that do not suit the column's type.
func (c *column) checkOptions() error {
	switch wanted := c.wantedType(); {
	case wanted != 0 && wanted != c.typ:
		return c.errorf(wholeFile, ErrMismatch, "a flag makes it %s, and the schema says %s", wanted, c.typ).
			remedy("a field's type never changes, so leave the flag out or import into a new dataset")
	case c.options.Lowercase && (c.typ == object.TypeNumber || c.typ == object.TypeTime):
		return c.errorf(wholeFile, ErrMismatch, "--lowercase is for text, and the column is a %s", c.typ).remedy("leave the flag out%s", c.orAsText())
	default:
		return nil
	}
}

// checkColumnOptions refuses an option for a column that the file does not have.
func (t *Table) checkColumnOptions() error {
	var names []string
	for _, c := range t.columns.list {
		names = append(names, c.name)
	}
	for _, name := range slices.Sorted(maps.Keys(t.options.Columns)) {
		if !slices.Contains(names, name) && !t.columns.keys[name] {
			return wholeFile.errorf(ErrMismatch, "a flag names the column %s, and the file has %s", quote(name), quoteAll(names))
		}
	}
	return nil
}

func quoteAll(names []string) string {
	const most = 20
	quoted := make([]string, 0, most+1)
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, "...")
	}
	return cmp.Or(strings.Join(quoted, ", "), "none")
}

// wantedType is the type that the column's options ask for, or 0.
func (c *column) wantedType() object.Type {
	typ, _ := c.options.wantedType()
	return typ
}

// matchFields pairs columns with the given fields that are not filled yet: by exact name,
// and then by name without regard to case, spaces, hyphens and underscores.
func (t *Table) matchFields(columns []*column, filled []bool) {
	fields := t.options.Fields
	for _, spell := range []func(string) string{strings.Clone, looseName} {
		free := map[string][]int{}
		for i, field := range fields {
			if !filled[i] {
				free[spell(field.Name)] = append(free[spell(field.Name)], i)
			}
		}
		for _, c := range columns {
			match := free[spell(c.fieldName())]
			// Only a companion has a type already.
			if c.field < 0 && len(match) == 1 && !filled[match[0]] && (c.typ == 0 || c.typ == fields[match[0]].Type) {
				c.field, c.typ, c.declared, filled[match[0]] = match[0], fields[match[0]].Type, true, true
			}
		}
	}
}

// checkMatch refuses columns that cannot be added to the given fields, and fields without a column.
func (t *Table) checkMatch(added []*column, filled []bool) error {
	var missing, required []string
	for i, field := range t.options.Fields {
		if !filled[i] && !t.columns.isPosition(field.Name) {
			if missing = append(missing, field.Name); i < len(filled)-t.options.LaterFields {
				required = append(required, field.Name)
			}
		}
	}
	var errs []error
	for _, c := range added[:min(len(added), mostErrors)] {
		fix := fmt.Sprintf("leave the column out with --drop %s, or match it with %s", shellWord(c.name), c.flag("rename", "FIELD"))
		switch {
		case slices.Contains(missing, c.fieldName()+"_0"):
			errs = append(errs, c.errorf(c.values.Position, ErrMismatch, "the schema has a field for each position of this list").
				remedy("add --positions %s", shellWord(c.name)))
		case !t.takesNewFields():
			errs = append(errs, c.errorf(c.values.Position, ErrMismatch, "the schema has no such field").remedy("%s", fix))
		case len(missing) > 0:
			errs = append(errs, c.errorf(c.values.Position, ErrMismatch, "the schema has no such field, and the file lacks %s, so it may be misspelled", quoteAll(missing)).
				remedy("%s; if it is new, the owner can run add-field first", fix))
		}
	}
	switch {
	case len(missing) == 0:
	case len(required) == 0 || t.options.FillMissing || t.allParts(func(p *part) bool { return p.format == FormatJSON }):
		t.notes.add("the file has nothing for %s: null in every row; --rename COLUMN=FIELD matches a column of another name", quoteAll(missing))
	default:
		errs = append(errs, wholeFile.errorf(ErrMismatch, "the file has no column for the schema's %s", quoteAll(required)).
			remedy("match one with --rename COLUMN=FIELD, or store nulls with --fill-missing"))
	}
	return errors.Join(errs...)
}
