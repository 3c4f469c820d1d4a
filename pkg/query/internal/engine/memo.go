package engine

import (
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// Memo stands in a correlated subquery above a part that does not depend on the outer row.
// It reads that part once, and each run gives the rows whose Keys equal the Probes.
type Memo struct {
	syntax.Span
	Input Node
	Slots []Slot
	// Keys are of Input's rows, and Probes of the outer row. There may be none.
	Keys, Probes []*Expr
	Lookups      []Lookup
}

type memoState struct {
	*rowTable
	// fetched has the keys that have been looked up, until complete says that every row is held.
	fetched  keySet
	complete bool
}

// Parts implements Node.
func (m *Memo) Parts() Parts {
	return Parts{Inputs: []*Node{&m.Input}, Exprs: slices.Concat(m.Keys, m.Probes)}
}

// Run implements Node.
func (m *Memo) Run(x *Exec, emit func() error) error {
	probe, null, err := x.appendKey(nil, m.Probes)
	if null || err != nil {
		return err
	}
	state, err := m.fetch(x, probe)
	if err != nil {
		return err
	}
	for _, row := range state.matches(probe) {
		if err := x.step(m.Span); err != nil {
			return err
		}
		state.restore(int(row))
		if err := emit(); err != nil {
			return err
		}
	}
	return nil
}

// fetch makes sure that the rows with a key are held. The first few keys are looked up in an
// index, if there is one. After that it is cheaper to read everything.
func (m *Memo) fetch(x *Exec, probe []byte) (*memoState, error) {
	state := x.memos[m]
	if state != nil && (state.complete || state.fetched.has(probe)) {
		return state, nil
	}
	choice := x.strategy.memos[m]
	if state == nil || len(state.fetched.keys) == choice.probes {
		if state != nil {
			state.release()
		}
		memory := x.account(m.Span, "this subquery")
		state = &memoState{newRowTable(memory, m.Slots), newKeySet(memory), state != nil || choice.probes == 0}
	}
	// A read that fails leaves no half-filled state behind, for a join that tries again.
	delete(x.memos, m)
	var key []byte
	hold := func() (err error) {
		if key, _, err = x.appendKey(key[:0], m.Keys); err != nil || !state.complete && string(key) != string(probe) {
			return err
		}
		return state.addUnder(key)
	}
	var err error
	if state.complete {
		err = m.Input.Run(x, hold)
	} else {
		err = m.lookUp(x, choice.lookup, hold)
	}
	if err == nil {
		x.memos[m] = state
		_, err = state.fetched.add(probe)
	}
	return state, err
}

func (m *Memo) lookUp(x *Exec, lookup *Lookup, hold func() error) error {
	wanted, err := x.values(m.Probes[lookup.Keys[0]:][:1])
	if err != nil {
		return err
	}
	return x.runNarrowed(m.Input, lookup, wanted, hold)
}

// SharedQuery is an entry of a WITH clause that is used more than once, and read only once.
type SharedQuery struct {
	syntax.Span
	Root    Node
	Columns []Slot
}

// Reuse gives the rows of a SharedQuery.
type Reuse struct {
	Query   *SharedQuery
	Outputs []Slot
}

// Parts implements Node.
func (r *Reuse) Parts() Parts { return Parts{Outputs: r.Outputs} }

// Run implements Node.
func (r *Reuse) Run(x *Exec, emit func() error) error {
	rows := x.shared[r.Query]
	if rows == nil {
		rows = newRowTable(x.account(r.Query.Span, "this WITH query"), r.Query.Columns)
		if err := r.Query.Root.Run(x, rows.add); err != nil {
			return err
		}
		x.shared[r.Query] = rows
	}
	for row := range rows.rows {
		if err := x.step(r.Query.Span); err != nil {
			return err
		}
		rows.restoreTo(row, r.Outputs)
		if err := emit(); err != nil {
			return err
		}
	}
	return nil
}
