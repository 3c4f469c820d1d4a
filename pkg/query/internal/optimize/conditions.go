package optimize

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// restrict gives a read its conditions: as a cond.Cond for the planner, and as expressions
// too where that says less than they do.
func (o *optimizer) restrict(read *engine.Read, conditions []*engine.Expr) {
	var parts []cond.Cond
	for _, c := range conditions {
		t := translator{Read: read, sql: o.program.SQL, exact: true}
		if parts = append(parts, t.when(c, true)); !t.exact {
			read.Tests = append(read.Tests, c)
			deferTest(read, c)
		}
	}
	if read.Tests != nil {
		parts = append(parts, cond.Opaque{Text: engine.Spell(o.program.SQL, " AND ", read.Tests)})
	}
	read.Where, read.Spellings = cond.And(parts...), o.program.Spellings
}

// deferTest notes a comparison of a column with a subquery that is answered only once.
func deferTest(read *engine.Read, c *engine.Expr) {
	add := func(subject *engine.Expr, operator syntax.Operator, other *engine.Expr) {
		if column, ok := read.ColumnOf(subject); ok {
			read.Deferred = append(read.Deferred, engine.Deferred{Column: column, Operator: operator, Value: other})
			read.KeyColumns = append(read.KeyColumns, []object.Column{column})
		}
	}
	answeredOnce := func(e *engine.Expr) bool { return e.HasSubquery() && e.Uses().Empty() && e.Op != engine.OpAnyOf }
	switch {
	case c.Op == engine.OpAnyOf && len(c.Args) == 1 && c.Subquery.Outer.Empty():
		add(c.Args[0], c.Operator, c)
	case c.Op == engine.OpCompare && answeredOnce(c.Args[1]):
		add(c.Args[0], c.Operator, c.Args[1])
	case c.Op == engine.OpCompare && answeredOnce(c.Args[0]):
		add(c.Args[1], c.Operator.Mirrored(), c.Args[0])
	}
}

// translator turns an expression into a cond.Cond on one read's objects.
type translator struct {
	*engine.Read
	sql string
	// exact is cleared once the Cond may hold for more objects than the expression does.
	exact bool
}

// when returns a condition that holds wherever e has the wanted outcome. An expression that
// is null has neither outcome.
func (t *translator) when(e *engine.Expr, want bool) cond.Cond {
	switch e.Op {
	case engine.OpConstant:
		return pick(!e.Value.IsNull() && e.Value.IsTrue() == want, cond.True(), cond.False())
	case engine.OpNot:
		return t.when(e.Args[0], !want)
	case engine.OpAnd, engine.OpOr:
		parts := make([]cond.Cond, len(e.Args))
		for n, arg := range e.Args {
			parts[n] = t.when(arg, want)
		}
		if (e.Op == engine.OpAnd) == want {
			return cond.And(parts...)
		}
		return cond.Or(parts...)
	}
	if len(e.Args) > 0 {
		if column, ok := t.ColumnOf(e.Args[0]); ok {
			if c := t.testOf(column, e, want); c != nil {
				return c
			}
		}
	}
	t.exact = false
	if e.Op == engine.OpCompare && e.Args[1].Op == engine.OpConstant {
		return t.implied(e.Args[0], operatorFor(e, want), e.Args[1].Value)
	}
	if e.Op == engine.OpIn && want && len(e.List) <= maxSearchedList {
		parts := make([]cond.Cond, len(e.List))
		for n, v := range e.List {
			parts[n] = t.implied(e.Args[0], syntax.Equal, v)
		}
		return cond.Or(parts...)
	}
	return cond.True()
}

func pick(first bool, a, b cond.Cond) cond.Cond {
	if first {
		return a
	}
	return b
}

func operatorFor(comparison *engine.Expr, want bool) syntax.Operator {
	if want {
		return comparison.Operator
	}
	return comparison.Operator.Negated()
}

// memberOr returns the condition that a column is in a set or, if inside is false, that it has
// a value outside it.
func memberOr(inside bool, column object.Column, set cond.Set) cond.Cond {
	if inside {
		return cond.Member(column, set)
	}
	return cond.Member(column, cond.Intersection(set.Complement(), cond.NotNull()))
}

// testOf translates a test whose first argument is a column. It returns nil if it cannot do so exactly.
func (t *translator) testOf(column object.Column, e *engine.Expr, want bool) cond.Cond {
	switch {
	case e.Op == engine.OpIsNull:
		return memberOr(want, column, cond.Only(object.Value{}))
	case e.Op == engine.OpIn:
		return inList(column, e.List, want)
	case len(e.Args) != 2:
		return nil
	}
	if other, ok := t.ColumnOf(e.Args[1]); ok && e.Op == engine.OpCompare {
		return cond.Compare{Left: column, Right: other, Operator: operatorFor(e, want)}
	}
	v, fits := e.Args[1].Value.Field()
	switch {
	case e.Args[1].Op != engine.OpConstant || !fits:
		return nil
	case e.Op == engine.OpSame:
		return pick(want, cond.Member(column, cond.Only(v)), cond.Member(column, cond.Only(v).Complement()))
	case e.Op != engine.OpCompare && !slices.Contains([]string{"like", "starts_with", "contains"}, e.Name):
		return nil
	case v.IsNull():
		return cond.False()
	case e.Op == engine.OpCompare:
		return cond.Member(column, cond.Compared(operatorFor(e, want), v))
	case e.Name == "contains":
		return contains(column, v, want)
	case e.Name == "starts_with":
		return memberOr(want, column, cond.Prefixed(v))
	default:
		escape, _ := e.Value.Int()
		return like(column, v.String(), rune(escape), want)
	}
}

func inList(column object.Column, list []value.Value, want bool) cond.Cond {
	if list[0].IsNull() && !want {
		return cond.False()
	}
	var sets []cond.Set
	for _, v := range list {
		// A value that no field can hold equals none.
		if field, fits := v.Field(); fits && !v.IsNull() {
			sets = append(sets, cond.Only(field))
		}
	}
	return memberOr(want, column, cond.Union(sets...))
}

func contains(column object.Column, word object.Value, want bool) cond.Cond {
	lacks := cond.Lacks{Column: column, Word: word.String()}
	if len(lacks.Word) > object.MaxKeywordBytes {
		return pick(want, cond.False(), lacks)
	}
	return pick(want, cond.Contains{Column: column, Words: cond.Only(word)}, lacks)
}

func like(column object.Column, text string, escape rune, want bool) cond.Cond {
	pattern, err := cond.ParsePattern(text, escape)
	if err != nil {
		return nil
	}
	set, exact := pattern.Bounds()
	if exact {
		return memberOr(want, column, set)
	}
	matches := cond.Cond(cond.Like{Column: column, Pattern: pattern})
	if !set.Covers(cond.NotNull()) {
		matches = cond.And(cond.Member(column, set), matches)
	}
	return pick(want, matches, cond.Like{Column: column, Pattern: pattern, Negated: true})
}
