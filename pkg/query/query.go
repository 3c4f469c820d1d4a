// Package query parses, plans and runs the SQL that docs/query.md describes. It verifies
// nothing and does no networking: a [Source] gives it data that is already verified.
//
// A statement passes through four stages:
//
//  1. [Parse] gives a [Statement], which names its datasets.
//  2. [Statement.Bind] checks it against their schemas, and gives a [Bound], which says which
//     indexes could serve it.
//  3. [Bound.Plan] decides how to read each segment, and gives a [Plan].
//  4. [Plan.RowsFrom] yields the rows.
//
// For one dataset and no parameters, [Statement.Plan] and [Plan.Rows] are shortcuts.
//
// The work is done in two layers of internal packages. The upper one is ordinary relational
// operators, which know nothing of proofs: syntax, bind, optimize and engine. The lower one,
// reads, gives them the objects of a dataset that meet a condition, and alone calls a Source.
package query

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/bind"
	"github.com/eveca/eveca/pkg/query/internal/respell"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// MaxBytes is the longest statement.
const MaxBytes = syntax.MaxBytes

// Error is a fault in a statement, with its place. Its Error method gives one line
// and its Caret method an excerpt with the place marked. Both are safe to print
// on a terminal.
type Error = syntax.Error

// Statement is a parsed query. It is immutable.
type Statement struct {
	tree *syntax.Statement
	// old is set by ParseOld.
	old bool
}

// Parse parses one SELECT statement. Any error is an *Error.
func Parse(sql string) (*Statement, error) { return parse(sql, syntax.Parse) }

// ParseOld is Parse for the statement of a saved proof of format 1 or 2. Where the language has
// changed since, it spells out what the statement meant then.
func ParseOld(sql string) (*Statement, error) {
	statement, err := parse(sql, respell.Parse)
	if err != nil {
		return nil, err
	}
	return &Statement{tree: statement.tree, old: true}, nil
}

func parse(sql string, parser func(string) (*syntax.Statement, error)) (*Statement, error) {
	tree, err := parser(sql)
	if fault, ok := errors.AsType[*Error](err); ok {
		fault.Cause = cmp.Or(fault.Cause, CauseSyntax)
	}
	if err != nil {
		return nil, err
	}
	for _, name := range tree.Datasets {
		if object.CheckDatasetName(strings.ToLower(name.Text)) != nil {
			return nil, syntax.Errorf(sql, name.Span, "no dataset can be named %q", syntax.Shorten(name.Text)).
				WithHint("a name is a letter followed by letters, digits, _ or -")
		}
	}
	return &Statement{tree: tree}, nil
}

// Datasets returns the names of the datasets that the statement reads, in lower case and in the
// order of their first mention. A statement such as SELECT 1 has none.
func (s *Statement) Datasets() []string {
	names := make([]string, len(s.tree.Datasets))
	for n, name := range s.tree.Datasets {
		names[n] = strings.ToLower(name.Text)
	}
	return names
}

// Dataset returns the first of Datasets, or the empty string if there is none.
func (s *Statement) Dataset() string {
	if len(s.tree.Datasets) == 0 {
		return ""
	}
	return s.Datasets()[0]
}

// Parameters returns how many parameters the statement takes: the highest n of any $n.
func (s *Statement) Parameters() int { return s.tree.Parameters }

// MissingDatasetError returns the *Error for when one of the statement's datasets does not
// exist. It suggests the nearest of the known names.
func (s *Statement) MissingDatasetError(name string, known []string) error {
	var at syntax.Span
	if n := slices.Index(s.Datasets(), name); n >= 0 {
		at = s.tree.Datasets[n].Span
	}
	err := syntax.Errorf(s.tree.SQL, at, "there is no dataset %s", name).WithCause(CauseNoDataset)
	if near, ok := bind.Nearest(name, known); ok {
		err.Hint = "did you mean " + near + "?"
	}
	return err
}

// DatasetError is MissingDatasetError for the statement's first dataset.
func (s *Statement) DatasetError(known []string) error {
	return s.MissingDatasetError(s.Dataset(), known)
}
