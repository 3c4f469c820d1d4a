package bind

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

var seriesForms = []function.Signature{
	{Params: []value.Type{value.TypeNumber, value.TypeNumber, value.TypeNumber}, Result: value.TypeNumber},
	{Params: []value.Type{value.TypeTime, value.TypeTime, value.TypeInterval}, Result: value.TypeTime},
}

// absentFunctions explains some functions of other databases that this language lacks.
var absentFunctions = map[string]string{
	"random":          "no function is random, so that a saved proof always gives the same rows",
	"array_agg":       "arrays are not supported; use string_agg",
	"group_concat":    "use string_agg",
	"strftime":        "use to_char or date_trunc",
	"if":              "use CASE",
	"generate_series": "it stands only in FROM",
	"approx_distinct": "use COUNT(DISTINCT …)",
	"datediff":        "subtract the times, and use EXTRACT(epoch FROM …)",
	"date_diff":       "subtract the times, and use EXTRACT(epoch FROM …)",
	"date_add":        "add an INTERVAL",
	"age":             "subtract the times",
	"year":            "use EXTRACT(year FROM …)",
	"month":           "use EXTRACT(month FROM …)",
	"day":             "use EXTRACT(day FROM …)",
	"hour":            "use EXTRACT(hour FROM …)",
	"md5":             "no function computes a hash",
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
		return b.now(call, false)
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
	if (name == "+" || name == "-") && len(args) == 2 && args[0].Type == value.TypeTime && args[1].Type == value.TypeNumber {
		if args[1], err = b.days(call, args[1], s); err != nil {
			return nil, err
		}
	}
	form, typ, err := resolve(b, call, args, forms, func(f function.Scalar) function.Signature { return f.Signature })
	if err != nil {
		return nil, err
	}
	return b.apply(engine.Expr{Span: call.Span, Name: name, Type: typ}, form, call, args...)
}

// days turns the number that is added to a date, or taken from it, into so many days. Beside any
// other time a number could as well mean seconds, so it is refused.
func (b *binder) days(sum *syntax.Call, number *engine.Expr, s *scope) (*engine.Expr, error) {
	if !isDate(sum.Args[0], s) {
		return nil, b.errorf(number, "%s needs an interval beside a time, but %s", sum.Name.Text, b.describe(number)).
			WithHint("write one like INTERVAL '7 days'")
	}
	day := engine.Constant(number.Span, value.Interval{Days: 1}.Value(), value.TypeInterval)
	return b.apply(engine.Expr{Span: number.Span, Name: "*", Type: value.TypeInterval}, function.IntervalTimes, number, day, number)
}

// isDate reports whether a time is written as a date: with DATE, ::date, date() or CURRENT_DATE.
func isDate(e syntax.Expr, s *scope) bool {
	switch e := e.(type) {
	case syntax.Cast:
		return e.Type.Text == "date"
	case *syntax.Call:
		return e.Name.Text == "date" || e.Name.Text == "make_date"
	case syntax.Term:
		return strings.EqualFold(e.Text, "current_date") && s.lookup("", e.Text) == nil
	default:
		return false
	}
}

// apply builds the call of a scalar function. A fault in its constant arguments is put at blamed.
func (b *binder) apply(e engine.Expr, f function.Scalar, blamed placed, args ...*engine.Expr) (*engine.Expr, error) {
	e.Op, e.Call, e.SeesNulls, e.Slow = engine.OpCall, f.Call, f.SeesNulls, f.Slow
	if f.Prepare != nil {
		constants := make([]value.Value, len(args))
		for n, arg := range args {
			if arg.Op == engine.OpConstant {
				constants[n] = arg.Value
			}
		}
		prepared, err := f.Prepare(constants)
		if err != nil {
			return nil, b.errorf(blamed, "%v", err)
		}
		if prepared != nil {
			e.Call = prepared
		}
	}
	return b.build(e, args...)
}

func (b *binder) plainCall(call *syntax.Call) error {
	if call.Distinct || call.OrderBy != nil || call.Filter != nil || call.Over != nil {
		return b.errorf(call, "%s is not an aggregate, so it takes no DISTINCT, ORDER BY, FILTER or OVER", b.spelling(call.Name))
	}
	return nil
}

func (b *binder) unknownFunction(name syntax.Term) error {
	err := b.errorf(name, "the function %s is not supported", b.spelling(name)).WithHint(absentFunctions[name.Text])
	known := slices.Concat(function.Names(), slices.Sorted(maps.Keys(windowFunctions)), []string{"coalesce", "unnest"})
	if near, ok := Nearest(name.Text, known); ok && err.Hint == "" {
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

// resolve chooses the form of a function that fits some arguments, converts them in place,
// and returns the form with the type of its result.
func resolve[Form any](b *binder, call *syntax.Call, args []*engine.Expr, forms []Form, signature func(Form) function.Signature) (form Form, _ value.Type, _ error) {
	signatures := make([]function.Signature, len(forms))
	for n, f := range forms {
		signatures[n] = signature(f)
	}
	chosen, err := b.chooseForm(call, args, signatures)
	if err != nil {
		return form, 0, err
	}
	s := signatures[chosen]
	var alike []*engine.Expr
	for n, arg := range args {
		if s.Param(n) == function.Alike {
			alike = append(alike, arg)
		}
	}
	typ, err := b.unify(alike)
	if typ == value.TypeKeywords && slices.Contains(selectsByOrder, call.Name.Text) {
		err = b.unordered(alike[0], alike[0])
	}
	for n := range args {
		if s.Param(n) == function.Alike {
			args[n], alike = alike[0], alike[1:]
		}
	}
	if s.Result != function.Alike {
		typ = s.Result
	}
	return forms[chosen], typ, err
}

// chooseForm returns the first form that takes the arguments, and converts them in place. If
// there is none, the error is about the form that fits the most of them.
func (b *binder) chooseForm(call *syntax.Call, args []*engine.Expr, forms []function.Signature) (int, error) {
	best, fewestMisfits := -1, len(args)+1
	for n, form := range forms {
		if !form.Takes(len(args)) {
			continue
		}
		misfits := 0
		for i, arg := range args {
			if converted, _ := convert(arg, form.Param(i)); converted == nil && form.Param(i) < function.Any {
				misfits++
			}
		}
		// Among equals, a form that takes the first argument as it is explains an error best.
		if misfits < fewestMisfits || misfits > 0 && misfits == fewestMisfits && forms[best].Param(0) != args[0].Type && form.Param(0) == args[0].Type {
			best, fewestMisfits = n, misfits
		}
	}
	if best < 0 {
		return 0, b.errorf(call, "%s cannot take %d arguments", functionName(call), len(args)).WithHint("write " + usage(call, forms[0]))
	}
	for i, arg := range args {
		if t := forms[best].Param(i); t < function.Any {
			var err error
			if args[i], err = b.coerce(arg, t, fmt.Sprintf("%s needs %s", functionName(call), aType(t))); err != nil {
				return 0, err
			}
		}
	}
	return best, nil
}

func usage(call *syntax.Call, form function.Signature) string {
	params := make([]string, len(form.Params))
	for n, t := range form.Params {
		if params[n] = value.TypeName(t); t >= function.Any {
			params[n] = "value"
		}
		if n >= len(params)-form.Optional {
			params[n] = "[" + params[n] + "]"
		}
	}
	list := strings.Join(params, ", ")
	if form.Variadic {
		list += ", …"
	}
	return functionName(call) + "(" + list + ")"
}
