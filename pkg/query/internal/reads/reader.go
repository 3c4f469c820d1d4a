// Package reads plans and runs the reads of a statement. A read gives the objects of one dataset
// that meet a condition, or their count, sum or extremes. This is the only code that calls a Source.
//
// A read is planned one segment at a time (planner.go) into steps, each of which reads an index
// (index.go) or scans (step.go), and feeds what it finds to a sink for each goal (sinks.go,
// totals.go). A read that a join narrows is planned again once its keys are known (keys.go).
// Rows that are only aggregated may come as whole groups, from an index's tree (groups.go).
// Where two indexes could serve a step, count proofs choose between them as it runs (rivals.go).
package reads

import (
	"context"
	"errors"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// Reader runs the reads of one execution of a statement. It implements engine.Reader.
type Reader struct {
	Reads map[*engine.Read]*Choices
	// Sources has a Source for each dataset, by name.
	Sources map[string]Source
	// SortBytes is how much a read holds in memory before it sorts in a file in TempDir.
	SortBytes int
	TempDir   string
	// Used is given each object that a read's result rests on, before that result.
	Used func(read *engine.Read, o object.Object) error

	// sorts counts the reads that are sorting objects just now.
	sorts int
}

// Objects implements engine.Reader.
func (r *Reader) Objects(ctx context.Context, request engine.Request, emit func(object.Object) error) error {
	return r.perform(request, func(run *readRun) error {
		run.emit = emit
		return run.objects(ctx)
	})
}

// Totals implements engine.Reader.
func (r *Reader) Totals(ctx context.Context, request engine.Request) (totals []value.Value, err error) {
	err = r.perform(request, func(run *readRun) (err error) {
		totals, err = run.totals(ctx)
		return err
	})
	return totals, err
}

// perform runs a read by the plan that suits its keys.
func (r *Reader) perform(request engine.Request, do func(*readRun) error) error {
	best, other := r.Reads[request.Read].plansFor(request.Keys)
	run := r.newRun(request, best())
	err := do(run)
	if other != nil && run.options.Replay && run.passed == 0 && errors.Is(err, ErrUnavailable) {
		return do(r.newRun(request, other()))
	}
	return err
}
