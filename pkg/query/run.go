package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/reads"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

const (
	// DefaultSortBytes is how much one sort holds in memory before it uses a temporary file.
	DefaultSortBytes = 64 << 20
	// DefaultMemoryBytes is a query's memory budget.
	DefaultMemoryBytes = 512 << 20
)

// RunOptions change how a plan runs.
type RunOptions struct {
	// Used, if set, is given each object that the result rests on, before any row that rests on
	// it. It may be given an object twice. An error from it ends the query.
	Used func(dataset string, o object.Object) error
	// Aggregated is Used for the objects that are not a Row's own Object. Among simple aggregates
	// it is given an object once if that is counted or summed, and once more for each MIN or MAX
	// that it decides.
	Aggregated func(object.Object) error
	// SortBytes is how much is held in memory before rows are sorted in a file in
	// TempDir. The defaults are DefaultSortBytes and the system's temporary directory.
	SortBytes int
	TempDir   string
	// MemoryBytes is the most that groups, joins, windows and subqueries may hold together. A
	// query that needs more fails with an *Error. The default is DefaultMemoryBytes.
	MemoryBytes int
}

// errAbandoned unwinds a query whose caller has left its loop.
var errAbandoned = errors.New("no more rows are wanted")

// Rows is RowsFrom for a statement with at most one dataset.
func (p *Plan) Rows(ctx context.Context, source Source, options RunOptions) iter.Seq2[Row, error] {
	sources := map[string]Source{}
	if len(p.bound.reads) > 0 {
		sources[p.bound.names[p.bound.reads[0].Schema]] = source
	}
	return p.RowsFrom(ctx, sources, options)
}

// RowsFrom runs the plan, with a Source for each dataset by name. An error is the last thing
// yielded, and means that the rows before it are right but incomplete. A fault that depends on
// the data, such as a failed cast, is an *Error.
func (p *Plan) RowsFrom(ctx context.Context, sources map[string]Source, options RunOptions) iter.Seq2[Row, error] {
	options.SortBytes = cmp.Or(options.SortBytes, DefaultSortBytes)
	options.MemoryBytes = cmp.Or(options.MemoryBytes, DefaultMemoryBytes)
	return func(yield func(Row, error) bool) {
		abandoned := false
		r := &execution{plan: p, options: options, rowSource: rowSourceOf(p.bound.program.Root)}
		r.reader = &reads.Reader{Reads: p.reads, Sources: sources, SortBytes: options.SortBytes, TempDir: options.TempDir, Used: r.used}
		err := r.run(ctx, func(row Row) error {
			if abandoned = abandoned || !yield(row, nil); abandoned {
				return errAbandoned
			}
			return nil
		})
		if err != nil && !abandoned {
			yield(Row{}, err)
		}
	}
}

// execution is one run of a Plan.
type execution struct {
	plan    *Plan
	reader  *reads.Reader
	options RunOptions
	// rowSource is the read whose objects become the result's rows one for one, if there is
	// one. current is its latest object.
	rowSource *engine.Read
	current   object.Object
}

// used passes an object that the result rests on to the caller's hooks.
func (r *execution) used(read *engine.Read, o object.Object) error {
	if r.options.Used != nil {
		if err := r.options.Used(r.plan.bound.names[read.Schema], o); err != nil {
			return err
		}
	}
	if read == r.rowSource {
		r.current = o
	} else if r.options.Aggregated != nil {
		return r.options.Aggregated(o)
	}
	return nil
}

func rowSourceOf(root engine.Node) *engine.Read {
	if project, ok := root.(*engine.Project); ok {
		root = project.Input
	}
	if read, ok := root.(*engine.Read); ok && read.Totals == nil {
		return read
	}
	return nil
}

func (r *execution) run(ctx context.Context, emit func(Row) error) error {
	for _, read := range r.plan.bound.reads {
		if name := r.plan.bound.names[read.Schema]; r.reader.Sources[name] == nil {
			return fmt.Errorf("no Source was given for the dataset %s", name)
		}
	}
	program := r.plan.bound.program
	if read, ok := program.Root.(*engine.Read); ok && read.Tests == nil {
		return r.runBare(ctx, read, emit)
	}
	options := engine.Options{Reader: r.reader, MemoryBytes: r.options.MemoryBytes, SortBytes: r.options.SortBytes, TempDir: r.options.TempDir}
	if r.plan.options.Replay {
		options.Retry = func(err error) bool { return errors.Is(err, ErrUnavailable) }
	}
	return program.Run(ctx, r.plan.strategy, options, func(values []value.Value) error {
		row := Row{Cells: make([]Cell, len(values))}
		for n, v := range values {
			row.Cells[n] = cellOf(v)
		}
		if r.rowSource != nil {
			row.Object = new(r.current)
		}
		return emit(row)
	})
}

// runBare runs a statement that is one read and nothing more. Its cells need no conversion.
func (r *execution) runBare(ctx context.Context, read *engine.Read, emit func(Row) error) error {
	slots := r.plan.bound.program.Columns
	if read.Totals != nil {
		totals, err := r.reader.Totals(ctx, engine.Request{Read: read})
		if err != nil || totals == nil {
			return err
		}
		row := Row{Cells: make([]Cell, len(slots))}
		for n, slot := range slots {
			row.Cells[n] = cellOf(totals[slices.IndexFunc(read.Totals, func(t engine.Total) bool { return t.Output == slot })])
		}
		return emit(row)
	}
	return r.reader.Objects(ctx, engine.Request{Read: read}, func(o object.Object) error {
		row := Row{Cells: make([]Cell, len(slots)), Object: &o}
		var values []object.Value
		if len(slots) > 2 {
			values = read.Schema.Values(o) // one pass over the row, not one for each cell
		}
		for n, slot := range slots {
			if c := read.ColumnIn(slot); values != nil && c >= 0 {
				row.Cells[n].value = values[c]
			} else {
				row.Cells[n].value = read.Schema.Value(o, c)
			}
		}
		return emit(row)
	})
}
