package client_test

import (
	"bytes"
	"context"
	"encoding/hex"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/client/internal/prooffile"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

// sumsByScore has a hundred groups in each segment, which take several pages.
const sumsByScore = "SELECT score || ' ' || COUNT(*) || ' ' || SUM(n) || ' ' || MAX(n) FROM %s GROUP BY score ORDER BY score"

func wantSumsByScore(d *clienttest.Dataset) (rows []string) {
	var count, sum, greatest [100]int
	for n := range d.Objects {
		score := clienttest.Score(n)
		count[score], sum[score], greatest[score] = count[score]+1, sum[score]+n, n
	}
	for score := range count {
		rows = append(rows, fmt.Sprint(score, count[score], sum[score], greatest[score]))
	}
	return rows
}

// changingGroups serves a provider's trees, and lets change see each page of groups before it is sent.
func changingGroups(p *clienttest.Provider, change func(*providerpb.GroupsRequest, *providerpb.GroupsResponse)) string {
	return p.Serve(func(ctx context.Context, req any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
		res, err := handle(ctx, req)
		if page, ok := res.(*providerpb.GroupsResponse); ok && err == nil {
			change(req.(*providerpb.GroupsRequest), page)
		}
		return res, err
	})
}

func TestTotals(t *testing.T) {
	chain := clienttest.Start(t, 3000, testnode.Options{})
	items, provider := chain.CreateSample("items"), chain.Provider("bob")
	items.AddIndex([]string{"score"}, "n")
	items.AppendSample(6000, 0)
	provider.Audit(items)
	items.AppendSample(50, 0)
	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	sql, want := fmt.Sprintf(sumsByScore, "items"), wantSumsByScore(items)

	t.Run("are listed", func(t *testing.T) {
		catalog, err := u.Datasets(t.Context(), "items")
		require.NoError(t, err)
		require.Equal(t, []string{"n"}, catalog.Datasets[0].Indexes[0].Totals)
	})

	t.Run("add up pages, segments and the tail", func(t *testing.T) {
		cuts := 0
		a := u.askAndVerify(sql, from(changingGroups(provider, func(_ *providerpb.GroupsRequest, page *providerpb.GroupsResponse) {
			if page.Cut != nil {
				cuts++
			}
		})))
		require.Equal(t, want, a.rows)
		require.Positive(t, cuts)
		require.EqualValues(t, 50, a.Scanned)
	})

	t.Run("of all segments come in one round trip", func(t *testing.T) {
		provider.Calls.Store(0)
		a := u.ask("SELECT SUM(n) FROM items", client.QueryOptions{})
		require.Equal(t, []string{fmt.Sprint(6050 * 6049 / 2)}, a.rows)
		require.EqualValues(t, 1, provider.Calls.Load())
		require.Less(t, a.ProofBytes, uint64(20_000))
	})

	t.Run("that a provider changes are refused", func(t *testing.T) {
		liar := changingGroups(provider, func(_ *providerpb.GroupsRequest, page *providerpb.GroupsResponse) { page.Proof[len(page.Proof)/2] ^= 1 })
		requireLie(t, u.refuse(sql, from(liar)))
		require.Equal(t, want, u.askAndVerify(sql, from(liar, provider.URL)).rows)
	})

	t.Run("come from a scan if no provider answers", func(t *testing.T) {
		require.Equal(t, want, u.askAndVerify(sql, from(clienttest.DeadURL(t))).rows)
	})

	t.Run("cannot be changed in a saved proof", func(t *testing.T) {
		var proof bytes.Buffer
		a := u.ask("SELECT SUM(n) FROM items WHERE score < 50", client.QueryOptions{Proof: &proof})
		g := golden{HeaderHash: a.Header.Hash, format: prooffile.Version}
		all := recordsOf(t, proof.Bytes())
		at := slices.IndexFunc(all, ofKind(prooffile.Groups))
		require.False(t, g.rejects(t, all, a.rows))
		require.True(t, g.rejects(t, slices.Delete(slices.Clone(all), at, at+1), a.rows), "dropped")
		require.True(t, g.rejects(t, append(slices.Clone(all), all[at]), a.rows), "repeated")
		for n, field := range all[at].Fields {
			require.True(t, g.rejects(t, withField(all, at, n, append(slices.Clone(field), 0)), a.rows), "field %d is longer", n)
			for i := 0; i < len(field); i += 1 + len(field)/20 {
				changed := slices.Clone(field)
				changed[i] ^= 1
				require.True(t, g.rejects(t, withField(all, at, n, changed), a.rows), "field %d is %s", n, hex.EncodeToString(changed))
			}
		}
	})

	t.Run("are not taken from a sampled digest", func(t *testing.T) {
		forged := chain.CreateSample("forged")
		forged.AddIndex([]string{"score"}, "n")
		forged.AppendSample(3000, 0)
		provider.AuditForgedTotal(forged)
		options := from(changingGroups(provider, func(req *providerpb.GroupsRequest, _ *providerpb.GroupsResponse) {
			if req.Grouping.Totals {
				t.Error("totals were asked for")
			}
		}))
		for _, options.Assurance = range []client.Assurance{client.Exact, client.Sampled} {
			require.Equal(t, wantSumsByScore(forged), u.askAndVerify(fmt.Sprintf(sumsByScore, "forged"), options).rows)
		}

		var proof bytes.Buffer
		counts := u.ask("SELECT COUNT(*) FROM forged GROUP BY score", client.QueryOptions{Assurance: client.Sampled, Proof: &proof})
		require.Equal(t, slices.Repeat([]string{"30"}, 100), counts.rows)
		require.Equal(t, client.Sampled, counts.Assurance)
		require.True(t, slices.ContainsFunc(recordsOf(t, proof.Bytes()), ofKind(prooffile.Groups)))
		_, err := u.Verify(t.Context(), &proof)
		require.ErrorIs(t, err, client.ErrSampled)
	})
}
