// Package engine runs relational operators over verified rows. It knows nothing of proofs:
// a Read node gets its objects from a Reader.
//
// Every column of a statement has its own Slot in one frame of values. A Node produces a
// row by writing its slots and calling emit, and an Expr reads the slots that it needs. So
// a subquery sees its outer row with no more machinery, and a condition can be moved down
// the tree unchanged. A node that holds rows saves and restores just the slots that are
// needed above it. Every node emits its rows in a defined order.
package engine

import (
	"cmp"
	"context"

	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
	"github.com/eveca/eveca/pkg/query/internal/work"
)

const (
	// MaxSteps is how many rows a statement may handle that it did not read itself, such as
	// the pairs that a join tries.
	MaxSteps = 20_000_000
	// StepsPerObject is how many more it may handle for each object that it reads.
	StepsPerObject = 16
	// rowWork is the work of passing on one row, beyond that of its values.
	rowWork = 64
	// maxRetries bounds how often the joins of one statement try their other order.
	maxRetries = 64
)

// Options are what one run of a Program needs.
type Options struct {
	Reader Reader
	// MemoryBytes is what all operators may hold together, and SortBytes what one sort
	// holds before it spills to TempDir.
	MemoryBytes, SortBytes int
	TempDir                string
	// Retry, if set, reports whether a join that failed with an error should try reading its
	// sides in the other order.
	Retry func(error) bool
}

// Program is a statement's tree of operators.
type Program struct {
	SQL  string
	Root Node
	// Columns are the slots of the result, and Slots is the size of the frame.
	Columns []Slot
	Slots   int
	// Blocks are the groups of inner joins whose order may be chosen.
	Blocks []Block
	// Spellings counts the constants that stand only for another spelling of a hash.
	Spellings int
}

// Exec is one run of a Program.
type Exec struct {
	Options
	ctx      context.Context
	meter    *work.Meter
	sql      string
	strategy Strategy

	frame []value.Value
	// stack holds the arguments of the calls in progress.
	stack []value.Value

	// memory is what the operators hold, and computed the bytes of the values that have been
	// computed since the current row was last measured.
	memory, computed int
	retries          int
	stepsLeft        int64

	// narrowed holds the conditions that joins have put on reads for the moment.
	narrowed map[*Read][]Keys
	// These keep what is computed once and used again.
	answers map[*Subquery]*answerCache
	memos   map[*Memo]*memoState
	shared  map[*SharedQuery]*rowTable
}

// Run passes each row of the result to emit, which must not keep the slice.
func (p *Program) Run(ctx context.Context, strategy Strategy, options Options, emit func([]value.Value) error) error {
	x := &Exec{
		Options: options, ctx: ctx, meter: work.NewMeter(ctx), sql: p.SQL, strategy: strategy,
		frame: make([]value.Value, p.Slots), stepsLeft: MaxSteps,
		narrowed: map[*Read][]Keys{}, answers: map[*Subquery]*answerCache{}, memos: map[*Memo]*memoState{}, shared: map[*SharedQuery]*rowTable{},
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	row := make([]value.Value, len(p.Columns))
	return p.Root.Run(x, func() error {
		for n, slot := range p.Columns {
			row[n] = x.frame[slot]
		}
		size := sizeOf(row)
		if err := cmp.Or(x.checkRow(syntax.Span{}, size), x.meter.Spend(size)); err != nil {
			return err
		}
		return emit(row)
	})
}

// Evaluate computes an expression that has no subquery, with every column set to one value.
func Evaluate(sql string, e *Expr, column value.Value) (value.Value, error) {
	x := &Exec{meter: work.NewMeter(context.Background()), sql: sql}
	for slot := range e.Uses().All() {
		x.frame = append(x.frame, make([]value.Value, int(slot)+1-len(x.frame))...)
		x.frame[slot] = column
	}
	return x.eval(e)
}

// Fold computes an expression of constants, with the work that a Meter allows.
func Fold(m *work.Meter, sql string, e *Expr) (value.Value, error) {
	return (&Exec{meter: m, sql: sql}).eval(e)
}

// fault gives an error in a computation its place in the statement, unless the Meter stopped it.
func (x *Exec) fault(at syntax.Span, err error) error {
	if err == nil || x.meter.Err() != nil {
		return err
	}
	return syntax.Errorf(x.sql, at, "%v", err).WithCause(syntax.CauseValue)
}

// tick is called for each row, and stops a query whose context has ended.
func (x *Exec) tick() error { return x.meter.Spend(rowWork) }

// metered makes a comparison count its work. Once the query has stopped it finds everything equal,
// which ends a sort quickly, and the next tick returns the error.
func metered[T any](x *Exec, size func(T) int, compare func(a, b T) int) func(a, b T) int {
	const comparisonWork = 8
	return func(a, b T) int {
		if x.meter.Spend(comparisonWork+size(a)/comparisonWork) != nil {
			return 0
		}
		return compare(a, b)
	}
}

// step is tick for a row that counts toward MaxSteps.
func (x *Exec) step(at syntax.Span) error {
	if x.stepsLeft--; x.stepsLeft < 0 {
		return x.tooManySteps(at)
	}
	return x.tick()
}

func (x *Exec) tooManySteps(at syntax.Span) error {
	return syntax.Errorf(x.sql, at, "the query combines rows past the limit of %d, and %d more for each row read", MaxSteps, StepsPerObject).
		WithCause(syntax.CauseBudget).WithHint("join on equal values, or narrow the rows first")
}
