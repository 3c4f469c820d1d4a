package provider_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func TestFullCycle(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 2, testnode.Options{Genesis: func(g *testapp.Genesis) { g.Dataset.Params.SegmentObjects = 1000 }})
	p := start(t, c, testprovider.Options{Change: func(o *provider.Options) { o.Config.Provider.Datasets = nil }})
	c.Append(2300)
	first := c.WaitAudited()
	require.Len(t, first[0].Digests, 3)
	require.Equal(t, audittypes.AssuranceSampled, first[0].Digests[0].Assurance)
	require.Equal(t, audittypes.AssuranceExact, first[0].Digests[2].Assurance)
	p.awaitServing(c, first)

	c.MustSend("alice", &datasettypes.MsgAddIndex{
		Owner: c.Address("alice").String(), Dataset: paperdata.Dataset, Fields: strings.Split(paperdata.IndexNames()[2], ","),
	})
	c.Append(100)
	second := c.WaitAudited()
	require.Len(t, second[2].Digests, 3, "a later index covers old segments")
	p.awaitServing(c, second)
	p.awaitServing(c, first) // superseded, but within its grace

	testprovider.WaitAudited(t, c.Node, "transfers")
	testprovider.Await(t, "the count of verdicts", func() bool {
		return p.metric(`verdicts_total{kind="passed"}`) == float64(p.requireClean())
	})
	p.awaitMetric(`lag_objects{dataset="paper"}`, 0)
	p.awaitMetric("open_tokens", 0)
	require.Equal(t, float64(testprovider.Bond), p.metric("bond"))
	require.Positive(t, p.metric("fee_balance"))
	require.Positive(t, p.metric(`query_seconds_count{code="OK",method="prove"}`))
	p.awaitReadiness(http.StatusOK)
	_, body := p.get("/eveca/provider/v1/status")
	require.Contains(t, body, `{"name":"paper","objects":"2400","chain_objects":"2400"}`)

	_, err := p.api.Prove(t.Context(), &providerpb.ProveRequest{Tree: providerpb.Tree{Dataset: paperdata.Dataset, End: 1234}})
	require.Equal(t, codes.NotFound, status.Code(err), "a stranger cannot have a tree built")
}

func TestOldTreesAreDeleted(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{})
	p := start(t, c, testprovider.Options{Change: func(o *provider.Options) { o.Config.Store.Grace = config.Duration(100 * time.Millisecond) }})
	for range 3 {
		c.Append(10)
		c.WaitAudited()
	}
	testprovider.Await(t, "pruning", func() bool { return strings.Join(p.files(), " ") == "0-30.tree 0.objects" })
	p.awaitServing(c, c.WaitAudited())
}

func TestServesWhatOthersCommitted(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{})
	other := start(t, c, testprovider.Options{Name: "other"})
	c.Append(50)
	accepted := c.WaitAudited()
	other.Stop()
	c.Append(50)

	// It cannot afford to commit to the newest checkpoint, so the older stays accepted.
	p := start(t, c, testprovider.Options{Fees: 1000})
	p.awaitLog("defending it could take")
	p.awaitLog("fee balance is low")
	p.awaitServing(c, accepted)
	require.Equal(t, 1.0, p.metric("fee_balance_low"))
	require.Zero(t, p.metric("commitments_total"))

	c.Fund(testapp.Address("provider"), testprovider.Fees)
	require.Equal(t, uint64(100), p.WaitVerdicts(1)[0].Target.End)
	p.requireClean()
}

func TestPaidTokenAfterLosingEverything(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{})
	p := start(t, c, testprovider.Options{})
	c.Append(1000)
	p.WaitVerdicts(1)
	p.Stop()
	c.Append(10)
	p.challenge(c)

	require.NoError(t, os.RemoveAll(p.Options.Config.Store.Dir))
	p.Options.Config.Provider.Datasets = []string{"another"}
	p.Send(&registrytypes.MsgUnbond{Provider: p.Address})
	p.Restart()
	require.True(t, p.WaitVerdicts(2)[1].Token.Exhaustive)
	require.Equal(t, 2, p.requireClean())
}

func TestNoSecondCommitmentAfterPruning(t *testing.T) {
	t.Parallel()
	c := testprovider.StartChain(t, 1, testnode.Options{Genesis: func(g *testapp.Genesis) { g.SPRegistry.Params.UnbondingPeriod = time.Second }})
	p := start(t, c, testprovider.Options{})
	c.Append(20)
	accepted := c.WaitAudited()
	registry := registrytypes.NewQueryClient(c.Context("alice"))
	testprovider.Await(t, "pruning", func() bool {
		response, err := registry.Commitments(t.Context(), &registrytypes.QueryCommitmentsRequest{})
		require.NoError(t, err)
		return len(response.Commitments) == 0
	})

	p.Stop()
	require.NoError(t, os.RemoveAll(p.Options.Config.Store.Dir))
	p.Restart()
	p.awaitServing(c, accepted)
	c.WaitBlocks(10)
	c.Append(20)
	c.WaitAudited()
	testprovider.Await(t, "the second commitment", func() bool { return strings.Contains(p.log.String(), "committed tree=paper/0@40") })
	require.Equal(t, 1.0, p.metric("commitments_total"))
}

// files lists the dataset's files in the store.
func (p running) files() (names []string) {
	entries, err := os.ReadDir(p.path(""))
	require.NoError(p.t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func (p running) path(name string) string {
	return filepath.Join(p.Options.Config.Store.Dir, "datasets", paperdata.Dataset, name)
}
