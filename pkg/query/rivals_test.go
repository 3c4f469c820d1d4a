package query_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

// Each statement is held against the better of the two indexes by itself, and against the bytes
// of counting each of its two conditions.
func TestTwoIndexedFieldsCostAtMostTwiceTheBetterIndexAndTheCounts(t *testing.T) {
	// Three in four of the values of a are 0.
	cells := func(id int) (int, int) { return id * max(id%4-2, 0), id * 7919 % 20_000 }
	both := pairs(t, "t", 20_000, cells, "a", "b")
	bytesWith := func(sql string, indexes ...int) (rows []string, bytes int) {
		both.Usage = querytest.Usage{}
		rows = run(t, plan(t, sql, withIndexes(both.Dataset, indexes)), both)
		require.Zero(t, both.Usage.Scans, sql)
		return rows, both.Usage.ProofBytes
	}
	for _, tests := range [][2]string{
		{"a > 19900", "b > 100"},
		{"a >= 0", "b > 19930"},
		{"a BETWEEN 0 AND 19000", "b < 70"},
		{"a > 19900", "b BETWEEN 10 AND 19000"},
		{"a = 0", "b < 70"},
		{"a IN (0, 3, 7)", "b BETWEEN 500 AND 600"},
		{"a = 0", "b = 7919"},
		{"a = 19003", "b > 5"},
		{"a > 9000", "b > 17000"},
	} {
		_, countA := bytesWith("SELECT COUNT(*) FROM t WHERE "+tests[0], 0)
		_, countB := bytesWith("SELECT COUNT(*) FROM t WHERE "+tests[1], 1)
		where := " FROM t WHERE " + tests[0] + " AND " + tests[1]
		for _, sql := range []string{"SELECT *" + where, "SELECT COUNT(*), SUM(b)" + where, "SELECT *" + where + " LIMIT 5", "SELECT *" + where + " ORDER BY b LIMIT 5"} {
			want, byA := bytesWith(sql, 0)
			_, byB := bytesWith(sql, 1)
			got, used := bytesWith(sql, 0, 1)
			require.Equal(t, want, got, sql)
			assert.LessOrEqual(t, used, 2*min(byA, byB)+countA+countB, "%s\nby a %d, by b %d, counts %d", sql, byA, byB, countA+countB)
		}
	}
}

func TestWhenCountsAreAsked(t *testing.T) {
	f := orders("amount", "category")
	f.layout.SegmentSize = 200
	source := f.source(t)
	const sql = "SELECT _id FROM t WHERE category > 'c0' AND amount < 9"
	want := ask(t, orders().source(t), sql)

	t.Run("all at once", func(t *testing.T) {
		overlapping := &querytest.Prefetching{Source: source}
		require.Equal(t, want, run(t, plan(t, sql, source.Dataset), overlapping))
		require.Equal(t, 2, overlapping.RoundTrips)
		require.Contains(t, plan(t, sql, source.Dataset).Explain().String(), "if a count shows that it fetches less")
	})
	t.Run("not for a rare value", func(t *testing.T) {
		ask(t, source, "SELECT _id FROM t WHERE category > 'c0' AND amount = 9")
		require.Zero(t, source.Usage.Counts)
	})
	t.Run("an index that nobody serves is passed over", func(t *testing.T) {
		for lost := range 2 {
			source.Fail = func(tree query.Tree) error { return map[int]error{lost: query.ErrUnavailable}[tree.Index] }
			require.Equal(t, want, ask(t, source, sql))
			require.Zero(t, source.Usage.Scans)
		}
	})
}

// listsOfKeys has 20,000 rows t in one segment, with 100 values of a and 2,000 of b, and a dataset that lists each.
func listsOfKeys(tb testing.TB) catalog {
	return catalog{
		"t":  pairsIn(tb, "t", 20_000, 20_000, func(id int) (int, int) { return id % 100, id * 7919 % 2000 }, "a", "b"),
		"ka": pairs(tb, "ka", 100, func(id int) (int, int) { return id, 0 }),
		"kb": pairs(tb, "kb", 2000, func(id int) (int, int) { return id, id % 16 }),
	}
}

func TestOfTwoListsOfKeysTheOneThatFindsLessIsLookedUp(t *testing.T) {
	m := listsOfKeys(t)
	const sql = "SELECT COUNT(*) FROM t WHERE a IN (SELECT a FROM ka) AND b IN (SELECT a FROM kb WHERE b = 0)"
	require.Equal(t, []string{"1250"}, m.ask(t, sql))
	require.Zero(t, m["t"].Usage.Scans)
	require.Less(t, m["t"].Usage.Entries, 2*1250)
}

func TestManyKeysAreNotLookedUpIfAnotherIndexFindsFewerRows(t *testing.T) {
	m := listsOfKeys(t)
	require.Equal(t, []string{"400"}, m.ask(t, "SELECT COUNT(*) FROM t WHERE a >= 98 AND b IN (SELECT a FROM kb)"))
	require.Equal(t, querytest.Usage{Counts: 1, Pages: 1, Entries: 400, MostRanges: 1, ProofBytes: m["t"].Usage.ProofBytes}, m["t"].Usage)
}
