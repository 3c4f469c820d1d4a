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

// earnings lets the earning windows and the dispute period pass, and returns what honest, other and cheat were paid.
func earnings(w *scenario.World) (paid [3]int64) {
	names := [...]string{"honest", "other", "cheat"}
	for i, name := range names {
		paid[i] = -w.Funds(name)
	}
	w.Blocks(window)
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
	wait(w, disputePeriod-2*time.Minute)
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

func TestACheatEarnsNothing(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	fund(w, 1_000_000)
	sneak(t, w, target)
	w.Pass("honest", target)
	w.Pass("other", target)
	require.Equal(t, [3]int64{sampled * price / 2, sampled * price / 2, 0}, earnings(w))
}

func TestAnOverturnedCommitmentTakesNothingFromTheOthers(t *testing.T) {
	w := newWorld(t, shortTokens)
	older := w.Paper(sampled)
	fund(w, 1_000_000)
	newer := w.GrowPaper(10)
	wrong := sneak(t, w, older)
	w.Pass("honest", newer)
	wait(w, disputePeriod-time.Minute)
	w.MustSend("watcher", wrong.DisputeMsg("watcher"))
	require.Equal(t, [3]int64{(sampled + 10) * price, 0, 0}, earnings(w))
}

func TestCommittingToASupersededCheckpointCapturesNothing(t *testing.T) {
	w := newWorld(t)
	w.MustSend("honest", &registrytypes.MsgTopUp{Provider: scenario.Text("honest"), Amount: scenario.Coin(998 * scenario.Bond)})
	superseded := w.Paper(750)
	newest := w.GrowPaper(250)
	fund(w, 1_000_000)
	w.Pass("cheat", superseded)
	w.Pass("honest", newest)
	// A thousandth of the bond gets a thousandth of the price of the 750 objects that it covers.
	require.Equal(t, [3]int64{7492 + 250*price, 0, 7}, earnings(w))
}

func TestAProvidersFirstCommitmentToCoverAnObjectIsTheOneThatCounts(t *testing.T) {
	w := newWorld(t)
	superseded := w.Paper(200)
	newest := w.GrowPaper(100)
	fund(w, 1_000_000)
	first := w.CommitAll([]string{"cheat", "honest"}, newest, w.Tree(newest))
	w.MustSend("cheat", &registrytypes.MsgTopUp{Provider: scenario.Text("cheat"), Amount: scenario.Coin(8 * scenario.Bond)})
	w.Pass("cheat", superseded)
	for _, claim := range first {
		w.Respond(claim)
	}
	require.Equal(t, [3]int64{150 * price, 0, 150 * price}, earnings(w))
}

func TestDisputingOnesOwnTrueDigestCapturesNothing(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	fund(w, 1_000_000)
	w.MustSend("cheat", w.Pass("cheat", target).DisputeMsg("cheat"))
	w.RequireExact(target)
	w.Pass("honest", target)
	w.Pass("other", target)
	const third = sampled * price / 3
	require.Equal(t, [3]int64{third, third, third}, earnings(w))
}

func TestAWindowClosesAtTheHeightThatItsQueryGives(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	fund(w, 1_000_000)
	queries := types.NewQueryClient(w.Conn())
	windowOf := func(name string) types.EarningWindow {
		reply, err := queries.EarningWindows(t.Context(), &types.QueryEarningWindowsRequest{Provider: scenario.Text(name), Dataset: target.Dataset})
		require.NoError(t, err)
		require.Len(t, reply.Windows, 3)
		return reply.Windows[0]
	}
	payOf := func(name string) [2]int64 {
		reply, err := queries.ExpectedPay(t.Context(), &types.QueryExpectedPayRequest{Provider: scenario.Text(name), Dataset: target.Dataset})
		require.NoError(t, err)
		return [2]int64{reply.Paid.Amount.Int64(), reply.Expected.Amount.Int64()}
	}
	require.Zero(t, windowOf("other").ClosesAt)
	closes := w.Height() + 1 + window
	w.Pass("honest", target)
	w.Pass("honest", withIndex(target, 2))
	require.Equal(t, types.EarningWindow{Covered: small}, windowOf("honest"))
	require.Equal(t, types.EarningWindow{ClosesAt: closes}, windowOf("other"))

	// The window stays open even if the first commitment's dispute period ends.
	wait(w, disputePeriod)
	w.Blocks(int(closes - w.Height() - 1))
	inTime := w.Commit("other", target, w.Tree(target))
	require.Equal(t, [2]int64{0, small * price * 3 / 2}, payOf("honest"))
	w.Pass("cheat", target)
	w.Respond(inTime)
	require.Equal(t, [3]int64{small * price / 2, small * price / 2, 0}, earnings(w))
	require.Equal(t, [2]int64{small * price * 3 / 2, 0}, payOf("honest"), "with all of the other index")

	earned, err := queries.Earnings(t.Context(), &types.QueryEarningsRequest{Provider: scenario.Text("other")})
	require.NoError(t, err)
	require.Equal(t, []types.Earned{{Provider: scenario.Text("other"), Dataset: target.Dataset, Amount: math.NewInt(small * price / 2)}}, earned.Earned)
}

func TestAPriceBelowOneCoinAddsUp(t *testing.T) {
	w := newWorld(t)
	first := w.Paper(1)
	fund(w, 100)
	w.MustSend(scenario.Owner, &types.MsgSetPrice{Owner: scenario.Text(scenario.Owner), Dataset: paperdata.Dataset, Price: math.LegacyNewDecWithPrec(4, 1)})
	w.Pass("honest", first)
	for range 4 {
		w.Pass("honest", w.GrowPaper(1))
	}
	require.Equal(t, [3]int64{2, 0, 0}, earnings(w))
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
