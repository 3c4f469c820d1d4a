package querytest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/eveca/eveca/pkg/object"
)

// Query is one random query, in this project's dialect and in SQLite's.
type Query struct {
	SQL    string
	sqlite string
	// kinds says how to read each column of SQLite's answer.
	kinds []kind
}

// phrase is part of a query in both dialects.
type phrase struct{ ours, sqlite string }

// phrasef fills one format with phrases, for each dialect.
func phrasef(format string, parts ...phrase) phrase {
	ours, sqlite := make([]any, len(parts)), make([]any, len(parts))
	for n, part := range parts {
		ours[n], sqlite[n] = part.ours, part.sqlite
	}
	return phrase{fmt.Sprintf(format, ours...), fmt.Sprintf(format, sqlite...)}
}

func same(text string) phrase { return phrase{text, text} }

func joined(separator string, parts []phrase) phrase {
	return phrasef(strings.Join(slices.Repeat([]string{"%s"}, len(parts)), separator), parts...)
}

// generator makes one query.
type generator struct {
	*Table
	tb      testing.TB
	rng     *rand.Rand
	objects []object.Object
	// next is the column of an index that follows those that the condition fixes.
	next *column
}

// Query returns a random query. The dataset's objects supply some of its values,
// so that conditions often match.
func (t *Table) Query(tb testing.TB, rng *rand.Rand, objects []object.Object) Query {
	tb.Helper()
	g := &generator{Table: t, tb: tb, rng: rng, objects: objects}
	rest := phrase{" FROM " + g.anyCase(t.Schema.Dataset()), " FROM objects"}
	if !g.oneIn(8) {
		rest = phrasef("%s WHERE %s", rest, g.where())
	}
	var list phrase
	var kinds []kind
	if g.oneIn(3) {
		list, kinds = g.aggregates()
		rest = phrasef("%s%s", rest, same(pick(rng, "", "", "", "", "", "", "", "", " LIMIT 1", " LIMIT 0")))
	} else {
		list, kinds = g.selection()
		rest = phrasef("%s%s%s", rest, g.order(), g.limit())
	}
	whole := phrasef("%s %s%s%s", same(g.anyCase("SELECT")), list, rest, same(pick(rng, "", "", ";")))
	return Query{whole.ours, whole.sqlite, kinds}
}

func (g *generator) oneIn(n int) bool { return g.rng.IntN(n) == 0 }

func (g *generator) anyCase(word string) string {
	return pick(g.rng, word, word, strings.ToLower(word), strings.ToUpper(word))
}

func (g *generator) name(c column) phrase {
	ours := g.anyCase(c.name)
	if c.name == "from" || strings.Contains(ours, " ") || g.oneIn(6) {
		ours = `"` + strings.ReplaceAll(ours, `"`, `""`) + `"`
	}
	return phrase{ours, sqliteName(c)}
}

func (g *generator) selection() (phrase, []kind) {
	star := g.oneIn(3)
	columns := g.columns[:g.fields]
	if !star {
		columns = append(sample(g.rng, g.columns, g.rng.IntN(3)), g.column(object.ColumnID))
	}
	var names []phrase
	var kinds []kind
	for _, c := range columns {
		names, kinds = append(names, g.name(c)), append(kinds, c.kind)
	}
	list := joined(", ", names)
	if star {
		list.ours = "*"
	}
	return list, kinds
}

func (g *generator) aggregates() (phrase, []kind) {
	var list []phrase
	var kinds []kind
	for range pick(g.rng, 1, 1, 1, 2, 3) {
		c := g.sortColumn()
		function := pick(g.rng, "*", "*", "*", "COUNT", "SUM", "SUM", "MIN", "MIN", "MAX", "MAX")
		item, k := phrasef(g.anyCase(function)+"(%s)", g.name(c)), c.kind
		switch {
		case function == "COUNT":
			k = small
		case function == "*" || function == "SUM" && c.kind > wide:
			item, k = same("COUNT(*)"), small
		case function == "SUM" && c.kind == wide:
			item.sqlite = "group_concat(" + sqliteName(c) + ", '" + termSeparator + "')"
		}
		list, kinds = append(list, item), append(kinds, k)
	}
	return joined(", ", list), kinds
}

// sortColumn returns a column that has an order: often one that an index gives.
func (g *generator) sortColumn() column {
	c := g.anyColumn(g.rng)
	switch {
	case g.next != nil && !g.oneIn(3):
		c = *g.next
	case len(g.Indexes) > 0 && g.oneIn(2):
		c = g.column(pick(g.rng, g.Indexes...).Columns()[0])
	}
	if c.kind == words {
		return pick(g.rng, g.columns[g.fields:]...)
	}
	return c
}

func (g *generator) order() phrase {
	byID := sqliteName(g.column(object.ColumnID))
	if g.oneIn(3) {
		return phrase{"", " ORDER BY " + byID}
	}
	order := phrasef(" ORDER BY %s"+pick(g.rng, "", " ASC", " DESC", " desc"), g.name(g.sortColumn()))
	order.sqlite += ", " + byID
	return order
}

func (g *generator) limit() phrase {
	if g.oneIn(3) {
		return same("")
	}
	limit := fmt.Sprint(" LIMIT ", pick(g.rng, 0, 1, 1, 1, 2, 2, 3, 3, 5, 5, 10, 10, 17, 40, 1000))
	if g.oneIn(6) {
		limit += fmt.Sprint(" OFFSET ", g.rng.IntN(8))
	}
	return same(limit)
}
