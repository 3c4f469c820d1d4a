package provider_test

import (
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// sneak gets a digest with one forged entry accepted. A token catches that about once
// in 200 runs, so it tries new chains until one does not.
func sneak(t *testing.T) (*testprovider.Chain, running) {
	t.Helper()
	for {
		c := testprovider.StartChain(t, 1, testnode.Options{Genesis: func(g *testapp.Genesis) {
			fewDraws(g)
			noFallback(g)
		}})
		cheat := start(t, c, testprovider.Options{Name: "cheat", Cheat: "forge:0.000001"})
		c.Append(3000)
		if cheat.WaitVerdicts(1)[0].Kind == audittypes.VerdictPassed {
			return c, cheat
		}
	}
}

func TestWatcherDisputesOnceItCanPay(t *testing.T) {
	t.Parallel()
	c, cheat := sneak(t)
	forged := c.WaitAudited()[0].Digests[0]
	watcher := start(t, c, testprovider.Options{Name: "watcher", Role: provider.Watch, Fees: 10})
	watcher.awaitLog("cannot pay the deposit")
	require.Len(t, cheat.Verdicts(), 1, "the cheat does not dispute itself")
	require.Empty(t, watcher.Endpoint)
	code, _ := watcher.get("/eveca/provider/v1/status")
	require.Equal(t, http.StatusNotFound, code)

	c.Fund(testapp.Address("watcher"), testprovider.Fees)
	verdict := cheat.WaitVerdicts(2)[1]
	require.Equal(t, audittypes.VerdictFaulty, verdict.Kind)
	require.Equal(t, watcher.Address, verdict.Disputer)
	corrected := c.WaitAudited()
	require.NotEqual(t, forged.Digest, corrected[0].Digests[0].Digest)
	watcher.awaitMetric("disputes_total", 1)
	watcher.awaitReadiness(http.StatusOK)

	honest := start(t, c, testprovider.Options{})
	honest.awaitServing(c, corrected)
	honest.WaitVerdicts(1)
	honest.requireClean()
	require.Zero(t, honest.metric("disputes_total"), "the truth is known")
}

func TestProviderDisputesASupersededCommitment(t *testing.T) {
	t.Parallel()
	c, cheat := sneak(t)
	cheat.Stop()
	c.Append(10)
	c.WaitBlocks(2)
	p := start(t, c, testprovider.Options{Change: func(o *provider.Options) { o.Config.Provider.Dispute = false }})
	require.Equal(t, uint64(3010), c.WaitAudited()[0].Digests[0].Span.End)
	p.awaitLog("provider.dispute is off")

	p.Options.Config.Provider.Dispute = true
	p.Restart()
	require.Equal(t, p.Address, cheat.WaitVerdicts(2)[1].Disputer)
	p.requireClean()
}

func TestPendingCertificationsStopNoDisputeAndDisputesShareATransaction(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	const segments, objects = 3, 2000
	var c *testprovider.Chain
	// A token that catches a forgery queues its rebuild, and the test then starts over.
	for passed := false; !passed; {
		c = testprovider.StartChain(t, 1, testnode.Options{Genesis: func(g *testapp.Genesis) {
			fewDraws(g)
			g.Dataset.Params.SegmentObjects, g.Audit.Progress.NextRebuildHeight = objects, 1<<40
		}})
		cheat := start(t, c, testprovider.Options{Name: "cheat", Cheat: "forge:0.000001"})
		for range segments {
			c.Append(objects)
		}
		cheat.awaitMetric("commitments_total", segments)
		testprovider.Await(t, "the responses", func() bool { return cheat.inspect().OpenTokens == 0 })
		c.WaitBlocks(1)
		passed = len(cheat.Verdicts()) == segments
		cheat.Stop()
	}
	c.MustSend("bob", &audittypes.MsgCertify{Certifier: c.Address("bob").String(), Dataset: paperdata.Dataset})

	var sent sentTxs
	start(t, c, testprovider.Options{Name: "watcher", Role: provider.Watch, Change: sent.record})
	var digests []audittypes.AcceptedDigest
	testprovider.Await(t, "the disputes", func() bool {
		response, err := audittypes.NewQueryClient(c.Context("alice")).Accepted(t.Context(), &audittypes.QueryAcceptedRequest{Dataset: paperdata.Dataset})
		require.NoError(t, err)
		digests = response.Indexes[0].Digests
		return !slices.ContainsFunc(digests, func(a audittypes.AcceptedDigest) bool { return !a.Disputed })
	})
	require.Len(t, digests, segments)
	require.Greater(t, slices.Max(sent.sizes(&audittypes.MsgDispute{})), 1)
}
