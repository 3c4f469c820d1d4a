package client_test

import (
	"bytes"
	"context"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

// withWords rewrites the words in the first record of a saved proof.
func withWords(t *testing.T, proof []byte, words string) []byte {
	in, err := prooffile.NewReader(bytes.NewReader(proof))
	require.NoError(t, err)
	var forged bytes.Buffer
	out := prooffile.NewWriter(&forged, prooffile.Version)
	for {
		record, err := in.Next()
		require.NoError(t, err)
		if record.Kind == prooffile.End {
			require.NoError(t, out.Finish())
			return forged.Bytes()
		}
		if record.Kind == prooffile.Query {
			record.Fields[1] = []byte(words)
		}
		require.NoError(t, out.Write(record.Kind, record.Fields...))
	}
}

func TestPastHeights(t *testing.T) {
	chain := clienttest.Start(t, 500, testnode.Options{})
	items := chain.CreateSample("items", []string{"score"}, []string{"tags", "_height"})
	// sizes has the dataset's size at some heights: at the ends of segments, within them, and in the tail.
	sizes := map[int64]int{chain.Height(): 0}
	grow := func(counts ...int) (height int64) {
		for _, count := range counts {
			items.AppendSample(count, 0)
			height = int64(items.Objects[len(items.Objects)-1].Stamps().Height)
			sizes[height] = len(items.Objects)
		}
		return height
	}
	within := grow(1, 499, 205)
	grow(400, 94, 1)
	chain.Provider("bob").Audit(items)
	inTail := grow(20)
	grow(30)
	home := newHome(t, chain, client.InitOptions{})
	u := open(t, home, client.Options{})

	t.Run("an answer is that of the objects which existed then", func(t *testing.T) {
		for height, size := range sizes {
			for _, sql := range []string{
				"SELECT COUNT(*) FROM @ a",
				"SELECT COUNT(*) FROM @ a WHERE score = 37",
				"SELECT SUM(n) FROM @ a WHERE tags CONTAINS 't1'",
				"SELECT MAX(score) FROM @ a WHERE score < 90",
				"SELECT n FROM @ a WHERE score = 0 ORDER BY _id DESC LIMIT 3",
				"SELECT n FROM @ a ORDER BY _id DESC LIMIT 2",
				"SELECT n FROM @ a WHERE tags CONTAINS 'all' AND _height > " + fmt.Sprint(within) + " ORDER BY _height LIMIT 2",
				"SELECT score * 1000 + COUNT(*) FROM @ a WHERE score > 95 GROUP BY score ORDER BY 1",
				"SELECT _height * 10000 + COUNT(*) FROM @ a WHERE tags CONTAINS 't2' GROUP BY _height ORDER BY 1",
				"SELECT COUNT(b.n) FROM @ a LEFT JOIN @ b ON b.score = a.score WHERE a.score = 74",
				"SELECT (SELECT MAX(_id) FROM @ a)",
			} {
				var proof bytes.Buffer
				got := u.ask(strings.ReplaceAll(sql, "@", "items"), client.QueryOptions{Height: height, Proof: &proof})
				// The sum keeps the reference from using an id or a height.
				prefix := fmt.Sprintf("(SELECT *, _id, _height FROM items WHERE n + 0 < %d)", size)
				require.Equal(t, u.ask(strings.ReplaceAll(sql, "@", prefix), client.QueryOptions{Scan: true}).rows, got.rows, "%s at %d objects", sql, size)
				require.Equal(t, height, got.Height)
				require.EqualValues(t, size, got.Objects)
				require.LessOrEqual(t, got.Indexed, got.Objects)

				saved, err := drain(u.Verify(t.Context(), &proof))
				require.NoError(t, err, sql)
				require.Equal(t, got.rows, saved.rows)
				require.Equal(t, height, saved.Height)
			}
		}
	})

	t.Run("counts still come from ranks", func(t *testing.T) {
		for sql, height := range map[string]int64{
			"SELECT COUNT(*) FROM items WHERE score = 37":         within,
			"SELECT COUNT(*) FROM items WHERE tags CONTAINS 't1'": within,
			"SELECT COUNT(*) FROM items WHERE score > 10":         inTail,
		} {
			plan, err := u.Explain(t.Context(), sql, client.QueryOptions{Height: height})
			require.NoError(t, err)
			require.NotEmpty(t, plan.Reads)
			for _, read := range plan.Reads {
				require.Contains(t, []query.Method{"ranks", query.MethodTail}, read.Method, sql)
			}
		}
		require.Zero(t, u.ask("SELECT n FROM items WHERE score = 37", client.QueryOptions{Height: within}).Scanned)
	})

	t.Run("a height asks for no index of its own", func(t *testing.T) {
		for _, sql := range []string{"SELECT SUM(n) FROM items", "SELECT * FROM items WHERE note = 'x'"} {
			latest, err := u.Explain(t.Context(), sql, client.QueryOptions{})
			require.NoError(t, err)
			past, err := u.Explain(t.Context(), sql, client.QueryOptions{Height: within})
			require.NoError(t, err)
			require.Equal(t, latest.Suggestion, past.Suggestion)
		}
	})

	t.Run("a node cannot move the end", func(t *testing.T) {
		for _, shift := range []int{-7, -1, 1, 7} {
			node := chain.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
				return call.EditObjects(func(batch [][]byte) [][]byte {
					o, _ := items.Schema.Decode(batch[0])
					return [][]byte{items.Objects[int(o.ID())+shift].Bytes()}
				})
			})
			err := open(t, home, client.Options{Node: node}).refuse("SELECT COUNT(*) FROM items", client.QueryOptions{Height: within})
			requireLie(t, err)
			require.ErrorContains(t, err, fmt.Sprintf("did not hold %d objects", sizes[within]-shift))
		}
	})

	t.Run("nor can a saved proof", func(t *testing.T) {
		var proof bytes.Buffer
		size := sizes[within]
		u.ask("SELECT COUNT(*) FROM items", client.QueryOptions{Height: within, Proof: &proof})
		_, err := drain(u.Verify(t.Context(), bytes.NewReader(withWords(t, proof.Bytes(), fmt.Sprintf("exact height=%d:%d", within, size)))))
		require.NoError(t, err)
		for _, word := range []string{
			fmt.Sprint(within, ":", size+1), fmt.Sprint(within, ":0"), fmt.Sprint(within, ":99999"), fmt.Sprint(within, ":"),
			fmt.Sprint(inTail, ":", size), fmt.Sprint("0", within, ":", size), "-1:0", "99999999:1250",
		} {
			_, err := drain(u.Verify(t.Context(), bytes.NewReader(withWords(t, proof.Bytes(), "exact height="+word))))
			requireLie(t, err)
		}
	})

	t.Run("what cannot be answered is refused", func(t *testing.T) {
		require.ErrorIs(t, u.refuse("SELECT 1", client.QueryOptions{Height: 1 << 40}), client.ErrHeight)
		require.ErrorIs(t, u.refuse("SELECT 1", client.QueryOptions{Height: -1}), client.ErrInvalid)
		for _, sql := range []string{"SELECT n FROM items WHERE _time < now()", "SELECT CURRENT_DATE"} {
			require.ErrorContains(t, u.refuse(sql, client.QueryOptions{Height: within}), "cannot be used with a height")
		}
	})
}

// A home never goes back in height, so the cases that stay at the append's block come first.
func TestAQueryWaitsOnlyForRowsThatConcernIt(t *testing.T) {
	chain := clienttest.Start(t, 1000, testnode.Options{})
	items := chain.CreateSample("items")
	items.AppendSample(2, 0)
	chain.WaitBlocks(3)
	home := newHome(t, chain, client.InitOptions{})
	items.AppendSample(3, 0)
	appended := int64(items.Objects[4].Stamps().Height)
	chain.WaitBlocks(2)

	halted := open(t, home, haltedAt(t, chain, appended))
	errWaited := fmt.Errorf("it would wait for block %d", appended+1)
	ctx := client.WithWaiter(t.Context(), func(context.Context, func()) error { return errWaited })
	for sql, waits := range map[string]bool{
		"SELECT n FROM items WHERE n = 1":                                          false,
		"SELECT COUNT(*) FROM items WHERE note LIKE 'other%' OR n < 2":             false,
		"SELECT a.n FROM items a JOIN items b USING (n) WHERE a.n = 0 AND b.n < 1": false,
		"SELECT n FROM items WHERE n = 4":                                          true,
		"SELECT COUNT(*) FROM items":                                               true,
		"SELECT n FROM items WHERE upper(note) = 'NOTE-3'":                         true,
		"SELECT (SELECT MAX(n) FROM items) FROM items WHERE n = 1":                 true,
	} {
		a, err := drain(halted.Query(ctx, sql, client.QueryOptions{}))
		if waits {
			require.ErrorIs(t, err, errWaited, sql)
			continue
		}
		require.NoError(t, err, sql)
		require.Equal(t, appended-1, a.Height)
	}

	const count = "SELECT COUNT(*) FROM items"
	require.Equal(t, []string{"2"}, halted.ask(count, client.QueryOptions{Height: appended - 1}).rows)
	require.ErrorIs(t, halted.refuse(count, client.QueryOptions{Height: appended, NoWait: true}), client.ErrHeight)
	require.ErrorIs(t, halted.refuse(count, client.QueryOptions{Height: appended + 1}), client.ErrHeight)
	latest := open(t, home, startingAt(t, chain, appended)).ask(count, client.QueryOptions{Height: appended})
	require.Equal(t, []string{strconv.Itoa(len(items.Objects))}, latest.rows)
}
