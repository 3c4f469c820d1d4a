package grammar

import (
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/eveca/eveca/pkg/query"
)

// Statement is one random statement in both dialects.
type Statement struct {
	SQL, SQLite string
	// Parameters has at least the values that SQL uses.
	Parameters []query.Parameter
	// Ordered is set if SQLite gives the rows in the same order.
	Ordered bool
	columns int
}

// NewStatement returns a random statement over the datasets of any World.
func NewStatement(rng *rand.Rand) Statement {
	g := &generator{rng: rng, tablesLeft: pick(rng, 1, 1, 1, 1, 2, 2, 2, 2, 3, 4), maxDepth: pick(rng, 0, 0, 1, 1, 2)}
	q := g.statement()
	return Statement{q.ours, q.sqlite, g.parameters, q.ordered, len(q.kinds)}
}

// generator makes one statement.
type generator struct {
	rng        *rand.Rand
	parameters []query.Parameter
	// named are the entries of the WITH clause.
	named []namedQuery
	// tablesLeft is about how many more tables it may read, which keeps its joins small.
	tablesLeft int
	maxDepth   int
	aliases    int
}

// depth returns how deep an expression is to be nested.
func (g *generator) depth() int { return g.rng.IntN(g.maxDepth + 1) }

func (g *generator) oneIn(n int) bool { return g.rng.IntN(n) == 0 }

func (g *generator) newAlias() phrase {
	g.aliases++
	return same("t" + strconv.Itoa(g.aliases))
}

// phrase is part of a statement in both dialects.
type phrase struct{ ours, sqlite string }

func same(s string) phrase { return phrase{s, s} }

// fill replaces {0}, {1} and so on in a template. A template that differs between the dialects
// is written "ours => SQLite's".
func fill(template string, parts ...phrase) phrase {
	ours, sqlite, differs := strings.Cut(template, " => ")
	if !differs {
		sqlite = ours
	}
	return phrase{
		fillOne(ours, func(n byte) string { return parts[n].ours }),
		fillOne(sqlite, func(n byte) string { return parts[n].sqlite }),
	}
}

func fillOne(template string, part func(n byte) string) string {
	var filled strings.Builder
	filled.Grow(len(template) + 64)
	for {
		before, after, found := strings.Cut(template, "{")
		if filled.WriteString(before); !found {
			return filled.String()
		}
		filled.WriteString(part(after[0] - '0'))
		template = after[len("0}"):]
	}
}

func joined(separator string, parts []phrase) phrase {
	ours, sqlite := make([]string, len(parts)), make([]string, len(parts))
	for n, part := range parts {
		ours[n], sqlite[n] = part.ours, part.sqlite
	}
	return phrase{strings.Join(ours, separator), strings.Join(sqlite, separator)}
}

// several returns from least to most phrases, with commas between.
func (g *generator) several(least, most int, next func() phrase) phrase {
	parts := make([]phrase, least+g.rng.IntN(most-least+1))
	for n := range parts {
		parts[n] = next()
	}
	return joined(", ", parts)
}

// column is something that an expression can refer to.
type column struct {
	phrase
	kind kind
	// pool has values that the column is likely to have, if any are known.
	pool []string
}

// scope is what an expression can use where it stands.
type scope struct {
	// columns are the query's own, and outer those of the queries around it.
	columns, outer []column
	// identity lists columns that differ between any two rows, unless the rows are identical.
	identity []phrase
	// rows, if set, is the scope of the arguments of aggregates.
	rows       *scope
	subqueries bool
}

// plain returns the scope without outer columns, aggregates or subqueries.
func (s scope) plain() scope { return scope{columns: s.columns} }

// columnOf returns a column of a kind, if the scope has one.
func (g *generator) columnOf(s scope, k kind) (column, bool) {
	from := s.columns
	if len(s.outer) > 0 && g.oneIn(5) {
		from = s.outer
	}
	fitting := make([]int, 0, 16)
	for n := range from {
		if from[n].kind == k {
			fitting = append(fitting, n)
		}
	}
	if len(fitting) == 0 {
		return column{}, false
	}
	// Fields come before stamps, and are taken more often.
	return from[fitting[min(g.rng.IntN(len(fitting)), g.rng.IntN(2*len(fitting)))]], true
}

// anyKind returns a kind that can be selected and compared.
func (g *generator) anyKind() kind {
	return pick(g.rng, number, number, number, number, text, text, instant, instant, boolean)
}

func (g *generator) anyKinds() []kind {
	kinds := make([]kind, pick(g.rng, 1, 1, 2, 2, 3))
	for n := range kinds {
		kinds[n] = g.anyKind()
	}
	return kinds
}
