package query_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

// pairs is a dataset of the numbers a and b. One that is negative stands for null.
func pairs(tb testing.TB, name string, rows int, cells func(id int) (a, b int), indexes ...string) *querytest.Source {
	return pairsIn(tb, name, rows, 5000, cells, indexes...)
}

func pairsIn(tb testing.TB, name string, rows, segmentSize int, cells func(id int) (a, b int), indexes ...string) *querytest.Source {
	f := fixture{
		name: name, fields: []object.Field{{Name: "a", Type: object.TypeNumber}, {Name: "b", Type: object.TypeNumber}},
		indexes: indexes, layout: querytest.Layout{SegmentSize: segmentSize},
	}
	text := func(n int) string {
		if n < 0 {
			return null
		}
		return strconv.Itoa(n)
	}
	for id := range rows {
		a, b := cells(id)
		f.rows = append(f.rows, []string{text(a), text(b)})
	}
	return f.source(tb)
}

// askIn is ask with the joins in given orders.
func (m catalog) askIn(tb testing.TB, sql string, orders query.JoinOrders) []string {
	tb.Helper()
	p, err := m.prepareWith(sql, query.PlanOptions{JoinOrders: orders})
	require.NoError(tb, err, sql)
	rows, err := collect(p.RowsFrom(tb.Context(), asSources(m), query.RunOptions{}))
	require.NoError(tb, err, sql)
	return rows
}

func TestTablesWithNoEqualityAreNotJoinedFirst(t *testing.T) {
	same := func(id int) (int, int) { return id, id }
	m := catalog{
		"orders": pairs(t, "orders", 6000, same), "part": pairs(t, "part", 6000, same),
		"lineitem": pairs(t, "lineitem", 9000, func(id int) (int, int) { return id * 7 % 6000, id * 11 % 6000 }),
	}
	const items = "SELECT o._id, p._id, l._id FROM "
	const sql = items + "orders o, part p, lineitem l WHERE l.a = o.a AND l.b = p.a"
	want := m.ask(t, items+"lineitem l JOIN orders o ON l.a = o.a JOIN part p ON l.b = p.a ORDER BY 1, 2, 3")
	require.Len(t, want, 9000)
	require.Equal(t, want, m.ask(t, sql))
	require.Equal(t, want[5:8], m.ask(t, sql+" LIMIT 3 OFFSET 5"))
	require.Contains(t, m.plan(t, sql).Explain().String(), "put the rows in the order of the join as written")
}

func TestAChainOfManyTablesInAnyWrittenOrder(t *testing.T) {
	m := catalog{"t": pairs(t, "t", 10, func(id int) (int, int) { return id, (id + 1) % 10 })}
	rng := rand.New(rand.NewPCG(1, 0))
	for _, size := range []int{17, 17, 17, 64} {
		var tables, links []string
		for _, n := range rng.Perm(size) {
			if tables = append(tables, fmt.Sprint("t t", n)); n > 0 {
				links = append(links, fmt.Sprintf("t%d.b = t%d.a", n-1, n))
			}
		}
		sql := fmt.Sprintf("SELECT t%d.a FROM %s WHERE %s", size-1, strings.Join(tables, ", "), strings.Join(links, " AND "))
		require.Len(t, m.ask(t, sql), 10)
		require.Equal(t, []string{strconv.Itoa((size + 1) % 10)}, m.ask(t, sql+" AND t0.a = 2"))
	}
}

func TestTheSelectiveTableIsReadFirstWhereverItIsWritten(t *testing.T) {
	m := catalog{
		"sales":  pairs(t, "sales", 10_000, func(id int) (int, int) { return id % 2000, id }, "a"),
		"buyers": pairs(t, "buyers", 2000, func(id int) (int, int) { return id, id % 500 }, "a", "b"),
		"towns":  pairs(t, "towns", 500, func(id int) (int, int) { return id, id }, "a", "b"),
	}
	require.Len(t, m.ask(t, "SELECT s.b FROM sales s JOIN buyers u ON s.a = u.a JOIN towns w ON u.b = w.a WHERE w.b = 7"), 20)
	for name, entries := range map[string]int{"sales": 20, "buyers": 4, "towns": 1} {
		assert.Equal(t, [2]int{entries, 0}, [2]int{m[name].Usage.Entries, m[name].Usage.Scanned}, name)
	}
}

// The reference hides the condition in a CASE, from which the planner draws no key, and keeps the written order.
func TestEveryJoinOrderGivesTheRowsAsWritten(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	random := func(int) (int, int) { return rng.IntN(4) - 1, rng.IntN(4) - 1 }
	m := catalog{"t": pairs(t, "t", 7, random, "a", "b"), "u": pairs(t, "u", 5, random)}
	column := func() string { return oneOf(rng, "w", "x", "y", "z") + oneOf(rng, ".a", ".b") }
	withRows := 0
	for range 400 {
		var tests []string
		for range 1 + rng.IntN(3) {
			form := oneOf(rng, "{0} = {1}", "{0} = {1}", "{0} < {1}", "({0} = {1} OR {2} = {1})", "({0} = {1} OR {2} = {3})",
				"({0} = {1} AND {2} = 1 OR {1} = {0} AND {3} > 0)", "({0} = {1} OR {0} = {1} AND {2} IS NULL)", "({0} = 1 AND {1} = 2 OR {0} = 0 AND {2} = 1)")
			tests = append(tests, strings.NewReplacer("{0}", column(), "{1}", column(), "{2}", column(), "{3}", column()).Replace(form))
		}
		last := oneOf(rng, "CROSS JOIN u z WHERE", "JOIN u z ON", "LEFT JOIN t z ON", "RIGHT JOIN u z ON", "FULL JOIN t z ON")
		start := "SELECT " + oneOf(rng, "w._id, x._id, y._id, z._id", "COUNT(*), SUM(w.a)", "string_agg(x._id::text, '')") + " FROM t w CROSS JOIN u x CROSS JOIN t y " + last + " "
		condition, limit := strings.Join(tests, " AND "), oneOf(rng, "", "", " LIMIT 7")
		want := m.askIn(t, start+"CASE WHEN "+condition+" THEN true END"+limit, query.JoinOrders{})
		withRows += min(len(want)/2, 1)

		sql := start + condition + limit
		require.Equal(t, want, m.ask(t, sql), sql)
		orders := query.JoinOrders{strings.Index(sql, "CROSS JOIN t y"): rng.Perm(3), strings.Index(sql, last): rng.Perm(4)}
		require.Equal(t, want, m.askIn(t, sql, orders), "%s\n%v", sql, orders)
	}
	require.Greater(t, withRows, 80)
}

// An order may come from a file.
func TestAnOrderThatIsNoPermutationIsIgnored(t *testing.T) {
	m := catalog{"t": pairs(t, "t", 3, func(id int) (int, int) { return id, id })}
	const sql = "SELECT * FROM t x, t y, t z"
	for _, order := range [][]int{{}, {0, 1}, {0, 1, 1}, {0, 1, 3}, {-1, 0, 2}, {0, 1, 2, 3}} {
		require.Equal(t, m.ask(t, sql), m.askIn(t, sql, query.JoinOrders{strings.LastIndex(sql, ","): order}))
	}
}

func TestAJoinOnEitherOfTwoFieldsLooksBothUp(t *testing.T) {
	m := catalog{
		"transfers": pairs(t, "transfers", 10_000, func(id int) (int, int) { return id, id * 3 % 10_000 }, "a", "b"),
		"watched":   pairs(t, "watched", 3, func(id int) (int, int) { return id * 30, 0 }),
	}
	want := []string{"0|0", "30|10", "30|30", "60|20", "60|60"}
	for _, on := range []string{"t.a = w.a OR t.b = w.a", "w.a IN (t.a, t.b)", "t.a = w.a AND w.b = 0 OR t.b = w.a AND t.a < 99"} {
		require.Equal(t, want, m.ask(t, "SELECT w.a, t._id FROM watched w JOIN transfers t ON "+on), on)
		require.Equal(t, [2]int{6, 0}, [2]int{m["transfers"].Usage.Entries, m["transfers"].Usage.Scanned}, on)
	}
	// Every pair of these would be past the limit.
	require.Equal(t, []string{"19998"}, m.ask(t, "SELECT COUNT(*) FROM transfers x JOIN transfers y ON x.a = y.a OR x.b = y.a"))
	require.Equal(t, []string{"15"}, m.ask(t, "SELECT COUNT(*) FROM transfers x, transfers y WHERE x.a = y.a AND x.b < 10 OR y.a = x.a AND y.b > 9994"))
}
