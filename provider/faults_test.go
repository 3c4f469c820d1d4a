package provider_test

import (
	"context"
	"net/http"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"

	pruningtypes "cosmossdk.io/store/pruning/types"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/provider/store"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
	audittypes "github.com/eveca/eveca/x/audit/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func TestRestartsOfProviderAndPrunedNode(t *testing.T) {
	t.Parallel()
	pruned := baseapp.SetPruning(pruningtypes.NewPruningOptions(pruningtypes.PruningEverything))
	c := testprovider.StartChain(t, 1, testnode.Options{BaseApp: []func(*baseapp.BaseApp){pruned}})
	p := start(t, c, testprovider.Options{})
	c.Append(1000)
	accepted := c.WaitAudited()

	c.Stop()
	p.awaitReadiness(http.StatusServiceUnavailable)
	p.Restart()
	p.awaitServing(c, accepted)
	code, _ := p.get("/healthz")
	require.Equal(t, http.StatusOK, code)
	require.Zero(t, p.metric("node_up"))

	c.Restart()
	p.awaitReadiness(http.StatusOK)
	p.Send(&registrytypes.MsgEdit{Provider: p.Address, Moniker: "moves the sequence"})
	c.Append(10)
	p.awaitServing(c, c.WaitAudited())
	require.Equal(t, 2, p.requireClean())
	require.Equal(t, 2, strings.Count(p.log.String(), "built tree"), "the store outlasts the restart")
}

func TestWrongChainIsFatal(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 0, testnode.Options{})
	p := start(t, c, testprovider.Options{Role: provider.Watch})
	p.Stop()
	o := p.Options
	o.Config.Chain.ID = "another"
	_, err := provider.New(o)
	require.ErrorIs(t, err, store.ErrForeign)

	o.Config.Store.Dir = t.TempDir()
	stray, err := provider.New(o)
	require.NoError(t, err)
	require.ErrorContains(t, stray.Run(t.Context()), `chain.chain_id is "another"`)

	o.Config.Chain.ID, o.Config.Chain.AddressPrefix, o.Config.Store.Dir = c.ChainID, "other", t.TempDir()
	stray, err = provider.New(o)
	require.NoError(t, err)
	require.ErrorContains(t, stray.Run(t.Context()), `chain.address_prefix is "other"`)
}

func TestDamageWhileRunning(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{})
	p := start(t, c, testprovider.Options{})
	c.Append(1000)
	accepted := c.WaitAudited()

	require.NoError(t, os.Truncate(p.path("0.objects"), 5000))
	p.awaitServing(c, accepted)
	require.NoError(t, os.RemoveAll(p.path("")))
	p.awaitServing(c, accepted)

	require.NoError(t, os.Truncate(p.path("0-1000.tree"), 1000))
	p.challenge(c)
	p.WaitVerdicts(2)
	require.NoError(t, os.WriteFile(p.path("0.objects"), []byte("rubbish"), 0o600))
	c.Append(10)
	p.awaitServing(c, c.WaitAudited())
	require.Equal(t, 3, p.requireClean())
	require.GreaterOrEqual(t, p.metric("store_damage_total"), 4.0)
}

// meddler calls a function before each transaction, which may change it.
type meddler struct {
	provider.Sender
	before func(*provider.Tx)
}

func (m meddler) Send(ctx context.Context, tx provider.Tx) (*provider.Receipt, error) {
	m.before(&tx)
	return m.Sender.Send(ctx, tx)
}

func meddle(before func(*provider.Tx)) func(*provider.Options) {
	return func(o *provider.Options) {
		o.WrapSender = func(s provider.Sender) provider.Sender { return meddler{s, before} }
	}
}

func isResponse(tx *provider.Tx) bool {
	_, ok := tx.Msgs[0].(*audittypes.MsgRespond)
	return ok
}

func TestResponseThatRunsOutOfGasIsSentAgain(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{})
	var limits []uint64
	p := start(t, c, testprovider.Options{Change: meddle(func(tx *provider.Tx) {
		if isResponse(tx) {
			if limits = append(limits, tx.Gas); len(limits) == 1 {
				tx.Gas = tx.Gas * 2 / 3
			}
		}
	})})
	c.Append(1000)
	token := p.WaitVerdicts(1)[0].Token
	p.requireClean()
	p.Stop()
	require.Len(t, limits, 2)
	require.Less(t, limits[0], token.MaxGas/2, "a simulation is far below the bound")
	require.Equal(t, token.MaxGas, limits[1])
}

func TestDroppedTransactions(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{BlockTime: 200 * time.Millisecond})
	var dropping atomic.Bool
	p := start(t, c, testprovider.Options{Change: meddle(func(*provider.Tx) { dropping.Store(true) })})
	c.Append(100)
	testprovider.Await(t, "a transaction", dropping.Load)
	for until := c.Height() + 3; c.Height() < until; time.Sleep(time.Millisecond) {
		c.FlushMempool()
	}
	c.WaitAudited()
	require.Equal(t, 1, p.requireClean())
}

// seam changes some of what a store says.
type seam struct {
	*store.Store
	root      func(store.TreeID, *ads.Root)
	partBytes int
}

func (s seam) Root(id store.TreeID) (ads.Root, error) {
	root, err := s.Store.Root(id)
	s.root(id, &root)
	return root, err
}

func (s seam) ProveToken(id store.TreeID, digest object.Hash, leaves []uint64, _ int) ([]byte, int, error) {
	return s.Store.ProveToken(id, digest, leaves, s.partBytes)
}

func TestRefusedCommitmentBlocksNoOtherAndResponsesSplit(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 3, testnode.Options{})
	c.Append(1000)
	p := start(t, c, testprovider.Options{Change: func(o *provider.Options) {
		o.WrapProver = func(s *store.Store) provider.Prover {
			return seam{s, func(id store.TreeID, root *ads.Root) { root.Entries += uint64(id.Index % 2) }, 3000}
		}
	}})
	for _, verdict := range p.WaitVerdicts(2) {
		require.NotEqual(t, uint32(1), verdict.Target.Index)
	}
	require.Greater(t, p.Verdicts()[1].Token.Findings.ResponseBytes, uint64(3000))
	p.requireClean()
	p.awaitLog("commit to paper/1@1000")
}

func TestOpenTokensAreCapped(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{Genesis: func(g *testapp.Genesis) { g.Dataset.Params.SegmentObjects = 10 }})
	c.Append(50)
	var mu sync.Mutex
	var batches [][]sdk.Msg
	p := start(t, c, testprovider.Options{Change: func(o *provider.Options) {
		o.Config.Provider.MaxOpenTokens = 3
		meddle(func(tx *provider.Tx) {
			mu.Lock()
			defer mu.Unlock()
			if !isResponse(tx) {
				batches = append(batches, tx.Msgs)
			}
		})(o)
	}})
	c.WaitAudited()
	require.Equal(t, 5, p.requireClean())
	p.Stop()
	require.Len(t, batches[0], 3)
}

func TestTokensAreAnsweredDuringAFlood(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{})
	p := start(t, c, testprovider.Options{Change: func(o *provider.Options) { o.Config.Limits.MaxConcurrent = 4 }})
	c.Append(1000)
	c.WaitAudited()

	ctx, stop := context.WithTimeout(t.Context(), 2*time.Minute)
	var flood sync.WaitGroup
	defer flood.Wait()
	defer stop()
	request := &providerpb.ProveRequest{Tree: providerpb.Tree{Dataset: paperdata.Dataset, End: 1000}, Ranges: []providerpb.Range{{}}}
	var answered atomic.Int64
	for range 16 {
		flood.Go(func() {
			for i := 0; i < 1_000_000 && ctx.Err() == nil; i++ {
				if _, err := p.api.Prove(ctx, request); err == nil {
					answered.Add(1)
				}
			}
		})
	}
	testprovider.Await(t, "refusals", func() bool { return p.metric(`refusals_total{limit="max_concurrent"}`) > 0 })
	p.challenge(c)
	p.WaitVerdicts(2)
	require.Equal(t, 2, p.requireClean())
	require.Positive(t, answered.Load())
}
