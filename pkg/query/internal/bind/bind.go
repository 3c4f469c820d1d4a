// Package bind checks a statement's names and types against the schemas, and turns it into
// a tree of operators. It computes constants, and leaves every other improvement of the
// tree to package optimize.
package bind

import (
	"slices"
	"strings"
	"time"

	"github.com/eveca/eveca/internal/escape"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// Limits on a statement once its WITH queries, aliases and lists are written out in full.
const (
	// MaxParts is the most queries and tables.
	MaxParts = 512
	// MaxNodes is the most values and operations.
	MaxNodes = 1 << 19
	// maxConstantBytes is the most text in all computed constants.
	maxConstantBytes = 16 << 20
	// maxConstantWork bounds, in the units of package work, the computing of constants and patterns.
	// The rest are left to the run, which can be cancelled.
	maxConstantWork = 1 << 25
)

// Inputs are what a statement's names stand for.
type Inputs struct {
	// Schemas has every dataset of the statement, by its name in lower case.
	Schemas    map[string]*object.Schema
	Parameters []Parameter
	Now        time.Time
	// Past is set if the statement is answered as of a past height, where now() has no value.
	Past bool
	// Followed is set if the statement is run again for each new block, where now() would keep changing.
	Followed bool
}

func (i Inputs) hasField(name string) bool {
	for _, schema := range i.Schemas {
		if schema != nil && slices.ContainsFunc(schema.Fields(), func(f object.Field) bool { return strings.EqualFold(f.Name, name) }) {
			return true
		}
	}
	return false
}

// Parameter is the value of one $n. An Untyped one is a string that takes its type from where it stands.
type Parameter struct {
	Value   value.Value
	Untyped bool
}

// Result is a bound statement.
type Result struct {
	engine.Program
	// Names and Types describe the program's columns. A column that is always null has type zero.
	Names []string
	Types []value.Type
	Notes []string
}

type binder struct {
	Inputs
	sql   string
	notes []string
	reads []*engine.Read
	named map[*syntax.NamedQuery]*definition
	// slots is the next free slot.
	slots engine.Slot
	// These count toward the limits.
	parts, nodes, constantBytes int
	constantWork                int64
	// otherSpellings becomes the program's Spellings.
	otherSpellings int
	// guarded is positive inside CASE and COALESCE, where a constant that fails may never be needed.
	guarded int
	// inference is nil unless the statement is being described.
	inference *inference
}

// Bind binds a statement. Any error is a *syntax.Error.
func Bind(statement *syntax.Statement, inputs Inputs) (*Result, error) {
	return bindWith(statement, inputs, nil)
}

func bindWith(statement *syntax.Statement, inputs Inputs, found *inference) (*Result, error) {
	statement, err := statement.Knowing(inputs.hasField)
	if err != nil {
		return nil, err
	}
	b := &binder{Inputs: inputs, sql: statement.SQL, named: map[*syntax.NamedQuery]*definition{}, inference: found}
	r, err := b.query(statement.Query, nil)
	if err != nil {
		return nil, err
	}
	result := &Result{Program: engine.Program{SQL: b.sql, Root: r.node, Columns: r.slots(), Slots: int(b.slots), Spellings: b.otherSpellings}, Notes: b.notes}
	for _, c := range r.columns {
		result.Names, result.Types = append(result.Names, c.name), append(result.Types, value.Held(c.typ))
	}
	return result, nil
}

// placed is any part of a statement.
type placed interface{ Place() syntax.Span }

func (b *binder) errorf(at placed, format string, args ...any) *syntax.Error {
	return syntax.Errorf(b.sql, at.Place(), format, args...)
}

// text returns a part as the statement has it.
func (b *binder) text(of placed) string { return b.sql[of.Place().Offset:][:of.Place().Length] }

// spelling is text, cut short for a message.
func (b *binder) spelling(of placed) string { return syntax.Shorten(b.text(of)) }

func (b *binder) newSlot() engine.Slot {
	b.slots++
	return b.slots - 1
}

func (b *binder) note(text string) {
	const most = 3
	if len(b.notes) < most && !slices.Contains(b.notes, text) {
		b.notes = append(b.notes, escape.Visible(text))
	}
}

// countPart counts one query or table toward MaxParts.
func (b *binder) countPart(at placed) error {
	if b.parts++; b.parts > MaxParts {
		return b.errorf(at, "the statement is past the limit of %d queries and tables", MaxParts)
	}
	return nil
}

// countNodes counts values and operations toward MaxNodes.
func (b *binder) countNodes(at placed, n int) error {
	if b.nodes += n; b.nodes > MaxNodes {
		return b.errorf(at, "written out in full, the statement is past the limit of %d values and operations", MaxNodes)
	}
	return nil
}

// each applies a function to every element, until it fails.
func each[From, To any](list []From, convert func(From) (To, error)) ([]To, error) {
	var results []To
	for _, element := range list {
		result, err := convert(element)
		if err != nil {
			return nil, err
		}
		results = append(results, result)
	}
	return results, nil
}
