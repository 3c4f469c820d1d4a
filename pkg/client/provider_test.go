package client_test

import (
	"bytes"
	"context"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// before serves a provider's trees, and counts requests and runs a hook before each.
func before(p *clienttest.Provider, hook func(ctx context.Context, n int32, req any) error) (string, *atomic.Int32) {
	var requests atomic.Int32
	return p.Serve(func(ctx context.Context, req any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
		if err := hook(ctx, requests.Add(1), req); err != nil {
			return nil, err
		}
		return handle(ctx, req)
	}), &requests
}

func TestLyingProviders(t *testing.T) {
	s := newStage(t, testnode.Options{})
	type request = providerpb.ProveRequest
	type response = providerpb.ProveResponse
	reprove := func(req *request, res *response) {
		other, err := s.provider.Prove(t.Context(), req)
		require.NoError(t, err)
		*res = *other
	}
	for name, lie := range map[string]func(*request, *response){
		"a changed row": func(_ *request, res *response) {
			res.Proof = bytes.Replace(res.Proof, []byte("note-"), []byte("nose-"), 1)
		},
		"no proof":       func(_ *request, res *response) { *res = response{} },
		"a hidden cut":   func(_ *request, res *response) { res.Cut = nil },
		"a cut at start": func(req *request, res *response) { res.Cut = &req.Ranges[0].Start },
		"skipped rows":   func(req *request, res *response) { req.Ranges[0].Start.Id += 500; reprove(req, res) },
		"another tree": func(req *request, res *response) {
			req.Tree.End = 2500 - req.Tree.End
			req.Tree.Digest = new(s.provider.Tree(datasettypes.Target{Dataset: "items", End: req.Tree.End}).Digest())[:]
			reprove(req, res)
		},
		"true pages that hold nothing": func(req *request, res *response) {
			next := providerpb.Position{Key: req.Ranges[0].Start.Key, Id: req.Ranges[0].Start.Id + 1}
			req.Ranges[0].Stop = &next
			reprove(req, res)
			res.Cut = &next
		},
	} {
		t.Run(name, func(t *testing.T) {
			liar := s.provider.Altering(lie)
			alone := open(t, s.home, client.Options{})
			failure := asLie(t, alone.refuse(midScores, from(liar, clienttest.DeadURL(t))))
			require.Contains(t, failure.From, liar)
			require.NotErrorAs(t, failure, new(*client.DigestError))

			u := open(t, s.home, client.Options{})
			require.Equal(t, s.wantMidScores(), u.ask(midScores, from(liar, s.provider.URL)).rows)
			require.Len(t, u.warnings, 1)
			require.Contains(t, asLie(t, u.warnings[0]).From, liar)
		})
	}

	t.Run("a count of other ranges", func(t *testing.T) {
		const sql = "SELECT COUNT(*) FROM items WHERE score >= 50"
		liar, _ := before(s.provider, func(_ context.Context, _ int32, req any) error {
			req.(*providerpb.CountRequest).Ranges[0].Start = providerpb.Position{}
			return nil
		})
		u := open(t, s.home, client.Options{})
		requireLie(t, u.refuse(sql, from(liar)))
		require.Equal(t, []string{"800"}, u.ask(sql, from(liar, s.provider.URL)).rows)
	})
}

func TestFailingProviders(t *testing.T) {
	s := newStage(t, testnode.Options{})
	want, hasty := s.wantMidScores(), client.Options{ProviderTimeout: 300 * time.Millisecond}
	failing := func(code codes.Code, when func(n int32) bool) (string, *atomic.Int32) {
		return before(s.provider, func(_ context.Context, n int32, _ any) error {
			if when(n) {
				return status.Error(code, "not now")
			}
			return nil
		})
	}

	t.Run("one that hangs is waited for once", func(t *testing.T) {
		slow, requests := before(s.provider, func(ctx context.Context, _ int32, _ any) error { <-ctx.Done(); return ctx.Err() })
		u := open(t, s.home, hasty)
		require.Equal(t, want, u.ask(midScores, from(slow)).rows)
		require.LessOrEqual(t, requests.Load(), int32(1))
		require.ErrorIs(t, u.warnings[0], context.DeadlineExceeded)
	})

	t.Run("one that drips is dropped", func(t *testing.T) {
		drip, requests := before(s.provider, func(_ context.Context, _ int32, req any) error {
			time.Sleep(50 * time.Millisecond)
			req.(*providerpb.ProveRequest).MaxEntries = 1
			return nil
		})
		require.Equal(t, want, open(t, s.home, hasty).ask(midScores, from(drip, s.provider.URL)).rows)
		require.Less(t, requests.Load(), int32(10))
	})

	t.Run("the next takes over part way", func(t *testing.T) {
		dying, _ := failing(codes.Unavailable, func(n int32) bool { return n > 1 })
		u := open(t, s.home, client.Options{})
		a := u.ask(midScores, from(clienttest.DeadURL(t), dying, s.provider.URL))
		require.Equal(t, want, a.rows)
		require.EqualValues(t, 100, a.Scanned)
		require.Len(t, u.warnings, 2)
		requireSilence(t, u.warnings[0])
	})

	t.Run("the node takes over part way", func(t *testing.T) {
		dying, _ := failing(codes.Unavailable, func(n int32) bool { return n > 1 })
		a := open(t, s.home, client.Options{}).ask(midScores, from(dying))
		require.Equal(t, want, a.rows)
		require.Equal(t, []uint64{0, 1600}, []uint64{a.Indexed, a.Scanned})
	})

	t.Run("one that lacks a tree is still asked for others", func(t *testing.T) {
		partial, _ := failing(codes.NotFound, func(n int32) bool { return n == 1 })
		u := open(t, s.home, client.Options{})
		a := u.ask(midScores, from(partial))
		require.Equal(t, want, a.rows)
		require.Equal(t, []uint64{500, 1100}, []uint64{a.Indexed, a.Scanned})
		require.ErrorContains(t, u.warnings[0], "scanning")
	})

	t.Run("one at its rate limit is asked again", func(t *testing.T) {
		busy, _ := failing(codes.ResourceExhausted, func(n int32) bool { return n == 2 })
		require.EqualValues(t, 100, open(t, s.home, client.Options{}).ask(midScores, from(busy)).Scanned)
	})

	t.Run("an oversized answer is not read", func(t *testing.T) {
		huge := s.provider.Altering(func(_ *providerpb.ProveRequest, res *providerpb.ProveResponse) { res.Proof = make([]byte, 17<<20) })
		u := open(t, s.home, client.Options{})
		require.Equal(t, want, u.ask(midScores, from(huge, s.provider.URL)).rows)
		requireSilence(t, u.warnings[0])
	})

	t.Run("the scan that replaces them has a limit", func(t *testing.T) {
		options := client.QueryOptions{Providers: []string{clienttest.DeadURL(t)}, MaxScan: 500}
		require.ErrorAs(t, open(t, s.home, client.Options{}).refuse(midScores, options), new(*client.ScanLimitError))
	})
}

// acceptDamaged returns a dataset of 4,000 objects whose accepted digest has one bad
// entry. A token finds that once in 250 tries, so there are keys for a few.
func acceptDamaged(t *testing.T, chain *clienttest.Chain, mode damage.Mode) *clienttest.Dataset {
	for _, key := range cheats(mode) {
		dataset, cheat := chain.CreateSample(key, []string{"score"}), chain.Provider(key)
		dataset.AppendSample(4000, 0)
		if cheat.AuditDamaged(dataset, damage.Spec{Mode: mode, Fraction: 1e-9, Seed: 1}) {
			return dataset
		}
	}
	require.FailNow(t, "every token found the one bad entry")
	return nil
}

func cheats(mode damage.Mode) []string {
	return []string{string(mode) + "1", string(mode) + "2", string(mode) + "3"}
}

func TestWrongDigests(t *testing.T) {
	chain := clienttest.Start(t, 10_000, testnode.Options{Accounts: append(cheats(damage.Misplace), cheats(damage.Alter)...)})
	u := open(t, newHome(t, chain, client.InitOptions{}), client.Options{})
	everything := func(d *clienttest.Dataset) string { return fmt.Sprintf("SELECT n FROM %s WHERE score < 1000", d.Name) }
	confirmed := client.QueryOptions{Assurance: client.Sampled, Confirm: true}
	// dispute shows that the error holds all that a dispute needs, and that it ends the fault.
	dispute := func(t *testing.T, d *clienttest.Dataset, err error) {
		var wrong *client.DigestError
		require.ErrorAs(t, asLie(t, err), &wrong)
		chain.MustSend("carol", &audittypes.MsgDispute{
			Disputer: chain.Address("carol").String(), Digest: wrong.Digest[:],
			Target: datasettypes.Target{Dataset: wrong.Dataset, Index: wrong.Index, End: wrong.End},
		})
		a := u.ask(everything(d), confirmed)
		require.Len(t, a.rows, 4000)
		require.Equal(t, client.Exact, a.Assurance)
	}

	t.Run("a bad slot blames the digest", func(t *testing.T) {
		dataset := acceptDamaged(t, chain, damage.Misplace)
		err := u.refuse(everything(dataset), sampled)
		var proof *ads.ProofError
		require.ErrorAs(t, err, &proof)
		require.Equal(t, ads.StageSlots, proof.Stage)
		dispute(t, dataset, err)
	})

	t.Run("confirm finds an invented row", func(t *testing.T) {
		dataset := acceptDamaged(t, chain, damage.Alter)
		require.Equal(t, client.Sampled, u.ask(everything(dataset), sampled).Assurance)
		sum := fmt.Sprintf("SELECT SUM(n) FROM %s WHERE score < 1000", dataset.Name)
		requireLie(t, u.refuse(sum, confirmed))
		dispute(t, dataset, u.refuse(everything(dataset), confirmed))
	})
}

func TestDisputedDigestIsNotUsed(t *testing.T) {
	slowRebuilds := func(g *testapp.Genesis) { g.Audit.Params.RebuildGasPerBlock = 1_000_000 }
	s := &stage{Chain: clienttest.Start(t, 4000, testnode.Options{Genesis: slowRebuilds})}
	s.items, s.provider = s.CreateSample("items", []string{"score"}), s.Provider("bob")
	s.items.AppendSample(4500, 0)
	s.provider.AuditSampled(s.items)
	s.home = newHome(t, s.Chain, client.InitOptions{})
	var disputes []sdk.Msg
	for _, end := range []uint64{4000, 4500} {
		target := datasettypes.Target{Dataset: "items", End: end}
		digest := s.provider.Tree(target).Digest()
		disputes = append(disputes, &audittypes.MsgDispute{Disputer: s.Address("carol").String(), Target: target, Digest: digest[:]})
	}
	// The first rebuild uses up this block's allowance, so the second digest stays disputed.
	height := s.MustSend("carol", disputes...).Height
	s.WaitBlocks(2)
	node := s.Proxy(t, claiming(countingFrom(height-1)))

	a := open(t, s.home, client.Options{Node: node}).ask(midScores, sampled)
	require.Equal(t, height, a.Height)
	require.Equal(t, s.wantMidScores(), a.rows)
	require.Equal(t, []uint64{4000, 500}, []uint64{a.Indexed, a.Scanned})
	require.Equal(t, client.Exact, a.Assurance)
}
