package provider_test

import (
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

// sentTxs records the transactions of a provider.
type sentTxs struct {
	mu  sync.Mutex
	txs []provider.Tx
}

func (s *sentTxs) record(o *provider.Options) {
	meddle(func(tx *provider.Tx) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.txs = append(s.txs, *tx)
	})(o)
}

// sizes returns the number of messages in each transaction that holds the example's kind.
func (s *sentTxs) sizes(example sdk.Msg) (sizes []int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, tx := range s.txs {
		if sdk.MsgTypeURL(tx.Msgs[0]) == sdk.MsgTypeURL(example) {
			sizes = append(sizes, len(tx.Msgs))
		}
	}
	return sizes
}

func TestAllDueResponsesShareATransaction(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 3, testnode.Options{Genesis: func(g *testapp.Genesis) { g.Dataset.Params.SegmentObjects = 10 }})
	c.Append(20)
	// It has built all six trees by the time that it can afford them.
	var sent sentTxs
	p := start(t, c, testprovider.Options{Fees: 1000, Change: sent.record})
	p.awaitReadiness(http.StatusOK)
	c.Fund(testapp.Address("provider"), testprovider.Fees)
	p.WaitVerdicts(6)
	p.requireClean()
	require.Equal(t, []int{6}, sent.sizes(&audittypes.MsgRespond{}))
}

func TestSecondProviderAnswersASmallToken(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{BlockTime: 200 * time.Millisecond})
	providers := []running{start(t, c, testprovider.Options{}), start(t, c, testprovider.Options{Name: "other"})}
	// On a slow machine the first in rank can miss its turn, so any one of the checkpoints will do.
	for round := 1; round <= 10; round++ {
		c.Append(1000)
		var ranges []int
		for _, p := range providers {
			ranges = append(ranges, len(p.WaitVerdicts(round)[round-1].Token.Ranges))
			p.requireClean()
		}
		if slices.Min(ranges) == challengetypes.DefaultMinRanges {
			require.Greater(t, slices.Max(ranges), challengetypes.DefaultMinRanges)
			return
		}
	}
	require.Fail(t, "both providers got full tokens every time")
}

func TestFeeBudgetOutlastsARestartAndStatusShowsThePay(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{Genesis: func(g *testapp.Genesis) { g.Dataset.Params.CheckpointObjects = 100 }})
	owner := c.Address("alice").String()
	c.MustSend("alice",
		&audittypes.MsgFundPool{Funder: owner, Dataset: paperdata.Dataset, Amount: scenario.Coin(1_000_000)},
		&audittypes.MsgSetPrice{Owner: owner, Dataset: paperdata.Dataset, Price: math.LegacyNewDec(30)})
	// Half of it pays for one small checkpoint, and not for two.
	p := start(t, c, testprovider.Options{Change: func(o *provider.Options) { o.Config.Provider.FeeBudget = "2000stake" }})
	balance := p.inspect().Balance
	c.Append(1)
	c.WaitAudited()
	p.awaitLog("answered token")
	p.Restart()
	c.Append(1)
	p.awaitLog("provider.fee_budget is used up")
	c.WaitBlocks(5)
	require.Equal(t, 1, p.requireClean())

	c.Append(99)
	c.WaitAudited()
	testprovider.Await(t, "the second response's receipt", func() bool { return strings.Count(p.log.String(), "answered token") == 2 })
	report := p.inspect()
	d := report.Datasets[0]
	require.Equal(t, balance.Sub(report.Balance), d.Spent, "the ledger has every fee")
	require.True(t, d.BudgetUsed.IsPositive() && d.BudgetUsed.IsLT(*d.Budget))
	require.Equal(t, d.Spent.Amount.ToLegacyDec().QuoInt64(101), d.BreakEven.Amount)
	require.Equal(t, "0stake 3030stake", d.Earned.String()+" "+d.Expected.String())
	require.Equal(t, float64(d.Spent.Amount.Int64()), p.metric(`fees_spent{dataset="paper"}`))
}

func TestEarningWindowOverridesTheBudget(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{Genesis: func(g *testapp.Genesis) { g.Dataset.Params.CheckpointRetention = 40 }})
	thrifty := start(t, c, testprovider.Options{Change: func(o *provider.Options) { o.Config.Provider.FeeBudget = "0stake" }})
	c.Append(10)
	thrifty.awaitLog("provider.fee_budget is used up")
	opened := start(t, c, testprovider.Options{Name: "other"}).WaitVerdicts(1)[0]
	require.Greater(t, thrifty.WaitVerdicts(1)[0].Height, opened.Height)
	thrifty.requireClean()
}
