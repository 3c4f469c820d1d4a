package engine

import (
	"cmp"
	"errors"
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// Subquery is a query inside an expression.
type Subquery struct {
	Root    Node
	Columns []Slot
	// Outer are the slots that it reads from the queries around it.
	Outer Slots
	// Foreseeable are the Memos in Root whose keys are known from those slots alone.
	Foreseeable []*Memo
}

// answer is what an expression needs of its subquery's rows.
type answer struct {
	// values has the rows one after another. For OpAnyOf they are distinct.
	values []value.Value
	rows   int
	// whole has the key of each row without a null, and partial the position of each other row.
	whole   keySet
	partial []int
}

// answerCache keeps a subquery's answer for each set of outer values that it has met.
type answerCache struct {
	*account
	outer   []Slot
	key     []byte
	answers map[string]*answer
}

func (x *Exec) answer(e *Expr) (*answer, error) {
	cache := x.answers[e.Subquery]
	if cache == nil {
		cache = &answerCache{account: x.account(e.Span, "this subquery"), outer: e.Subquery.Outer.List(), answers: map[string]*answer{}}
		x.answers[e.Subquery] = cache
	}
	// The values' own encoding is the key, since equal intervals can give different answers.
	cache.key = cache.key[:0]
	for _, slot := range cache.outer {
		cache.key = value.Append(cache.key, x.frame[slot])
		if err := cmp.Or(x.checkRow(e.Span, len(cache.key)), x.meter.Spend(x.frame[slot].Size())); err != nil {
			return nil, err
		}
	}
	if known := cache.answers[string(cache.key)]; known != nil {
		return known, nil
	}
	if cache.bytes > x.MemoryBytes/16 {
		clear(cache.answers)
		cache.release()
	}
	a := &answer{}
	if e.Op == OpAnyOf {
		a.whole = newKeySet(cache.account)
	}
	var key []byte
	err := e.Subquery.Root.Run(x, func() (err error) {
		if e.Op == OpAnyOf {
			if key, err = x.appendSlotKey(key[:0], e.Span, e.Subquery.Columns); err != nil {
				return err
			}
			if added, err := a.whole.add(key); !added || err != nil {
				return err
			}
		}
		return a.add(cache.account, e.Subquery.Columns)
	})
	if err != nil {
		return nil, err
	}
	if e.Op == OpAnyOf && e.Operator != syntax.Equal {
		a.keepExtremes(x)
	}
	cache.answers[string(cache.key)] = a
	return a, cache.grow(len(cache.key) + 2*entryOverhead)
}

func (a *answer) add(memory *account, columns []Slot) error {
	start, size := len(a.values), 0
	for _, slot := range columns {
		v := memory.x.frame[slot]
		// The list is held twice while it grows, and its shorter copies stay resident for a while.
		a.values, size = append(a.values, v), size+v.Size()+2*value.Null.Size()
	}
	if hasNull(a.values[start:]) {
		a.partial = append(a.partial, a.rows)
	}
	a.rows++
	return memory.grow(size)
}

// keepExtremes reduces one column to its lowest and highest values and any null. Those decide
// whether some value is less than, greater than or different from another.
func (a *answer) keepExtremes(x *Exec) {
	slices.SortFunc(a.values, metered(x, value.Value.Size, value.Compare))
	if kept := len(a.partial) + 1; a.rows > kept+1 {
		a.values, a.rows = append(a.values[:kept], a.values[a.rows-1]), kept+1
	}
}

func (x *Exec) subquery(e *Expr, args []value.Value) (value.Value, error) {
	a, err := x.answer(e)
	switch {
	case err != nil:
		return value.Null, err
	case e.Op == OpExists:
		return value.Bool(a.rows > 0), nil
	case e.Op == OpAnyOf:
		return x.anyOf(e, a, args)
	case a.rows == 0:
		return value.Null, nil
	case a.rows > 1:
		return value.Null, x.fault(e.Span, errors.New("this subquery stands for one value, but gives more than one row"))
	default:
		return a.values[0], nil
	}
}

// anyOf is true if some row compares with the subject as asked. Otherwise it is null if one
// might, were its nulls or the subject's known.
func (x *Exec) anyOf(e *Expr, a *answer, subject []value.Value) (value.Value, error) {
	candidates, rowAt := a.rows, func(n int) int { return n }
	null := hasNull(subject)
	if e.Operator == syntax.Equal && !null {
		var buffer [128]byte
		key := buffer[:0]
		for _, v := range subject {
			key = value.AppendKey(key, v)
		}
		if a.whole.has(key) {
			return value.Bool(true), nil
		}
		candidates, rowAt = len(a.partial), func(n int) int { return a.partial[n] }
	}
	result := value.Bool(false)
	for n := range candidates {
		row := a.values[rowAt(n)*len(subject):][:len(subject)]
		switch possible := mightCompare(subject, row, e.Operator); {
		case possible && !null && !hasNull(row):
			return value.Bool(true), nil
		case possible && e.Operator == syntax.Equal:
			return value.Null, nil
		case possible:
			result = value.Null
		}
		if err := cmp.Or(x.step(e.Span), x.meter.Spend(sizeOf(row))); err != nil {
			return value.Null, err
		}
	}
	return result, nil
}

// mightCompare reports whether every pair of values that are not null compares as asked.
func mightCompare(a, b []value.Value, operator syntax.Operator) bool {
	for n := range a {
		if !a[n].IsNull() && !b[n].IsNull() && !operator.Holds(value.Compare(a[n], b[n])) {
			return false
		}
	}
	return true
}
