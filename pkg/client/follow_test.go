package client_test

import (
	"context"
	"iter"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

func firstCells(batch client.Batch) (cells []string) {
	for _, row := range batch.Rows {
		cells = append(cells, row[0].String())
	}
	return cells
}

func TestFollow(t *testing.T) {
	s := newStage(t, testnode.Options{})
	u := open(t, s.home, client.Options{})
	ctx, cancel := context.WithTimeout(t.Context(), 4*clienttest.Patience)
	defer cancel()

	t.Run("no row is lost or doubled when the node restarts", func(t *testing.T) {
		down := make(chan struct{})
		noticed := sync.OnceFunc(func() { close(down) })
		next, stop := iter.Pull2(u.FollowQuery(ctx, midScores, 0, client.QueryOptions{Warn: func(error) { noticed() }}))
		defer stop()
		var got []string
		catchUp := func() (last client.Batch) {
			for last.Next.NextID < uint64(len(s.items.Objects)) {
				var err error
				last, err, _ = next()
				require.NoError(t, err)
				got = append(got, firstCells(last)...)
			}
			return last
		}
		require.EqualValues(t, 1500, catchUp().Summary.Indexed)
		s.items.AppendSample(450, 0) // across the end of a segment
		catchUp()
		s.items.AppendSample(10, 0)
		require.LessOrEqual(t, catchUp().Summary.Scanned, uint64(10), "a batch costs its new rows")
		require.Equal(t, s.wantMidScores(), got)

		s.Stop()
		var (
			wg    sync.WaitGroup
			after client.Batch
			err   error
		)
		wg.Go(func() { after, err, _ = next() })
		<-down
		s.Restart()
		s.items.AppendSample(10, 0)
		wg.Wait()
		require.NoError(t, err)
		require.Equal(t, s.wantMidScores(), append(got, firstCells(after)...))
	})

	t.Run("it resumes from an id, in batches of bounded size", func(t *testing.T) {
		const from = 700
		var got []string
		batches := 0
		for batch, err := range u.FollowQuery(ctx, "SELECT n, repeat('x', 50000) FROM items WHERE score BETWEEN 40 AND 59 AND n % 1 = 0", from, client.QueryOptions{}) {
			require.NoError(t, err)
			if got, batches = append(got, firstCells(batch)...), batches+1; !batch.Next.More {
				break
			}
		}
		want := s.wantMidScores()[from/5:]
		first, _ := strconv.Atoi(want[0])
		require.InDelta(t, from+2, first, 2)
		require.Equal(t, want, got)
		require.Equal(t, 2, batches)
	})

	t.Run("what cannot be followed is refused by name", func(t *testing.T) {
		for sql, name := range map[string]string{
			"SELECT COUNT(*) FROM items":                           "an aggregate",
			"SELECT score FROM items GROUP BY score":               "GROUP BY",
			"SELECT DISTINCT score FROM items":                     "DISTINCT",
			"SELECT n FROM items ORDER BY score":                   "ORDER BY",
			"SELECT n FROM items LIMIT 3":                          "LIMIT",
			"SELECT row_number() OVER () FROM items":               "a window function",
			"SELECT a.n FROM items a JOIN items b USING (n)":       "a join",
			"SELECT n FROM items WHERE n IN (SELECT 2 FROM items)": "a subquery",
			"SELECT n FROM items UNION SELECT 1":                   "a set operation",
			"WITH a AS (SELECT 1) SELECT n FROM items":             "WITH",
			"SELECT n FROM items WHERE _time < now()":              "now",
			"SELECT 1": "no dataset",
		} {
			_, err := u.NextBatch(ctx, sql, client.Cursor{}, client.QueryOptions{})
			require.ErrorAs(t, err, new(*query.Error), sql)
			require.ErrorContains(t, err, "a statement with "+name, sql)
		}
		_, err := u.NextBatch(ctx, midScores, client.Cursor{}, client.QueryOptions{Height: 1})
		require.ErrorIs(t, err, client.ErrInvalid)
	})

	t.Run("each kind of filter gives what its query does", func(t *testing.T) {
		for _, sql := range []string{
			"SELECT n FROM items WHERE score = 3 OR score = 77", "SELECT n + 1 FROM items WHERE length(note) = 7",
			"SELECT n FROM items WHERE score IN (SELECT 5)", "SELECT 1 FROM items WHERE n < 3", "SELECT n FROM items WHERE false",
		} {
			for _, confirm := range []bool{false, true} {
				batch, err := u.NextBatch(ctx, sql, client.Cursor{}, client.QueryOptions{Confirm: confirm})
				require.NoError(t, err, sql)
				require.Equal(t, u.ask(sql, client.QueryOptions{}).rows, firstCells(batch), sql)
			}
		}
	})
}
