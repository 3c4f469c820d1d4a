package keeper_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// withTotals creates the paper's dataset with two indexes on category, of which only the second has totals.
func withTotals(w *scenario.World, objects int) (plain, totals datasettypes.Target) {
	create := scenario.CreateMsg(paperdata.Dataset, paperdata.Fields(), "category", "category")
	create.Indexes[1].Totals = []string{"amount", "_height"}
	w.MustSend(scenario.Owner, create)
	plain = w.GrowPaper(objects)
	totals = plain
	totals.Index = 1
	return plain, totals
}

func forgeTotal(t *testing.T, w *scenario.World, target datasettypes.Target) scenario.Claim {
	t.Helper()
	tree, err := damage.ForgeTotals(w.Tree(target), oneBadEntry)
	require.NoError(t, err)
	return w.Commit("cheat", target, tree)
}

func TestAnIndexIsIdentifiedByItsFieldsAndTotals(t *testing.T) {
	w := newWorld(t)
	withTotals(w, 1)
	add := func(totals ...string) *datasettypes.MsgAddIndex {
		return &datasettypes.MsgAddIndex{Owner: scenario.Text(scenario.Owner), Dataset: paperdata.Dataset, Fields: []string{"category"}, Totals: totals}
	}
	w.Refused(datasettypes.ErrIndexExists, scenario.Owner, add("_height", "amount"))
	for _, totals := range [][]string{{"category"}, {"absent"}, {"amount", "amount"}, {"a", "b", "c", "d", "e"}} {
		w.Refused(datasettypes.ErrInvalidIndex, scenario.Owner, add(totals...))
	}
	added := scenario.Events[*datasettypes.EventIndexAdded](t, w.MustSend(scenario.Owner, add("amount")).Events)
	require.Equal(t, []*datasettypes.EventIndexAdded{{Dataset: paperdata.Dataset, Index: 2, Fields: []string{"category"}, Totals: []string{"amount"}}}, added)
}

func TestAWholeTokenFindsAForgedTotal(t *testing.T) {
	w := newWorld(t)
	_, target := withTotals(w, small)
	claim := forgeTotal(t, w, target)
	found, _ := w.Respond(claim)
	require.False(t, found.Exact)
	require.Contains(t, found.Rejection, "a total is forged")
	require.Equal(t, types.VerdictFaulty, w.Verdict(claim).Kind)
}

func TestAForgedTotalPassesASampleButNoRebuild(t *testing.T) {
	w := newWorld(t, shortTokens)
	_, target := withTotals(w, small)
	claim := forgeTotal(t, w, target)
	w.Respond(claim)
	require.Equal(t, types.VerdictPassed, w.Verdict(claim).Kind)
	require.Equal(t, types.AssuranceSampled, w.Accepted(target).Assurance)

	w.MustSend("watcher", claim.DisputeMsg("watcher"))
	w.RequireExact(target)
	require.Equal(t, types.VerdictFaulty, w.Verdict(claim).Kind)
}

func TestTotalsArePaidFor(t *testing.T) {
	w := newWorld(t, shortTokens)
	plain, totals := withTotals(w, small)
	prices, err := w.App.SPRegistryKeeper.Params(w.Ctx())
	require.NoError(t, err)
	extra := prices.Fee(datasettypes.TotalsGas(small, 2)).Int64()
	require.Positive(t, extra)

	queries := types.NewQueryClient(w.Conn())
	fees := func(target datasettypes.Target) (locked, dispute, certify int64) {
		claim := w.Pass("honest", target)
		commitment, err := w.App.SPRegistryKeeper.Commitment(w.Ctx(), claim.ID)
		require.NoError(t, err)
		deposit, err := queries.Deposit(t.Context(), &types.QueryDepositRequest{Dataset: target.Dataset, Index: target.Index, End: target.End})
		require.NoError(t, err)
		quote, err := queries.CertifyFee(t.Context(), &types.QueryCertifyFeeRequest{Dataset: target.Dataset, Indexes: []uint32{target.Index}})
		require.NoError(t, err)
		return commitment.RebuildFee.Int64(), deposit.Deposit.Amount.Int64(), quote.Fee.Amount.Int64()
	}
	locked, dispute, certify := fees(plain)
	lockedWith, disputeWith, certifyWith := fees(totals)
	require.InDeltaSlice(t, []int64{locked + extra, dispute + extra, certify + extra}, []int64{lockedWith, disputeWith, certifyWith}, 1)
}
