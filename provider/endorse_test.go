package provider_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// noFallback leaves it to watchers to make digests exact, however slow the machine is.
func noFallback(g *testapp.Genesis) { g.Audit.Params.EndorseBlocks = 1 << 20 }

// awaitEndorsed returns the accepted digests once the first segment of each index has an endorsed one that ends at an id.
func awaitEndorsed(t *testing.T, c *testprovider.Chain, end uint64) (indexes []audittypes.AcceptedIndex) {
	t.Helper()
	testprovider.Await(t, "endorsements", func() bool {
		indexes = c.WaitAudited()
		return !slices.ContainsFunc(indexes, func(index audittypes.AcceptedIndex) bool {
			exact := index.Digests[0].Exact()
			return !exact.GetEndorsed() || exact.Span.End != end
		})
	})
	return indexes
}

func TestAValidatorsWatcherEndorsesInOneTransaction(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 3, testnode.Options{Genesis: noFallback})
	p := start(t, c, testprovider.Options{})
	c.Append(1000)
	c.WaitAudited()
	p.awaitMetric(`pinned_digests{dataset="paper"}`, 3)
	require.Zero(t, p.metric(`pinned_power{dataset="paper"}`))
	require.Equal(t, provider.DigestReport{Dataset: paperdata.Dataset, Pins: []provider.PinReport{{End: 1000}, {Index: 1, End: 1000}, {Index: 2, End: 1000}}},
		p.inspect().Endorsement.Datasets[0])

	var sent sentTxs
	watcher := start(t, c, testprovider.Options{Name: "watcher", Role: provider.Watch, Change: sent.record})
	watcher.awaitReadiness(http.StatusOK)
	watcher.Appoint()
	awaitEndorsed(t, c, 1000)
	watcher.awaitMetric("endorsements_total", 3)
	require.Equal(t, 100.0, watcher.metric("own_power"))
	p.awaitMetric(`endorsed_digests{dataset="paper"}`, 3)

	report := watcher.inspect()
	require.Equal(t, "watching", report.Standing)
	require.Equal(t, provider.EndorsementReport{
		BondedPower: 100, WatchedPower: 100, Validators: []provider.ValidatorReport{{Address: scenario.Validator(0), Power: 100}},
		Datasets: []provider.DigestReport{{Dataset: paperdata.Dataset, Exact: 3, Endorsed: 3, Pins: []provider.PinReport{}}},
	}, report.Endorsement)

	watcher.Restart()
	watcher.awaitReadiness(http.StatusOK)
	c.WaitBlocks(3)
	require.Less(t, len(sent.sizes(&audittypes.MsgEndorse{})), 3, "they share transactions, and a restart repeats none")
}

func TestAValidatorsWatcherDisputesAndNeverEndorsesAForgery(t *testing.T) {
	t.Parallel()
	c, cheat := sneak(t)
	cheat.Stop()
	// The watcher's store holds the forger's trees.
	var sent sentTxs
	watcher := start(t, c, testprovider.Options{Name: "watcher", Role: provider.Watch, Fees: 10, Change: func(o *provider.Options) {
		sent.record(o)
		o.Config.Store.Dir = cheat.Options.Config.Store.Dir
	}})
	watcher.Appoint()
	watcher.awaitLog("endorsing for a validator")
	watcher.awaitLog("fee balance is low")
	c.Fund(testapp.Address("watcher"), testprovider.Fees)
	require.Equal(t, watcher.Address, cheat.WaitVerdicts(2)[1].Disputer)
	require.Empty(t, sent.sizes(&audittypes.MsgEndorse{}))
}

func TestAWatcherEndorsesOnlyForTheValidatorInItsConfig(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{Genesis: noFallback})
	start(t, c, testprovider.Options{})
	watcher := start(t, c, testprovider.Options{Name: "watcher", Role: provider.Watch, Change: func(o *provider.Options) {
		o.Config.Provider.Validator = scenario.Validator(1)
	}})
	watcher.Appoint()
	c.Append(1000)
	c.WaitAudited()
	watcher.awaitMetric(`pinned_digests{dataset="paper"}`, 1)
	require.Equal(t, []float64{100, 0}, []float64{watcher.metric("watched_power"), watcher.metric("own_power")})
	require.Contains(t, strings.Join(watcher.inspect().Problems, "\n"), "set-watcher "+watcher.Address)

	watcher.Options.Config.Provider.Validator = scenario.Validator(0)
	watcher.Restart()
	awaitEndorsed(t, c, 1000)
}

func TestProvidersKeepTheExactThePinnedAndTheNewestTree(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{Genesis: noFallback})
	p := start(t, c, testprovider.Options{Change: func(o *provider.Options) { o.Config.Store.Grace = config.Duration(100 * time.Millisecond) }})
	watcher := testprovider.StartWatcher(t, c.Node)
	c.Append(1000)
	exact := awaitEndorsed(t, c, 1000)
	watcher.Stop()
	var later [3][]audittypes.AcceptedIndex
	for i := range later {
		c.Append(100)
		later[i] = c.WaitAudited()
	}
	pinned, superseded, newest := later[0], later[1], later[2]
	awaitDropped := func(indexes []audittypes.AcceptedIndex) {
		testprovider.Await(t, "a tree to go", func() bool {
			_, err := p.entries(c.Index(0), 0, indexes[0].Digests[0])
			return err != nil
		})
	}
	awaitDropped(superseded)
	p.awaitServing(c, slices.Concat(exact, pinned, newest))

	watcher.Restart()
	awaitEndorsed(t, c, 1300)
	awaitDropped(exact)
	awaitDropped(pinned)
	p.awaitServing(c, newest)
}
