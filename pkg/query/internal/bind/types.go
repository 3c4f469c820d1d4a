package bind

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// aType names a type with its article.
func aType(t value.Type) string {
	switch t {
	case value.TypeString:
		return "text"
	case value.TypeKeywords:
		return "a set of keywords"
	case value.TypeInterval:
		return "an interval"
	default:
		return "a " + value.TypeName(t)
	}
}

// field returns the name of the dataset's field that an expression is, if it is one.
func (b *binder) field(e *engine.Expr) (string, bool) {
	for _, read := range b.reads {
		if c, ok := read.ColumnOf(e); ok {
			return syntax.QuoteName(read.Schema.Field(c).Name), true
		}
	}
	return "", false
}

// subject names an expression in a message.
func (b *binder) subject(e *engine.Expr) string {
	if name, ok := b.field(e); ok && !strings.Contains(b.text(e), ".") {
		return name
	}
	return b.spelling(e)
}

// describe says what type an expression has: "amount is a number field".
func (b *binder) describe(e *engine.Expr) string {
	if _, ok := b.field(e); ok {
		return b.subject(e) + " is a " + value.TypeName(e.Type) + " field"
	}
	return b.subject(e) + " is " + aType(e.Type)
}

func (b *binder) unordered(at placed, e *engine.Expr) error {
	return b.errorf(at, "%s, and sets of keywords have no order", b.describe(e))
}

func (b *binder) notAField(at placed) error {
	return b.errorf(at, "expected a field, found the value %s", b.spelling(at)).WithHint("a field's name goes in double quotes, or in none")
}

// convert gives an expression a type if that needs no cast: if it has the type already, is
// always null, is a date where a time is wanted, or is a literal that can be read as that type.
// Otherwise it returns nil, with the error from reading the literal, if any.
func convert(e *engine.Expr, t value.Type) (*engine.Expr, error) {
	switch {
	case e.Literal == 0 && (e.Type == t || value.Held(e.Type) == t || e.Type == 0):
		return e, nil
	case e.Literal == 0 || e.Literal == engine.Hex && t != value.TypeString && t != value.TypeNumber:
		return nil, nil
	}
	v, err := value.Parse(e.Value.String(), t)
	if err != nil {
		return nil, err
	}
	return engine.Constant(e.Span, v, t), nil
}

// coerce is convert with an error for the user. The reason says why the type is needed.
func (b *binder) coerce(e *engine.Expr, t value.Type, reason string) (*engine.Expr, error) {
	b.inference.expect(e, t)
	converted, err := convert(e, t)
	if converted != nil {
		return converted, nil
	}
	return nil, b.mismatch(e, t, reason, err)
}

func (b *binder) mismatch(e *engine.Expr, t value.Type, reason string, parseErr error) *syntax.Error {
	switch {
	case errors.Is(parseErr, object.ErrLimit):
		return b.errorf(e, "%v", parseErr).WithCause(syntax.CauseValue)
	case e.Op != engine.OpConstant:
		return b.errorf(e, "%s, but %s", reason, b.describe(e)).WithHint(b.hint(e, t)).WithCause(syntax.CauseType)
	}
	spelled := b.spelling(e)
	if strings.HasPrefix(spelled, "$") {
		spelled += " (" + syntax.QuoteString(syntax.Shorten(e.Value.String())) + ")"
	}
	err := b.errorf(e, "%s, but %s is not %s", reason, spelled, aType(t)).WithHint(b.hint(e, t)).WithCause(syntax.CauseType)
	if parseErr != nil {
		err.Cause = syntax.CauseValue
	}
	if value.Held(t) == value.TypeTime && parseErr != nil {
		// The reader of times says what is in doubt, and gives examples.
		err.Hint = strings.TrimPrefix(parseErr.Error(), object.ErrSyntax.Error()+": ")
	}
	return err
}

// hint says how to get a type from an expression that has another.
func (b *binder) hint(e *engine.Expr, t value.Type) string {
	constant, spelled := e.Op == engine.OpConstant, b.spelling(e)
	switch {
	case t == value.TypeString && constant && e.Type == value.TypeNumber:
		return "write it in single quotes: " + syntax.QuoteString(spelled)
	case value.Held(t) == value.TypeTime && e.Type == value.TypeNumber:
		return "write a time like '2001-02-01' or '2001-02-01T15:04:05Z', or convert seconds with to_timestamp(" + spelled + ")"
	case t == value.TypeInterval && constant:
		return "write one like INTERVAL '7 days'"
	case t == value.TypeNumber && (value.Held(e.Type) == value.TypeTime || e.Type == value.TypeInterval):
		return "for its seconds, write EXTRACT(epoch FROM " + spelled + ")"
	case constant || t == value.TypeKeywords || t == value.TypeBoolean:
		return ""
	case e.Type == value.TypeKeywords:
		return "write " + spelled + " CONTAINS 'word', or use UNNEST"
	case e.Type == value.TypeString || t == value.TypeString:
		return "convert it with " + castOf(spelled, t)
	default:
		return ""
	}
}

func castOf(spelled string, t value.Type) string {
	name := map[value.Type]string{value.TypeString: "text", value.TypeTime: "timestamp"}[t]
	return "CAST(" + spelled + " AS " + cmp.Or(name, value.TypeName(t)) + ")"
}

// commonType returns the type of a column that has the values of two others. It reports false if there is none.
func commonType(a, b value.Type) (value.Type, bool) {
	if a == 0 || b == 0 || a == b {
		return cmp.Or(a, b), true
	}
	return value.Held(a), value.Held(a) == value.Held(b)
}

// unify gives some expressions one type, in place, and returns it. The first that is not a
// constant sets the type, or else the first whose type is not open.
func (b *binder) unify(exprs []*engine.Expr) (value.Type, error) {
	n := slices.IndexFunc(exprs, func(e *engine.Expr) bool { return e.Type != 0 && e.Op != engine.OpConstant })
	if n < 0 {
		n = slices.IndexFunc(exprs, func(e *engine.Expr) bool { return e.Type != 0 && e.Literal == 0 })
	}
	if n < 0 {
		if n = slices.IndexFunc(exprs, func(e *engine.Expr) bool { return e.Type != 0 }); n < 0 {
			return 0, nil
		}
	}
	if exprs[n].Type == value.TypeDate {
		// Beside a time, a date is its midnight.
		if other := slices.IndexFunc(exprs, func(e *engine.Expr) bool { return e.Type == value.TypeTime }); other >= 0 {
			n = other
		}
	}
	model := exprs[n]
	for i, e := range exprs {
		b.inference.expect(e, model.Type)
		converted, parseErr := convert(e, model.Type)
		if converted == nil {
			err := b.mismatch(e, model.Type, b.describe(model), parseErr)
			if model.Type == value.TypeString && model.Op != engine.OpConstant && e.Type != value.TypeKeywords {
				// Text that holds numbers compares by its bytes, so quoting the number is often not what is meant.
				err.Hint = "to compare as " + aType(e.Type) + ", write " + castOf(b.spelling(model), e.Type) +
					strings.TrimSuffix("; to compare as text, "+err.Hint, "; to compare as text, ")
			}
			return 0, err
		}
		exprs[i] = converted
	}
	return model.Type, nil
}
