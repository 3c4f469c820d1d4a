package engine

import "github.com/eveca/eveca/pkg/query/internal/syntax"

func columnsOf(slots []Slot) []*Expr {
	exprs := make([]*Expr, len(slots))
	for n, slot := range slots {
		exprs[n] = &Expr{Op: OpColumn, Slot: slot}
	}
	return exprs
}

// Distinct passes on the first row of each value of its Keys.
type Distinct struct {
	syntax.Span
	Input Node
	Keys  []Slot
	// WholeRows is set if no column but the Keys is used above.
	WholeRows bool
}

// Parts implements Node.
func (d *Distinct) Parts() Parts { return Parts{Inputs: []*Node{&d.Input}, Exprs: columnsOf(d.Keys)} }

// Run implements Node.
func (d *Distinct) Run(x *Exec, emit func() error) error {
	seen := newKeySet(x.account(d.Span, "dropping repeated rows"))
	defer seen.release()
	var key []byte
	return d.Input.Run(x, func() (err error) {
		if key, err = x.appendSlotKey(key[:0], d.Span, d.Keys); err != nil {
			return err
		}
		if added, err := seen.add(key); !added || err != nil {
			return err
		}
		return emit()
	})
}

// SetOperation is UNION ALL, INTERSECT or EXCEPT. Its rows are in the order of Left's, and for
// a union then Right's. Without All it does not drop repeats itself: a Distinct above it does.
type SetOperation struct {
	syntax.Span
	Operator    syntax.SetOperator
	All         bool
	Left, Right Node
	// Each side's columns are copied to Outputs.
	LeftColumns, RightColumns, Outputs []Slot
}

// Parts implements Node.
func (s *SetOperation) Parts() Parts {
	return Parts{[]*Node{&s.Left, &s.Right}, append(columnsOf(s.LeftColumns), columnsOf(s.RightColumns)...), s.Outputs}
}

// Run implements Node.
func (s *SetOperation) Run(x *Exec, emit func() error) error {
	emitting := func(columns []Slot) func() error {
		return func() error {
			for n, slot := range columns {
				x.frame[s.Outputs[n]] = x.frame[slot]
			}
			return emit()
		}
	}
	emitLeft := emitting(s.LeftColumns)
	if s.Operator == syntax.Union {
		if err := s.Left.Run(x, emitLeft); err != nil {
			return err
		}
		return s.Right.Run(x, emitting(s.RightColumns))
	}
	memory := x.account(s.Span, string(s.Operator))
	defer memory.release()
	var key []byte
	counts := map[string]int{}
	err := s.Right.Run(x, func() (err error) {
		if key, err = x.appendSlotKey(key[:0], s.Span, s.RightColumns); err != nil {
			return err
		}
		if counts[string(key)]++; counts[string(key)] > 1 {
			return nil
		}
		return memory.grow(len(key) + entryOverhead)
	})
	if err != nil {
		return err
	}
	return s.Left.Run(x, func() (err error) {
		if key, err = x.appendSlotKey(key[:0], s.Span, s.LeftColumns); err != nil {
			return err
		}
		inRight := counts[string(key)] > 0
		if inRight && s.All {
			counts[string(key)]--
		}
		if inRight != (s.Operator == syntax.Intersect) {
			return nil
		}
		return emitLeft()
	})
}
