package client

import (
	"errors"
	"iter"

	"github.com/eveca/eveca/pkg/query"
)

const (
	// holdBackBytes is how much of a result is verified before any of it is returned.
	holdBackBytes = 4 << 20
	// cellOverhead is roughly the memory that a cell takes beside its text.
	cellOverhead = 16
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
	next      func() (query.Row, error, bool)
	stop      func()
	complete  bool
	err       error
}

var errClosed = errors.New("the result was closed before its last row")

// holdBack verifies the first part of the result.
func (r *Result) holdBack() error {
	for size := 0; size < holdBackBytes; {
		row, ok := r.pull()
		if !ok {
			break
		}
		r.held = append(r.held, row)
		for _, cell := range row {
			size += len(cell.String()) + cellOverhead
		}
	}
	return r.err
}

func (r *Result) pull() (Row, bool) {
	if r.complete || r.err != nil {
		return nil, false
	}
	row, err, ok := r.next()
	if !ok {
		err = r.execution.finish()
		r.complete = err == nil
	}
	if err != nil {
		r.err = r.execution.explain(err)
	}
	return row.Cells, ok && err == nil
}

// Rows yields the rows not yet read, each of them verified. An error comes last, and
// means that the rows before it are not the whole answer.
func (r *Result) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for len(r.held) > 0 {
			row := r.held[0]
			if r.held = r.held[1:]; !yield(row, nil) {
				return
			}
		}
		for row, ok := r.pull(); ok; row, ok = r.pull() {
			if !yield(row, nil) {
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
	r.stop()
	return r.execution.release()
}
