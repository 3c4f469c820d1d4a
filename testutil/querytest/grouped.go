package querytest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
)

// timeKeys are expressions by which a time can be grouped.
var timeKeys = []string{
	"date_trunc('day', %s)", "date_trunc('week', %s)", "date_trunc('second', %s)", "date_trunc('quarter', %s)", "date_trunc('century', %s)",
	"date_trunc('millisecond', %s)", "%s::date", "date(%s)", "extract(hour FROM %s)", "extract(year FROM %s)", "extract(dow FROM %s)",
	"extract(second FROM %s)", "to_char(%s, 'YYYY-MM')", "to_char(%s, 'YYYY-MM-DD')", "to_char(%s, 'MM SS')",
	"date_bin('5 seconds', %s)", "date_bin('8 seconds', %s, '0001-01-01')", "date_bin('2 days', %s, '2001-01-31')",
	"date_trunc('week', %[1]s), date_trunc('month', %[1]s)",
}

// AddTotals gives each index the totals of some of the table's numbers.
func (t *Table) AddTotals(tb testing.TB, rng *rand.Rand) {
	tb.Helper()
	var numbers []string
	for _, c := range t.columns {
		if c.kind <= wide {
			numbers = append(numbers, c.name)
		}
	}
	for n, index := range t.Indexes {
		var err error
		t.Indexes[n], err = index.WithTotals(numbers[:min(len(numbers), pick(rng, 0, 1, 2, 2, 3, object.MaxIndexTotals))]...)
		require.NoError(tb, err)
	}
}

// GroupedQuery returns a random aggregate, GROUP BY or DISTINCT, mostly in a shape that the groups
// of one index can serve. It is only in this project's dialect, to be held against a scan.
func (t *Table) GroupedQuery(tb testing.TB, rng *rand.Rand, objects []object.Object) string {
	tb.Helper()
	g := &generator{Table: t, tb: tb, rng: rng, objects: objects}
	if len(t.Indexes) == 0 {
		return t.Query(tb, rng, objects).SQL
	}
	index := pick(rng, t.Indexes...)
	keys, tests := g.grouping(index)
	from := " FROM " + t.Schema.Dataset()
	if len(tests) > 0 {
		from += " WHERE (" + strings.Join(tests, ") AND (") + ")"
	}
	list, calls := strings.Join(keys, ", "), g.totals(index)
	all := strings.Join(append(slices.Clip(keys), calls...), ", ")
	switch {
	case len(keys) == 0:
		return "SELECT " + all + from
	case g.oneIn(5):
		return "SELECT DISTINCT " + list + from + pick(rng, "", "", " LIMIT 3", " ORDER BY 1", " ORDER BY "+list)
	case g.oneIn(10):
		return "SELECT COUNT(*) FROM (SELECT DISTINCT " + list + from + ") AS d"
	}
	return "SELECT " + all + from + " GROUP BY " + list + pick(rng, "", "", " HAVING COUNT(*) > 2", " ORDER BY "+calls[0]+" DESC LIMIT 3")
}

// grouping fixes the first fields of an index, groups by the next, and may test one more.
func (g *generator) grouping(index *object.Index) (keys, tests []string) {
	columns := index.Columns()
	grouped := min(g.rng.IntN(len(columns)+2), len(columns))
	fixed := g.rng.IntN(grouped+1) / pick(g.rng, 1, 2)
	for n, id := range columns {
		c := g.column(id)
		if n < fixed || c.kind == words {
			tests = append(tests, g.equality(c).ours)
		} else if n <= grouped && g.oneIn(3) {
			tests = append(tests, g.predicate(c).ours)
		}
		switch name := quotedName(c); {
		case c.kind == words || n >= grouped || n < fixed && g.oneIn(2):
		case c.kind == instant && !g.oneIn(4):
			keys = append(keys, fmt.Sprintf(pick(g.rng, timeKeys...), name))
		case c.kind == text && g.oneIn(4):
			keys = append(keys, "lower("+name+")")
		default:
			keys = append(keys, name)
		}
	}
	if g.oneIn(8) {
		tests = append(tests, g.predicate(pick(g.rng, g.columns[g.fields:]...)).ours)
	}
	return sample(g.rng, keys, len(keys)), tests
}

// totals returns some aggregates, mostly of an index's totals.
func (g *generator) totals(index *object.Index) (calls []string) {
	first := g.column(index.Columns()[0])
	for range 1 + g.rng.IntN(3) {
		call := "COUNT(*)"
		switch {
		case index.TotalsCount() > 0 && !g.oneIn(4):
			call = pick(g.rng, "COUNT", "SUM", "AVG", "MIN", "MAX") + "(" + quotedName(g.column(pick(g.rng, index.Totals()...))) + ")"
		case first.kind != words && g.oneIn(3):
			call = pick(g.rng, "COUNT(", "COUNT(DISTINCT ", "MAX(") + quotedName(first) + ")"
		}
		if g.oneIn(12) {
			call += " FILTER (WHERE " + g.predicate(first).ours + ")"
		}
		calls = append(calls, call)
	}
	return calls
}

func quotedName(c column) string { return `"` + strings.ReplaceAll(c.name, `"`, `""`) + `"` }
