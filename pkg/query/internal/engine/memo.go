package engine

import (
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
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
	// complete is set once every row is held. Until then, fetched has the keys of those that are,
	// and lookups counts the reads that brought them.
	complete bool
	fetched  keySet
	lookups  int
	// wanted has the keys for the next of those reads, and values what it will look up.
	wanted keySet
	values []value.Value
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

func (m *Memo) newState(x *Exec) *memoState {
	memory := x.account(m.Span, "this subquery")
	return &memoState{rowTable: newRowTable(memory, m.Slots), fetched: newKeySet(memory), wanted: newKeySet(x.account(m.Span, "this subquery"))}
}

func (m *Memo) state(x *Exec) *memoState {
	if x.memos[m] == nil {
		x.memos[m] = m.newState(x)
	}
	return x.memos[m]
}

func (m *Memo) holdsAll(x *Exec) bool { return m.state(x).complete }

// foresee notes that the Memo will probably run for the current outer row. A fault in that row's
// key is left for the run to find.
func (m *Memo) foresee(x *Exec) error {
	if probe, null, err := x.appendKey(nil, m.Probes); !null && err == nil {
		return m.want(x, m.state(x), probe)
	}
	return x.meter.Err()
}

// want adds the current outer row's key to those of the next lookup, unless its rows are held.
func (m *Memo) want(x *Exec, state *memoState, probe []byte) error {
	lookup := x.strategy.memos[m].lookup
	if lookup == nil || state.fetched.has(probe) {
		return nil
	}
	if added, err := state.wanted.add(probe); !added || err != nil {
		return err
	}
	v, err := x.eval(m.Probes[lookup.Keys[0]])
	state.values = append(state.values, v)
	return err
}

// fetch makes sure that the rows with a key are held. The first keys are looked up in an index, if
// there is one. After some number it is cheaper to read everything.
func (m *Memo) fetch(x *Exec, probe []byte) (state *memoState, err error) {
	if state = m.state(x); state.complete || state.fetched.has(probe) {
		return state, nil
	}
	if err := m.want(x, state, probe); err != nil {
		return nil, err
	}
	// A read that fails leaves no half-filled state behind, for a join that tries again.
	delete(x.memos, m)
	defer state.wanted.clear()
	if choice := x.strategy.memos[m]; state.lookups < choice.lookups && state.fetched.size()+state.wanted.size() <= choice.keys {
		err = m.lookUp(x, state, choice.lookup)
	} else {
		state.release()
		state = m.newState(x)
		state.complete = true
		err = m.Input.Run(x, m.holder(x, state))
	}
	if err == nil {
		x.memos[m] = state
	}
	return state, err
}

// lookUp fetches the rows of the wanted keys.
func (m *Memo) lookUp(x *Exec, state *memoState, lookup *Lookup) error {
	values := state.values
	state.values, state.lookups = nil, state.lookups+1
	if err := x.runNarrowed(m.Input, lookup, values, m.holder(x, state)); err != nil {
		return err
	}
	for key := range state.wanted.all() {
		if _, err := state.fetched.add(key); err != nil {
			return err
		}
	}
	return nil
}

// holder returns the function that holds the current row of the input, if the state is to have it.
func (m *Memo) holder(x *Exec, state *memoState) func() error {
	var key []byte
	return func() (err error) {
		if key, _, err = x.appendKey(key[:0], m.Keys); err != nil || !state.complete && !state.wanted.has(key) {
			return err
		}
		return state.addUnder(key)
	}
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
