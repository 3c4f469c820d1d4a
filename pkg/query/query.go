// Package query parses, plans and runs the SQL subset that docs/query.md describes.
//
// Parse yields a Statement, which names a dataset. With a trusted description of
// that dataset it yields a Plan, and with a Source of verified data the Plan
// yields rows. The package verifies nothing and does no networking.
package query

import (
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// MaxBytes is the longest statement.
const MaxBytes = syntax.MaxBytes

// Error is a fault in a statement, with its place. Its Error method gives one line
// and its Caret method an excerpt with the place marked. Both are safe to print
// on a terminal.
type Error = syntax.Error

// Statement is a parsed query. It is immutable.
type Statement struct{ tree *syntax.Select }

// Parse parses one SELECT statement. Any error is an *Error.
func Parse(sql string) (*Statement, error) {
	tree, err := syntax.Parse(sql)
	if err != nil {
		return nil, err
	}
	s := &Statement{tree}
	if object.CheckDatasetName(s.Dataset()) != nil {
		return nil, syntax.Errorf(sql, tree.Dataset.Span, "no dataset can be named %q", syntax.Shorten(tree.Dataset.Text)).
			WithHint("a name is a letter followed by letters, digits, _ or -")
	}
	return s, nil
}

// Dataset returns the name of the dataset that the statement reads, in lower case.
func (s *Statement) Dataset() string { return strings.ToLower(s.tree.Dataset.Text) }

// DatasetError returns the *Error for when the statement's dataset does not exist.
// It suggests the nearest of the known names.
func (s *Statement) DatasetError(known []string) error {
	err := syntax.Errorf(s.tree.SQL, s.tree.Dataset.Span, "there is no dataset %s", s.Dataset())
	if name, ok := nearest(s.Dataset(), known); ok {
		err.Hint = "did you mean " + name + "?"
	}
	return err
}
