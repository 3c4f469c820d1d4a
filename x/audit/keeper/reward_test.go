package keeper_test

import (
	"testing"
	"time"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const price = 10

func fund(w *scenario.World, amount int64) {
	w.MustSend("bob", &types.MsgFundPool{Funder: scenario.Text("bob"), Dataset: paperdata.Dataset, Amount: scenario.Coin(amount)})
	w.MustSend(scenario.Owner, &types.MsgSetPrice{Owner: scenario.Text(scenario.Owner), Dataset: paperdata.Dataset, Price: math.LegacyNewDec(price)})
}

// earnings lets the dispute period pass, and returns what honest, other and cheat were paid.
func earnings(w *scenario.World) (paid [3]int64) {
	names := [...]string{"honest", "other", "cheat"}
	for i, name := range names {
		paid[i] = -w.Funds(name)
	}
	wait(w, disputePeriod)
	for i, name := range names {
		paid[i] += w.Funds(name)
	}
	return paid
}

func poolBalance(w *scenario.World) int64 { return w.AuditState().Pools[0].Balance.Int64() }

func TestRewardsAreSharedByBondAfterTheDisputePeriod(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	fund(w, 1_000_000)
	w.MustSend("other", &registrytypes.MsgTopUp{Provider: scenario.Text("other"), Amount: scenario.Coin(2 * scenario.Bond)})
	w.Pass("honest", target)
	w.Pass("other", target)
	wait(w, disputePeriod-time.Minute)
	require.EqualValues(t, 1_000_000, poolBalance(w))

	require.Equal(t, [3]int64{small * price / 4, small * price * 3 / 4, 0}, earnings(w))
	require.EqualValues(t, 1_000_000-small*price, poolBalance(w))
}

func TestEachObjectIsPaidForOncePerIndex(t *testing.T) {
	w := newWorld(t)
	w.Pass("honest", w.Paper(small))
	fund(w, 1_000_000)
	target := w.GrowPaper(100)
	w.Pass("honest", target)
	w.Pass("other", withIndex(target, 1))
	require.Equal(t, [3]int64{(small + 100) * price, (small + 100) * price, 0}, earnings(w))

	w.Pass("cheat", target)
	w.Pass("honest", target)
	require.Zero(t, earnings(w))
}

func TestAPoolPaysNoMoreThanItHolds(t *testing.T) {
	w := newWorld(t)
	w.Pass("honest", w.Paper(small))
	fund(w, 7)
	require.Equal(t, [3]int64{7, 0, 0}, earnings(w))
	require.Zero(t, poolBalance(w))
}

func TestCheatsAndCopiesOfARebuildEarnNothing(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	fund(w, 1_000_000)
	sneak(t, w, target)
	w.Pass("honest", target)
	require.Equal(t, types.VerdictPassed, w.Verdict(w.Commit("other", target, w.Tree(target))).Kind)
	require.Equal(t, [3]int64{sampled * price, 0, 0}, earnings(w))
}

func TestTheShareOfAnOverturnedCommitmentGoesBackToThePool(t *testing.T) {
	w := newWorld(t, shortTokens)
	target := w.Paper(sampled)
	fund(w, 1_000_000)
	first := sneak(t, w, target)
	wait(w, time.Hour)
	second := w.Commit("other", target, first.Tree)
	w.Respond(second)
	wait(w, disputePeriod-time.Minute)
	require.EqualValues(t, 1_000_000-sampled*price, poolBalance(w))
	w.RequireSound()

	w.MustSend("watcher", second.DisputeMsg("watcher"))
	require.Zero(t, earnings(w))
	require.EqualValues(t, 1_000_000-sampled*price/2, poolBalance(w))
}

func TestBadPoolMessages(t *testing.T) {
	w := newWorld(t)
	w.Paper(1)
	bob, owner := scenario.Text("bob"), scenario.Text(scenario.Owner)
	w.Refused(datasettypes.ErrDatasetNotFound, "bob", &types.MsgFundPool{Funder: bob, Dataset: "none", Amount: scenario.Coin(1)})
	for _, amount := range []sdk.Coin{{}, scenario.Coin(0), sdk.NewInt64Coin("gold", 1), {Denom: "stake", Amount: math.NewInt(-1)}} {
		w.Refused(registrytypes.ErrInvalidAmount, "bob", &types.MsgFundPool{Funder: bob, Dataset: paperdata.Dataset, Amount: amount})
	}
	w.Refused(datasettypes.ErrNotOwner, "bob", &types.MsgSetPrice{Owner: bob, Dataset: paperdata.Dataset, Price: math.LegacyOneDec()})
	for _, price := range []math.LegacyDec{math.LegacyNewDec(-1), registrytypes.MaxPrice().MulInt64(2)} {
		w.Refused(types.ErrInvalidPrice, scenario.Owner, &types.MsgSetPrice{Owner: owner, Dataset: paperdata.Dataset, Price: price})
	}
}
