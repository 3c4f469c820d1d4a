package query_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

func allExact(query.Tree) bool { return true }

func hashOf(n int) string { return fmt.Sprintf("0x%040x", 0xabc0+n) }

// changes has 8,000 changes to the balances of 5 addresses in 3 denoms, over 8 days and 4 segments.
// One memo in a hundred is too long for a key.
func changes(indexes ...string) fixture {
	f := fixture{
		fields: []object.Field{
			{Name: "address", Type: object.TypeString}, {Name: "denom", Type: object.TypeString}, {Name: "amount", Type: object.TypeNumber},
			{Name: "at", Type: object.TypeTime}, {Name: "memo", Type: object.TypeString},
		},
		indexes: indexes, layout: querytest.Layout{SegmentSize: 2000, Exact: allExact},
	}
	for n := range 8000 {
		at, memo := time.Date(2020, time.March, 1+n/1000, 0, n%1000, 0, 0, time.UTC), "gift"
		if n%100 == 0 {
			memo = strings.Repeat("m", object.StringKeyBytes) + fmt.Sprint(n%3)
		}
		f.rows = append(f.rows, []string{hashOf(n * 3 % 5), fmt.Sprint("coin", 2-n%3), fmt.Sprint(n*n%1009-400, ".5"), at.Format(time.RFC3339), memo})
	}
	return f
}

func names() fixture {
	return fixture{
		name: "names", fields: []object.Field{{Name: "address", Type: object.TypeString}, {Name: "name", Type: object.TypeString}},
		rows:   [][]string{{hashOf(1), "ann"}, {hashOf(2), "bob"}, {hashOf(2), "bobby"}, {hashOf(9), "nobody"}},
		layout: querytest.Layout{SegmentSize: 100, Exact: allExact},
	}
}

func TestGroupsFetchNoRows(t *testing.T) {
	trees := catalog{"t": changes("address,denom,_height+amount", "denom,address,_height+amount", "at+amount", "denom,at", "address").source(t), "names": names().source(t)}
	scans := catalog{"t": changes().source(t), "names": trees["names"]}
	owner := "address = '0x" + strings.ToUpper(hashOf(2))[2:] + "'"
	for _, sql := range []string{
		"SELECT SUM(amount), AVG(amount), MIN(amount), MAX(amount), COUNT(amount), COUNT(*) FROM t",
		"SELECT MIN(amount) FROM t WHERE at BETWEEN '2020-03-02' AND '2020-03-06'",
		"SELECT SUM(amount) FROM t WHERE at::date = '2020-03-03'",
		"SELECT SUM(amount) FROM t WHERE " + owner + " AND denom = 'coin1' AND _height <= 555",
		"SELECT denom, SUM(amount) FROM t WHERE " + owner + " AND _height <= 555 GROUP BY denom",
		"SELECT address, SUM(amount) FROM t WHERE denom = 'coin1' GROUP BY address ORDER BY SUM(amount) DESC LIMIT 3",
		"SELECT address, SUM(amount) FROM t WHERE denom = 'coin1' AND _height < 333 GROUP BY address",
		"SELECT date_trunc('day', at), SUM(amount) FROM t GROUP BY 1 HAVING COUNT(*) > 1",
		"SELECT denom, at::date, COUNT(*) FROM t WHERE at >= '2020-03-02 06:00' GROUP BY 1, 2",
		"SELECT day, AVG(amount) FROM (SELECT date(at) AS day, amount FROM t) AS d GROUP BY day",
		"SELECT SUM(amount) FILTER (WHERE denom = 'coin0'), COUNT(DISTINCT address) FROM t",
		"SELECT DISTINCT address FROM t",
		"SELECT DISTINCT denom FROM t ORDER BY 1 DESC",
		"SELECT name, total FROM names JOIN (SELECT address, SUM(amount) AS total FROM t GROUP BY 1) AS s USING (address)",
		"SELECT name, SUM(amount), COUNT(*) FROM names LEFT JOIN t USING (address) GROUP BY name",
		"SELECT name, (SELECT AVG(amount) FROM t WHERE t.address = names.address) FROM names",
		"SELECT name FROM names WHERE (SELECT SUM(amount) FROM t) > 0",
		"SELECT COUNT(*) FROM t AS a JOIN t AS b USING (address) WHERE a.denom = 'coin0' AND a._height < 9 AND b.denom = 'coin1'",
	} {
		want := scans.ask(t, sql)
		require.NotEmpty(t, want, sql)
		require.Equal(t, want, trees.ask(t, sql), sql)
		usage := trees["t"].Usage
		require.Zero(t, usage.Entries+usage.Scanned, "%s\n%s", sql, trees.plan(t, sql).Explain())
		require.Positive(t, usage.Groups, sql)
	}
}

func TestOnlyLongStringsAreGroupedFromTheirRows(t *testing.T) {
	const sql = "SELECT right(memo, 2), SUM(amount) FROM t GROUP BY memo"
	source := changes("memo+amount").source(t)
	require.Equal(t, ask(t, changes().source(t), sql), ask(t, source, sql))
	require.Equal(t, [2]int{80, 0}, [2]int{source.Usage.Entries, source.Usage.Scanned})
}

func TestTotalsComeOnlyFromExactDigests(t *testing.T) {
	f := changes("denom+amount")
	f.layout.Exact = func(tree query.Tree) bool { return tree.Segment != 3 }
	source := f.source(t)
	ask(t, source, "SELECT denom, SUM(amount) FROM t GROUP BY denom")
	require.Equal(t, [2]int{9, 2000}, [2]int{source.Usage.Totalled, source.Usage.Scanned})
	ask(t, source, "SELECT denom, COUNT(*) FROM t GROUP BY denom")
	require.Equal(t, [3]int{12, 0, 0}, [3]int{source.Usage.Groups, source.Usage.Totalled, source.Usage.Scanned})

	run(t, planWith(t, "SELECT denom, COUNT(*) FROM t GROUP BY denom", source.Dataset, query.PlanOptions{CountRows: true}), source)
	require.Equal(t, 8000, source.Usage.Scanned)
}

func TestAFewRowsArePreferredToManyGroups(t *testing.T) {
	source := changes("amount,denom", "denom", "at,denom").source(t)
	for _, sql := range []string{"SELECT amount, COUNT(*) FROM t WHERE denom = 'coin9' GROUP BY 1", "SELECT at::date, denom, COUNT(*) FROM t GROUP BY 1, 2"} {
		ask(t, source, sql)
		require.Zero(t, source.Usage.GroupPages, sql)
	}
}

func TestTheGroupsOfAllSegmentsTakeOneRoundTrip(t *testing.T) {
	source := &querytest.Prefetching{Source: changes("denom+amount").source(t)}
	run(t, plan(t, "SELECT denom, SUM(amount) FROM t GROUP BY denom", source.Dataset), source)
	require.Equal(t, [2]int{4, 1}, [2]int{source.Usage.GroupPages, source.RoundTrips})
}

func TestGroupsStayWithinTheMemoryBudget(t *testing.T) {
	m := catalog{"t": changes("at").source(t)}
	m["t"].PageSize = 100
	_, err := m.try(t.Context(), "SELECT at, COUNT(*) FROM t GROUP BY at", query.RunOptions{MemoryBytes: 50_000})
	require.ErrorContains(t, err, "grouping needs more than the memory budget")
	require.Less(t, m["t"].Usage.Groups, 1000)

	// Groups that cannot be sorted in memory give way to the rows.
	rows, err := m.try(t.Context(), "SELECT DISTINCT at FROM t LIMIT 2", query.RunOptions{SortBytes: 50_000})
	require.NoError(t, err)
	require.Equal(t, []string{"2020-03-01T00:00:00Z", "2020-03-01T00:01:00Z"}, rows)
	require.Equal(t, 2, m["t"].Usage.Scanned)
}

func TestExplainShowsGroups(t *testing.T) {
	d := changes("denom,at+amount").source(t).Dataset
	require.Equal(t, `dataset   t
plan      group by date(at)
            read 1 of t
read 1    segments 0-3 (8000 objects): take counts and totals from the index's tree
  index   denom,at (totals amount)
  range   denom = 'coin0'
  groups  denom, at in buckets of 1 day
  filter  none`, plan(t, "SELECT date(at), SUM(amount) FROM t WHERE denom = 'coin0' GROUP BY 1", d).Explain().String())
}

func TestSuggestedTotalsSpareTheRows(t *testing.T) {
	d := changes("at").source(t).Dataset
	for sql, want := range map[string]string{
		"SELECT SUM(amount) FROM t":                                                       "_time --total amount",
		"SELECT AVG(amount), MAX(_height) FROM t WHERE at > '2020-03-02'":                 "at --total _height --total amount",
		"SELECT denom, COUNT(*) FROM t GROUP BY denom":                                    "denom",
		"SELECT at::date, denom, SUM(amount) FROM t WHERE address = 'a' GROUP BY 1, 2":    "address,denom,at --total amount",
		"SELECT denom, SUM(amount) FROM t WHERE address = 'a' AND _height < 9 GROUP BY 1": "address,denom,_height --total amount",
		"SELECT MAX(amount) FROM t":                                                       "amount",
	} {
		require.Equal(t, "evecad tx dataset add-index t "+want, plan(t, sql, d).Suggestion(), sql)
		source := changes(strings.ReplaceAll(want, " --total ", "+")).source(t)
		require.Zero(t, plan(t, sql, source.Dataset).Unindexed(), sql)
		require.Empty(t, plan(t, sql, source.Dataset).Suggestion(), sql)
	}
	require.Empty(t, plan(t, "SELECT denom, SUM(amount * 2) FROM t GROUP BY denom", d).Suggestion())
}
