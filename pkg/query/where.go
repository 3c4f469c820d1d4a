package query

import (
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// truth is the outcome of an SQL expression that a bound condition looks for. An
// expression that is unknown, because of a null, has neither.
type truth uint8

const (
	isTrue truth = iota
	isFalse
)

// pick returns the condition under which an expression has this outcome.
func (t truth) pick(whenTrue, whenFalse cond.Cond) cond.Cond {
	if t == isTrue {
		return whenTrue
	}
	return whenFalse
}

// condition returns the condition under which e has the wanted outcome.
func (b binder) condition(e syntax.Expr, want truth) (cond.Cond, error) {
	switch e := e.(type) {
	case syntax.Not:
		return b.condition(e.Operand, isFalse-want)
	case syntax.And:
		return b.junction(e, want, isTrue)
	case syntax.Or:
		return b.junction(e, want, isFalse)
	case syntax.Comparison:
		if want == isFalse {
			e.Operator = e.Operator.Negated()
		}
		return b.comparison(e)
	case syntax.IsNull:
		return b.isNull(e, want)
	case syntax.Like:
		return b.like(e, want)
	case syntax.Contains:
		return b.contains(e, want)
	default:
		return nil, fmt.Errorf("cannot bind a %T", e)
	}
}

// junction binds an AND or an OR, which has one of its outcomes only unanimously.
func (b binder) junction(operands []syntax.Expr, want, unanimous truth) (cond.Cond, error) {
	parts := make([]cond.Cond, len(operands))
	for i, operand := range operands {
		var err error
		if parts[i], err = b.condition(operand, want); err != nil {
			return nil, err
		}
	}
	if want == unanimous {
		return cond.And(parts...), nil
	}
	return cond.Or(parts...), nil
}

func (b binder) comparison(e syntax.Comparison) (cond.Cond, error) {
	if !e.Left.IsName() {
		if !e.Right.IsName() {
			return b.compareLiterals(e)
		}
		e = syntax.Comparison{Left: e.Right, Right: e.Left, Operator: e.Operator.Mirrored()}
	}
	left, err := b.operand(e.Left, e.Right)
	if err != nil {
		return nil, err
	}
	typ := b.schema.Field(left).Type
	if typ == object.TypeKeywords {
		return nil, b.errorf(e.Left, "%s is a keywords field, and cannot be compared", b.name(left)).
			WithHint("write " + b.name(left) + " CONTAINS 'word'")
	}
	if e.Right.IsName() {
		return b.compareFields(left, e)
	}
	v, err := b.literal(e.Right, typ, b.name(left)+" is a "+typ.String()+" field")
	if err != nil || v.IsNull() {
		return cond.False(), err
	}
	return cond.Member(left, cond.Compared(e.Operator, v)), nil
}

func (b binder) compareFields(left object.Column, e syntax.Comparison) (cond.Cond, error) {
	right, err := b.operand(e.Right, e.Left)
	if err != nil {
		return nil, err
	}
	if l, r := b.schema.Field(left).Type, b.schema.Field(right).Type; l != r {
		return nil, b.errorf(e.Right, "%s is a %s field, but %s is a %s field", b.name(left), l, b.name(right), r)
	}
	return cond.Compare{Left: left, Right: right, Operator: e.Operator}, nil
}

// compareLiterals allows what programs write, such as 1 = 1. Two strings are far
// more likely a field in the wrong quotes, which would quietly match nothing.
func (b binder) compareLiterals(e syntax.Comparison) (cond.Cond, error) {
	for _, side := range []syntax.Term{e.Left, e.Right} {
		if side.Kind == syntax.String {
			return nil, b.notAField(side)
		}
	}
	left, leftErr := b.literal(e.Left, object.TypeNumber, "this must be a number")
	right, rightErr := b.literal(e.Right, object.TypeNumber, "this must be a number")
	switch {
	case leftErr != nil:
		return nil, leftErr
	case rightErr != nil:
		return nil, rightErr
	case !left.IsNull() && !right.IsNull() && e.Operator.Holds(object.Compare(left, right)):
		return cond.True(), nil
	default:
		return cond.False(), nil
	}
}

// operand finds the column on one side of a comparison. Opposite another name, one
// that is no field may be a string in the wrong quotes.
func (b binder) operand(name, opposite syntax.Term) (object.Column, error) {
	c, err := b.column(name)
	var fault *Error
	if errors.As(err, &fault) && (name.Kind == syntax.Quoted || opposite.IsName() && opposite.Offset < name.Offset) {
		fault.Hint = fmt.Sprintf("text goes in single quotes, like %s; otherwise, %s", syntax.QuoteString(syntax.Shorten(name.Text)), fault.Hint)
	}
	return c, err
}

func (b binder) notAField(t syntax.Term) error {
	err := b.errorf(t, "expected a field, found the value %s", b.spelling(t))
	if t.Kind == syntax.String {
		err.Hint = "a field's name goes in double quotes, or in none"
	}
	return err
}

// subject finds the column that IS, LIKE or CONTAINS tests.
func (b binder) subject(t syntax.Term) (object.Column, error) {
	if !t.IsName() {
		return 0, b.notAField(t)
	}
	return b.column(t)
}

func (b binder) isNull(e syntax.IsNull, want truth) (cond.Cond, error) {
	c, err := b.subject(e.Subject)
	if err != nil {
		return nil, err
	}
	return want.pick(cond.Member(c, cond.Only(object.Value{})), cond.Member(c, cond.NotNull())), nil
}

// textTest binds the two sides of a test that needs one type of field and a string.
func (b binder) textTest(keyword string, typ object.Type, subject, text syntax.Term) (object.Column, object.Value, error) {
	c, err := b.subject(subject)
	if err != nil {
		return 0, object.Value{}, err
	}
	if have := b.schema.Field(c).Type; have != typ {
		hints := map[object.Type]string{object.TypeString: "for part of a string, write LIKE '%word%'", object.TypeKeywords: "write CONTAINS 'word'"}
		return 0, object.Value{}, b.errorf(subject, "%s needs a %s field, but %s is a %s field", keyword, typ, b.name(c), have).WithHint(hints[have])
	}
	v, err := b.literal(text, object.TypeString, keyword+" needs text")
	return c, v, err
}

func (b binder) contains(e syntax.Contains, want truth) (cond.Cond, error) {
	c, word, err := b.textTest("CONTAINS", object.TypeKeywords, e.Subject, e.Word)
	if err != nil || word.IsNull() {
		return cond.False(), err
	}
	lacks := cond.Lacks{Column: c, Word: word.String()}
	if len(lacks.Word) > object.MaxKeywordBytes {
		return want.pick(cond.False(), lacks), nil
	}
	return want.pick(cond.Contains{Column: c, Words: cond.Only(word)}, lacks), nil
}

func (b binder) like(e syntax.Like, want truth) (cond.Cond, error) {
	c, text, err := b.textTest("LIKE", object.TypeString, e.Subject, e.Pattern)
	if err != nil || text.IsNull() {
		return cond.False(), err
	}
	escape := cond.NoEscape
	if e.Escape != nil {
		if e.Escape.Kind != syntax.String || utf8.RuneCountInString(e.Escape.Text) != 1 {
			return nil, b.errorf(*e.Escape, "ESCAPE takes one character in single quotes")
		}
		escape, _ = utf8.DecodeRuneInString(e.Escape.Text)
	}
	pattern, err := cond.ParsePattern(text.String(), escape)
	if err != nil {
		return nil, b.errorf(e.Pattern, "%v", err)
	}
	set, exact := pattern.Bounds()
	if exact {
		return want.pick(cond.Member(c, set), cond.Member(c, cond.Intersection(set.Complement(), cond.NotNull()))), nil
	}
	matches := cond.Cond(cond.Like{Column: c, Pattern: pattern})
	if !set.Covers(cond.NotNull()) {
		matches = cond.And(cond.Member(c, set), matches)
	}
	return want.pick(matches, cond.Like{Column: c, Pattern: pattern, Negated: true}), nil
}
