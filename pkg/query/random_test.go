package query_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

var datasets = flag.Int("datasets", 160, "how many random datasets to query")

const queriesEach = 40

// world is one random dataset, served through real trees and held by SQLite.
type world struct {
	rng     *rand.Rand
	table   *querytest.Table
	objects []object.Object
	source  *querytest.Source
}

func oneOf[T any](rng *rand.Rand, from ...T) T { return from[rng.IntN(len(from))] }

func newWorld(tb testing.TB, seed int) world {
	tb.Helper()
	rng := rand.New(rand.NewPCG(uint64(seed), 0))
	table := querytest.NewTable(tb, rng, oneOf(rng, "things", "eth-logs", "a--b_1"))
	objects := table.Objects(tb, rng, oneOf(rng, 0, 1, 17, 60, 60, 150, 150, 300))
	layout := querytest.Layout{SegmentSize: oneOf(rng, 7, 33, 50, 100, 1000)}
	if rng.IntN(3) > 0 {
		layout.Covered = func(_ query.Tree, n int) int { return oneOf(rng, 0, rng.IntN(n), rng.IntN(n), n, n, n) }
	}
	return world{rng, table, objects, querytest.NewSource(tb, table.Schema, table.Indexes, objects, layout)}
}

func TestRandomQueriesAgreeWithSQLite(t *testing.T) {
	seen, tempDir := map[string]int{}, t.TempDir()
	for seed := range *datasets {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			w := newWorld(t, seed)
			oracle := querytest.NewOracle(t, w.table, w.objects)
			for range queriesEach {
				q := w.table.Query(t, w.rng, w.objects)
				w.unsettle()
				plan := planWith(t, q.SQL, w.source.Dataset, query.PlanOptions{CountRows: w.rng.IntN(8) == 0})
				var got []string
				options := query.RunOptions{TempDir: tempDir, SortBytes: oneOf(w.rng, 0, 0, 0, 1000)}
				for row, err := range plan.Rows(t.Context(), w.source, options) {
					require.NoError(t, err, q.SQL)
					got = append(got, querytest.Spell(row))
				}
				if want := oracle.Answer(t, q); !slices.Equal(want, got) {
					require.Equal(t, want, got, "%s\n%s", q.SQL, plan.Explain())
				}
				if w.source.Usage.Refused == 0 {
					require.LessOrEqual(t, uint64(w.source.Usage.Scanned), plan.Unindexed()+plan.Tail(), q.SQL)
				}
				if len(got) > 0 {
					w.tally(seen, plan.Explain())
				}
			}
		})
	}
	t.Log(seen)
	for _, feature := range []string{
		"proven", "ranks", "walk", "fetch", "tail", "scan", "descending walk", "filtered walk", "walk for an aggregate",
		"several indexes", "several ranges", "several requests", "composite", "keywords first", "keywords later",
		"keyword ranks", "skipped", "paged", "unavailable", "lost midway",
	} {
		require.GreaterOrEqual(t, seen[feature], 10, "queries with rows that exercised %q", feature)
	}
}

// unsettle picks a page size, and now and then makes the indexes fail at random.
func (w world) unsettle() {
	w.source.Usage, w.source.PageSize, w.source.Fail = querytest.Usage{}, oneOf(w.rng, 0, 0, 1, 3, 20), nil
	if w.rng.IntN(6) == 0 {
		w.source.Fail = func(query.Tree) error {
			return oneOf(w.rng, nil, nil, nil, fmt.Errorf("no provider: %w", query.ErrUnavailable))
		}
	}
}

// tally records which kinds of plan one query exercised.
func (w world) tally(seen map[string]int, x query.Explanation) {
	usage := w.source.Usage
	features := map[string]bool{
		"skipped": len(x.Skipped) > 0, "paged": usage.Cuts > 0, "several requests": usage.MostRanges == query.MaxRequestRanges,
		"unavailable": usage.Refused > 0, "lost midway": usage.Refused > 0 && usage.Cuts > 0,
	}
	note := func(feature string, present bool) { features[feature] = features[feature] || present }
	for _, read := range x.Reads {
		walk := read.Method == query.MethodWalk
		note(string(read.Method), true)
		note("descending walk", walk && strings.HasSuffix(x.Order, " DESC"))
		note("filtered walk", walk && read.Filter != "")
		note("walk for an aggregate", walk && x.Order == "")
		note("several indexes", len(read.Indexes) > 1)
		for _, used := range read.Indexes {
			index := w.table.Indexes[slices.IndexFunc(w.table.Indexes, func(i *object.Index) bool { return i.String() == used.Index })]
			field, keywords := index.KeywordsColumn()
			note("several ranges", len(used.Ranges) > 1)
			note("composite", len(index.Columns()) > 1)
			note("keywords first", keywords && index.Columns()[0] == field)
			note("keywords later", keywords && index.Columns()[0] != field)
			note("keyword ranks", keywords && read.Method == query.MethodRanks)
		}
	}
	for feature, present := range features {
		if present {
			seen[feature]++
		}
	}
}

// A saved proof is a recording of a Source, so the calls must repeat exactly.
func TestRunsRepeatTheirCalls(t *testing.T) {
	calls := 0
	for seed := range 20 {
		w := newWorld(t, seed)
		w.source.PageSize = 5
		for range queriesEach {
			sql := w.table.Query(t, w.rng, w.objects).SQL
			first, second := &recorder{Source: w.source}, &recorder{Source: w.source}
			require.Equal(t, run(t, plan(t, sql, w.source.Dataset), first), run(t, plan(t, sql, w.source.Dataset), second))
			require.Equal(t, first.calls, second.calls, sql)
			calls += len(first.calls)
		}
	}
	require.Greater(t, calls, 1000)
}

func TestSuggestedIndexesEndTheScan(t *testing.T) {
	suggestions := 0
	for seed := range 60 {
		w := newWorld(t, seed)
		for range queriesEach {
			sql, d := w.table.Query(t, w.rng, w.objects).SQL, w.source.Dataset
			suggestion := plan(t, sql, d).Suggestion()
			if suggestion == "" {
				continue
			}
			suggestions++
			for command := range strings.SplitSeq(suggestion, "\n") {
				fields, ok := strings.CutPrefix(command, "evecad tx dataset add-index "+d.Schema.Dataset()+" ")
				require.True(t, ok, command)
				index, err := d.Schema.NewIndex(strings.Split(strings.Trim(fields, "'"), ",")...)
				require.NoError(t, err)
				require.False(t, slices.ContainsFunc(d.Indexes, func(x *object.Index) bool { return x.String() == index.String() }), "%s\n%s", sql, command)
				d.Indexes = append(slices.Clip(d.Indexes), index)
			}
			require.Zero(t, plan(t, sql, d).Unindexed(), "%s\n%s\n%v", sql, suggestion, d.Indexes)
		}
	}
	require.Greater(t, suggestions, 100)
}

// What Explain shows of a scan is the whole condition, so it must mean the same.
func TestExplainedFiltersMeanTheSame(t *testing.T) {
	filters := 0
	for seed := range 30 {
		w := newWorld(t, seed)
		source := querytest.NewSource(t, w.table.Schema, nil, w.objects, querytest.Layout{SegmentSize: 1000})
		selectIDs := "SELECT _id FROM " + w.table.Schema.Dataset() + " WHERE "
		for range queriesEach {
			_, rest, _ := strings.Cut(w.table.Query(t, w.rng, w.objects).SQL, " WHERE ")
			if rest == "" || strings.Contains(rest, " LIMIT ") {
				continue
			}
			condition, _, _ := strings.Cut(rest, " ORDER BY ")
			original := plan(t, selectIDs+condition, source.Dataset)
			if reads := original.Explain().Reads; len(reads) == 1 && reads[0].Filter != "" {
				filters++
				require.Equal(t, run(t, original, source), run(t, plan(t, selectIDs+reads[0].Filter, source.Dataset), source), "%s\n%s", condition, reads[0].Filter)
			}
		}
	}
	require.Greater(t, filters, 100)
}
