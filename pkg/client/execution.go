package client

import (
	"context"
	"iter"

	"github.com/eveca/eveca/pkg/query"
)

// execution runs a plan over evidence, whether live or saved.
type execution struct {
	*planned
	maxScan uint64
	// memoryBytes is zero for the default budget.
	memoryBytes int
	// runs is nil if every run of objects must come from the evidence.
	runs *runCache
	warn func(error)
	// finish runs after the last row has been verified, and release when the result is closed.
	finish, release func() error
	// explain adds to an error what only the starter of the execution knows.
	explain func(error) error

	// sources has one for each dataset.
	sources []*source
	// scanned counts the objects fetched from the node, and charged holds the runs among them.
	scanned uint64
	charged map[runKey]bool
}

// start verifies the first part of the answer. If that fails, the caller must call release itself.
func (e *execution) start(ctx context.Context) (*Result, error) {
	if scan := e.plan.Unindexed() + e.plan.Tail(); scan > e.maxScan {
		return nil, e.explain(&ScanLimitError{Objects: scan, Limit: e.maxScan})
	}
	e.charged = map[runKey]bool{}
	for _, s := range e.snapshots {
		e.sources = append(e.sources, &source{execution: e, snapshot: s, used: map[query.Tree]bool{}, missed: map[int]bool{}})
	}
	rows := e.rows(ctx, nil)
	if e.confirm {
		rows = e.confirmedRows(ctx)
	}
	result := &Result{SQL: e.sql, Parameters: e.parameters, Columns: e.plan.Columns(), Plan: e.explanation, Notes: e.plan.Notes(), execution: e}
	result.next, result.stop = iter.Pull2(rows)
	if err := result.holdBack(); err != nil {
		result.stop()
		return nil, err
	}
	return result, nil
}
