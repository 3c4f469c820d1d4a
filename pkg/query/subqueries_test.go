package query_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

// outerAndInner has 4,000 outer rows, and 20,000 inner rows in four segments. An inner row has the a of every even outer row.
func outerAndInner(tb testing.TB) catalog {
	return catalog{
		"o": pairs(tb, "o", 4000, func(id int) (int, int) { return id, id % 10 }, "a"),
		"i": pairs(tb, "i", 20_000, func(id int) (int, int) { return id * 7919 % 20_000 * 2, id }, "a"),
	}
}

const hasInner = "EXISTS (SELECT 1 FROM i WHERE i.a = o.a)"

func TestASubqueryLooksManyKeysUpAtOnce(t *testing.T) {
	m := outerAndInner(t)
	inner := &querytest.Prefetching{Source: m["i"]}
	sources := map[string]query.Source{"o": m["o"], "i": inner}
	rows, err := collect(m.plan(t, "SELECT COUNT(*) FROM o WHERE a < 400 AND "+hasInner).RowsFrom(t.Context(), sources, query.RunOptions{}))
	require.NoError(t, err)
	require.Equal(t, []string{"200"}, rows)
	require.Equal(t, 200, inner.Usage.Entries)
	require.Zero(t, inner.Usage.Scans)
	require.Equal(t, 1, inner.RoundTrips)
}

func TestASubqueryLooksUpOnlyKeysThatMayReachIt(t *testing.T) {
	m := outerAndInner(t)
	for sql, want := range map[string]struct{ rows, mostEntries int }{
		"SELECT a FROM o WHERE a % 100 = 0 AND " + hasInner:                      {40, 40},
		"SELECT a FROM o WHERE a % 500 > 0 OR " + hasInner:                       {4000, 8},
		"SELECT a FROM o WHERE CASE WHEN a % 500 = 0 THEN " + hasInner + " END":  {8, 8},
		"SELECT a FROM o WHERE " + hasInner + " LIMIT 1":                         {1, 1},
		"SELECT a FROM o WHERE " + hasInner + " LIMIT 20":                        {20, 100},
		"SELECT a FROM o WHERE " + hasInner + " ORDER BY a DESC LIMIT 20":        {20, 100},
		"SELECT a FROM o WHERE a < 300 AND NOT " + hasInner + " AND " + hasInner: {0, 150},
	} {
		require.Len(t, m.ask(t, sql), want.rows, sql)
		require.LessOrEqual(t, m["i"].Usage.Entries, want.mostEntries, sql)
		require.Zero(t, m["i"].Usage.Scans, sql)
	}
}

func TestASubqueryWithManyKeysReadsAllItsRowsOnce(t *testing.T) {
	m := outerAndInner(t)
	require.Equal(t, []string{"2000"}, m.ask(t, "SELECT COUNT(*) FROM o WHERE "+hasInner))
	require.Equal(t, 20_000, m["i"].Usage.Scanned)
}

// Only a has an index, and its one value has more rows than the budget holds.
func TestASubqueryWithTwoKeysHoldsOnlyTheRowsOfBoth(t *testing.T) {
	m := catalog{
		"o": pairs(t, "o", 10, func(id int) (int, int) { return 1, id }),
		"i": pairs(t, "i", 20_000, func(id int) (int, int) { return 1, id }, "a"),
	}
	rows, err := m.try(t.Context(), "SELECT b FROM o WHERE EXISTS (SELECT 1 FROM i WHERE i.a = o.a AND i.b = o.b)", query.RunOptions{MemoryBytes: 1 << 20})
	require.NoError(t, err)
	require.Len(t, rows, 10)
}

func TestLargeRowsAreTestedInSmallerLots(t *testing.T) {
	large := fixture{name: "o", fields: []object.Field{{Name: "a", Type: object.TypeNumber}, {Name: "s", Type: object.TypeString}}}
	large.layout.SegmentSize = 1000
	for id := range 200 {
		large.rows = append(large.rows, []string{strconv.Itoa(id), strings.Repeat("x", 50_000)})
	}
	m := outerAndInner(t)
	m["o"] = large.source(t)
	inner := &querytest.Prefetching{Source: m["i"]}
	sources := map[string]query.Source{"o": m["o"], "i": inner}
	rows, err := collect(m.plan(t, "SELECT COUNT(*) FROM o WHERE "+hasInner).RowsFrom(t.Context(), sources, query.RunOptions{}))
	require.NoError(t, err)
	require.Equal(t, []string{"100"}, rows)
	require.Equal(t, 3, inner.RoundTrips, "10 MB in lots of 4 MiB")
}

// Rows are tested in lots, and the answer must be that of testing each in turn.
func TestAFaultAmongTestedRowsComesAfterTheRowsBeforeIt(t *testing.T) {
	m := outerAndInner(t)
	failsAt := func(a int) string {
		return fmt.Sprintf("CAST(CASE a WHEN %d THEN 'row %[1]d' ELSE '1' END AS numeric) = 1", a)
	}
	for _, sql := range []string{
		"SELECT a FROM o WHERE " + failsAt(14) + " AND " + hasInner + " AND " + failsAt(18),
		"SELECT a FROM o WHERE " + failsAt(18) + " AND " + hasInner + " AND " + failsAt(14),
		"SELECT a FROM o WHERE " + failsAt(14) + " AND " + hasInner + " AND " + failsAt(13),
	} {
		rows, err := m.try(t.Context(), sql, query.RunOptions{})
		require.ErrorContains(t, err, "row 14", sql)
		require.Equal(t, []string{"0", "2", "4", "6", "8", "10", "12"}, rows, sql)
		require.Equal(t, rows, m.ask(t, sql+" LIMIT 7"), sql)
	}
}

// A saved proof of an earlier release holds the lookups of its writer, which made them one by one.
func TestTheSubqueryOfAnOldProofLooksUpNoKeyAhead(t *testing.T) {
	m := outerAndInner(t)
	statement, err := query.ParseOld("SELECT a FROM o WHERE " + hasInner + " LIMIT 100")
	require.NoError(t, err)
	bound, err := statement.Bind(query.Inputs{Schemas: map[string]*object.Schema{"o": m["o"].Dataset.Schema, "i": m["i"].Dataset.Schema}})
	require.NoError(t, err)
	plan, err := bound.Plan(map[string]query.Dataset{"o": m["o"].Dataset, "i": m["i"].Dataset}, query.PlanOptions{})
	require.NoError(t, err)
	rows, err := collect(plan.RowsFrom(t.Context(), asSources(m), query.RunOptions{}))
	require.NoError(t, err)
	require.Len(t, rows, 100)
	require.Equal(t, 100, m["i"].Usage.Entries)
	require.Equal(t, 1, m["i"].Usage.MostRanges)
	require.Zero(t, m["i"].Usage.Scans)
}
