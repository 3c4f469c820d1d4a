package engine

import (
	"context"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// MaxKeys is the most values that a read is ever narrowed to.
const MaxKeys = 1 << 16

// Reader gives the verified objects of datasets.
type Reader interface {
	// Objects passes a read's objects to emit, in the read's order.
	Objects(ctx context.Context, request Request, emit func(object.Object) error) error
	// Totals returns the value of each of a read's Totals. It returns none if the read's
	// Offset and Limit leave no row.
	Totals(ctx context.Context, request Request) ([]value.Value, error)
}

// Request is one run of a Read.
type Request struct {
	*Read
	// Keys are conditions that only this run has: the keys of a join, or a subquery's answer.
	// The Reader may ignore any of them.
	Keys []Keys
	// Test, if set, decides the part of Where that is a cond.Opaque.
	Test func(object.Object) (bool, error)
	// Sift, if set, is Test for many objects at once, which fetches less often. It overwrites the list
	// with those that pass. With an error, they are those that passed before the object at fault.
	Sift func([]object.Object) ([]object.Object, error)
	// TestGroup is Test for the keys of a Group. EmitGroup takes the group that has just passed it,
	// in place of its objects, and must not keep it. Totals does not call EmitGroup.
	TestGroup func(keys []object.Value) (bool, error)
	EmitGroup func(Group) error
}

// Keys is the condition that at least one of some columns has a value in a set.
type Keys struct {
	Columns []object.Column
	Set     cond.Set
}

// Read gives the objects of one dataset that meet a condition, or one row of their Totals.
// It is the only node that meets proofs.
type Read struct {
	syntax.Span
	Schema *object.Schema
	// First is the slot of the lowest column, _sender. The others follow it in order, up to Next.
	First, Next Slot
	// Fields are the columns that are needed above, and Tested those that Tests need.
	Fields, Tested []object.Column

	// Where holds for every row. If it is not the whole condition, Tests are the rest.
	Where cond.Cond
	Tests []*Expr
	// Deferred are the Tests that an index could serve once a subquery has been answered.
	Deferred []Deferred
	// KeyColumns has the Columns of each Keys by which a join or a subquery may narrow the read.
	KeyColumns [][]object.Column
	// Spellings is the statement's Program.Spellings.
	Spellings int

	// The result is the rows from Offset up to End, in the order of Column. With Ties other
	// than the default they come in no order, and with others that may tie with the last.
	Column      object.Column
	Descending  bool
	Ties        access.Ties
	Offset, End uint64
	Totals      []Total
	// AnyOrder is set if the order of the rows cannot change the result, so they need no sorting.
	AnyOrder bool
	// Summary, if set, lets groups stand in for objects (summary.go).
	Summary *Summary
}

// Deferred is the test "Column Operator value", for the value or values of a subquery.
type Deferred struct {
	Column   object.Column
	Operator syntax.Operator
	// Value is an expression that reads no column, or else an OpAnyOf.
	Value *Expr
}

// Total is an aggregate that a Reader computes itself, often without fetching the rows.
type Total struct {
	Function TotalFunction
	Column   object.Column
	Output   Slot
}

// CountsObjects reports whether the total is the number of objects. Stamps are never null.
func (t Total) CountsObjects() bool { return t.Function == Count && t.Column < 0 }

// TotalFunction is the name of an aggregate that can be a Total.
type TotalFunction string

// The aggregates that can be a Total.
const (
	Count TotalFunction = "count"
	Sum   TotalFunction = "sum"
	Min   TotalFunction = "min"
	Max   TotalFunction = "max"
)

// ColumnIn returns the column that has one of the read's slots.
func (r *Read) ColumnIn(slot Slot) object.Column {
	return object.Column(slot-r.First) + object.ColumnSender
}

// SlotOf returns the slot of a column.
func (r *Read) SlotOf(c object.Column) Slot { return r.First + Slot(c-object.ColumnSender) }

// ColumnOf returns the column that an expression is, if it is one of this read's.
func (r *Read) ColumnOf(e *Expr) (object.Column, bool) {
	return r.ColumnIn(e.Slot), e.Op == OpColumn && r.First <= e.Slot && e.Slot < r.Next
}

// Unshaped reports whether the read still gives every row that matches, in _id order.
func (r *Read) Unshaped() bool {
	return r.Column == object.ColumnID && !r.Descending && r.Offset == 0 && r.End == NoLimit && r.Totals == nil
}

// Parts implements Node.
func (r *Read) Parts() Parts {
	parts := Parts{Exprs: r.Tests, Outputs: make([]Slot, 0, int(r.Next-r.First)+len(r.Totals))}
	for slot := r.First; slot < r.Next; slot++ {
		parts.Outputs = append(parts.Outputs, slot)
	}
	for _, total := range r.Totals {
		parts.Outputs = append(parts.Outputs, total.Output)
	}
	if r.Summary != nil {
		parts.Outputs = append(parts.Outputs, r.Summary.Slot)
	}
	return parts
}

// Run implements Node.
func (r *Read) Run(x *Exec, emit func() error) error {
	request, err := r.request(x)
	if err != nil {
		return err
	}
	if r.Totals == nil {
		request.EmitGroup = func(g Group) error {
			x.frame[r.Summary.Slot] = g.encode()
			return emit()
		}
		return x.Reader.Objects(x.ctx, request, func(o object.Object) error {
			x.stepsLeft += StepsPerObject
			if err := r.load(x, o, r.Fields); err != nil {
				return err
			}
			if r.Summary != nil {
				x.frame[r.Summary.Slot] = value.Null
			}
			return emit()
		})
	}
	totals, err := x.Reader.Totals(x.ctx, request)
	if err != nil || totals == nil {
		return err
	}
	for n, total := range r.Totals {
		x.frame[total.Output] = totals[n]
	}
	return emit()
}

func (r *Read) request(x *Exec) (Request, error) {
	request := Request{Read: r, Keys: slices.Clone(x.narrowed[r])}
	for _, d := range r.Deferred {
		values, err := x.deferredValues(d.Value)
		if err != nil {
			return request, err
		}
		if set, ok := comparedWith(d.Operator, values); ok {
			request.Keys = append(request.Keys, Keys{[]object.Column{d.Column}, set})
		}
	}
	if r.Summary != nil {
		request.TestGroup = func(keys []object.Value) (bool, error) { return r.testGroup(x, keys) }
	}
	if len(r.Tests) > 0 {
		request.Test = func(o object.Object) (bool, error) {
			x.stepsLeft += StepsPerObject
			if err := r.load(x, o, r.Tested); err != nil {
				return false, err
			}
			return x.holds(r.Tests)
		}
	}
	if s := x.sifterOf(r); s != nil {
		request.Sift = s.sift
	}
	return request, nil
}

func (x *Exec) deferredValues(e *Expr) ([]value.Value, error) {
	if e.Op != OpAnyOf {
		return x.values([]*Expr{e})
	}
	a, err := x.answer(e)
	if err != nil {
		return nil, err
	}
	return a.values, nil
}

// comparedWith returns the field values that compare by an operator with one of some values.
// It reports false if there are too many values, or if that set cannot be written.
func comparedWith(operator syntax.Operator, values []value.Value) (cond.Set, bool) {
	if len(values) > MaxKeys {
		return nil, false
	}
	sets := make([]cond.Set, 0, len(values))
	for _, v := range values {
		switch field, ok := v.Field(); {
		case ok && !v.IsNull():
			sets = append(sets, cond.Compared(operator, field))
		case !ok && operator != syntax.Equal:
			return nil, false
		}
	}
	return cond.Union(sets...), true
}

// load puts some columns of an object in the frame. They ascend.
func (r *Read) load(x *Exec, o object.Object, columns []object.Column) error {
	cursor := r.Schema.Cursor(o)
	for _, c := range columns {
		switch slot := &x.frame[r.SlotOf(c)]; {
		case c >= 0:
			*slot = value.FromCell(cursor.Seek(c))
		case c == object.ColumnID && int64(o.ID()) >= 0:
			*slot = value.Int(int64(o.ID()))
		default:
			*slot = value.FromCell(r.Schema.Cell(o, c))
		}
	}
	return x.tick()
}

// Lookup says that a key of a join or Memo is a column of a read, so the read can be narrowed to
// the values that the other side has. In a join on either of several keys it covers them all.
type Lookup struct {
	// Keys are the positions, among the other side's keys, of the values to look up.
	Keys []int
	Read *Read
	// The read is narrowed to the rows in which any of these columns has one of the values.
	Columns []object.Column
}

// runNarrowed runs a node while a lookup's read is narrowed to some values.
func (x *Exec) runNarrowed(n Node, lookup *Lookup, values []value.Value, emit func() error) error {
	if lookup == nil {
		return n.Run(x, emit)
	}
	if set, ok := comparedWith(syntax.Equal, values); ok {
		before := x.narrowed[lookup.Read]
		x.narrowed[lookup.Read] = append(slices.Clip(before), Keys{lookup.Columns, set})
		defer func() { x.narrowed[lookup.Read] = before }()
	}
	return n.Run(x, emit)
}
