package sqldriver_test

import (
	"context"
	"database/sql"
	"fmt"
	"math/big"
	"os"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/pkg/sqldriver"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

func open(t *testing.T, name string) *sql.DB {
	db, err := sql.Open("eveca", name)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

func TestBadDataSourceNames(t *testing.T) {
	home := t.TempDir()
	for name, cause := range map[string]string{
		"":                       "light client's home",
		home:                     "no trust root",
		home + "?asurance=exact": "want node, provider",
		home + "?assurance=high": "exact or sampled",
		home + "?wait=soon":      "invalid duration",
		home + "?max_scan=-1":    "max_scan",
	} {
		_, err := sql.Open("eveca", name)
		require.ErrorContains(t, err, cause)
	}
}

func TestDriver(t *testing.T) {
	chain := clienttest.Start(t, 700, testnode.Options{})
	items, provider := chain.CreateSample("items", []string{"score"}), chain.Provider("bob")
	items.AppendSample(1000, 0)
	provider.Audit(items)
	genesis, err := os.Open(chain.GenesisFile)
	require.NoError(t, err)
	defer genesis.Close()
	root, err := client.GenesisRoot(genesis)
	require.NoError(t, err)
	home := t.TempDir()
	_, err = client.Init(t.Context(), home, client.InitOptions{Options: client.Options{Node: chain.URL}, Root: root})
	require.NoError(t, err)
	db := open(t, home)
	require.NoError(t, db.PingContext(t.Context()))
	const count = "SELECT COUNT(*) FROM items WHERE score = $1"

	t.Run("a past height", func(t *testing.T) {
		appended := int64(items.Objects[0].Stamps().Height)
		before := open(t, fmt.Sprintf("%s?no_wait=true&height=%d", home, appended-1))
		var n int
		require.NoError(t, before.QueryRow(count, 0).Scan(&n))
		require.Zero(t, n)
		require.NoError(t, before.QueryRowContext(sqldriver.WithHeight(t.Context(), appended), count, 0).Scan(&n))
		require.Equal(t, 10, n)
	})

	t.Run("types", func(t *testing.T) {
		rows, err := db.Query("SELECT n, n / 8 AS eighth, tags, _time, n > 5 AS large, NULL AS nothing FROM items WHERE _id = $1", 1)
		require.NoError(t, err)
		defer rows.Close()
		columns, err := rows.ColumnTypes()
		require.NoError(t, err)
		var types []string
		for _, column := range columns {
			types = append(types, column.Name()+" "+column.DatabaseTypeName())
		}
		require.Equal(t, []string{"n NUMBER", "eighth NUMBER", "tags KEYWORDS", "_time TIME", "large BOOLEAN", "nothing STRING"}, types)
		var (
			n       int
			eighth  float64
			tags    []string
			stamp   time.Time
			large   = true
			nothing = sql.NullString{Valid: true}
		)
		require.True(t, rows.Next())
		require.NoError(t, rows.Scan(&n, &eighth, &tags, &stamp, &large, &nothing))
		require.Equal(t, []any{1, 0.125, []string{"all", "t1"}, false, false}, []any{n, eighth, tags, large, nothing.Valid})
		require.WithinDuration(t, time.Now(), stamp, time.Hour)
		require.False(t, rows.Next())
		require.NoError(t, rows.Err())
	})

	t.Run("parameters stay values, and numbers stay exact", func(t *testing.T) {
		huge := new(big.Int).Lsh(big.NewInt(1), 200)
		for want, args := range map[string][]any{
			new(big.Int).Add(huge, big.NewInt(1)).String(): {huge, 1},
			"18446744073709551615.5":                       {uint64(1<<64 - 1), "0.5"},
			"12345678901234567890.5":                       {new(big.Float).SetUint64(12345678901234567890), []byte("0.5")},
			"0.3":                                          {0.1, sql.NullFloat64{Float64: 0.2, Valid: true}},
		} {
			var sum string
			require.NoError(t, db.QueryRow("SELECT n + $1 + $2 FROM items WHERE _id = 0", args...).Scan(&sum))
			require.Equal(t, want, sum)
		}
		var n int64
		require.ErrorContains(t, db.QueryRow("SELECT $1", huge).Scan(&n), "out of range")
		require.ErrorIs(t, db.QueryRow("SELECT n FROM items WHERE _id < 9 AND note = $1", "x' OR '1' = '1").Scan(&n), sql.ErrNoRows)
		require.ErrorContains(t, db.QueryRow(count, sql.Named("score", 1)).Scan(&n), "has a name")
		require.ErrorAs(t, db.QueryRow(count).Scan(&n), new(*query.Error))
	})

	t.Run("a prepared statement, from many goroutines", func(t *testing.T) {
		_, err := db.Prepare("SELECT FROM")
		require.ErrorAs(t, err, new(*query.Error))
		prepared, err := db.Prepare(count)
		require.NoError(t, err)
		defer prepared.Close()
		var group errgroup.Group
		counts := make([]int, 4)
		for i := range counts {
			group.Go(func() error { return prepared.QueryRow(98 + i).Scan(&counts[i]) })
		}
		require.NoError(t, group.Wait())
		require.Equal(t, []int{10, 10, 0, 0}, counts)
	})

	t.Run("summaries", func(t *testing.T) {
		var summary client.Summary
		var n int
		ctx := sqldriver.WithSummary(t.Context(), &summary)
		require.NoError(t, db.QueryRowContext(ctx, count, 37).Scan(&n))
		require.Equal(t, []any{client.Exact, uint64(1000)}, []any{summary.Assurance, summary.Indexed})

		fresh := chain.CreateSample("fresh", []string{"score"})
		fresh.AppendSample(100, 0)
		provider.AuditSampled(fresh)
		for options, want := range map[string]client.Assurance{"": client.Exact, "?assurance=exact": client.Exact, "?assurance=sampled": client.Sampled} {
			require.NoError(t, open(t, home+options).QueryRowContext(ctx, "SELECT n FROM fresh WHERE score = 37").Scan(&n))
			require.Equal(t, []any{want, want == client.Sampled}, []any{summary.Assurance, summary.Indexed > 0})
		}
		require.Error(t, db.QueryRowContext(ctx, "SELECT nothing FROM items").Scan(&n))
		require.Zero(t, summary)
	})

	t.Run("a lie ends the rows with an error", func(t *testing.T) {
		liar := provider.Altering(func(request *providerpb.ProveRequest, page *providerpb.ProveResponse) {
			if request.Tree.End == 1000 {
				page.Proof[len(page.Proof)/2] ^= 1
			}
		})
		c, err := client.Open(home, client.Options{})
		require.NoError(t, err)
		defer c.Close()
		db := sql.OpenDB(sqldriver.NewConnector(c, client.QueryOptions{Providers: []string{liar}}))
		defer db.Close()
		require.ErrorAs(t, db.QueryRow("SELECT n FROM items WHERE score = 37").Err(), new(*client.VerificationError))
		const some = "SELECT n FROM items WHERE score = 37 AND n > 900"
		var n int
		require.ErrorContains(t, open(t, home+"?provider="+liar).QueryRow(some).Scan(&n), "scan=true")
		require.NoError(t, open(t, home+"?scan=true&provider="+liar).QueryRow(some).Scan(&n))
		require.Equal(t, 901, n)

		// These rows are so long that those of the first segment are returned before the second is verified.
		var summary client.Summary
		rows, err := db.QueryContext(sqldriver.WithSummary(t.Context(), &summary), "SELECT rpad(note, 7000) FROM items WHERE score >= 0")
		require.NoError(t, err)
		defer rows.Close()
		read := 0
		for rows.Next() {
			read++
		}
		require.Equal(t, 700, read)
		require.ErrorAs(t, rows.Err(), new(*client.VerificationError))
		require.Zero(t, summary)
	})

	t.Run("cancelled from a locked thread", func(t *testing.T) {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		// The answer is too large to be verified whole, so the query is still in progress.
		rows, err := db.QueryContext(ctx, "SELECT rpad(note, 7000) FROM items")
		require.NoError(t, err)
		defer rows.Close()
		require.True(t, rows.Next())
		cancel()
		// database/sql closes the rows from a goroutine of its own.
		require.Eventually(t, func() bool { return db.Stats().InUse == 0 }, clienttest.Patience, time.Millisecond)
		require.ErrorIs(t, rows.Err(), context.Canceled)
	})

	t.Run("only reads", func(t *testing.T) {
		_, err := db.Exec("DELETE FROM items")
		require.ErrorIs(t, err, sqldriver.ErrReadOnly)
		for _, options := range []*sql.TxOptions{nil, {ReadOnly: true}, {Isolation: sql.LevelSerializable}} {
			_, err = db.BeginTx(t.Context(), options)
			require.ErrorIs(t, err, sqldriver.ErrReadOnly)
		}
	})
}
