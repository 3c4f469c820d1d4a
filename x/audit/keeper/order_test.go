package keeper_test

import (
	"slices"
	"testing"

	abci "github.com/cometbft/cometbft/abci/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func smallSegments(g *testapp.Genesis) { g.Dataset.Params.SegmentObjects = small }

// segmentEnd returns the first index of the nth sealed segment, from 1, under smallSegments.
func segmentEnd(n uint64) datasettypes.Target {
	return datasettypes.Target{Dataset: paperdata.Dataset, End: n * small}
}

func assuranceMsg(name string, assurance types.Assurance) *types.MsgSetAssurance {
	return &types.MsgSetAssurance{Owner: scenario.Text(name), Dataset: paperdata.Dataset, Assurance: assurance}
}

func fundMsg(amount int64) *types.MsgFundPool {
	return &types.MsgFundPool{Funder: scenario.Text("bob"), Dataset: paperdata.Dataset, Amount: scenario.Coin(amount)}
}

func order(t *testing.T, w *scenario.World) *types.QueryAssuranceResponse {
	t.Helper()
	reply, err := types.NewQueryClient(w.Conn()).Assurance(t.Context(), &types.QueryAssuranceRequest{Dataset: paperdata.Dataset})
	require.NoError(t, err)
	return reply
}

func TestAStandingOrderCertifiesEachSealedSegmentUntilItIsWithdrawn(t *testing.T) {
	w := newWorld(t, shortTokens, smallSegments)
	open := w.Paper(small + 100)
	fund(w, 1_000_000)
	w.Pass("honest", segmentEnd(1))
	w.Pass("honest", open)
	fee := order(t, w).Fee.Amount.Int64()

	w.MustSend(scenario.Owner, assuranceMsg(scenario.Owner, types.AssuranceExact))
	w.Blocks(1)
	w.RequireExact(segmentEnd(1))
	require.Equal(t, types.AssuranceSampled, w.Accepted(open).Assurance)
	require.Equal(t, 1_000_000-fee, poolBalance(w))

	w.GrowPaper(2 * small)
	w.Blocks(2)
	require.Equal(t, types.AssuranceSampled, w.Accepted(open).Assurance, "it covers only a part of its segment")
	w.Pass("honest", segmentEnd(2))
	w.Blocks(1)
	w.RequireExact(segmentEnd(2))

	w.MustSend(scenario.Owner, assuranceMsg(scenario.Owner, types.AssuranceSampled))
	w.Pass("honest", segmentEnd(3))
	w.Blocks(2)
	require.Equal(t, types.AssuranceSampled, w.Accepted(segmentEnd(3)).Assurance)
	require.Equal(t, types.AssuranceSampled, order(t, w).Assurance)
}

func TestAStandingOrderWaitsRatherThanSpendTheProvidersPay(t *testing.T) {
	w := newWorld(t, shortTokens, smallSegments)
	w.Paper(small + 100)
	const reserved = (small + 100) * 3 * price
	fund(w, reserved)
	w.Pass("honest", segmentEnd(1))

	response := w.Run(testapp.Block{Txs: [][]byte{sign(w, scenario.Owner, assuranceMsg(scenario.Owner, types.AssuranceExact))}})
	require.True(t, hasEvent(response.Events, "eveca.audit.v1.EventOrderWaiting"))
	fee := certifyFee(t, w).Fee
	require.Equal(t, &types.QueryAssuranceResponse{
		Assurance: types.AssuranceExact, Waiting: true, Digests: 1, Fee: fee, Reserved: scenario.Coin(reserved), Shortfall: fee,
	}, order(t, w))

	w.MustSend("bob", fundMsg(fee.Amount.Int64()-1))
	require.Equal(t, [3]int64{small * price, 0, 0}, earnings(w))
	require.Equal(t, scenario.Coin(reserved-small*price), order(t, w).Reserved)
	require.Equal(t, scenario.Coin(1), order(t, w).Shortfall)
	require.Equal(t, types.AssuranceSampled, w.Accepted(segmentEnd(1)).Assurance)

	w.MustSend("bob", fundMsg(1))
	w.Blocks(1)
	w.RequireExact(segmentEnd(1))
	require.False(t, order(t, w).Waiting)
	require.EqualValues(t, reserved-small*price, poolBalance(w))
}

func TestAStandingOrderThatFindsAForgeryPaysItsPool(t *testing.T) {
	w := newWorld(t, shortTokens, smallSegments)
	w.Paper(small)
	fund(w, 1_000_000)
	w.MustSend(scenario.Owner, assuranceMsg(scenario.Owner, types.AssuranceExact))
	forged := sneak(t, w, segmentEnd(1))
	w.Blocks(1)
	require.Equal(t, types.VerdictFaulty, w.Verdict(forged).Kind)
	require.EqualValues(t, 1_000_000+scenario.Bond/10/5, poolBalance(w))
}

func TestWakingAnOrderCostsGasForEachDigestThatItReads(t *testing.T) {
	w := newWorld(t, shortTokens, smallSegments)
	w.Paper(small)
	w.Pass("honest", segmentEnd(1))
	w.MustSend(scenario.Owner, assuranceMsg(scenario.Owner, types.AssuranceExact))
	w.MustSend("bob", fundMsg(1))
	before := w.MustSend("bob", fundMsg(1)).GasUsed
	w.GrowPaper(10 * small)
	require.Greater(t, w.MustSend("bob", fundMsg(1)).GasUsed, before+10*3*2_000)
}

func TestBadStandingOrders(t *testing.T) {
	w := newWorld(t)
	w.Refused(datasettypes.ErrDatasetNotFound, scenario.Owner, assuranceMsg(scenario.Owner, types.AssuranceExact))
	w.Paper(1)
	w.Refused(datasettypes.ErrNotOwner, "bob", assuranceMsg("bob", types.AssuranceExact))
	for _, assurance := range []types.Assurance{types.AssuranceUnspecified, 7} {
		w.Refused(types.ErrInvalidAssurance, scenario.Owner, assuranceMsg(scenario.Owner, assurance))
	}
}

func hasEvent(events []abci.Event, kind string) bool {
	return slices.ContainsFunc(events, func(event abci.Event) bool { return event.Type == kind })
}
