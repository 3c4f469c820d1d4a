package ingest

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

// mostErrors is how many faults of one kind are reported at once.
const mostErrors = 10

// settleSchema gives each column its field and type.
func (t *Table) settleSchema(dataset string) (err error) {
	if err := t.checkColumnOptions(); err != nil {
		return err
	}
	var columns []*column
	for _, c := range t.columns.list {
		if c.origin == nil {
			columns = c.withDerived(columns)
		}
	}
	columns = slices.DeleteFunc(columns, func(c *column) bool {
		return c.options.Drop || c.isPlaceholder() && !t.options.NoHeader && c.wantedType() == 0
	})
	fields := t.options.Fields
	if len(fields) > 0 {
		err = t.matchFields(columns)
	} else {
		fields, err = inferFields(columns)
	}
	for _, c := range columns {
		err = cmp.Or(err, t.checkType(c))
	}
	if err != nil {
		return err
	}
	if t.schema, err = object.NewSchema(dataset, fields); err != nil {
		return wholeFile.errorf(object.ErrSchema, "%v", err).
			remedy("leave columns out with --drop, rename them with --rename, or keep a list or a nested object as text with --type KEY=string")
	}
	return nil
}

// checkType refuses a type that does not suit the column's options or its values.
func (t *Table) checkType(c *column) error {
	switch {
	case c.field < 0:
		return nil
	case c.options.Lowercase && (c.typ == object.TypeNumber || c.typ == object.TypeTime):
		return c.errorf(wholeFile, ErrMismatch, "--lowercase is for text, and the column is a %s", c.typ).remedy("leave the flag out%s", c.orAsText())
	case c.typ == object.TypeNumber && c.wantedType() == 0 && c.hasExponentCodes():
		code := c.exponentCode()
		return c.errorf(code.Position, ErrAmbiguous, "%s looks like a code, and the schema would make it a number with an exponent", quote(code.text)).
			remedy("if it is one, use %s; a code needs a dataset in which the field is a string", c.flag("type", "number"))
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

func inferFields(columns []*column) ([]object.Field, error) {
	if len(columns) == 0 {
		return nil, wholeFile.errorf(ErrMalformed, "the file has no columns to import").remedy("a file without rows needs --schema")
	}
	fields := make([]object.Field, len(columns))
	for i, c := range columns {
		c.field, c.typ, c.declared = i, cmp.Or(c.wantedType(), c.inferType()), c.wantedType() != 0
		fields[i] = object.Field{Name: c.fieldName(), Type: c.typ}
	}
	return fields, nil
}

// matchFields pairs the columns with the given fields: by exact name, and then by
// name without regard to case, spaces, hyphens and underscores.
func (t *Table) matchFields(columns []*column) error {
	fields := t.options.Fields
	filled := make([]bool, len(fields))
	for _, spell := range []func(string) string{strings.Clone, looseName} {
		free := map[string][]int{}
		for i, field := range fields {
			if !filled[i] {
				free[spell(field.Name)] = append(free[spell(field.Name)], i)
			}
		}
		for _, c := range columns {
			if match := free[spell(c.fieldName())]; c.field < 0 && len(match) == 1 && !filled[match[0]] {
				c.field, c.typ, c.declared, filled[match[0]] = match[0], fields[match[0]].Type, true, true
			}
		}
	}
	var missing []string
	for i, field := range fields {
		if !filled[i] && !t.columns.isPosition(field.Name) {
			missing = append(missing, field.Name)
		}
	}
	return t.checkMatch(columns, missing)
}

func (t *Table) checkMatch(columns []*column, missing []string) error {
	var errs []error
	for _, c := range columns {
		switch wanted := c.wantedType(); {
		case c.field < 0 && c.values.count > 0 && slices.Contains(missing, c.fieldName()+"_0"):
			errs = append(errs, c.errorf(c.values.Position, ErrMismatch, "the schema has a field for each position of this list").
				remedy("add --positions %s", shellWord(c.name)))
		case c.field >= 0 && !c.options.Coin && c.coins.count > 0 && slices.Contains(missing, c.fieldName()+"_denom"):
			errs = append(errs, c.errorf(c.coins.Position, ErrMismatch, "the schema has a field for the denom of %s", quote(c.coins.text)).
				remedy("add --coin %s", shellWord(c.name)))
		case c.field < 0 && c.values.count > 0:
			errs = append(errs, c.errorf(c.values.Position, ErrMismatch, "the schema has no such field").
				remedy("leave the column out with --drop %s, or match it with %s", shellWord(c.name), c.flag("rename", "FIELD")))
		case c.field >= 0 && wanted != 0 && wanted != c.typ:
			errs = append(errs, c.errorf(wholeFile, ErrMismatch, "a flag makes it %s, and the schema says %s", wanted, c.typ).
				remedy("a field's type never changes, so leave the flag out or import into a new dataset"))
		}
	}
	errs = errs[:min(len(errs), mostErrors)]
	switch {
	case len(missing) == 0:
	case t.options.FillMissing || t.allParts(func(p *part) bool { return p.format == FormatJSON }):
		t.notes.add("the file has nothing for %s: null in every row; --rename COLUMN=FIELD matches a column of another name", quoteAll(missing))
	default:
		errs = append(errs, wholeFile.errorf(ErrMismatch, "the file has no column for the schema's %s", quoteAll(missing)).
			remedy("match one with --rename COLUMN=FIELD, or store nulls with --fill-missing"))
	}
	return errors.Join(errs...)
}
