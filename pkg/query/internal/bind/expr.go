package bind

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
	"github.com/eveca/eveca/pkg/query/internal/work"
)

func (b *binder) exprs(list []syntax.Expr, s *scope) ([]*engine.Expr, error) {
	return each(list, func(e syntax.Expr) (*engine.Expr, error) { return b.expr(e, s) })
}

// typed binds an expression that must have one type. The reason says why it must.
func (b *binder) typed(e syntax.Expr, s *scope, t value.Type, reason string) (*engine.Expr, error) {
	bound, err := b.expr(e, s)
	if err != nil {
		return nil, err
	}
	return b.coerce(bound, t, reason)
}

func (b *binder) condition(e syntax.Expr, s *scope) (*engine.Expr, error) {
	return b.typed(e, s, value.TypeBoolean, "a condition is needed")
}

func (b *binder) expr(e syntax.Expr, s *scope) (*engine.Expr, error) {
	if err := b.countNodes(e, 1); err != nil {
		return nil, err
	}
	switch e := e.(type) {
	case syntax.Term:
		return b.term(e, s)
	case syntax.Qualified:
		if e.Name.Kind == syntax.Star {
			return nil, b.errorf(e, "%s can stand only by itself in a SELECT list", b.spelling(e))
		}
		c, err := b.column(s, e.Table, e.Name)
		return c.expr(e), err
	case *syntax.Call:
		return b.call(e, s)
	case syntax.Case:
		return b.caseExpr(e, s)
	case syntax.Cast:
		return b.cast(e, s)
	case syntax.Subquery:
		return b.subqueryValue(e, s)
	case syntax.Row:
		return nil, b.errorf(e, "a row of values can only be compared with another, or stand before IN")
	default:
		return b.test(e, s)
	}
}

// build finishes an operation. If its arguments are all constants, it computes it.
func (b *binder) build(e engine.Expr, args ...*engine.Expr) (*engine.Expr, error) {
	built := e.WithArgs(args...)
	if built.Size > MaxNodes {
		return nil, b.countNodes(built, built.Size)
	}
	if e.Subquery != nil || slices.ContainsFunc(args, func(arg *engine.Expr) bool { return arg.Op != engine.OpConstant }) {
		return built, nil
	}
	var v value.Value
	done, err := b.ahead(func(m *work.Meter) (err error) {
		v, err = engine.Fold(m, b.sql, built)
		return err
	})
	if !done || err != nil && b.guarded > 0 {
		return built, nil
	}
	return engine.Constant(e.Span, v, e.Type), cmp.Or(err, b.countConstant(built, v))
}

// ahead computes something before the run, and reports false if that would be too much work. It
// spends at most half of what is left of maxConstantWork, so the small constants after it still fit.
func (b *binder) ahead(compute func(*work.Meter) error) (bool, error) {
	m := work.Limited((maxConstantWork - b.constantWork) / 2)
	err := compute(m)
	if b.constantWork += m.Spent(); m.Err() != nil {
		return false, nil
	}
	return true, err
}

// countConstant counts one use of a value toward maxConstantBytes.
func (b *binder) countConstant(at placed, v value.Value) error {
	if b.constantBytes += v.Size() - value.Null.Size(); b.constantBytes > maxConstantBytes {
		return b.errorf(at, "the statement's constants are past the limit of %d MiB", maxConstantBytes>>20)
	}
	return nil
}

func (b *binder) term(t syntax.Term, s *scope) (*engine.Expr, error) {
	v, literal := value.Null, engine.Literal(0)
	switch t.Kind {
	case syntax.Word, syntax.Quoted:
		return b.name(t, s)
	case syntax.String:
		v, literal = value.String(t.Text), engine.Text
	case syntax.Hex:
		v, literal = value.String(strings.ToLower(t.Text)), engine.Hex
	case syntax.Boolean:
		v = value.Bool(t.Text == "true")
	case syntax.Number:
		var err error
		if v, err = value.ParseNumber(t.Text); err != nil {
			return nil, b.errorf(t, "%v", err)
		}
	case syntax.Parameter:
		n, _ := strconv.Atoi(t.Text[1:])
		if n > len(b.Parameters) {
			return nil, b.errorf(t, "no value was given for %s", t.Text)
		}
		if b.inference != nil && b.Parameters[n-1].Value.IsNull() {
			return b.inference.mention(t.Span, n-1), nil
		}
		if v = b.Parameters[n-1].Value; b.Parameters[n-1].Untyped && !v.IsNull() {
			literal = engine.Text
		}
	}
	e := engine.Constant(t.Span, v, v.Type())
	e.Literal = literal
	return e, b.countConstant(t, v)
}

// name binds a bare name. A field comes first, then an alias, and only then a keyword such as TRUE.
func (b *binder) name(t syntax.Term, s *scope) (*engine.Expr, error) {
	if s.aliases && matching(s.columns, "", t.Text) == nil {
		if e := s.selection.named(t.Text, false); e != nil {
			return b.reuse(t, e, s)
		}
	}
	if t.Kind == syntax.Word && s.lookup("", t.Text) == nil {
		switch word := strings.ToLower(t.Text); word {
		case "true", "false":
			return engine.Constant(t.Span, value.Bool(word == "true"), value.TypeBoolean), nil
		case "current_timestamp":
			return b.now(t, value.TypeTime)
		case "current_date":
			return b.now(t, value.TypeDate)
		}
	}
	c, err := b.column(s, syntax.Term{}, t)
	return c.expr(t), err
}

func (b *binder) now(at placed, typ value.Type) (*engine.Expr, error) {
	if b.Past {
		return nil, b.errorf(at, "%s cannot be used with a height, since no proof gives that block's time: write the time out", b.spelling(at))
	}
	if b.Followed {
		return nil, b.errorf(at, "a statement with %s cannot be followed: write the time out", b.spelling(at))
	}
	t := b.Now
	if typ == value.TypeDate {
		t = t.Truncate(value.Day)
		b.inference.compute(typ)
	}
	v, err := value.Time(t)
	if err != nil || b.Now.IsZero() {
		return nil, b.errorf(at, "%s is the time of a block, and none was given", b.spelling(at))
	}
	return engine.Constant(at.Place(), v, typ), nil
}

func (b *binder) caseExpr(c syntax.Case, s *scope) (*engine.Expr, error) {
	var subject *engine.Expr
	if c.Subject != nil {
		var err error
		if subject, err = b.expr(c.Subject, s); err != nil {
			return nil, err
		}
	}
	b.guarded++
	defer func() { b.guarded-- }()
	conditions, err := each(c.When, func(when syntax.Expr) (*engine.Expr, error) {
		if subject == nil {
			return b.condition(when, s)
		}
		e, err := b.expr(when, s)
		if err != nil {
			return nil, err
		}
		return b.compare(when.Place(), subject, e, syntax.Equal)
	})
	if err != nil {
		return nil, err
	}
	if c.Else == nil {
		c.Else = syntax.Term{Span: c.Span, Kind: syntax.Null}
	}
	results, err := b.exprs(append(slices.Clip(c.Then), c.Else), s)
	if err != nil {
		return nil, err
	}
	typ, err := b.unify(results)
	if err != nil {
		return nil, err
	}
	var args []*engine.Expr
	for n, condition := range conditions {
		args = append(args, condition, results[n])
	}
	return b.build(engine.Expr{Span: c.Span, Op: engine.OpCase, Type: typ}, append(args, results[len(conditions)])...)
}

func (b *binder) cast(c syntax.Cast, s *scope) (*engine.Expr, error) {
	operand, err := b.expr(c.Operand, s)
	if err != nil {
		return nil, err
	}
	return b.castTo(c, operand)
}

// castTo applies a cast to its operand, which has been bound.
func (b *binder) castTo(c syntax.Cast, operand *engine.Expr) (*engine.Expr, error) {
	target, err := function.ParseTarget(c.Type.Text, c.Sizes)
	if err != nil {
		return nil, b.errorf(c.Type, "%v", err)
	}
	b.inference.expect(operand, target.Type)
	if target.Keeps(operand.Type) {
		kept := *operand
		kept.Span, kept.Literal = c.Span, 0
		return &kept, nil
	}
	convert, ok := target.Cast(operand.Type, c.Try)
	if !ok {
		return nil, b.errorf(c, "%s, and cannot be cast to %s", b.describe(operand), aType(target.Type)).WithHint(b.hint(operand, target.Type))
	}
	name := "cast to " + c.Type.Text
	if c.Sizes != nil || c.Try {
		name += fmt.Sprint(c.Sizes, c.Try)
	}
	return b.apply(engine.Expr{Span: c.Span, Type: target.Type, Name: name}, convert, c, operand)
}

func (b *binder) subquery(q *syntax.Query, s *scope) (*engine.Subquery, []column, error) {
	guarded := b.guarded
	b.guarded = 0
	r, err := b.query(q, s)
	if b.guarded = guarded; err != nil {
		return nil, nil, err
	}
	return &engine.Subquery{Root: r.node, Columns: r.slots(), Outer: engine.Free(r.node)}, r.columns, nil
}

func (b *binder) subqueryValue(e syntax.Subquery, s *scope) (*engine.Expr, error) {
	sub, columns, err := b.subquery(e.Query, s)
	switch {
	case err != nil:
		return nil, err
	case e.Exists:
		sub.Root, sub.Columns = &engine.Limit{Input: sub.Root, End: 1}, nil
		return b.build(engine.Expr{Span: e.Span, Op: engine.OpExists, Type: value.TypeBoolean, Subquery: sub})
	case len(columns) != 1:
		return nil, b.errorf(e, "this subquery stands for one value, but has %d columns", len(columns))
	default:
		// A second row is enough to show that there are too many.
		sub.Root = &engine.Limit{Input: sub.Root, End: 2}
		return b.build(engine.Expr{Span: e.Span, Op: engine.OpScalar, Type: columns[0].typ, Subquery: sub})
	}
}
