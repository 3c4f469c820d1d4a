package bind

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// mostListed is how many fields a message lists before it abbreviates.
const mostListed = 12

// column is a column that a name can refer to.
type column struct {
	table, name string
	// shortName is the name of the function that gave the column, as count for COUNT(*).
	// It finds the column when no other name does.
	shortName string
	slot      engine.Slot
	typ       value.Type
	// A stamp is left out of *. A column that USING merged is found only with its table's name.
	stamp, merged bool
}

func (c column) expr(at placed) *engine.Expr { return engine.Column(at.Place(), c.slot, c.typ) }

// relation is a bound table or query.
type relation struct {
	node    engine.Node
	columns []column
}

func (r relation) slots() []engine.Slot {
	slots := make([]engine.Slot, len(r.columns))
	for n, c := range r.columns {
		slots[n] = c.slot
	}
	return slots
}

// scope is what an expression can refer to where it stands.
type scope struct {
	outer   *scope
	columns []column
	// clause names the place in errors.
	clause string
	// selection gathers the calls that need an operator of their own. The flags say which may stand here.
	selection                   *selection
	aggregates, windows, unnest bool
	// aliases lets a name that is no column refer to an item of the SELECT list.
	aliases bool
}

// in returns the scope for a clause that allows no aggregate or window.
func (s *scope) in(clause string) *scope {
	return &scope{outer: s.outer, columns: s.columns, clause: clause, selection: s.selection}
}

// matching returns the columns that a name could mean. Case matters only between names that
// differ in nothing else.
func matching(columns []column, table, name string) []column {
	for _, fits := range [...]func(column) bool{
		func(c column) bool { return c.name == name },
		func(c column) bool { return strings.EqualFold(c.name, name) },
		func(c column) bool { return c.shortName != "" && strings.EqualFold(c.shortName, name) },
	} {
		var found []column
		for _, c := range columns {
			if fits(c) && (table == "" && !c.merged || table != "" && strings.EqualFold(c.table, table)) &&
				!slices.ContainsFunc(found, func(other column) bool { return other.slot == c.slot }) {
				found = append(found, c)
			}
		}
		if found != nil {
			return found
		}
	}
	return nil
}

func hasTable(columns []column, table string) bool {
	return slices.ContainsFunc(columns, func(c column) bool { return strings.EqualFold(c.table, table) })
}

// lookup returns the columns that a name could mean, in the innermost scope that has any.
func (s *scope) lookup(table, name string) []column {
	for ; s != nil; s = s.outer {
		if found := matching(s.columns, table, name); found != nil || table != "" && hasTable(s.columns, table) {
			return found
		}
	}
	return nil
}

// column finds the one column that a name means. The table is the zero Term if none was written.
func (b *binder) column(s *scope, table, name syntax.Term) (column, error) {
	found := s.lookup(table.Text, name.Text)
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) == 0:
		return column{}, b.missingColumn(s, table, name)
	case found[0].table != found[1].table:
		return column{}, b.errorf(name, "%s could be %s or %s", b.spelling(name), found[0].qualified(), found[1].qualified())
	case found[0].name != found[1].name:
		return column{}, b.errorf(name, "%s could be %s or %s", b.spelling(name), syntax.QuoteName(found[0].name), syntax.QuoteName(found[1].name)).
			WithHint("write it in the same case as the field")
	default:
		return column{}, b.errorf(name, "more than one column is named %s", b.spelling(name)).WithHint("rename one with AS")
	}
}

func (c column) qualified() string {
	if c.table == "" {
		return syntax.QuoteName(c.name)
	}
	return syntax.QuoteName(c.table) + "." + syntax.QuoteName(c.name)
}

func (b *binder) missingTable(s *scope, table syntax.Term) error {
	var names []string
	for ; s != nil; s = s.outer {
		for _, c := range s.columns {
			if c.table != "" && !slices.Contains(names, syntax.QuoteName(c.table)) {
				names = append(names, syntax.QuoteName(c.table))
			}
		}
	}
	err := b.errorf(table, "there is no table %s here", b.spelling(table))
	if len(names) > 0 {
		err.Hint = "the tables are " + listed(names)
	}
	return err
}

func (b *binder) missingColumn(s *scope, table, name syntax.Term) error {
	candidates := s.columns
	if table.Text != "" {
		if candidates = s.columnsOf(table.Text); candidates == nil {
			return b.missingTable(s, table)
		}
	}
	if s.clause == "GROUP BY" && name.Kind == syntax.Word && strings.EqualFold(name.Text, "all") {
		return b.errorf(name, "GROUP BY ALL is not supported").WithHint("list the columns, or their positions")
	}
	err := b.errorf(name, "there is no column %s", b.spelling(name)).WithCause(syntax.CauseNoColumn)
	if len(candidates) == 0 {
		return err
	}
	if only := candidates[0].table; only != "" && !slices.ContainsFunc(candidates, func(c column) bool { return c.table != only }) {
		err = b.errorf(name, "%s has no field %s", only, b.spelling(name)).WithCause(syntax.CauseNoColumn)
	}
	var fields, stamps []string
	for _, c := range candidates {
		if c.stamp {
			stamps = append(stamps, c.name)
		} else {
			fields = append(fields, c.name)
		}
	}
	if s.selection != nil && s.selection.hasAlias(name.Text) {
		return err.WithHint(s.clause + " cannot use a name from the SELECT list: repeat its expression, or use a subquery")
	}
	if near, ok := Nearest(name.Text, slices.Concat(fields, stamps)); ok {
		return err.WithHint("did you mean " + syntax.QuoteName(near) + "?")
	}
	for n, field := range fields {
		fields[n] = syntax.QuoteName(field)
	}
	return err.WithHint("its fields are " + listed(fields))
}

// columnsOf returns the columns of the innermost table with a name.
func (s *scope) columnsOf(table string) (columns []column) {
	for ; s != nil && columns == nil; s = s.outer {
		for _, c := range s.columns {
			if strings.EqualFold(c.table, table) {
				columns = append(columns, c)
			}
		}
	}
	return columns
}

func listed(names []string) string {
	if len(names) > mostListed {
		return strings.Join(names[:mostListed], ", ") + ", ..."
	}
	return strings.Join(names, ", ")
}

// Nearest returns the candidate that is the fewest edits from name, if it is close
// enough to be a slip: within half of the longer one's length.
func Nearest(name string, candidates []string) (best string, found bool) {
	name = strings.ToLower(syntax.Shorten(name))
	least := 0
	for _, candidate := range candidates {
		distance := levenshtein.ComputeDistance(name, strings.ToLower(syntax.Shorten(candidate)))
		length := max(utf8.RuneCountInString(name), utf8.RuneCountInString(candidate))
		if 2*distance <= length && (!found || distance < least) {
			best, least, found = candidate, distance, true
		}
	}
	return best, found
}
