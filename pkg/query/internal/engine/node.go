package engine

import (
	"errors"
	"math"
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// NoLimit is the limit of a query without LIMIT.
const NoLimit = math.MaxUint64

// Node is one operator.
type Node interface {
	// Run writes each row into the frame and calls emit, until that fails.
	Run(x *Exec, emit func() error) error
	// Parts says what the node is made of, for code that walks or rewrites a tree.
	Parts() Parts
}

// Parts are a node's inputs, the expressions that it evaluates and the slots that it writes.
type Parts struct {
	Inputs  []*Node
	Exprs   []*Expr
	Outputs []Slot
}

// Produces returns the slots that a tree writes.
func Produces(n Node) Slots {
	parts := n.Parts()
	produced := SlotsOf(parts.Outputs...)
	for _, input := range parts.Inputs {
		produced = produced.With(Produces(*input))
	}
	return produced
}

// Free returns the slots that a tree reads from outside itself. A tree with none gives the
// same rows every time.
func Free(n Node) Slots { return uses(n).Without(Produces(n)) }

func uses(n Node) Slots {
	parts := n.Parts()
	used := UsedBy(parts.Exprs...)
	for _, input := range parts.Inputs {
		used = used.With(uses(*input))
	}
	return used
}

// Visit calls visit for each node of a tree, with its depth. It enters subqueries, and each
// shared query once.
func Visit(root Node, visit func(n Node, depth int)) {
	seen := map[Node]bool{}
	var walk func(n Node, depth int)
	walk = func(n Node, depth int) {
		if seen[n] {
			return
		}
		seen[n] = true
		visit(n, depth)
		parts := n.Parts()
		for _, input := range parts.Inputs {
			walk(*input, depth+1)
		}
		if reuse, ok := n.(*Reuse); ok {
			walk(reuse.Query.Root, depth+1)
		}
		for _, e := range parts.Exprs {
			e.Walk(func(e *Expr) {
				if e.Subquery != nil {
					walk(e.Subquery.Root, depth+1)
				}
			})
		}
	}
	walk(root, 0)
}

// Filter passes on the rows for which every condition is true.
type Filter struct {
	Input      Node
	Conditions []*Expr
}

// Parts implements Node.
func (f *Filter) Parts() Parts { return Parts{Inputs: []*Node{&f.Input}, Exprs: f.Conditions} }

// Run implements Node.
func (f *Filter) Run(x *Exec, emit func() error) error {
	return f.Input.Run(x, func() error {
		if ok, err := x.holds(f.Conditions); !ok {
			return err
		}
		return emit()
	})
}

// Project adds computed columns to each row.
type Project struct {
	Input   Node
	Exprs   []*Expr
	Outputs []Slot
}

// Parts implements Node.
func (p *Project) Parts() Parts { return Parts{[]*Node{&p.Input}, p.Exprs, p.Outputs} }

// Run implements Node.
func (p *Project) Run(x *Exec, emit func() error) error {
	return p.Input.Run(x, func() error { return x.emitRow(p.Exprs, p.Outputs, emit) })
}

func (x *Exec) emitRow(exprs []*Expr, outputs []Slot, emit func() error) (err error) {
	for n, e := range exprs {
		if x.frame[outputs[n]], err = x.eval(e); err != nil {
			return err
		}
	}
	return emit()
}

// Limit passes on the rows from Offset up to, but not including, End.
type Limit struct {
	Input       Node
	Offset, End uint64
}

// Parts implements Node.
func (l *Limit) Parts() Parts { return Parts{Inputs: []*Node{&l.Input}} }

// Run implements Node.
func (l *Limit) Run(x *Exec, emit func() error) error {
	if l.End == l.Offset {
		return nil
	}
	// Each run has an error of its own, since limits nest.
	enough, passed := errors.New("the limit is reached"), uint64(0)
	err := l.Input.Run(x, func() error {
		if passed++; passed > l.Offset {
			if err := emit(); err != nil {
				return err
			}
		}
		if passed == l.End {
			return enough
		}
		return nil
	})
	if errors.Is(err, enough) {
		return nil
	}
	return err
}

// Values gives rows that are written out. A SELECT without FROM reads one row with no columns.
type Values struct {
	Rows    [][]*Expr
	Outputs []Slot
}

// Parts implements Node.
func (v *Values) Parts() Parts { return Parts{Exprs: slices.Concat(v.Rows...), Outputs: v.Outputs} }

// Run implements Node.
func (v *Values) Run(x *Exec, emit func() error) error {
	for _, row := range v.Rows {
		if err := x.tick(); err != nil {
			return err
		}
		if err := x.emitRow(row, v.Outputs, emit); err != nil {
			return err
		}
	}
	return nil
}

// Unnest gives a row for each word of a keywords value.
type Unnest struct {
	Keywords *Expr
	Output   Slot
}

// Parts implements Node.
func (u *Unnest) Parts() Parts { return Parts{Exprs: []*Expr{u.Keywords}, Outputs: []Slot{u.Output}} }

// Run implements Node.
func (u *Unnest) Run(x *Exec, emit func() error) error {
	set, err := x.eval(u.Keywords)
	if err != nil {
		return err
	}
	for _, word := range set.Keywords() {
		x.frame[u.Output] = value.String(word).Detached()
		if err := x.tick(); err != nil {
			return err
		}
		if err := emit(); err != nil {
			return err
		}
	}
	return nil
}

// Series gives the numbers or times from First to Last, each one Step after the one before.
type Series struct {
	syntax.Span
	First, Last, Step *Expr
	Output            Slot
	// Exhausted is set if no LIMIT above can stop the series before its last row.
	Exhausted bool
}

// Parts implements Node.
func (s *Series) Parts() Parts {
	return Parts{Exprs: []*Expr{s.First, s.Last, s.Step}, Outputs: []Slot{s.Output}}
}

// Run implements Node.
func (s *Series) Run(x *Exec, emit func() error) error {
	args, err := x.values(s.Parts().Exprs)
	if err != nil || hasNull(args) {
		return err
	}
	last, step := args[1], args[2]
	if s.Exhausted && longerThan(x.stepsLeft, args[0], last, step) {
		return x.tooManySteps(s.Span)
	}
	direction := signOf(step)
	for v := args[0]; value.Compare(v, last)*direction <= 0; {
		next, err := advance(v, step)
		if err == nil && value.Compare(next, v)*direction <= 0 {
			return x.fault(s.Step.Span, errors.New("a series needs a step that moves it on"))
		}
		x.frame[s.Output] = v
		if err := x.step(s.Span); err != nil {
			return err
		}
		if err := emit(); err != nil {
			return err
		}
		if v = next; errors.Is(err, value.ErrTimeRange) {
			break
		} else if err != nil {
			return x.fault(s.Span, err)
		}
	}
	return nil
}

// longerThan reports whether a series of numbers is sure to have more than so many rows.
func longerThan(rows int64, first, last, step value.Value) bool {
	if step.Type() != value.TypeNumber {
		return false
	}
	var c value.Calculator
	return value.Compare(c.Do(value.Quotient, c.Do(value.Subtract, last, first), step), value.Int(rows)) > 0
}

// values evaluates expressions into a new slice.
func (x *Exec) values(exprs []*Expr) ([]value.Value, error) {
	base := len(x.stack)
	values, err := x.push(exprs)
	values, x.stack = slices.Clone(values), x.stack[:base]
	return values, err
}

// signOf returns the sign of a number or an interval.
func signOf(v value.Value) int {
	if v.Type() == value.TypeInterval {
		return value.Compare(v, value.Interval{}.Value())
	}
	return v.Sign()
}

// advance adds a number to a number, or an interval to a time.
func advance(v, step value.Value) (value.Value, error) {
	if step.Type() == value.TypeInterval {
		return step.Interval().AddTo(v.Time())
	}
	return value.Add(v, step)
}
