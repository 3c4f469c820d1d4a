package engine

import (
	"encoding/binary"
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// Join pairs the rows of two inputs. Whichever side is read first, the result is in the
// order of the left rows, each with its matches in their order, and then any right rows
// that are kept without a match.
type Join struct {
	syntax.Span
	Left, Right Node
	// KeepLeft and KeepRight keep the rows of that side that have no match.
	KeepLeft, KeepRight bool
	// Lateral is set if Right reads Left's columns, and so runs once for each left row.
	Lateral bool
	// Exhausted is set if no LIMIT above can stop the join before its last row.
	Exhausted bool
	// A pair matches if its LeftKeys equal its RightKeys and every condition is true.
	LeftKeys, RightKeys []*Expr
	Conditions          []*Expr
	// Either is set if any one of the LeftKeys need equal its RightKey, as for a = k OR b = k.
	Either bool
	// LeftSlots and RightSlots are what is needed of each side.
	LeftSlots, RightSlots []Slot
	// LeftLookups and RightLookups are the ways to narrow that side by the other's keys.
	LeftLookups, RightLookups []Lookup
}

// Parts implements Node.
func (j *Join) Parts() Parts {
	return Parts{Inputs: []*Node{&j.Left, &j.Right}, Exprs: slices.Concat(j.LeftKeys, j.RightKeys, j.Conditions)}
}

// Run implements Node.
func (j *Join) Run(x *Exec, emit func() error) error {
	if j.Lateral {
		return j.runLateral(x, emit)
	}
	choice, emitted := x.strategy.joins[j], false
	noting := func() error {
		emitted = true
		return emit()
	}
	err := j.run(x, choice, noting)
	if err != nil && !emitted && x.Retry != nil && x.retries < maxRetries && x.Retry(err) {
		x.retries++
		choice.leftFirst = !choice.leftFirst
		return j.run(x, choice, emit)
	}
	return err
}

// triesEveryPair reports whether the join's work is known once its inputs are counted, so that a
// runaway one can be refused before its first row.
func (j *Join) triesEveryPair() bool { return j.Exhausted && !j.Lateral && len(j.LeftKeys) == 0 }

func (j *Join) runLateral(x *Exec, emit func() error) error {
	var matched bool
	pair := func() error {
		if err := x.step(j.Span); err != nil {
			return err
		}
		if ok, err := x.holds(j.Conditions); !ok {
			return err
		}
		matched = true
		return emit()
	}
	return j.Left.Run(x, func() error {
		matched = false
		if err := j.Right.Run(x, pair); err != nil || matched || !j.KeepLeft {
			return err
		}
		x.setNull(j.RightSlots)
		return emit()
	})
}

// joinRun is a hash join in progress.
type joinRun struct {
	*Join
	joinChoice
	x    *Exec
	emit func() error
	// keys are those under which the current row is held or looked up. A key with a null is left out.
	keys [][]byte
	// candidates is room for the rows that several keys find.
	candidates []int32
	// right holds the right rows by key. If KeepRight is set, matched says which found a left row.
	right   *rowTable
	matched []bool
}

func (j *Join) run(x *Exec, choice joinChoice, emit func() error) error {
	r := &joinRun{Join: j, joinChoice: choice, x: x, emit: emit, right: newRowTable(x.account(j.Span, "this join"), j.RightSlots)}
	defer r.right.release()
	read := r.readRightFirst
	if choice.leftFirst {
		read = r.readLeftFirst
	}
	if err := read(); err != nil || !j.KeepRight {
		return err
	}
	return r.right.each(func(row int) error {
		if r.matched[row] {
			return nil
		}
		x.setNull(j.LeftSlots)
		return emit()
	})
}

// keyValues collects the distinct values of one key, for a lookup on the other side.
type keyValues struct {
	keySet
	lookup *Lookup
	values []value.Value
}

// note records the current row's keys.
func (k *keyValues) note(keys [][]byte, exprs []*Expr) error {
	known := len(k.keys)
	for _, key := range keys {
		if _, err := k.add(key); err != nil {
			return err
		}
	}
	if len(k.keys) == known || k.lookup == nil || len(k.values) > MaxKeys {
		return nil
	}
	for _, n := range k.lookup.Keys {
		v, err := k.x.eval(exprs[n])
		if err != nil {
			return err
		}
		k.values = append(k.values, v)
	}
	return nil
}

// readRightFirst holds the right side, and streams the left, narrowed to the right's keys.
func (r *joinRun) readRightFirst() error {
	keys := &keyValues{keySet: newKeySet(r.right.account), lookup: r.leftLookup}
	err := r.Right.Run(r.x, func() error {
		kept, err := r.addRight(nil)
		if kept && err == nil && keys.lookup != nil && len(keys.values) <= MaxKeys {
			err = keys.note(r.keys, r.RightKeys)
		}
		return err
	})
	if err != nil || r.right.rows == 0 && !r.KeepLeft {
		return err
	}
	return r.x.runNarrowed(r.Left, keys.lookup, keys.values, r.probe)
}

// readLeftFirst holds the left side, and then only those right rows that have one of its
// keys. If the left side turns out large, it holds the whole right side and streams the rest.
func (r *joinRun) readLeftFirst() error {
	left := newRowTable(r.x.account(r.Span, "this join"), r.LeftSlots)
	defer left.release()
	keys := &keyValues{keySet: newKeySet(left.account), lookup: r.rightLookup}
	probeHeld := func() error {
		if r.triesEveryPair() && int64(left.rows)*int64(r.right.rows) > r.x.stepsLeft {
			return r.x.tooManySteps(r.Span)
		}
		return left.each(func(int) error { return r.probe() })
	}
	room, streaming := (r.x.MemoryBytes-r.x.memory)/3, false
	err := r.Left.Run(r.x, func() error {
		if streaming {
			return r.probe()
		}
		if err := r.holdLeft(left, keys); err != nil || left.bytes < room {
			return err
		}
		streaming = true
		if err := r.Right.Run(r.x, func() error { _, err := r.addRight(nil); return err }); err != nil {
			return err
		}
		// The last row held is the current one, so the frame ends as Left had it.
		return probeHeld()
	})
	if err != nil || streaming || left.rows == 0 && !r.KeepRight {
		return err
	}
	err = r.x.runNarrowed(r.Right, keys.lookup, keys.values, func() error { _, err := r.addRight(&keys.keySet); return err })
	if err != nil {
		return err
	}
	return probeHeld()
}

func (r *joinRun) holdLeft(left *rowTable, keys *keyValues) error {
	err := r.readKeys(r.LeftKeys)
	if err == nil {
		err = keys.note(r.keys, r.LeftKeys)
	}
	if err != nil {
		return err
	}
	return left.add()
}

// readKeys sets r.keys for the current row of one side. All its expressions make one key, or under
// Either each makes its own, which begins with its position.
func (r *joinRun) readKeys(exprs []*Expr) error {
	r.keys = r.keys[:0]
	if !r.Either {
		return r.readKey(0, exprs)
	}
	for n := range exprs {
		if err := r.readKey(n, exprs[n:n+1]); err != nil {
			return err
		}
	}
	return nil
}

func (r *joinRun) readKey(position int, exprs []*Expr) error {
	last := len(r.keys)
	r.keys = slices.Grow(r.keys, 1)[:last+1] // reuses an earlier row's buffer
	key, null, err := r.x.appendKey(binary.AppendUvarint(r.keys[last][:0], uint64(position)), exprs)
	if r.keys[last] = key; null {
		r.keys = r.keys[:last]
	}
	return err
}

// addRight holds the current right row if it could match, and reports whether it could. If
// wanted is not nil, it has the only keys that can.
func (r *joinRun) addRight(wanted *keySet) (bool, error) {
	if err := r.readKeys(r.RightKeys); err != nil {
		return false, err
	}
	if r.KeepRight {
		r.matched = append(r.matched, false)
	}
	switch {
	case len(r.keys) > 0 && (wanted == nil || slices.ContainsFunc(r.keys, wanted.has)):
		return true, r.right.addUnder(r.keys...)
	case r.KeepRight:
		return false, r.right.add()
	default:
		return false, nil
	}
}

// rightRows returns the right rows that are held under any of r.keys, in their order.
func (r *joinRun) rightRows() []int32 {
	if len(r.keys) == 1 {
		return r.right.matches(r.keys[0])
	}
	r.candidates = r.candidates[:0]
	for _, key := range r.keys {
		r.candidates = append(r.candidates, r.right.matches(key)...)
	}
	slices.Sort(r.candidates)
	return slices.Compact(r.candidates)
}

// probe emits the current left row with each of its matches.
func (r *joinRun) probe() error {
	if err := r.readKeys(r.LeftKeys); err != nil {
		return err
	}
	found := false
	for _, row := range r.rightRows() {
		if err := r.x.step(r.Span); err != nil {
			return err
		}
		r.right.restore(int(row))
		ok, err := r.x.holds(r.Conditions)
		if ok {
			if found = true; r.KeepRight {
				r.matched[row] = true
			}
			err = r.emit()
		}
		if err != nil {
			return err
		}
	}
	if found || !r.KeepLeft {
		return nil
	}
	r.x.setNull(r.RightSlots)
	return r.emit()
}
