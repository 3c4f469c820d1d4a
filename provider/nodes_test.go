package provider_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

func (p running) inspect() *provider.Report {
	p.t.Helper()
	report, err := provider.Inspect(p.t.Context(), p.Options.Config, p.Options.Keyring, p.Options.Role)
	require.NoError(p.t, err)
	return report
}

func TestResponseThatAFullPeerDropped(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{Comet: testnode.FastGossip, BlockTime: 150 * time.Millisecond})
	own := c.StartFollower()
	responding, full := make(chan struct{}), make(chan struct{})
	var once sync.Once
	p := start(t, c, testprovider.Options{Change: func(o *provider.Options) {
		o.Config.Chain.Node = own.URL
		meddle(func(tx *provider.Tx) {
			if isResponse(tx) {
				once.Do(func() { close(responding); <-full })
			}
		})(o)
	}})
	c.Append(100)
	<-responding
	makeRoom := c.FillMempool()
	close(full)
	report := p.inspect()
	c.WaitBlocks(4)
	require.Empty(t, p.Verdicts())
	makeRoom()

	token := p.WaitVerdicts(1)[0].Token
	p.requireClean()
	require.Equal(t, token.Deadline, report.AtRisk.Deadline)
	require.EqualValues(t, testprovider.Bond/1000, report.AtRisk.Slash.Amount.Int64())
	require.Equal(t, report.Locked, report.AtRisk.RebuildFees)
}

func TestBackupNode(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]func(*proxy){
		"down":               func(first *proxy) { first.Close() },
		"stalled":            func(first *proxy) { first.stalled.Store(true) },
		"failing queries":    func(first *proxy) { first.queriesFail.Store(true) },
		"refusing queries":   func(first *proxy) { first.appRefuses.Store(true) },
		"losing what it got": func(first *proxy) { first.losesTxs.Store(true) },
	} {
		t.Run(name, func(t *testing.T) {
			if name != "down" {
				skipIfShort(t)
			}
			t.Parallel()
			c := testprovider.StartChain(t, 1, testnode.Options{})
			first := newProxy(t, c.URL)
			p := start(t, c, testprovider.Options{Change: func(o *provider.Options) {
				o.Config.Chain.Node, o.Config.Chain.BackupNodes = first.URL, c.URL
			}})
			p.awaitReadiness(http.StatusOK)
			fault(first)
			c.Append(100)
			p.awaitServing(c, c.WaitAudited())
			require.Equal(t, 1, p.requireClean())
			if name == "down" {
				require.Contains(t, strings.Join(p.inspect().Problems, "\n"), "a node cannot be used: node "+first.URL)
			}
		})
	}
}

func TestANodeOfAnotherChainIsPassedOver(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{})
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"result":{"node_info":{"network":"other"},"sync_info":{"latest_block_height":"999999"}}}`)
	}))
	t.Cleanup(other.Close)
	p := start(t, c, testprovider.Options{Change: func(o *provider.Options) {
		o.Config.Chain.Node, o.Config.Chain.BackupNodes = other.URL, c.URL
	}})
	c.Append(10)
	c.WaitAudited()
	require.Contains(t, strings.Join(p.inspect().Problems, "\n"), `is on "other"`)
}

func TestOtherPeoplesRecordsAreNotRead(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{Genesis: func(g *testapp.Genesis) { g.Dataset.Params.SegmentObjects = 2 }})
	c.Append(1)
	node := newProxy(t, c.URL)
	p := start(t, c, testprovider.Options{Change: node.asNode})
	p.WaitVerdicts(1)
	// largest starts the provider, lets it poll, and asks for its status.
	largest := func() map[string]int {
		p.Stop()
		node.takeLargest()
		p.Restart()
		p.awaitReadiness(http.StatusOK)
		height := p.metric("height")
		testprovider.Await(t, "more polls", func() bool { return p.metric("height") > height+2 })
		p.inspect()
		return node.takeLargest()
	}
	before := largest()

	// Another provider gets 30 commitments, half of them with verdicts and half with open tokens.
	const crowded, half = "crowded", 15
	c.MustSend("alice", scenario.CreateMsg(crowded, paperdata.Fields(), paperdata.IndexNames()[0]))
	data, err := paperdata.Generate(2, 4*half)
	require.NoError(t, err)
	silent := make(chan struct{})
	var fallSilent atomic.Bool
	other := start(t, c, testprovider.Options{Name: "other", Change: func(o *provider.Options) {
		o.Config.Provider.Datasets = []string{crowded}
		meddle(func(tx *provider.Tx) {
			if isResponse(tx) && fallSilent.Load() {
				<-silent
			}
		})(o)
	}})
	defer close(silent)
	c.MustSend("alice", scenario.AppendMsg(crowded, data.Rows()[:2*half]))
	other.WaitVerdicts(half)
	fallSilent.Store(true)
	c.MustSend("alice", scenario.AppendMsg(crowded, data.Rows()[2*half:]))
	other.awaitMetric("commitments_total", 2*half)

	// A height or a list of changed datasets may be a little longer. One more record takes more.
	const slack = 40
	after := largest()
	require.Greater(t, len(after), 10)
	for query, size := range after {
		if strings.HasPrefix(query, "/eveca.") {
			require.LessOrEqual(t, size, before[query]+slack, query)
		}
	}
}

func TestANodeThatIsBehindCannotDismissADispute(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	c, cheat := sneak(t)
	node := newProxy(t, c.URL)
	node.lacksCases.Store(true)
	node.stalled.Store(true)
	start(t, c, testprovider.Options{Name: "watcher", Role: provider.Watch, Change: node.asNode})
	testprovider.Await(t, "a second look at the case", func() bool { return node.casesDenied.Load() > 1 })
	node.lacksCases.Store(false)
	node.stalled.Store(false)
	require.Equal(t, audittypes.VerdictFaulty, cheat.WaitVerdicts(2)[1].Kind)
}

func TestEmptyDatasetsAreNotFollowed(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{})
	p := start(t, c, testprovider.Options{Change: func(o *provider.Options) { o.Config.Provider.Datasets = nil }})
	c.MustSend("alice", scenario.CreateMsg("empty", paperdata.Fields(), paperdata.IndexNames()[0]))
	c.Append(10)
	p.awaitServing(c, c.WaitAudited())
	_, body := p.get("/eveca/provider/v1/status")
	require.Contains(t, body, paperdata.Dataset)
	require.NotContains(t, body, "empty")
}
