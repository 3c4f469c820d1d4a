package client

import (
	"errors"
	"iter"

	"github.com/eveca/eveca/pkg/query"
)

const (
	// holdBackBytes is how much of a result is verified before any of it is returned.
	holdBackBytes = 4 << 20
	// batchBytes is how much more is verified each time that the caller has read what there was.
	batchBytes = 32 << 10
)

// Row is one cell for each column.
type Row []query.Cell

// Result is an answer being read. A small one has been verified whole by the time it
// is returned. A large one goes on to be fetched and verified as its rows are read.
type Result struct {
	// SQL is the query that it answers, and Parameters the values of its $1, $2 and so on.
	SQL        string
	Parameters []query.Parameter
	Columns    []query.Column
	// Plan says how it is answered.
	Plan query.Explanation
	// Notes point out what the query's author may not have meant.
	Notes []string

	execution *execution
	held      []Row
	batches   *batches
	complete  bool
	err       error
}

var errClosed = errors.New("the result was closed before its last row")

// fill verifies about so many more bytes of the result.
func (r *Result) fill(bytes int) {
	next := r.batches.next(bytes)
	if r.held = next.rows; next.last && next.err == nil {
		next.err = r.execution.finish()
		r.complete = next.err == nil
	}
	if next.err != nil {
		r.err = r.execution.explain(next.err)
	}
}

// Rows yields the rows not yet read, each of them verified. An error comes last, and
// means that the rows before it are not the whole answer.
func (r *Result) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for len(r.held) > 0 || !r.complete && r.err == nil {
			if len(r.held) == 0 {
				r.fill(batchBytes)
				continue
			}
			row := r.held[0]
			if r.held = r.held[1:]; !yield(row, nil) {
				return
			}
		}
		if r.err != nil {
			yield(nil, r.err)
		}
	}
}

// Summary is final once Rows has ended without an error.
func (r *Result) Summary() Summary { return r.execution.summary() }

// Close releases the result's connections and temporary files.
func (r *Result) Close() error {
	if !r.complete && r.err == nil {
		r.err = errClosed
	}
	r.batches.stop()
	return r.execution.release()
}
