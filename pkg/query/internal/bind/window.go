package bind

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

var (
	ranking   = function.Signature{Result: value.TypeNumber}
	framed    = function.Signature{Params: []value.Type{function.Alike}, Result: function.Alike}
	neighbour = function.Signature{Params: []value.Type{function.Alike, value.TypeNumber, function.Alike}, Optional: 2, Result: function.Alike}
)

// windowFunctions are the functions that stand only with OVER.
var windowFunctions = map[string]function.Signature{
	"row_number": ranking, "rank": ranking, "dense_rank": ranking, "percent_rank": ranking, "cume_dist": ranking,
	"lag": neighbour, "lead": neighbour, "first_value": framed, "last_value": framed,
	"ntile":     {Params: []value.Type{value.TypeNumber}, Result: value.TypeNumber},
	"nth_value": {Params: []value.Type{function.Alike, value.TypeNumber}, Result: function.Alike},
}

// FunctionNames returns the name of every function and operator, in order.
func FunctionNames() []string {
	names := slices.Concat(function.Names(), slices.Collect(maps.Keys(windowFunctions)), []string{"coalesce", "ifnull", "now", "unnest"})
	slices.Sort(names)
	return names
}

// window binds a call with OVER, and returns the column that will hold it.
func (b *binder) window(call *syntax.Call, s *scope) (*engine.Expr, error) {
	if !s.windows {
		return nil, b.errorf(call, "%s cannot hold a window function", s.clause).WithHint("compute it in a subquery")
	}
	inner := s.in("a window")
	inner.aggregates, inner.aliases, inner.unnest = s.aggregates, s.aliases, s.unnest
	bound, result, err := b.windowFunction(call, inner)
	if err != nil {
		return nil, err
	}
	sel := s.selection
	if err := b.over(bound, call.Over, inner); err != nil {
		return nil, err
	}
	n := slices.IndexFunc(sel.windows, func(other *engine.WindowCall) bool { return b.text(other) == b.text(call) })
	if n < 0 {
		bound.Output = b.newSlot()
		n, sel.windows = len(sel.windows), append(sel.windows, bound)
	}
	result.Slot = sel.windows[n].Output
	return result, nil
}

func (b *binder) windowFunction(call *syntax.Call, s *scope) (*engine.WindowCall, *engine.Expr, error) {
	forms := function.Aggregates(call.Name.Text)
	signature, ok := windowFunctions[call.Name.Text]
	switch {
	case call.Distinct || call.OrderBy != nil:
		return nil, nil, b.errorf(call, "DISTINCT or ORDER BY in the arguments of a window function is not supported")
	case forms != nil && forms[0].Sorted:
		return nil, nil, b.errorf(call, "%s over a window is not supported", functionName(call))
	case forms != nil:
		bound, result, err := b.aggregateCall(call, s)
		return &engine.WindowCall{AggregateCall: bound}, result, err
	case !ok:
		return nil, nil, b.errorf(call.Name, "%s is not an aggregate or a window function", b.spelling(call.Name))
	case call.Filter != nil:
		return nil, nil, b.errorf(call.Filter, "FILTER goes only with an aggregate")
	}
	args, err := b.exprs(call.Args, s)
	if err != nil {
		return nil, nil, err
	}
	_, typ, err := resolve(b, call, args, []function.Signature{signature}, func(s function.Signature) function.Signature { return s })
	return &engine.WindowCall{AggregateCall: engine.AggregateCall{Span: call.Span, Name: call.Name.Text, Args: args}}, engine.Column(call.Span, 0, typ), err
}

// complete fills in what a window takes from an entry of the WINDOW clause.
func (b *binder) complete(w syntax.Window, named []syntax.NamedWindow) (syntax.Window, error) {
	if w.Base == nil {
		return w, nil
	}
	n := slices.IndexFunc(named, func(other syntax.NamedWindow) bool { return strings.EqualFold(other.Name.Text, w.Base.Text) })
	if n < 0 {
		return w, b.errorf(w.Base, "no WINDOW clause defines %s", b.spelling(w.Base))
	}
	base, err := b.complete(*named[n].Window, named[:n])
	if err == nil && (w.PartitionBy != nil || w.OrderBy != nil && base.OrderBy != nil || w.Frame != nil && base.Frame != nil) {
		err = b.errorf(w.Base, "a window can add an order or a frame to %s, but change nothing", b.spelling(w.Base))
	}
	return syntax.Window{PartitionBy: base.PartitionBy, OrderBy: slices.Concat(base.OrderBy, w.OrderBy), Frame: cmp.Or(w.Frame, base.Frame)}, err
}

func (b *binder) over(call *engine.WindowCall, written *syntax.Window, s *scope) error {
	w, err := b.complete(*written, s.selection.Windows)
	if err != nil {
		return err
	}
	if call.PartitionBy, err = b.exprs(w.PartitionBy, s); err != nil {
		return err
	}
	if call.WindowOrder, err = b.sortKeys(w.OrderBy, func(e syntax.Expr) (*engine.Expr, error) { return b.expr(e, s) }); err != nil {
		return err
	}
	if w.Frame == nil {
		call.Frame = engine.Frame{Unit: syntax.Range, End: engine.FrameBound{Kind: syntax.CurrentRow}}
		return nil
	}
	bounds, err := each([]syntax.FrameBound{w.Frame.Start, w.Frame.End}, func(bound syntax.FrameBound) (engine.FrameBound, error) {
		offset, err := b.frameOffset(bound.Offset, w.Frame.Unit, call.WindowOrder)
		return engine.FrameBound{Kind: bound.Kind, Offset: offset}, err
	})
	if err == nil {
		call.Frame = engine.Frame{Unit: w.Frame.Unit, Start: bounds[0], End: bounds[1]}
	}
	return err
}

func (b *binder) frameOffset(written syntax.Expr, unit syntax.FrameUnit, order []engine.SortKey) (value.Value, error) {
	zero := value.Int(0)
	switch {
	case written == nil:
		return value.Null, nil
	case unit != syntax.Range:
	case len(order) != 1 || order[0].Expr.Type != value.TypeNumber && value.Held(order[0].Expr.Type) != value.TypeTime:
		return value.Null, b.errorf(written, "RANGE with an offset needs an ORDER BY of one number or time")
	case value.Held(order[0].Expr.Type) == value.TypeTime:
		zero = value.Interval{}.Value()
	}
	e, err := b.typed(written, &scope{clause: "a frame"}, zero.Type(), "this frame needs "+aType(zero.Type()))
	if err != nil || b.inference.isPending(e) {
		return zero, err
	}
	if _, whole := e.Value.Int(); e.Op != engine.OpConstant || value.Compare(e.Value, zero) < 0 || unit != syntax.Range && !whole {
		return value.Null, b.errorf(written, "a frame's offset must be a constant that is not negative, and whole if it counts rows")
	}
	return e.Value, nil
}
