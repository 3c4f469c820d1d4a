package engine

import (
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// Op says what an Expr computes.
type Op uint8

// The operations. Those that give a boolean follow SQL, in which null means unknown.
const (
	// OpConstant is Value, and OpColumn the value in Slot.
	OpConstant Op = iota
	OpColumn
	// OpCall applies Call to Args.
	OpCall
	OpAnd
	OpOr
	OpNot
	// OpCompare compares two Args by Operator. OpSame is equality under which null equals null.
	OpCompare
	OpSame
	OpIsNull
	// OpIn tests whether its one argument is in List.
	OpIn
	// OpCase has pairs of a condition and a result, and then the result of ELSE.
	OpCase
	OpCoalesce
	// OpScalar is Subquery's one value, and OpExists whether it has a row. OpAnyOf compares
	// Args with each of its rows by Operator.
	OpScalar
	OpExists
	OpAnyOf
)

// Literal marks a constant whose type is still open, because it depends on what stands beside it.
type Literal uint8

// The kinds of literal. Both hold a string until they are given a type.
const (
	// Text is a literal in single quotes, or a parameter without a type.
	Text Literal = iota + 1
	// Hex is an unquoted 0x literal.
	Hex
)

// Expr is an expression whose names and types have been checked. It is immutable once built.
type Expr struct {
	syntax.Span
	Op   Op
	Type value.Type
	Args []*Expr

	Value   value.Value
	Literal Literal
	// Exact is set by COLLATE "C": a hash that this is compared with equals no other spelling.
	Exact    bool
	Slot     Slot
	Operator syntax.Operator
	// List has the values of OpIn in ascending order, with any null first.
	List     []value.Value
	Subquery *Subquery

	// Name identifies the function of OpCall. For LIKE, Value is the escape character's code.
	Name      string
	Call      function.Func
	SeesNulls bool
	Cost      int

	// Size counts the nodes below this one, as often as each is used.
	Size int
}

// Constant returns the expression of a value.
func Constant(at syntax.Span, v value.Value, t value.Type) *Expr {
	return &Expr{Span: at, Op: OpConstant, Type: t, Value: v}
}

// Column returns the expression that reads a slot.
func Column(at syntax.Span, slot Slot, t value.Type) *Expr {
	return &Expr{Span: at, Op: OpColumn, Type: t, Slot: slot}
}

// WithArgs returns a copy of e with other arguments.
func (e Expr) WithArgs(args ...*Expr) *Expr {
	e.Args, e.Size = args, 0
	for _, arg := range args {
		e.Size += arg.Size + 1
	}
	return &e
}

// Walk visits e and every expression below it, but does not enter subqueries.
func (e *Expr) Walk(visit func(*Expr)) {
	visit(e)
	for _, arg := range e.Args {
		arg.Walk(visit)
	}
}

// Uses returns the slots that e reads, those that its subqueries read from outside included.
func (e *Expr) Uses() Slots { return UsedBy(e) }

// UsedBy returns the slots that some expressions read.
func UsedBy(exprs ...*Expr) (used Slots) {
	for _, e := range exprs {
		e.Walk(func(e *Expr) {
			if e.Op == OpColumn {
				used.Add(e.Slot)
			} else if e.Subquery != nil {
				used = used.With(e.Subquery.Outer)
			}
		})
	}
	return used
}

// HasSubquery reports whether there is a subquery in e.
func (e *Expr) HasSubquery() bool {
	return e.Subquery != nil || slices.ContainsFunc(e.Args, (*Expr).HasSubquery)
}

// Equal reports whether two expressions are written alike, and so always have the same value.
func (e *Expr) Equal(other *Expr) bool {
	same := func(a, b value.Value) bool {
		return value.Compare(a, b) == 0 && (a.Type() != value.TypeInterval || a.Interval() == b.Interval())
	}
	return e == other || e.Size == other.Size && e.Op == other.Op && e.Type == other.Type && e.Slot == other.Slot &&
		e.Operator == other.Operator && e.Name == other.Name && e.Subquery == other.Subquery && same(e.Value, other.Value) &&
		slices.EqualFunc(e.List, other.List, same) && slices.EqualFunc(e.Args, other.Args, (*Expr).Equal)
}

// Replace returns e with each largest part for which replacement is not nil replaced by that.
func (e *Expr) Replace(replacement func(*Expr) *Expr) *Expr {
	if other := replacement(e); other != nil {
		return other
	}
	if len(e.Args) == 0 {
		return e
	}
	args := make([]*Expr, len(e.Args))
	for n, arg := range e.Args {
		args[n] = arg.Replace(replacement)
	}
	return e.WithArgs(args...)
}

// Conjuncts returns the conditions that must all be true for e to be.
func (e *Expr) Conjuncts() []*Expr {
	if e.Op != OpAnd {
		return []*Expr{e}
	}
	var all []*Expr
	for _, arg := range e.Args {
		all = append(all, arg.Conjuncts()...)
	}
	return all
}
