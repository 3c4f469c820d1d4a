package cheat_test

import (
	"context"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/eveca/eveca/devnet/cheat"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	"github.com/eveca/eveca/testutil/testprovider"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func TestParse(t *testing.T) {
	for _, mode := range strings.Fields("omit forge pad concentrate misplace alter withhold lie") {
		c, err := cheat.Parse(mode + ":0.01")
		require.NoError(t, err)
		require.Equal(t, mode+":0.01", c.String())
	}
	for _, text := range []string{"", "forge", "forge:", "forge:1.1", "forge:-1", "forge:NaN", "steal:0.1"} {
		_, err := cheat.Parse(text)
		require.Error(t, err, text)
	}
}

// With 500 objects a token opens every leaf, so no outcome depends on the draw.
func start(t *testing.T, text string, change func(*provider.Options)) (*testprovider.Chain, *testprovider.Provider) {
	t.Helper()
	c := testprovider.StartChain(t, 1, testnode.Options{Genesis: func(g *testapp.Genesis) {
		if strings.HasPrefix(text, string(cheat.Withhold)) {
			g.Challenge.Params.ResponseBlocks = 20
		}
	}})
	p := testprovider.Start(t, c.Node, testprovider.Options{Cheat: text, Change: func(o *provider.Options) {
		testprovider.OnlyPaper(o)
		change(o)
	}})
	c.Append(500)
	return c, p
}

func asItIs(*provider.Options) {}

func TestWrongDigestsAreSlashed(t *testing.T) {
	for text, want := range map[string]audittypes.VerdictKind{
		"forge:0.004": audittypes.VerdictFaulty, "misplace:0.004": audittypes.VerdictFaulty, "alter:0.004": audittypes.VerdictFaulty,
		"pad:0.1": audittypes.VerdictAdaptive, "concentrate:0.1": audittypes.VerdictAdaptive, "withhold:0.004": audittypes.VerdictAdaptive,
	} {
		t.Run(text, func(t *testing.T) {
			t.Parallel()
			_, p := start(t, text, asItIs)
			verdict := p.WaitVerdicts(1)[0]
			require.Equal(t, want, verdict.Kind, verdict.Reason)
			require.Empty(t, verdict.Disputer)
			require.Equal(t, strings.HasPrefix(text, "withhold"), verdict.Token.State == challengetypes.TokenExpired)
		})
	}
}

type recorder struct {
	provider.Sender
	failures chan error
	sent     *atomic.Int64
}

func (r recorder) Send(ctx context.Context, tx provider.Tx) (*provider.Receipt, error) {
	receipt, err := r.Sender.Send(ctx, tx)
	if r.sent.Add(1) == 1 {
		r.failures <- err
	}
	return receipt, err
}

func TestOmitIsRefusedInABlock(t *testing.T) {
	t.Parallel()
	r := recorder{failures: make(chan error, 1), sent: new(atomic.Int64)}
	c, p := start(t, "omit:0.01", func(o *provider.Options) {
		wrap := o.WrapSender
		o.WrapSender = func(s provider.Sender) provider.Sender { return wrap(recorder{s, r.failures, r.sent}) }
	})
	err := <-r.failures
	require.ErrorIs(t, err, registrytypes.ErrRootMismatch)
	var refusal *txsend.Error
	require.ErrorAs(t, err, &refusal)
	require.Positive(t, refusal.Height)
	c.WaitBlocks(15)
	require.Less(t, r.sent.Load(), int64(4), "it backs off")
	require.Empty(t, p.Verdicts())
}

func TestLiarPassesAuditsAndFailsEveryAnswer(t *testing.T) {
	t.Parallel()
	c, p := start(t, "lie:0.000001", asItIs)
	require.Equal(t, audittypes.VerdictPassed, p.WaitVerdicts(1)[0].Kind)
	accepted := c.WaitAudited()[0].Digests[0]
	conn, err := grpc.NewClient(strings.TrimPrefix(p.Endpoint, "http://"), grpc.WithTransportCredentials(insecure.NewCredentials()))
	require.NoError(t, err)
	defer conn.Close()
	api := providerpb.NewQueryClient(conn)
	tree := providerpb.Tree{Dataset: paperdata.Dataset, End: 500, Digest: accepted.Digest}
	subject, digest, all := accepted.Span.Subject(c.Index(0), 500), object.Hash(accepted.Digest), []ads.Range{{}}

	stages := map[ads.Stage]bool{}
	for _, most := range []uint32{0, 0, 1, 1, 16, 16, 17, 17} {
		page, err := api.Prove(t.Context(), &providerpb.ProveRequest{Tree: tree, Ranges: []providerpb.Range{{}}, MaxEntries: most})
		require.NoError(t, err)
		covered := all
		if page.Cut != nil {
			covered, _ = ads.SplitRanges(all, ads.Position{Key: page.Cut.Key, ID: page.Cut.Id})
		}
		_, err = ads.VerifyRanges(subject, digest, covered, page.Proof)
		var rejection *ads.ProofError
		require.ErrorAs(t, err, &rejection)
		stages[rejection.Stage] = true
	}
	require.Equal(t, map[ads.Stage]bool{ads.StageOpen: true, ads.StageCoverage: true}, stages, "it both changes and drops")

	count, err := api.Count(t.Context(), &providerpb.CountRequest{Tree: tree, Ranges: []providerpb.Range{{}}})
	require.NoError(t, err)
	_, err = ads.VerifyCount(subject, digest, all, count.Proof)
	require.ErrorAs(t, err, new(*ads.ProofError))
}
