package client

import (
	"iter"

	"github.com/eveca/eveca/internal/light"
	"github.com/eveca/eveca/pkg/query"
)

// Row is one cell for each column.
type Row []query.Cell

// Result is an answer being read. A small one has been verified whole by the time it
// is returned. A large one goes on to be fetched and verified as its rows are read.
type Result struct {
	// SQL is the query that it answers.
	SQL     string
	Columns []query.Column
	// Plan says how it is answered.
	Plan query.Explanation
	// Parameters are the values of the query's $1, $2 and so on.
	Parameters []query.Parameter
	// Notes point out what the query's author may not have meant.
	Notes []string

	core *light.Result
}

func resultFrom(core *light.Result, err error) (*Result, error) {
	if err != nil {
		return nil, publicError(err)
	}
	return &Result{core.SQL, core.Columns, core.Plan, core.Parameters, core.Notes, core}, nil
}

// Rows yields the rows not yet read, each of them verified. An error comes last, and
// means that the rows before it are not the whole answer.
func (r *Result) Rows() iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for row, err := range r.core.Rows() {
			if !yield(Row(row), publicError(err)) {
				return
			}
		}
	}
}

// Summary is final once Rows has ended without an error.
func (r *Result) Summary() Summary {
	s := r.core.Summary()
	return Summary{s.Height, s.Objects, s.Indexed, s.Tail, Assurance(s.Assurance), s.ProofBytes, s.Scanned, s.Confirmed, Header(s.Header)}
}

// Close releases the result's connections and temporary files.
func (r *Result) Close() error { return r.core.Close() }
