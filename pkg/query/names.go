package query

import (
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// mostListed is how many fields or ranges a message lists before it abbreviates.
const mostListed = 12

// column finds the field or stamp that a term names. Case matters only between
// names that differ in nothing else.
func (b binder) column(name syntax.Term) (object.Column, error) {
	if c, ok := b.schema.Column(name.Text); ok {
		return c, nil
	}
	var alike []object.Column
	for c := object.ColumnSender; int(c) < len(b.fields); c++ {
		if strings.EqualFold(b.schema.Field(c).Name, name.Text) {
			alike = append(alike, c)
		}
	}
	switch len(alike) {
	case 0:
		return 0, b.errorf(name, "%s has no field %s", b.schema.Dataset(), b.spelling(name)).WithHint(b.fieldHint(name))
	case 1:
		return alike[0], nil
	default:
		return 0, b.errorf(name, "%s could be %s or %s", b.spelling(name), b.name(alike[0]), b.name(alike[1])).
			WithHint("write it in the same case as the field")
	}
}

func (b binder) name(c object.Column) string { return cond.Name(b.schema, c) }

// spelling returns a term as the statement has it.
func (b binder) spelling(t syntax.Term) string { return syntax.Shorten(b.sql[t.Offset:][:t.Length]) }

func (b binder) fieldHint(name syntax.Term) string {
	var names []string
	for _, field := range b.fields {
		names = append(names, field.Name)
	}
	for c := object.ColumnID; c >= object.ColumnSender; c-- {
		names = append(names, b.schema.Field(c).Name)
	}
	if near, ok := nearest(name.Text, names); ok {
		return "did you mean " + syntax.QuoteName(near) + "?"
	}
	names = names[:min(len(b.fields), mostListed)]
	for i := range names {
		names[i] = syntax.QuoteName(names[i])
	}
	if len(names) < len(b.fields) {
		names = append(names, "...")
	}
	return "its fields are " + strings.Join(names, ", ")
}

// nearest returns the candidate that is the fewest edits from name, if it is close
// enough to be a slip: within half of the longer one's length.
func nearest(name string, candidates []string) (best string, found bool) {
	name = strings.ToLower(syntax.Shorten(name))
	least := 0
	for _, candidate := range candidates {
		distance := levenshtein.ComputeDistance(name, strings.ToLower(candidate))
		length := max(utf8.RuneCountInString(name), utf8.RuneCountInString(candidate))
		if 2*distance <= length && (!found || distance < least) {
			best, least, found = candidate, distance, true
		}
	}
	return best, found
}
