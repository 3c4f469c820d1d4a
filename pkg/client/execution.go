package client

import (
	"context"

	"github.com/eveca/eveca/pkg/query"
)

// execution runs a plan over evidence, whether live or saved.
type execution struct {
	// ids holds, for a followed statement, the id behind each row so far.
	ids     []uint64
	planned *planned
	scans   scanner
	// memoryBytes is zero for the default budget.
	memoryBytes int
	warn        func(error)
	// finish runs after the last row has been verified, and release when the result is closed.
	finish, release func() error
	// explain adds to an error what only the starter of the execution knows.
	explain func(error) error

	// sources has one for each dataset.
	sources []*source
}

// start verifies the first part of the answer. If that fails, the caller must call release itself.
func (e *execution) start(ctx context.Context) (*Result, error) {
	p := e.planned
	e.scans.charged = map[runKey]bool{}
	for _, s := range p.snapshots {
		e.sources = append(e.sources, &source{
			dataset: s, view: p.view, scans: &e.scans, warn: e.warn,
			used: map[query.Tree]bool{}, failed: map[int]bool{}, missed: map[int]bool{}, claims: map[uint64]mark{},
		})
	}
	if scan := p.plan.Unindexed() + p.plan.Tail(); scan > e.scans.limit {
		return nil, e.explain(&ScanLimitError{Objects: scan, Limit: e.scans.limit})
	}
	for _, src := range e.sources {
		if err := src.proveEnd(ctx, p.request.past); err != nil {
			return nil, e.explain(err)
		}
	}
	rows := e.rows(ctx, nil)
	if p.request.confirm {
		rows = e.confirmedRows(ctx)
	}
	result := &Result{SQL: p.request.sql, Parameters: p.request.parameters, Columns: p.plan.Columns(), Plan: p.explanation, Notes: p.plan.Notes(), execution: e}
	result.batches = startBatches(rows)
	if result.fill(holdBackBytes); result.err != nil {
		result.batches.stop()
		return nil, result.err
	}
	return result, nil
}
