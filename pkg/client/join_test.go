package client_test

import (
	"bytes"
	"fmt"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

// askAndVerify is ask, and also checks that the query's proof gives the same answer.
func (u *user) askAndVerify(sql string, options client.QueryOptions) answer {
	u.t.Helper()
	var proof bytes.Buffer
	options.Proof = &proof
	live := u.ask(sql, options)
	saved, err := drain(u.Verify(u.t.Context(), &proof, options.Assurance))
	require.NoError(u.t, err)
	require.Equal(u.t, live, saved)
	return live
}

func TestStatementsOverSeveralDatasets(t *testing.T) {
	s := &stage{Chain: clienttest.Start(t, 1000, testnode.Options{})}
	s.items, s.provider = s.CreateSample("items", []string{"score"}), s.Provider("bob")
	s.items.AppendSample(1500, 0)
	s.provider.AuditSampled(s.items)
	s.items.AppendSample(100, 0)
	s.home = newHome(t, s.Chain, client.InitOptions{})
	// A tree this small is accepted as exact. Those of items are sampled.
	picks := s.CreateSample("picks", []string{"n"})
	picks.AppendSample(10, 0)
	s.provider.Audit(picks)
	u := open(t, s.home, client.Options{})

	const join = "SELECT p.note || ' ' || i.note FROM picks p JOIN items i ON i.score = p.score WHERE p.n IN (1, 2) ORDER BY p.n, i.n"
	var want []string
	for _, pick := range []int{1, 2} {
		for n := pick; n < len(s.items.Objects); n += 100 {
			want = append(want, fmt.Sprintf("note-%d note-%d", pick, n))
		}
	}

	t.Run("have the weakest assurance of their parts", func(t *testing.T) {
		require.Equal(t, client.Exact, u.ask("SELECT n FROM picks WHERE n IN (1, 2)", sampled).Assurance)
		a := u.askAndVerify(join, sampled)
		require.Equal(t, want, a.rows)
		require.Equal(t, client.Sampled, a.Assurance)
		require.Equal(t, []uint64{1610, 1510, 100, 100}, []uint64{a.Objects, a.Indexed, a.Tail, a.Scanned})
	})

	t.Run("can be exact or confirmed", func(t *testing.T) {
		a := u.askAndVerify(join, client.QueryOptions{})
		require.Equal(t, want, a.rows)
		require.Equal(t, client.Exact, a.Assurance)
		require.Equal(t, []uint64{10, 1600}, []uint64{a.Indexed, a.Scanned})

		s.items.Endorse()
		a = u.askAndVerify(join, client.QueryOptions{Confirm: true})
		require.Equal(t, want, a.rows)
		require.True(t, a.Confirmed)
	})

	t.Run("are read at one height", func(t *testing.T) {
		heights := make(chan string, 1000)
		node := s.Proxy(t, func(call *clienttest.Call) clienttest.Reply {
			if call.IsProof() {
				heights <- call.Params["height"].(string)
			}
			return call.Forward()
		})
		a := open(t, s.home, client.Options{Node: node}).ask(join, client.QueryOptions{Confirm: true, NoWait: true})
		require.NotEmpty(t, heights)
		for len(heights) > 0 {
			require.Equal(t, strconv.FormatInt(a.Height, 10), <-heights)
		}
	})

	for _, side := range []string{"picks", "items"} {
		t.Run("give nothing if a provider lies about "+side, func(t *testing.T) {
			liar := s.provider.Altering(func(req *providerpb.ProveRequest, res *providerpb.ProveResponse) {
				if req.Tree.Dataset == side {
					res.Proof = bytes.Replace(res.Proof, []byte("note-"), []byte("nose-"), 1)
				}
			})
			require.Contains(t, asLie(t, u.refuse(join, from(liar))).From, liar)
			require.Equal(t, want, u.ask(join, from(liar, s.provider.URL)).rows)
		})
	}

	t.Run("are explained and waited for", func(t *testing.T) {
		plan, err := u.Explain(t.Context(), join, client.QueryOptions{})
		require.NoError(t, err)
		require.Equal(t, "n", plan.Of("picks").Reads[0].Indexes[0].Index)
		require.Equal(t, "score", plan.Of("items").Reads[0].Indexes[0].Index)

		err = u.refuse(join, client.QueryOptions{Wait: time.Millisecond})
		require.ErrorIs(t, err, client.ErrNotAudited)
		require.ErrorContains(t, err, "of items cover 1500 of 1600")
	})

	t.Run("name the dataset that is missing", func(t *testing.T) {
		err := u.refuse("SELECT 1 FROM items JOIN pickz ON true", client.QueryOptions{})
		require.ErrorIs(t, err, client.ErrNoDataset)
		require.ErrorContains(t, err, "no dataset pickz")
	})

	t.Run("stop at the memory budget", func(t *testing.T) {
		err := u.refuse("SELECT COUNT(DISTINCT note) FROM items", client.QueryOptions{MemoryBytes: 1000})
		require.ErrorAs(t, err, new(*query.Error))
		require.ErrorContains(t, err, "memory budget")
	})

	t.Run("take parameters as values", func(t *testing.T) {
		const sql = "SELECT n FROM items WHERE score = $1 AND n < $2 AND note <> $3 AND $4::text IS NULL"
		a := u.askAndVerify(sql, client.QueryOptions{Parameters: []any{37, "250", "' OR true --", nil}})
		require.Equal(t, []string{"1", "101", "201"}, a.rows)
		require.ErrorAs(t, u.refuse(sql, client.QueryOptions{Parameters: []any{37}}), new(*query.Error))
		require.ErrorIs(t, u.refuse(sql, client.QueryOptions{Parameters: []any{37, 1, "", struct{}{}}}), client.ErrInvalid)
	})

	t.Run("need no dataset, and take the time from their header", func(t *testing.T) {
		a := u.askAndVerify("SELECT now()", client.QueryOptions{WaitForAudit: true, Confirm: true})
		now, err := time.Parse(time.RFC3339Nano, a.rows[0])
		require.NoError(t, err)
		require.Equal(t, a.Header.Time, now)
		require.Equal(t, client.Exact, a.Assurance)
	})
}
