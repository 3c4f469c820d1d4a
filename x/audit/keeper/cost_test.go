package keeper_test

import (
	"fmt"
	"testing"
	"time"

	"cosmossdk.io/math"
	storetypes "cosmossdk.io/store/types"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/query"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/x/audit/keeper"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// withStrangersRecords returns a branch of the state in which the cheat has n more of each kind
// of record, all about the transfers dataset.
func withStrangersRecords(t *testing.T, w *scenario.World, n uint64) sdk.Context {
	t.Helper()
	ctx, _ := w.Ctx().CacheContext()
	registry, err := w.App.SPRegistryKeeper.ExportGenesis(ctx)
	require.NoError(t, err)
	challenge, err := w.App.ChallengeKeeper.ExportGenesis(ctx)
	require.NoError(t, err)
	audit := w.AuditState()
	commitment, token, verdict, c, earning := registry.Commitments[0], challenge.Tokens[0], audit.Verdicts[0], audit.Cases[0], audit.Earnings[0]
	stranger, progress := scenario.Text("cheat"), &audit.Progress
	for i := range n {
		registry.LastCommitmentId++
		progress.LastVerdictId++
		progress.LastCertification++
		id, target := registry.LastCommitmentId, datasettypes.Target{Dataset: datasettypes.TransfersDataset, End: 1000 + i}
		commitment.Id, commitment.Provider, commitment.Target = id, stranger, target
		token.CommitmentId, token.Provider, token.Target, token.Deadline = id, stranger, target, w.Height()+100
		verdict.Id, verdict.Provider, c.Target = progress.LastVerdictId, stranger, target
		earning.CommitmentId, earning.Provider, earning.Target = id, stranger, target
		registry.Commitments, challenge.Tokens = append(registry.Commitments, commitment), append(challenge.Tokens, token)
		audit.Verdicts, audit.Cases, audit.Earnings = append(audit.Verdicts, verdict), append(audit.Cases, c), append(audit.Earnings, earning)
		audit.Certifications = append(audit.Certifications, types.Certification{Position: progress.LastCertification, Target: target, Fee: math.ZeroInt()})
	}
	progress.LastCommitmentId, progress.NextRebuildHeight = registry.LastCommitmentId, w.Height()+100
	require.NoError(t, w.App.SPRegistryKeeper.InitGenesis(ctx, registry))
	require.NoError(t, w.App.ChallengeKeeper.InitGenesis(ctx, challenge))
	require.NoError(t, w.App.AuditKeeper.InitGenesis(ctx, audit))
	return ctx
}

func endBlock(w *scenario.World, ctx sdk.Context) {
	w.App.AuditKeeper.EndBlock(ctx)
	w.App.ChallengeKeeper.EndBlock(ctx)
	w.App.SPRegistryKeeper.EndBlock(ctx)
	w.App.DatasetKeeper.EndBlock(ctx)
}

func TestNoQueryOrBlockCostsMoreForOtherPeoplesRecords(t *testing.T) {
	w := newWorld(t, shortTokens)
	target := w.Paper(small)
	w.Pass("honest", target)
	open := w.Commit("honest", withIndex(target, 1), w.Tree(withIndex(target, 1)))
	part := w.Part(open, w.OpenToken(open), challengetypes.MaxPartBytes)
	me, name, page := scenario.Text("honest"), paperdata.Dataset, &query.PageRequest{Limit: 200}

	gasAt := func(n uint64) map[string]uint64 {
		ctx := withStrangersRecords(t, w, n).WithGasMeter(storetypes.NewInfiniteGasMeter())
		conn := &baseapp.QueryServiceTestHelper{GRPCQueryRouter: w.App.GRPCQueryRouter(), Ctx: ctx}
		audit, tokens, registry := types.NewQueryClient(conn), challengetypes.NewQueryClient(conn), registrytypes.NewQueryClient(conn)
		gas, last := map[string]uint64{}, uint64(0)
		note := func(what string) func(any, error) {
			return func(_ any, err error) {
				require.NoError(t, err, what)
				gas[what], last = ctx.GasMeter().GasConsumed()-last, ctx.GasMeter().GasConsumed()
				require.Positive(t, gas[what], what)
			}
		}
		note("my verdicts")(audit.Verdicts(ctx, &types.QueryVerdictsRequest{Provider: me}))
		note("a new provider's verdicts")(audit.Verdicts(ctx, &types.QueryVerdictsRequest{Provider: scenario.Text("bob"), Pagination: page}))
		note("the newest verdicts")(audit.Verdicts(ctx, &types.QueryVerdictsRequest{AfterId: n - 10, Pagination: page}))
		note("verdicts")(audit.Verdicts(ctx, &types.QueryVerdictsRequest{}))
		note("my tokens")(tokens.Tokens(ctx, &challengetypes.QueryTokensRequest{Provider: me, Pagination: page}))
		note("tokens")(tokens.Tokens(ctx, &challengetypes.QueryTokensRequest{}))
		note("my commitments")(registry.Commitments(ctx, &registrytypes.QueryCommitmentsRequest{Provider: me}))
		note("my dataset's commitments")(registry.Commitments(ctx, &registrytypes.QueryCommitmentsRequest{Dataset: name}))
		note("the newest commitments")(registry.Commitments(ctx, &registrytypes.QueryCommitmentsRequest{AfterId: n - 10, Pagination: page}))
		note("my dataset's cases")(audit.Cases(ctx, &types.QueryCasesRequest{Dataset: name}))
		note("cases")(audit.Cases(ctx, &types.QueryCasesRequest{}))
		note("rebuilds")(audit.Rebuilds(ctx, &types.QueryRebuildsRequest{}))
		note("certifications")(audit.Certifications(ctx, &types.QueryCertificationsRequest{}))
		note("my dataset's certifications")(audit.Certifications(ctx, &types.QueryCertificationsRequest{Dataset: name}))
		note("certify fee")(audit.CertifyFee(ctx, &types.QueryCertifyFeeRequest{Dataset: name}))
		note("my dataset's pins")(audit.Pins(ctx, &types.QueryPinsRequest{Dataset: name}))
		note("earnings")(audit.Earnings(ctx, &types.QueryEarningsRequest{Provider: me}))
		note("changes")(audit.Changes(ctx, &types.QueryChangesRequest{}))
		note("failed steps")(audit.FailedSteps(ctx, &types.QueryFailedStepsRequest{}))
		for _, dataset := range []string{name, datasettypes.TransfersDataset} {
			note("expected pay from " + dataset)(audit.ExpectedPay(ctx, &types.QueryExpectedPayRequest{Provider: me, Dataset: dataset}))
			note("earning windows of " + dataset)(audit.EarningWindows(ctx, &types.QueryEarningWindowsRequest{Provider: me, Dataset: dataset}))
		}
		note("a response")(keeper.NewMsgServer(w.App.AuditKeeper).Respond(ctx, part))
		endBlock(w, ctx)
		note("the block with its verdict")(audit.Verdict(ctx, &types.QueryVerdictRequest{Id: n + 2}))
		endBlock(w, ctx)
		note("an idle block")(nil, nil)
		return gas
	}
	// Both are above the 1,000 records up to which a list counts its total.
	require.Equal(t, gasAt(1_100), gasAt(8_000))
}

func TestManyProvidersPaymentsAreSpreadOverBlocks(t *testing.T) {
	const segments, providers = 3, 600
	w := newWorld(t)
	state := w.AuditState()
	for segment := range uint64(segments) {
		state.PayoutsDue = append(state.PayoutsDue, types.PayoutDue{Dataset: paperdata.Dataset, Segment: segment})
		for provider := range providers {
			state.Earnings = append(state.Earnings, types.Earning{
				Provider: fmt.Sprint(provider), Target: datasettypes.Target{Dataset: paperdata.Dataset, End: segment + 1}, Segment: segment,
				First: segment, Bond: math.OneInt(), Promised: math.LegacyZeroDec(), Final: true,
			})
		}
	}
	ctx, _ := w.Ctx().CacheContext()
	require.NoError(t, w.App.AuditKeeper.InitGenesis(ctx, state))
	for _, left := range []int{providers, 0} {
		w.App.AuditKeeper.EndBlock(ctx)
		after, err := w.App.AuditKeeper.ExportGenesis(ctx)
		require.NoError(t, err)
		require.Len(t, after.Earnings, left)
	}
}

// iteratorCounter is a gas meter that counts the steps of iterators. Opening one is a step.
type iteratorCounter struct {
	storetypes.GasMeter
	steps int
}

func (c *iteratorCounter) ConsumeGas(_ storetypes.Gas, descriptor string) {
	if descriptor == storetypes.GasIterNextCostFlatDesc {
		c.steps++
	}
}

func TestABlockWithNothingDueOpensNoIterator(t *testing.T) {
	w := newWorld(t, shortTokens)
	w.Pass("honest", w.Paper(small))
	target := w.GrowPaper(1)
	w.OpenToken(w.Commit("honest", target, w.Tree(target)))
	w.MustSend("other", &registrytypes.MsgUnbond{Provider: scenario.Text("other")})

	iteratorsAfter := func(elapsed time.Duration) int {
		counter := &iteratorCounter{GasMeter: storetypes.NewInfiniteGasMeter()}
		ctx, _ := w.Ctx().CacheContext()
		endBlock(w, ctx.WithBlockHeight(w.Height()+1).WithBlockTime(w.Time().Add(elapsed)).WithGasMeter(counter))
		return counter.steps
	}
	require.Zero(t, iteratorsAfter(time.Second))
	require.Positive(t, iteratorsAfter(disputePeriod), "pruning verdicts takes one")
}

func TestChangesNamesTheDatasetsToReadAgain(t *testing.T) {
	w := newWorld(t, shortTokens)
	var after int64
	changed := func(among ...string) []string {
		reply, err := types.NewQueryClient(w.Conn()).Changes(t.Context(), &types.QueryChangesRequest{AfterHeight: after, Datasets: among})
		require.NoError(t, err)
		after = reply.Height
		return reply.Datasets
	}
	target, paper := w.Paper(small), []string{paperdata.Dataset}
	require.Equal(t, []string{paperdata.Dataset, datasettypes.TransfersDataset}, changed())
	claim := w.Commit("honest", target, w.Tree(target))
	require.Equal(t, paper, changed())
	w.OpenToken(claim)
	require.Empty(t, changed())
	w.Respond(claim)
	require.Equal(t, paper, changed())
	w.MustSend("bob", claim.DisputeMsg("bob"))
	w.Blocks(2)
	require.Equal(t, paper, changed(paperdata.Dataset, "none"), "although the deposit has changed the transfers too")
}
