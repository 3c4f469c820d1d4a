package query

import (
	"cmp"
	"context"
	"errors"
	"iter"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/sorter"
)

// DefaultSortBytes is how much a query holds in memory to put rows in order.
const DefaultSortBytes = 64 << 20

// RunOptions change how a plan runs.
type RunOptions struct {
	// Aggregated, if set, is given each object that an aggregate rests on before the
	// result is yielded: once if it is counted or summed, and once more for each MIN
	// or MAX that it decides. An error from it ends the query.
	Aggregated func(object.Object) error
	// SortBytes is how much is held in memory before rows are sorted in a file in
	// TempDir. It can change the calls to the Source, so a replay must use the same.
	// The defaults are DefaultSortBytes and the system's temporary directory.
	SortBytes int
	TempDir   string
}

// errEnough unwinds a query that has yielded all the rows that are wanted.
var errEnough = errors.New("no more rows are wanted")

// execution is one run of a Plan.
type execution struct {
	*Plan
	source  Source
	options RunOptions
	yield   func(Row, error) bool
	// passed counts the rows so far, including those that OFFSET dropped.
	passed uint64
	// abandoned is set once the caller has left its loop.
	abandoned bool
}

// Rows runs the plan. An error is the last thing yielded, and means that the rows
// before it are right but incomplete.
func (p *Plan) Rows(ctx context.Context, source Source, options RunOptions) iter.Seq2[Row, error] {
	options.SortBytes = cmp.Or(options.SortBytes, DefaultSortBytes)
	return func(yield func(Row, error) bool) {
		e := &execution{Plan: p, source: source, options: options, yield: yield}
		if err := e.run(ctx); err != nil && !errors.Is(err, errEnough) && !e.abandoned {
			yield(Row{}, err)
		}
	}
}

func (e *execution) run(ctx context.Context) error {
	switch {
	case e.empty():
		return nil
	case e.aggregates():
		return e.aggregate(ctx)
	case e.order.Column != object.ColumnID:
		return e.sort(ctx, e.steps...)
	}
	// Steps are in _id order, so each can be finished before the next is begun.
	for _, s := range e.steps {
		var err error
		if s.path == nil && !e.order.Descending {
			err = e.perform(ctx, s, []sink{streamSink(e.emit)})
		} else {
			err = e.sort(ctx, s)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// sort emits the matches of some steps in order.
func (e *execution) sort(ctx context.Context, steps ...step) (err error) {
	held := sorter.New(e.order, sorter.Config{Limit: e.limit - e.passed, MaxBytes: e.options.SortBytes, TempDir: e.options.TempDir})
	defer func() { err = cmp.Or(err, held.Close()) }()
	for _, s := range steps {
		if err := e.perform(ctx, s, []sink{held}); err != nil {
			return err
		}
	}
	return held.Drain(func(o object.Object) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return e.emit(o)
	})
}

func (e *execution) emit(o object.Object) error {
	if e.passed++; e.passed > e.offset {
		e.abandoned = !e.yield(e.project(o), nil)
	}
	if e.abandoned || e.passed == e.limit {
		return errEnough
	}
	return nil
}

func (e *execution) project(o object.Object) Row {
	schema := e.dataset.Schema
	row := Row{Cells: make([]Cell, len(e.outputs)), Object: &o}
	var values []object.Value
	if len(e.outputs) > 2 {
		values = schema.Values(o) // one pass over the row, not one for each cell
	}
	for n, out := range e.outputs {
		if values != nil && out.field >= 0 {
			row.Cells[n].value = values[out.field]
		} else {
			row.Cells[n].value = schema.Value(o, out.field)
		}
	}
	return row
}
