package provider_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/provider"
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
		c := testprovider.StartChain(t, 1, testnode.Options{Genesis: fewDraws})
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
