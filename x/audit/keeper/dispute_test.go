package keeper_test

import (
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func TestOneBadEntryIn200000IsDisputed(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(200_000)
	claim := sneak(t, w, target)
	require.Equal(t, claim.Digest(), w.Accepted(target).Digest)

	funds, supply := w.Funds("watcher"), w.Supply()
	w.MustSend("watcher", claim.DisputeMsg("watcher"))
	verdict := w.Verdict(claim)
	require.Equal(t, types.VerdictFaulty, verdict.Kind)
	require.Equal(t, scenario.Text("watcher"), verdict.Disputer)
	require.Equal(t, funds+scenario.Bond/10/5, w.Funds("watcher"), "its deposit and a fifth of the slash")
	require.Equal(t, supply-scenario.Bond/10*4/5, w.Supply())
	require.Equal(t, scenario.Bond*9/10-verdict.RebuildFee.Amount.Int64(), bond(w, "cheat"))
	w.RequireExact(target)
}

func TestAFalseDisputeCostsOnlyTheDisputer(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	claim := w.Pass("honest", target)
	quote, err := types.NewQueryClient(w.Conn()).Deposit(t.Context(), &types.QueryDepositRequest{Dataset: target.Dataset, End: target.End})
	require.NoError(t, err)
	require.True(t, quote.Deposit.Amount.GT(types.DefaultParams().DisputeDeposit), "the rebuild's fee comes on top")

	funds := w.Funds("watcher")
	w.MustSend("watcher", claim.DisputeMsg("watcher"))
	w.RequireExact(target)
	require.Equal(t, funds-quote.Deposit.Amount.Int64(), w.Funds("watcher"))
	require.Equal(t, []types.VerdictKind{types.VerdictPassed}, kinds(w.Verdicts(claim)))
	require.EqualValues(t, scenario.Bond, bond(w, "honest"))
	require.False(t, w.Provider("honest").Jailed)
	w.Refused(types.ErrDigestExact, "watcher", claim.DisputeMsg("watcher"))
}

func TestACheatLosesByDisputingItself(t *testing.T) {
	w := newWorld(t)
	claim := sneak(t, w, w.Paper(sampled))
	before := w.Funds("cheat") + bond(w, "cheat")
	w.MustSend("cheat", claim.DisputeMsg("cheat"))
	require.Equal(t, before-scenario.Bond/10*4/5-w.Verdict(claim).RebuildFee.Amount.Int64(), w.Funds("cheat")+bond(w, "cheat"))
}

func TestAnAcceptedDigestCanAlwaysBeDisputed(t *testing.T) {
	w := newWorld(t)
	claim := sneak(t, w, w.Paper(sampled))
	wait(w, disputePeriod)
	require.Empty(t, w.AuditState().Cases)

	funds := w.Funds("watcher")
	w.MustSend("watcher", claim.DisputeMsg("watcher"))
	w.RequireExact(claim.Target)
	require.Equal(t, funds, w.Funds("watcher"))
	require.EqualValues(t, scenario.Bond, bond(w, "cheat"), "its commitment is past the dispute period")
	require.Empty(t, w.AuditState().Cases)
}

func TestASupersededCommitmentCanStillBeDisputed(t *testing.T) {
	w := newWorld(t)
	claim := sneak(t, w, w.Paper(sampled))
	newer := w.Pass("honest", w.GrowPaper(10))
	w.MustSend("watcher", claim.DisputeMsg("watcher"))
	require.Equal(t, types.VerdictFaulty, w.Verdict(claim).Kind)
	require.Equal(t, newer.Digest(), w.Accepted(newer.Target).Digest)
}

func TestBadDisputes(t *testing.T) {
	w := newWorld(t)
	claim := w.Pass("honest", w.Paper(sampled))
	for want, spoil := range map[error][]func(*types.MsgDispute){
		types.ErrNothingToDispute: {
			func(m *types.MsgDispute) { m.Digest = nil },
			func(m *types.MsgDispute) { m.Target.End-- },
			func(m *types.MsgDispute) { m.Target.Index = 1 },
		},
		datasettypes.ErrIndexNotFound:   {func(m *types.MsgDispute) { m.Target.Index = 3 }},
		datasettypes.ErrDatasetNotFound: {func(m *types.MsgDispute) { m.Target.Dataset = "pa\x00per" }},
	} {
		for _, change := range spoil {
			msg := claim.DisputeMsg("watcher")
			change(msg)
			w.Refused(want, "watcher", msg)
		}
	}
	all := sdk.NewCoins(scenario.Coin(w.Funds("watcher") - 1))
	w.MustSend("watcher", banktypes.NewMsgSend(w.Address("watcher"), w.Address("bob"), all))
	w.Refused(sdkerrors.ErrInsufficientFunds, "watcher", claim.DisputeMsg("watcher"))
	require.False(t, w.Accepted(claim.Target).Disputed)
}

func TestSmallRebuildsShareABlock(t *testing.T) {
	w := newWorld(t, shortTokens)
	target := w.Paper(small)
	var disputes []sdk.Msg
	for index := range uint32(3) {
		disputes = append(disputes, w.Pass("honest", withIndex(target, index)).DisputeMsg("bob"))
	}
	w.MustSend("bob", disputes...)
	for index := range uint32(3) {
		w.RequireExact(withIndex(target, index))
	}
}

func TestACheatThatMissesAPaidTokenButIsRebuiltEarnsNoFee(t *testing.T) {
	w := newWorld(t, shortTokens)
	claim := sneak(t, w, w.Paper(sampled))
	funds := w.Funds("bob")
	w.MustSend("bob", challengeMsg("cheat"))
	drawLuckily(t, w, claim)
	w.MustSend("watcher", claim.DisputeMsg("watcher"))
	w.Respond(claim)
	require.False(t, w.Verdict(claim).Token.Failed())
	require.Equal(t, types.VerdictFaulty, w.Verdict(claim).Kind)
	require.Equal(t, funds, w.Funds("bob"))
}

func TestRebuildsQueueAtALimitedRate(t *testing.T) {
	w := newWorld(t, slowRebuilds)
	target := w.Paper(sampled)
	first, second := w.Pass("honest", withIndex(target, 1)), w.Pass("honest", target)
	w.MustRun(testapp.Block{Txs: [][]byte{sign(w, "bob", first.DisputeMsg("bob")), sign(w, "watcher", second.DisputeMsg("watcher"))}})
	ran := w.Height()
	w.RequireExact(first.Target)
	w.Refused(types.ErrAlreadyDisputed, "bob", second.DisputeMsg("bob"))
	w.RequireSound()

	queue, err := types.NewQueryClient(w.Conn()).Rebuilds(t.Context(), &types.QueryRebuildsRequest{})
	require.NoError(t, err)
	require.Len(t, queue.Cases, 1)
	require.Equal(t, second.Target, queue.Cases[0].Target)
	require.EqualValues(t, datasettypes.RebuildGas(queue.Cases[0].Span, sampled, 0)/1_000_000+1, queue.NextHeight-ran)
	for w.Height() < queue.NextHeight {
		require.True(t, w.Accepted(second.Target).Disputed)
		w.Blocks(1)
	}
	w.RequireExact(second.Target)
}
