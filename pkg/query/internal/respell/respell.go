// Package respell rewrites a statement of the first or second release so that it means today what it
// meant then. A saved proof holds only the rows that the old meaning needed.
//
//	Then                                     Today
//	a quoted hash equalled only itself       a COLLATE "C" = '…'
//	LIKE had no escape character             a LIKE b ESCAPE ''
//	the difference of dates was an interval  a::timestamp - b::timestamp
//	a date took a fraction of a day          a::timestamp + n * INTERVAL '1 day'
//	::time and ::char were other names       ::timestamp, ::varchar
//	substring(s, '2') took a position        substr(s, '2')
//	ALL - 1 and DISTINCT - 1 named a field   "all" - 1
//
// The tree is changed and the text is not, since a column without an alias is named by its text.
package respell

import (
	"cmp"
	"reflect"

	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// Parse parses such a statement. Any error is a *syntax.Error.
func Parse(sql string) (*syntax.Statement, error) {
	statement, err := syntax.Parse(sql)
	if err == nil {
		statement, err = statement.Knowing(func(string) bool { return true })
	}
	if err != nil {
		return nil, err
	}
	rewrite(reflect.ValueOf(statement.Query), map[any]bool{})
	return statement, nil
}

// rewrite applies spelledOut to every expression below a part of the tree. Seen holds the pointers
// that have been followed, since each use of a WITH query points to it.
func rewrite(part reflect.Value, seen map[any]bool) {
	switch kind := part.Kind(); {
	case kind == reflect.Pointer && !part.IsNil() && !seen[part.Interface()]:
		seen[part.Interface()] = true
		rewrite(part.Elem(), seen)
	case kind == reflect.Slice:
		for n := range part.Len() {
			rewrite(part.Index(n), seen)
		}
	case kind == reflect.Struct:
		for n := range part.NumField() {
			rewrite(part.Field(n), seen)
		}
	case kind == reflect.Interface && !part.IsNil():
		// What an interface holds cannot be changed in place.
		copied := reflect.New(part.Elem().Type()).Elem()
		copied.Set(part.Elem())
		rewrite(copied, seen)
		part.Set(reflect.ValueOf(spelledOut(copied.Interface().(syntax.Expr))))
	}
}

// typeNames has today's name of each type whose old one is refused.
var typeNames = map[string]string{"time": "timestamp", "char": "varchar", "character": "varchar"}

func spelledOut(e syntax.Expr) syntax.Expr {
	switch e := e.(type) {
	case syntax.Comparison:
		e.Left = exact(e.Left)
		return e
	case syntax.Same:
		e.Left = exact(e.Left)
		return e
	case syntax.InList:
		e.Subject = exact(e.Subject)
		return e
	case syntax.AnyOf:
		e.Subject = exact(e.Subject)
		return e
	case syntax.Contains:
		e.Subject = exact(e.Subject)
		return e
	case syntax.Case:
		e.Subject = exact(e.Subject)
		return e
	case syntax.Like:
		if e.Escape == nil {
			e.Escape = &syntax.Term{Span: e.Span, Kind: syntax.String}
		}
		return e
	case syntax.Cast:
		e.Type.Text = cmp.Or(typeNames[e.Type.Text], e.Type.Text)
		return e
	case *syntax.Call:
		e.DatesAsTimes = e.Name.Text == "-" || e.Name.Text == "+"
		if e.Name.Text == "substring" && len(e.Args) > 1 && mayBeText(e.Args[1]) {
			e.Name.Text = "substr"
		}
	}
	return e
}

func mayBeText(e syntax.Expr) bool {
	term, _ := e.(syntax.Term)
	return term.Kind == syntax.String || term.Kind == syntax.Parameter
}

// exact puts COLLATE "C" after a value, or after each value of a row.
func exact(e syntax.Expr) syntax.Expr {
	switch e := e.(type) {
	case nil:
		return nil
	case syntax.Row:
		for n, value := range e.Values {
			e.Values[n] = exact(value)
		}
		return e
	default:
		return syntax.Exact{Span: e.Place(), Operand: e}
	}
}
