package query_test

import (
	"context"
	"errors"
	"iter"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

var errBroken = errors.New("broken")

// failAfter lets n calls through, and then fails every one.
func failAfter(n int, err error) func(query.Tree) error {
	return func(query.Tree) error {
		if n--; n >= 0 {
			return nil
		}
		return err
	}
}

func TestAnIndexMayBeLostAtAnyCall(t *testing.T) {
	source := orders("tags,amount", "amount", "category").source(t)
	source.PageSize = 25
	for _, sql := range []string{
		"SELECT _id FROM t WHERE amount < 200",
		"SELECT SUM(amount), COUNT(*) FROM t WHERE (tags CONTAINS 'two0' OR tags CONTAINS 'five0') AND amount < 200",
		"SELECT _id FROM t WHERE amount < 100 OR category = 'c1' ORDER BY category DESC LIMIT 70",
		"SELECT _id FROM t ORDER BY amount DESC LIMIT 60",
		"SELECT COUNT(*), MAX(amount) FROM t WHERE amount IN (" + numbers(100, 3) + ")",
	} {
		source.Fail = nil
		want := ask(t, source, sql)
		for calls := range source.Usage.Pages + source.Usage.Counts {
			source.Fail = failAfter(calls, query.ErrUnavailable)
			require.Equal(t, want, ask(t, source, sql), "%s, after %d calls", sql, calls)
			require.Positive(t, source.Usage.Scans)
		}
	}
}

func TestRowsStreamUntilAnError(t *testing.T) {
	source := orders("category").source(t)
	source.Fail = failAfter(2, errBroken)
	rows, err := collect(plan(t, "SELECT _id FROM t WHERE category = 'c1'", source.Dataset).Rows(t.Context(), source, query.RunOptions{}))
	require.ErrorIs(t, err, errBroken)
	require.Len(t, rows, 200, "two segments were yielded before the third was asked for")
	require.Zero(t, source.Usage.Scans)
}

func TestLeavingTheLoopStopsTheQuery(t *testing.T) {
	source := orders("category").source(t)
	for row, err := range plan(t, "SELECT amount FROM t WHERE category = 'c1'", source.Dataset).Rows(t.Context(), source, query.RunOptions{}) {
		require.NoError(t, err)
		require.Equal(t, uint64(1), row.Object.ID())
		break
	}
	require.Equal(t, 1, source.Usage.Pages)
}

func TestCancellation(t *testing.T) {
	source := orders("amount").source(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, sql := range []string{"SELECT * FROM t", "SELECT * FROM t WHERE amount > 1", "SELECT COUNT(amount) FROM t"} {
		_, err := collect(plan(t, sql, source.Dataset).Rows(ctx, source, query.RunOptions{}))
		require.ErrorIs(t, err, context.Canceled)
	}
	require.Zero(t, source.Usage)
}

func TestAggregatedSeesWhatAResultRestsOn(t *testing.T) {
	source := indexedShop().source(t)
	seen := func(sql string, options query.PlanOptions) (ids []uint64) {
		_, err := collect(planWith(t, sql, source.Dataset, options).Rows(t.Context(), source, query.RunOptions{
			Aggregated: func(o object.Object) error {
				ids = append(ids, o.ID())
				return nil
			},
		}))
		require.NoError(t, err)
		return ids
	}
	const count = "SELECT COUNT(*) FROM t WHERE value = 10"
	require.Empty(t, seen(count, query.PlanOptions{}))
	require.Equal(t, []uint64{0, 3}, seen(count, query.PlanOptions{CountRows: true}))
	require.Equal(t, []uint64{0, 3}, seen("SELECT SUM(count), COUNT(*) FROM t WHERE value = 10", query.PlanOptions{}))
	require.Equal(t, []uint64{1, 4}, seen("SELECT MIN(value), MAX(value) FROM t", query.PlanOptions{}))

	// The hook's own failure is never mistaken for a lost index.
	refuse := query.RunOptions{Aggregated: func(object.Object) error { return query.ErrUnavailable }}
	rows, err := collect(plan(t, "SELECT SUM(value) FROM t WHERE value < 0", source.Dataset).Rows(t.Context(), source, refuse))
	require.ErrorIs(t, err, query.ErrUnavailable)
	require.Empty(t, rows)
}

func TestSortingSpillsOnlyWhatALimitDoesNotBound(t *testing.T) {
	source := orders().source(t)
	const sorted = "SELECT * FROM t ORDER BY note DESC"
	want, dir := ask(t, source, sorted), t.TempDir()
	sort := func(sql, dir string) ([]string, error) {
		return collect(plan(t, sql, source.Dataset).Rows(t.Context(), source, query.RunOptions{SortBytes: 20_000, TempDir: dir}))
	}
	for sql, n := range map[string]int{sorted: len(want), sorted + " LIMIT 500": 500} {
		got, err := sort(sql, dir)
		require.NoError(t, err)
		require.Equal(t, want[:n], got)
	}
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, left)

	missing := filepath.Join(dir, "missing")
	_, err = sort(sorted, missing)
	require.ErrorIs(t, err, os.ErrNotExist)
	got, err := sort(sorted+" LIMIT 20", missing)
	require.NoError(t, err)
	require.Equal(t, want[:20], got)
}

// careless breaks the contract of a Source: its pages go nowhere and its scans lose an object.
type careless struct {
	*querytest.Source
	lost uint64
}

func (c careless) Page(ctx context.Context, request query.PageRequest) (query.Page, error) {
	page, err := c.Source.Page(ctx, request)
	page.Cut = &request.Ranges[0].Start
	return page, err
}

func (c careless) Objects(ctx context.Context, scan query.Scan) iter.Seq2[object.Object, error] {
	return func(yield func(object.Object, error) bool) {
		for o, err := range c.Source.Objects(ctx, scan) {
			if (err != nil || o.ID() != c.lost) && !yield(o, err) {
				return
			}
		}
	}
}

func TestASourceThatBreaksItsContractIsAnError(t *testing.T) {
	source := indexedShop().source(t)
	for _, c := range []struct {
		lost      uint64
		sql, want string
	}{
		{1, "SELECT SUM(count) FROM t", "the scan of segment 0 lacks object 1"},
		{4, "SELECT SUM(count) FROM t", "the scan of segment 1 lacks object 4"},
		{9, "SELECT * FROM t WHERE value = 10", "a page of index value in segment 0 made no progress"},
	} {
		_, err := collect(plan(t, c.sql, source.Dataset).Rows(t.Context(), careless{source, c.lost}, query.RunOptions{}))
		require.EqualError(t, err, c.want)
	}
}
