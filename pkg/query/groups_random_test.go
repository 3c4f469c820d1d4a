package query_test

import (
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

// newGroupedWorld is newWorld with totals. In two worlds of three, some trees have tails or are not exact.
func newGroupedWorld(tb testing.TB, seed int) world {
	tb.Helper()
	rng := rand.New(rand.NewPCG(uint64(seed), 1))
	table := querytest.NewTable(tb, rng, "things")
	table.AddTotals(tb, rng)
	objects := table.Objects(tb, rng, oneOf(rng, 0, 17, 150, 150, 400, 400))
	layout := querytest.Layout{SegmentSize: oneOf(rng, 33, 100, 1000), Exact: allExact}
	if seed%3 > 0 {
		layout.Covered = func(_ query.Tree, n int) int { return oneOf(rng, 0, rng.IntN(n), n, n, n) }
		layout.Exact = func(query.Tree) bool { return rng.IntN(4) > 0 }
	}
	return world{rng, table, objects, querytest.NewSource(tb, table.Schema, table.Indexes, objects, layout)}
}

var aggregateName = regexp.MustCompile(`(COUNT|SUM|AVG|MIN|MAX)\(|DISTINCT`)

// Scans are held against SQLite by the other random tests. Here groups must give the rows of a scan, in its order.
func TestGroupsGiveTheRowsOfAScan(t *testing.T) {
	seen := map[string]int{}
	for seed := range *datasets / 2 {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			w := newGroupedWorld(t, seed)
			plain := querytest.NewSource(t, w.table.Schema, nil, w.objects, querytest.Layout{SegmentSize: 1000})
			for range queriesEach {
				sql := w.table.GroupedQuery(t, w.rng, w.objects)
				w.unsettle()
				want, wantErr := collect(plan(t, sql, plain.Dataset).Rows(t.Context(), plain, query.RunOptions{}))
				p := plan(t, sql, w.source.Dataset)
				got, err := collect(p.Rows(t.Context(), w.source, query.RunOptions{}))
				require.Equal(t, wantErr, err, sql)
				require.Equal(t, want, got, "%s\n%s", sql, p.Explain())
				if w.source.Usage.Groups > 0 && len(got) > 0 {
					tallyGroups(seen, w.source.Usage, sql, strings.Join(got, "\n"), p.Explain().String())
				}
			}
		})
	}
	t.Log(seen)
	features := []string{"totals", "buckets", "keywords", "rows of groups", "paged", "lost midway", "null", "negative", "96 digits", "long string"}
	for _, name := range []string{"COUNT(", "SUM(", "AVG(", "MIN(", "MAX(", "DISTINCT"} {
		features = append(features, name+" from trees alone", name+" from a mix")
	}
	for _, feature := range features {
		require.GreaterOrEqual(t, seen[feature], min(*datasets/16, 10), "queries with groups that exercised %q", feature)
	}
}

// tallyGroups records what one query that used groups exercised.
func tallyGroups(seen map[string]int, usage querytest.Usage, sql, rows, explanation string) {
	features := map[string]bool{
		"totals": usage.Totalled > 0, "buckets": strings.Contains(explanation, "in buckets of"), "keywords": strings.Contains(explanation, "CONTAINS"),
		"rows of groups": usage.Entries > 0, "paged": usage.Cuts > 0, "lost midway": usage.Refused > 0 && usage.Cuts > 0,
		"null": strings.Contains(rows, null), "negative": strings.Contains(rows, "|-"),
		"96 digits": strings.Contains(rows, strings.Repeat("9", 95)), "long string": strings.Contains(rows, strings.Repeat("s", 71)+"a"),
	}
	how := " from trees alone"
	if usage.Entries+usage.Scanned > 0 {
		how = " from a mix"
	}
	for _, name := range aggregateName.FindAllString(sql, -1) {
		features[name+how] = true
	}
	for feature, present := range features {
		if present {
			seen[feature]++
		}
	}
}
