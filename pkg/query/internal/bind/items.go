package bind

import (
	"errors"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// items binds the SELECT list, with each * written out.
func (b *binder) items(sel *selection, s *scope) error {
	for _, written := range sel.Items {
		var items []item
		var err error
		if table, name := nameOf(written.Expr); name.Kind == syntax.Star {
			items, err = b.star(written, table, s)
		} else {
			items, err = b.item(written, s)
		}
		if err != nil {
			return err
		}
		if len(sel.items) >= syntax.MaxItems {
			return b.errorf(written.Expr, "the SELECT list is past the limit of %d items", syntax.MaxItems)
		}
		sel.items = append(sel.items, items...)
	}
	return nil
}

// nameOf returns the terms of "name" or "table.name". Any other expression gives zero terms.
func nameOf(e syntax.Expr) (table, name syntax.Term) {
	if qualified, ok := e.(syntax.Qualified); ok {
		return qualified.Table, qualified.Name
	}
	if term, _ := e.(syntax.Term); term.IsName() || term.Kind == syntax.Star {
		return table, term
	}
	return table, name
}

func (b *binder) star(written syntax.Item, table syntax.Term, s *scope) (items []item, _ error) {
	columns, qualified := s.columns, table.Kind != 0
	if qualified {
		columns = s.columnsOf(table.Text)
	}
	switch {
	case written.Alias != nil:
		return nil, b.errorf(written.Alias, "* cannot be renamed")
	case columns == nil && qualified:
		return nil, b.missingTable(s, table)
	case columns == nil:
		return nil, b.errorf(written.Expr, "* needs a FROM")
	}
	for _, c := range columns {
		if !c.stamp && (qualified || !c.merged) {
			items = append(items, item{column: column{name: c.name, shortName: c.shortName}, expr: c.expr(written.Expr)})
		}
	}
	return items, nil
}

func (b *binder) item(written syntax.Item, s *scope) ([]item, error) {
	e, err := b.expr(written.Expr, s)
	if fault, ok := errors.AsType[*syntax.Error](err); ok && written.Alias != nil && written.Bare {
		start := strings.ToLower(b.text(written.Expr)) + " "
		if slices.ContainsFunc(s.columns, func(c column) bool { return strings.HasPrefix(strings.ToLower(c.name), start) }) {
			fault.Hint = "a field with spaces in its name goes in double quotes"
		}
	}
	if written.Alias != nil {
		return []item{{column{name: written.Alias.Text}, e, true}}, err
	}
	i := item{column: column{name: b.columnName(written.Expr, s)}, expr: e}
	if call, ok := written.Expr.(*syntax.Call); ok && call.Name.IsName() {
		i.shortName = call.Name.Text
	}
	return []item{i}, err
}

// columnName names an item that has no alias. A field, cast or not, keeps its name. An
// aggregate of a field is spelled one way, as SUM(amount). Anything else is named by its text.
func (b *binder) columnName(e syntax.Expr, s *scope) string {
	field := func(e syntax.Expr) (string, bool) {
		table, name := nameOf(e)
		if found := s.lookup(table.Text, name.Text); name.IsName() && len(found) == 1 {
			return found[0].name, true
		}
		return "", false
	}
	switch e := e.(type) {
	case syntax.Cast:
		if name, ok := field(e.Operand); ok {
			return name
		}
	case *syntax.Call:
		if function.Aggregates(e.Name.Text) == nil || e.Filter != nil || e.Over != nil || e.OrderBy != nil || len(e.Args) > 1 {
			break
		}
		if len(e.Args) == 0 {
			return "COUNT(*)"
		}
		if name, ok := field(e.Args[0]); ok {
			if e.Distinct {
				name = "DISTINCT " + name
			}
			return strings.ToUpper(e.Name.Text) + "(" + name + ")"
		}
	}
	if name, ok := field(e); ok {
		return name
	}
	return syntax.Shorten(strings.Join(strings.Fields(b.text(e)), " "))
}
