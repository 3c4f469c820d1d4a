package engine

import (
	"iter"

	"github.com/eveca/eveca/pkg/query/internal/value"
)

const blockRows = 256

// rowTable holds some slots of many rows, within the memory budget.
type rowTable struct {
	*account
	slots []Slot
	// blocks have the values of blockRows rows each. One long list would be held twice whenever it grew.
	blocks [][]value.Value
	rows   int
	// byKey lists the rows that were added under each key, in order.
	byKey map[string]*[]int32
}

func newRowTable(a *account, slots []Slot) *rowTable {
	return &rowTable{account: a, slots: slots, byKey: map[string]*[]int32{}}
}

// add saves the current row.
func (t *rowTable) add() error {
	if t.rows%blockRows == 0 {
		// The first block grows as it fills, since most tables are small.
		t.blocks = append(t.blocks, make([]value.Value, 0, min(t.rows, blockRows)*len(t.slots)))
	}
	size, block := 8, &t.blocks[len(t.blocks)-1]
	for _, slot := range t.slots {
		v := t.x.frame[slot]
		*block, size = append(*block, v), size+v.Size()
	}
	t.rows++
	return t.grow(size)
}

// addUnder saves the current row, so that matches finds it by each of some keys.
func (t *rowTable) addUnder(keys ...[]byte) error {
	for n, key := range keys {
		rows, size := t.byKey[string(key)], min(n, 1)*8 // add counts the row's place in its first list
		if rows == nil {
			rows, size = new([]int32), size+len(key)+entryOverhead
			t.byKey[string(key)] = rows
		}
		*rows = append(*rows, int32(t.rows))
		if err := t.grow(size); err != nil {
			return err
		}
	}
	return t.add()
}

func (t *rowTable) matches(key []byte) []int32 {
	if rows := t.byKey[string(key)]; rows != nil {
		return *rows
	}
	return nil
}

// restore writes a saved row back into the frame.
func (t *rowTable) restore(row int) { t.restoreTo(row, t.slots) }

func (t *rowTable) restoreTo(row int, slots []Slot) {
	for n, v := range t.blocks[row/blockRows][row%blockRows*len(slots):][:len(slots)] {
		t.x.frame[slots[n]] = v
	}
}

// each restores the rows in order, and calls visit for each.
func (t *rowTable) each(visit func(row int) error) error {
	for row := range t.rows {
		if err := t.x.tick(); err != nil {
			return err
		}
		t.restore(row)
		if err := visit(row); err != nil {
			return err
		}
	}
	return nil
}

// keySet is a set of keys, within the memory budget.
type keySet struct {
	*account
	keys map[string]struct{}
}

func newKeySet(a *account) keySet { return keySet{a, map[string]struct{}{}} }

func (s keySet) has(key []byte) bool {
	_, ok := s.keys[string(key)]
	return ok
}

// add reports whether the key is new.
func (s keySet) add(key []byte) (bool, error) {
	if s.has(key) {
		return false, nil
	}
	s.keys[string(key)] = struct{}{}
	return true, s.grow(len(key) + entryOverhead*3/4)
}

func (s keySet) size() int { return len(s.keys) }

func (s keySet) all() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for key := range s.keys {
			if !yield([]byte(key)) {
				return
			}
		}
	}
}

// clear empties a set that has an account of its own.
func (s keySet) clear() {
	clear(s.keys)
	s.release()
}

func (x *Exec) setNull(slots []Slot) {
	for _, slot := range slots {
		x.frame[slot] = value.Null
	}
}
