package bind

import (
	"fmt"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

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
