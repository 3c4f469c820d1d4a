package client_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/querytest"
	"github.com/eveca/eveca/testutil/testnode"
)

func TestQuery(t *testing.T) {
	s := newStage(t, testnode.Options{})
	u := open(t, s.home, client.Options{})

	t.Run("covers two segments and the tail", func(t *testing.T) {
		a := u.ask(midScores, client.QueryOptions{})
		require.Equal(t, s.wantMidScores(), a.rows)
		require.Equal(t, []uint64{1600, 1500, 100, 100}, []uint64{a.Objects, a.Indexed, a.Tail, a.Scanned})
		require.Equal(t, client.Exact, a.Assurance)
		require.Equal(t, a.Height+1, a.Header.Height)
		require.Empty(t, u.warnings)
	})

	t.Run("is exact when no index serves", func(t *testing.T) {
		a := u.ask("SELECT n FROM items WHERE note = 'note-1234'", client.QueryOptions{})
		require.Equal(t, []string{"1234"}, a.rows)
		require.Equal(t, []uint64{0, 1600}, []uint64{a.Indexed, a.Tail})
		require.Equal(t, client.Exact, a.Assurance)
	})

	t.Run("is exact on a tree that validators built", func(t *testing.T) {
		small := s.CreateSample("small", []string{"score"})
		small.AppendSample(10, 0)
		s.provider.Audit(small)
		a := u.ask("SELECT n FROM small WHERE score = 37", client.QueryOptions{})
		require.Equal(t, []string{"1"}, a.rows)
		require.Equal(t, []uint64{10, 0}, []uint64{a.Indexed, a.Scanned})
		require.Equal(t, client.Exact, a.Assurance)
	})

	t.Run("stops at the scan limit", func(t *testing.T) {
		const sql = "SELECT n FROM items WHERE note = 'x'"
		var limit *client.ScanLimitError
		require.ErrorAs(t, u.refuse(sql, client.QueryOptions{MaxScan: 1599}), &limit)
		require.Contains(t, limit.Suggestion, "add-index items note")
		require.Empty(t, u.ask(sql, client.QueryOptions{MaxScan: 1600}).rows)
	})

	t.Run("sees a transaction that was just included", func(t *testing.T) {
		fresh := s.CreateSample("fresh")
		for n := 1; n <= 3; n++ {
			fresh.AppendSample(1, 0)
			require.Equal(t, []string{strconv.Itoa(n)}, u.ask("SELECT COUNT(*) FROM fresh", client.QueryOptions{}).rows)
		}
	})

	t.Run("names the nearest dataset", func(t *testing.T) {
		err := u.refuse("SELECT * FROM itemz", client.QueryOptions{})
		require.ErrorIs(t, err, client.ErrNoDataset)
		require.ErrorAs(t, err, new(*query.Error))
		require.ErrorContains(t, err, "items")
	})

	t.Run("is tried at a newer height if its own is pruned", func(t *testing.T) {
		var pruned atomic.Pointer[string]
		node := s.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
			// Pages are asked for last, so the first try is nearly done when it fails.
			if key, _ := call.Params["data"].(string); call.IsProof() && strings.HasPrefix(key, "04") {
				height := call.Params["height"].(string)
				if pruned.CompareAndSwap(nil, &height); *pruned.Load() == height {
					return call.EditQuery(func(res *abci.ResponseQuery) { *res = abci.ResponseQuery{Codespace: "store", Code: 7, Log: "pruned"} })
				}
			}
			return call.Forward()
		})
		path := filepath.Join(t.TempDir(), "proof")
		a := open(t, s.home, client.Options{Node: node}).ask(midScores, client.QueryOptions{Confirm: true, SaveProof: path})
		require.Equal(t, s.wantMidScores(), a.rows)
		require.NotEqual(t, *pruned.Load(), strconv.FormatInt(a.Height, 10))
		files, err := os.ReadDir(filepath.Dir(path))
		require.NoError(t, err)
		require.Len(t, files, 1)
	})

	t.Run("waits for an audit", func(t *testing.T) {
		err := u.refuse(midScores, client.QueryOptions{Wait: 200 * time.Millisecond})
		require.ErrorIs(t, err, client.ErrNotAudited)
		require.ErrorContains(t, err, "1500 of 1600")
		require.ErrorAs(t, u.refuse("SELECT nope FROM items", client.QueryOptions{Wait: time.Hour}), new(*query.Error))

		var waited answer
		var group errgroup.Group
		group.Go(func() (err error) {
			waited, err = drain(u.Query(t.Context(), midScores, client.QueryOptions{Wait: clienttest.Patience}))
			return err
		})
		s.provider.Audit(s.items)
		require.NoError(t, group.Wait())
		require.Equal(t, s.wantMidScores(), waited.rows)
		require.Zero(t, waited.Tail)
	})

	t.Run("has nothing to wait for without an index", func(t *testing.T) {
		s.CreateSample("plain").AppendSample(3, 0)
		require.Len(t, u.ask("SELECT n FROM plain", client.QueryOptions{Wait: time.Hour}).rows, 3)
	})

	t.Run("describes datasets and providers", func(t *testing.T) {
		catalog, err := u.Datasets(t.Context(), "ITEMS")
		require.NoError(t, err)
		segments := []client.Segment{
			{End: 1000, Audited: 1000, Exact: 1000, Assurance: client.Exact, Endorsed: true},
			{First: 1000, End: 1600, Audited: 1600, Exact: 1600, Assurance: client.Exact, Endorsed: true},
		}
		require.Equal(t, []client.Index{{Fields: []string{"score"}, Audited: 1600, Exact: 1600, Segments: segments}}, catalog.Datasets[0].Indexes)
		providers, err := u.Providers(t.Context())
		require.NoError(t, err)
		require.Len(t, providers, 1)
		require.Equal(t, s.provider.URL, providers[0].Endpoint)
		require.Equal(t, client.Active, providers[0].State)
	})
}

func TestFewObjectsOfALongRunComeFromPages(t *testing.T) {
	chain := clienttest.Start(t, 10_000, testnode.Options{})
	items := chain.CreateSample("items")
	items.AppendSample(2500, 0)
	items.AppendSample(2, 3000) // too large for a page
	items.AppendSample(5, 0)
	home := newHome(t, chain, client.InitOptions{})

	node := chain.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
		return call.EditObjects(func([][]byte) [][]byte { return nil })
	})
	a := open(t, home, client.Options{Node: node}).ask("SELECT n FROM items WHERE _id BETWEEN 2495 AND 2503", client.QueryOptions{})
	require.Equal(t, strings.Fields("2495 2496 2497 2498 2499 2500 2501 2502 2503"), a.rows)
}

func TestRandomQueriesAgreeWithSQLite(t *testing.T) {
	chain := clienttest.Start(t, 120, testnode.Options{})
	provider := chain.Provider("bob")
	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	var indexed atomic.Int32
	for seed := range uint64(3) {
		rng := rand.New(rand.NewPCG(seed, 1))
		table := querytest.NewTable(t, rng, fmt.Sprint("random", seed))
		dataset := createRandom(t, chain, provider, rng, table)
		oracle := querytest.NewOracle(t, table, dataset.Objects)

		// Each query waits for a block, so many share one.
		var group errgroup.Group
		group.SetLimit(8)
		for n := range 60 {
			q := table.Query(t, rng, dataset.Objects)
			want := strings.Join(oracle.Answer(t, q), "\n")
			options := client.QueryOptions{Confirm: n%3 == 0, SaveProof: filepath.Join(t.TempDir(), "proof")}
			group.Go(func() error {
				live, summary, err := spell(u.Query(t.Context(), q.SQL, options))
				if err != nil || live != want {
					return fmt.Errorf("seed %d: %s\ngot  %q\nwant %q\nerror: %w", seed, q.SQL, live, want, err)
				}
				if summary.Indexed > 0 && summary.Scanned < summary.Objects {
					indexed.Add(1)
				}
				file, err := os.Open(options.SaveProof)
				if err != nil {
					return err
				}
				defer file.Close()
				if saved, again, err := spell(u.Verify(t.Context(), file)); err != nil || saved != want || again != summary {
					return fmt.Errorf("seed %d: the saved proof of %s gives %q and %+v: %w", seed, q.SQL, saved, again, err)
				}
				return nil
			})
		}
		require.NoError(t, group.Wait())
	}
	require.Greater(t, indexed.Load(), int32(20), "too few queries used an index")
}

// createRandom puts a table on chain, with three audited segments and a tail that runs into a fourth.
func createRandom(t *testing.T, chain *clienttest.Chain, provider *clienttest.Provider, rng *rand.Rand, table *querytest.Table) *clienttest.Dataset {
	var indexes [][]string
	for _, index := range table.Indexes {
		var names []string
		for _, column := range index.Columns() {
			names = append(names, table.Schema.Field(column).Name)
		}
		indexes = append(indexes, names)
	}
	dataset := chain.Create(table.Schema.Dataset(), table.Schema.Fields(), indexes...)
	add := func(count int) {
		rows := make([][]byte, count)
		for i := range rows {
			rows[i] = table.Row(t, rng)
		}
		dataset.Append(rows)
	}
	add(170)
	add(130)
	if len(indexes) > 0 {
		provider.Audit(dataset)
	}
	add(90)
	return dataset
}

func spell(result *client.Result, err error) (string, client.Summary, error) {
	if err != nil {
		return "", client.Summary{}, err
	}
	defer result.Close()
	var rows []string
	for row, err := range result.Rows() {
		if err != nil {
			return "", client.Summary{}, err
		}
		rows = append(rows, querytest.Spell(query.Row{Cells: row}))
	}
	return strings.Join(rows, "\n"), result.Summary(), nil
}
