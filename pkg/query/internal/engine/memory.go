package engine

import (
	"fmt"

	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

const (
	// entryOverhead is about what one entry of a hash table costs beyond its key.
	entryOverhead = 80
	// rowShare is the part of the budget that one row, or one key, may take. A row is copied a few
	// times on its way, and comes on top of what the operators hold.
	rowShare = 16
	// minRowBytes is what one row may take, however small the budget.
	minRowBytes = 4 << 20
	// measureEvery is how many bytes are computed between measurements of the current row.
	measureEvery = 1 << 20
)

// account is one operator's share of the memory budget.
type account struct {
	x *Exec
	// at and what name the operator in an error.
	at    syntax.Span
	what  string
	bytes int
}

func (x *Exec) account(at syntax.Span, what string) *account {
	return &account{x: x, at: at, what: what}
}

func (a *account) grow(bytes int) error {
	a.bytes += bytes
	if a.x.memory += bytes; a.x.memory > a.x.MemoryBytes && bytes > 0 {
		return syntax.Errorf(a.x.sql, a.at, "%s needs more than the memory budget of %s", a.what, spellBytes(a.x.MemoryBytes)).
			WithCause(syntax.CauseBudget).WithHint("narrow the rows with WHERE, or select fewer columns")
	}
	return a.x.meter.Spend(max(bytes, 0))
}

func (a *account) release() {
	a.x.memory -= a.bytes
	a.bytes = 0
}

func spellBytes(n int) string {
	if n%(1<<20) == 0 {
		return fmt.Sprint(n>>20, " MiB")
	}
	return fmt.Sprint(n, " bytes")
}

func sizeOf(values []value.Value) (size int) {
	for n := range values {
		size += values[n].Size()
	}
	return size
}

// checkRow refuses a row or a key of so many bytes, if that is past its share of the budget.
func (x *Exec) checkRow(at syntax.Span, bytes int) error {
	if most := max(x.MemoryBytes/rowShare, minRowBytes); bytes > most {
		return syntax.Errorf(x.sql, at, "the values of one row need more than their part of the memory budget, which is %s", spellBytes(most)).
			WithCause(syntax.CauseBudget)
	}
	return nil
}

// countComputed counts a value that a call has made. Now and then it measures all that the current
// row holds, which is the frame and the arguments of the calls in progress.
func (x *Exec) countComputed(at syntax.Span, v value.Value) error {
	if x.computed += v.Size(); x.computed > measureEvery {
		x.computed = 0
		empty := (len(x.frame) + len(x.stack)) * value.Null.Size()
		if err := x.checkRow(at, sizeOf(x.frame)+sizeOf(x.stack)-empty); err != nil {
			return err
		}
	}
	return x.meter.Spend(v.Size())
}
