package bind

import (
	"cmp"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
	"github.com/eveca/eveca/pkg/query/internal/work"
)

var seriesForms = []function.Signature{
	{Params: []value.Type{value.TypeNumber, value.TypeNumber, value.TypeNumber}, Result: value.TypeNumber},
	{Params: []value.Type{value.TypeTime, value.TypeTime, value.TypeInterval}, Result: value.TypeTime},
}

// absentFunctions explains some functions of other databases that this language lacks.
var absentFunctions = map[string]string{
	"random":            "no function is random, so that a saved proof always gives the same rows",
	"array_agg":         "arrays are not supported; use string_agg",
	"group_concat":      "use string_agg",
	"strftime":          "use to_char or date_trunc",
	"if":                "use CASE",
	"generate_series":   "it stands only in FROM",
	"approx_distinct":   "use COUNT(DISTINCT …)",
	"datediff":          "subtract the times, and use EXTRACT(epoch FROM …)",
	"date_diff":         "subtract the times, and use EXTRACT(epoch FROM …)",
	"date_add":          "add an INTERVAL",
	"age":               "subtract the times",
	"year":              "use EXTRACT(year FROM …)",
	"month":             "use EXTRACT(month FROM …)",
	"day":               "use EXTRACT(day FROM …)",
	"hour":              "use EXTRACT(hour FROM …)",
	"sequence":          "use generate_series(first, last, step) in FROM",
	"approx_percentile": "use percentile_cont(fraction) WITHIN GROUP (ORDER BY …)",
	"md5":               "no function computes a hash",
}

// selectsByOrder names the functions that compare the values that they choose among.
var selectsByOrder = []string{"min", "max", "greatest", "least"}

func functionName(call *syntax.Call) string {
	if function.Aggregates(call.Name.Text) != nil {
		return strings.ToUpper(call.Name.Text)
	}
	return call.Name.Text
}

func (b *binder) call(call *syntax.Call, s *scope) (*engine.Expr, error) {
	name := call.Name.Text
	if call.Over != nil {
		return b.window(call, s)
	}
	if function.Aggregates(name) != nil {
		return b.aggregate(call, s)
	}
	if _, ok := windowFunctions[name]; ok {
		return nil, b.errorf(call, "%s needs OVER (…)", b.spelling(call.Name))
	}
	if err := b.plainCall(call); err != nil {
		return nil, err
	}
	switch {
	case name == "now" && len(call.Args) == 0:
		return b.now(call, value.TypeTime)
	case name == "coalesce" || name == "ifnull":
		return b.coalesce(call, s)
	case name == "unnest":
		return b.unnest(call, s)
	}
	forms := function.Scalars(name)
	if len(forms) == 0 {
		return nil, b.unknownFunction(call.Name)
	}
	args, err := b.exprs(call.Args, s)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(b.castDates(call, args), b.checkArguments(call, args)); err != nil {
		return nil, err
	}
	staysDate := name == "nullif" && len(args) > 0 && args[0].Type == value.TypeDate
	form, typ, err := resolve(b, call, args, forms, func(f function.Scalar) function.Signature { return f.Signature })
	if staysDate {
		typ = value.TypeDate // even beside a time, since the result is the first argument or null
	}
	for n := 0; n < len(args) && err == nil; n++ {
		// Only its type tells a date from a time, so it is spelt here.
		if args[n].Type == value.TypeDate && form.Param(n) == function.AnyText {
			args[n], err = b.castTo(syntax.Cast{Span: args[n].Span, Type: syntax.Term{Text: "text"}}, args[n])
		}
	}
	if err != nil {
		return nil, err
	}
	return b.apply(engine.Expr{Span: call.Span, Name: name, Type: typ}, form, call, args...)
}

// castDates carries out a call's DatesAsTimes, in place.
func (b *binder) castDates(call *syntax.Call, args []*engine.Expr) (err error) {
	if call.DatesAsTimes && mayAddFraction(call, args) {
		day := engine.Constant(args[1].Span, value.Interval{Days: 1}.Value(), value.TypeInterval)
		times, _, err := resolve(b, call, []*engine.Expr{day, args[1]}, function.Scalars("*"), func(f function.Scalar) function.Signature { return f.Signature })
		if err == nil {
			args[1], err = b.apply(engine.Expr{Span: args[1].Span, Name: "*", Type: value.TypeInterval}, times, call, day, args[1])
		}
		if err != nil {
			return err
		}
	}
	if !call.DatesAsTimes || slices.ContainsFunc(args, func(arg *engine.Expr) bool { return arg.Type == value.TypeNumber }) {
		return nil
	}
	for n := 0; n < len(args) && err == nil; n++ {
		if args[n].Type == value.TypeDate {
			args[n], err = b.castTo(syntax.Cast{Span: args[n].Span, Type: syntax.Term{Text: "timestamp"}}, args[n])
		}
	}
	return err
}

// mayAddFraction reports whether a sum or a difference is of a number and a time, or of a date and anything but plain digits.
func mayAddFraction(call *syntax.Call, args []*engine.Expr) bool {
	if len(args) != 2 || args[1].Type != value.TypeNumber {
		return false
	}
	days, _ := call.Args[1].(syntax.Term)
	whole := days.Kind == syntax.Number && strings.Trim(days.Text, "0123456789") == ""
	return args[0].Type == value.TypeTime || args[0].Type == value.TypeDate && !whole
}

// checkArguments refuses the calls whose meaning is in doubt.
func (b *binder) checkArguments(call *syntax.Call, args []*engine.Expr) error {
	quoted := func(n int) bool {
		term, _ := call.Args[n].(syntax.Term)
		return term.Kind == syntax.String
	}
	switch name := call.Name.Text; {
	case (name == "+" || name == "-") && len(args) == 2 && args[0].Type == value.TypeTime && args[1].Type == value.TypeNumber:
		// Beside a date a number counts days, but beside a time it could as well count seconds.
		return b.errorf(args[1], "%s needs an interval beside a time, but %s", name, b.describe(args[1])).WithHint("write one like INTERVAL '7 days'")
	case name == "substring" && len(args) == 3 && quoted(1) && quoted(2):
		return b.errorf(call, "substring with a pattern and an escape is not supported").WithHint("write positions without quotes")
	case name == "substring" && len(args) == 2 && args[1].Literal == engine.Text && !quoted(1) && isNumber(args[1].Value):
		return b.errorf(args[1], "%s could be a position or a pattern", b.spelling(args[1])).WithHint("cast it to integer or to text")
	default:
		return nil
	}
}

func isNumber(text value.Value) bool {
	_, err := value.Parse(text.String(), value.TypeNumber)
	return err == nil
}

// apply builds the call of a scalar function. A fault in its constant arguments is put at blamed.
func (b *binder) apply(e engine.Expr, f function.Scalar, blamed placed, args ...*engine.Expr) (*engine.Expr, error) {
	b.inference.compute(e.Type, args...)
	e.Op, e.Call, e.SeesNulls, e.Cost = engine.OpCall, f.Call, f.SeesNulls, f.Cost
	if f.Prepare != nil {
		constants := make([]value.Value, len(args))
		for n, arg := range args {
			if arg.Op == engine.OpConstant {
				constants[n] = arg.Value
			}
		}
		var prepared function.Func
		done, err := b.ahead(func(m *work.Meter) (err error) {
			if err = m.Spend(textBytes(constants)); err == nil {
				prepared, err = f.Prepare(m, constants)
			}
			return err
		})
		if err != nil {
			return nil, b.errorf(blamed, "%v", err)
		}
		if done && prepared != nil {
			e.Call = prepared
		}
	}
	return b.build(e, args...)
}

func textBytes(values []value.Value) (bytes int) {
	for _, v := range values {
		bytes += v.Size() - value.Null.Size()
	}
	return bytes
}

func (b *binder) plainCall(call *syntax.Call) error {
	if call.Distinct || call.OrderBy != nil || call.Filter != nil || call.Over != nil {
		return b.errorf(call, "%s is not an aggregate, so it takes no DISTINCT, ORDER BY, FILTER or OVER", b.spelling(call.Name))
	}
	return nil
}

func (b *binder) unknownFunction(name syntax.Term) error {
	err := b.errorf(name, "the function %s is not supported", b.spelling(name)).WithHint(absentFunctions[name.Text]).WithCause(syntax.CauseNoFunction)
	if near, ok := Nearest(name.Text, FunctionNames()); ok && err.Hint == "" {
		err.Hint = "did you mean " + near + "?"
	}
	return err
}

func (b *binder) coalesce(call *syntax.Call, s *scope) (*engine.Expr, error) {
	if len(call.Args) == 0 {
		return nil, b.errorf(call, "%s needs an argument", call.Name.Text)
	}
	b.guarded++
	defer func() { b.guarded-- }()
	args, err := b.exprs(call.Args, s)
	if err != nil {
		return nil, err
	}
	typ, err := b.unify(args)
	if err != nil {
		return nil, err
	}
	return b.build(engine.Expr{Span: call.Span, Op: engine.OpCoalesce, Type: typ}, args...)
}

// unnest binds UNNEST in a SELECT list, which repeats each row for each of its keywords.
func (b *binder) unnest(call *syntax.Call, s *scope) (*engine.Expr, error) {
	if !s.unnest {
		return nil, b.errorf(call, "%s cannot hold UNNEST", s.clause).WithHint("put it in FROM, as in FROM t, UNNEST(tags) AS tag")
	}
	args, err := b.exprs(call.Args, s.in("UNNEST"))
	if err != nil {
		return nil, err
	}
	keywords, err := b.unnestArgument(call, args)
	switch sel := s.selection; {
	case err != nil:
		return nil, err
	case sel.unnest == nil:
		sel.unnest = &engine.Unnest{Keywords: keywords, Output: b.newSlot()}
	case !sel.unnest.Keywords.Equal(keywords):
		return nil, b.errorf(call, "a second UNNEST in a SELECT list is not supported").WithHint("put them in FROM")
	}
	return engine.Column(call.Span, s.selection.unnest.Output, value.TypeString), nil
}
