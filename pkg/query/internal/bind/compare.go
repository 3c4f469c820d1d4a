package bind

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

const notEqual = syntax.Less | syntax.Greater

// comparablePair gives two values one type, and refuses keywords.
func (b *binder) comparablePair(left, right *engine.Expr) ([]*engine.Expr, error) {
	pair := []*engine.Expr{left, right}
	for _, e := range pair {
		if e.Type == value.TypeKeywords {
			return nil, b.errorf(e, "%s, and cannot be compared", b.describe(e)).WithHint("write " + b.subject(e) + " CONTAINS 'word'")
		}
	}
	_, err := b.unify(pair)
	return pair, err
}

func (b *binder) compare(at syntax.Span, left, right *engine.Expr, operator syntax.Operator) (*engine.Expr, error) {
	if left.Literal == engine.Hex || left.Op == engine.OpConstant && right.Op != engine.OpConstant {
		left, right, operator = right, left, operator.Mirrored()
	}
	pair, err := b.comparablePair(left, right)
	if err != nil {
		return nil, err
	}
	if equality := operator == syntax.Equal || operator == notEqual; equality && pair[1].Type == value.TypeString {
		if spellings := b.spellings(right, left); spellings != nil {
			in, err := b.in(at, pair[0], spellings)
			if err != nil || operator == syntax.Equal {
				return in, err
			}
			return b.logic(at, engine.OpNot, in)
		}
	} else if pair[1].Type == value.TypeString && left.Op != engine.OpConstant {
		b.noteQuotedNumber(left, right)
	}
	return b.build(engine.Expr{Span: at, Op: engine.OpCompare, Type: value.TypeBoolean, Operator: operator}, pair...)
}

// noteQuotedNumber warns of text that is put in order with a number in quotes, since '1000' < '950'.
func (b *binder) noteQuotedNumber(subject, other *engine.Expr) {
	if _, err := object.ParseNumber(other.Value.String()); err == nil && other.Literal == engine.Text {
		b.note(b.spelling(subject) + " is text, so it is compared by its bytes, and '1000' is less than '950'; to compare as a number, write " +
			castOf(b.spelling(subject), value.TypeNumber))
	}
}

// compareRows compares rows of the same length. The first pair that differs decides their order.
func (b *binder) compareRows(at syntax.Span, left, right []*engine.Expr, operator syntax.Operator) (*engine.Expr, error) {
	if len(left) == 1 {
		return b.compare(at, left[0], right[0], operator)
	}
	if len(left) > syntax.MaxDepth {
		return nil, b.errorf(at, "a row that is compared is past the limit of %d values", syntax.MaxDepth)
	}
	rest, err := b.compareRows(at, left[1:], right[1:], operator)
	if err != nil {
		return nil, err
	}
	if operator != notEqual {
		first := left[0]
		if operator != syntax.Equal {
			first = exactly(first) // in an order, as for the next page, each spelling has its own place
		}
		equal, err := b.compare(at, first, right[0], syntax.Equal)
		if err != nil {
			return nil, err
		}
		if rest, err = b.logic(at, engine.OpAnd, equal, rest); err != nil || operator == syntax.Equal {
			return rest, err
		}
	}
	decided, err := b.compare(at, left[0], right[0], operator&notEqual)
	if err != nil {
		return nil, err
	}
	return b.logic(at, engine.OpOr, decided, rest)
}

func (b *binder) between(e syntax.Between, s *scope) (*engine.Expr, error) {
	sides, err := b.compared(s, e.Subject, e.Low, e.High)
	if err != nil {
		return nil, err
	}
	above, err := b.compareRows(e.Span, sides[0], sides[1], syntax.Greater|syntax.Equal)
	if err != nil {
		return nil, err
	}
	below, err := b.compareRows(e.Span, sides[0], sides[2], syntax.Less|syntax.Equal)
	if err != nil {
		return nil, err
	}
	return b.logic(e.Span, engine.OpAnd, above, below)
}

func (b *binder) same(e syntax.Same, s *scope) (*engine.Expr, error) {
	sides, err := b.compared(s, e.Left, e.Right)
	if err != nil {
		return nil, err
	}
	var tests []*engine.Expr
	for n := range sides[0] {
		test, err := b.sameValue(e.Span, sides[0][n], sides[1][n])
		if err != nil {
			return nil, err
		}
		tests = append(tests, test)
	}
	return b.logic(e.Span, engine.OpAnd, tests...)
}

func (b *binder) sameValue(at syntax.Span, left, right *engine.Expr) (*engine.Expr, error) {
	if b.spellings(left, right) != nil {
		return b.sameAsSpelling(at, right, left)
	}
	if b.spellings(right, left) != nil {
		return b.sameAsSpelling(at, left, right)
	}
	pair, err := b.comparablePair(left, right)
	if err != nil {
		return nil, err
	}
	return b.logic(at, engine.OpSame, pair...)
}

// in builds the test of whether a value is among some constants.
func (b *binder) in(at syntax.Span, subject *engine.Expr, list []value.Value) (*engine.Expr, error) {
	slices.SortFunc(list, value.Compare)
	list = slices.CompactFunc(list, func(a, b value.Value) bool { return value.Compare(a, b) == 0 })
	return b.build(engine.Expr{Span: at, Op: engine.OpIn, Type: value.TypeBoolean, List: list}, subject)
}

// inList binds IN as the equalities that define it, and then makes one test of them if they
// all compare the subject with a constant.
func (b *binder) inList(e syntax.InList, s *scope) (*engine.Expr, error) {
	sides, err := b.compared(s, append([]syntax.Expr{e.Subject}, e.List...)...)
	if err != nil {
		return nil, err
	}
	equalities, err := each(sides[1:], func(row []*engine.Expr) (*engine.Expr, error) {
		return b.compareRows(e.Span, sides[0], row, syntax.Equal)
	})
	if err != nil {
		return nil, err
	}
	var list []value.Value
	for _, equal := range equalities {
		switch ofSubject := len(equal.Args) > 0 && equal.Args[0] == sides[0][0]; {
		case ofSubject && equal.Op == engine.OpIn:
			list = append(list, equal.List...)
		case ofSubject && equal.Op == engine.OpCompare && equal.Args[1].Op == engine.OpConstant:
			list = append(list, equal.Args[1].Value)
		default:
			return b.logic(e.Span, engine.OpOr, equalities...)
		}
	}
	return b.in(e.Span, sides[0][0], list)
}

func (b *binder) anyOf(e syntax.AnyOf, s *scope) (*engine.Expr, error) {
	sides, err := b.compared(s, e.Subject)
	if err != nil {
		return nil, err
	}
	subject := sides[0]
	sub, columns, err := b.subquery(e.Query, s)
	switch {
	case err != nil:
		return nil, err
	case len(columns) != len(subject):
		return nil, b.errorf(e.Query, "this subquery has %d columns, and is compared with %d", len(columns), len(subject))
	case len(subject) > 1 && e.Operator != syntax.Equal:
		return nil, b.errorf(e, "ANY or ALL with a row is not supported, apart from IN and NOT IN")
	}
	test := engine.Expr{Span: e.Span, Op: engine.OpAnyOf, Type: value.TypeBoolean, Operator: e.Operator, Subquery: sub}
	written := subject[0]
	for n, c := range columns {
		pair, err := b.comparablePair(subject[n], c.expr(e.Query))
		if err != nil {
			return nil, err
		}
		subject[n] = pair[0]
	}
	if len(subject) == 1 && columns[0].typ == value.TypeString && e.Operator == syntax.Equal && subject[0].Op == engine.OpConstant {
		return b.eachSpelling(e.Span, written, subject[0], func(spelling *engine.Expr) (*engine.Expr, error) { return b.build(test, spelling) })
	}
	return b.build(test, subject...)
}
