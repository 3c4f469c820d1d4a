package bind

import (
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// test binds the expressions that give a boolean by their form, such as comparisons.
func (b *binder) test(e syntax.Expr, s *scope) (*engine.Expr, error) {
	switch e := e.(type) {
	case syntax.Junction:
		operands, err := each(e.Operands, func(operand syntax.Expr) (*engine.Expr, error) { return b.condition(operand, s) })
		if err != nil {
			return nil, err
		}
		if e.Or {
			return b.logic(e.Span, engine.OpOr, operands...)
		}
		return b.logic(e.Span, engine.OpAnd, operands...)
	case syntax.Not:
		operand, err := b.condition(e.Operand, s)
		if err != nil {
			return nil, err
		}
		return b.logic(e.Span, engine.OpNot, operand)
	case syntax.IsNull:
		subject, err := b.expr(e.Subject, s)
		if err != nil {
			return nil, err
		}
		return b.logic(e.Span, engine.OpIsNull, subject)
	case syntax.Comparison:
		sides, err := b.compared(s, e.Left, e.Right)
		if err != nil {
			return nil, err
		}
		return b.compareRows(e.Span, sides[0], sides[1], e.Operator)
	case syntax.Same:
		return b.same(e, s)
	case syntax.Between:
		return b.between(e, s)
	case syntax.InList:
		return b.inList(e, s)
	case syntax.AnyOf:
		return b.anyOf(e, s)
	case syntax.Exact:
		operand, err := b.expr(e.Operand, s)
		if err != nil {
			return nil, err
		}
		return exactly(operand), nil
	case syntax.Like:
		return b.like(e, s)
	case syntax.Contains:
		return b.contains(e, s)
	default:
		return nil, b.errorf(e, "cannot bind a %T", e)
	}
}

// logic builds an operation that gives a boolean. AND or OR of one operand is that operand.
func (b *binder) logic(at syntax.Span, op engine.Op, args ...*engine.Expr) (*engine.Expr, error) {
	if len(args) == 1 && (op == engine.OpAnd || op == engine.OpOr) {
		return args[0], nil
	}
	return b.build(engine.Expr{Span: at, Op: op, Type: value.TypeBoolean}, args...)
}

// compared binds the sides of a comparison, each as a row of one or more values. It catches
// text and names in the wrong quotes, which would otherwise fail obscurely or match nothing.
func (b *binder) compared(s *scope, sides ...syntax.Expr) ([][]*engine.Expr, error) {
	first, _ := sides[0].(syntax.Term)
	rows := make([][]*engine.Expr, len(sides))
	constants := true
	for n, side := range sides {
		values := []syntax.Expr{side}
		if row, ok := side.(syntax.Row); ok {
			values = row.Values
		}
		var err error
		rows[n], err = b.exprs(values, s)
		term, _ := side.(syntax.Term)
		if fault, ok := errors.AsType[*syntax.Error](err); ok && s.lookup("", term.Text) == nil && (term.Kind == syntax.Quoted || n > 0 && term.IsName() && first.IsName()) {
			fault.Hint = fmt.Sprintf("text goes in single quotes, like %s; otherwise, %s", syntax.QuoteString(syntax.Shorten(term.Text)), fault.Hint)
		}
		if err != nil {
			return nil, err
		}
		if len(rows[n]) != len(rows[0]) {
			return nil, b.errorf(side, "a row of %d values cannot be compared with one of %d", len(rows[0]), len(rows[n]))
		}
		constants = constants && term.Kind != 0 && term.Kind != syntax.Parameter && rows[n][0].Op == engine.OpConstant
	}
	if constants && first.Kind == syntax.String && s.lookup("", first.Text) != nil {
		return nil, b.notAField(first)
	}
	return rows, nil
}

// textTest binds the two sides of a test that needs one type of value and a string.
func (b *binder) textTest(keyword string, t value.Type, subject, text syntax.Expr, s *scope) (_, _ *engine.Expr, _ error) {
	tested, err := b.typed(subject, s, t, fmt.Sprintf("%s needs a %s field", keyword, t))
	if fault, ok := errors.AsType[*syntax.Error](err); ok && t == value.TypeKeywords && fault.Hint == "" {
		fault.Hint = "for part of a string, write LIKE '%word%'"
	}
	if err != nil {
		return nil, nil, err
	}
	bound, err := b.expr(text, s)
	if fault, ok := errors.AsType[*syntax.Error](err); ok {
		if name, _ := text.(syntax.Term); name.IsName() {
			fault.Hint = "if that is text, write it in single quotes: " + syntax.QuoteString(syntax.Shorten(name.Text))
		}
	}
	if err == nil && bound.Literal == 0 {
		bound, err = b.coerce(bound, value.TypeString, keyword+" needs text")
	}
	return tested, bound, err
}

func (b *binder) like(e syntax.Like, s *scope) (*engine.Expr, error) {
	keyword, name := "LIKE", "like"
	if e.IgnoreCase {
		keyword, name = "ILIKE", "ilike"
	}
	subject, pattern, err := b.textTest(keyword, value.TypeString, e.Subject, e.Pattern, s)
	if err != nil {
		return nil, err
	}
	escape := '\\'
	if e.Escape != nil && (pattern.Op != engine.OpConstant || !pattern.Value.IsNull()) {
		if e.Escape.Kind != syntax.String || utf8.RuneCountInString(e.Escape.Text) > 1 {
			return nil, b.errorf(e.Escape, "ESCAPE takes one character in single quotes, or '' for none")
		}
		if escape = cond.NoEscape; e.Escape.Text != "" {
			escape, _ = utf8.DecodeRuneInString(e.Escape.Text)
		}
	}
	call := engine.Expr{Span: e.Span, Name: name, Type: value.TypeBoolean, Value: value.Int(int64(escape))}
	return b.apply(call, function.Like(escape, e.IgnoreCase), e.Pattern, subject, pattern)
}

func (b *binder) contains(e syntax.Contains, s *scope) (*engine.Expr, error) {
	subject, word, err := b.textTest("CONTAINS", value.TypeKeywords, e.Subject, e.Word, s)
	if err != nil {
		return nil, err
	}
	return b.eachSpelling(e.Span, word, subject, func(word *engine.Expr) (*engine.Expr, error) {
		return b.apply(engine.Expr{Span: e.Span, Name: "contains", Type: value.TypeBoolean}, function.Contains, e, subject, word)
	})
}
