package keeper_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/cosmos/cosmos-sdk/runtime"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/keeper"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// watcherKeys names the watcher of each validator of a watched world.
var watcherKeys = []string{"watcher0", "watcher1", "watcher2", "watcher3"}

// newWatchedWorld is newWorld with short tokens, and four validators that hold 15, 15, 20 and 40
// of 90 and each have a watcher. So the first two together hold exactly a third. Its seed rounds
// take one block.
func newWatchedWorld(t *testing.T, changes ...func(*testapp.Genesis)) *scenario.World {
	t.Helper()
	watch := func(g *testapp.Genesis) {
		g.Challenge.Params.SeedBlocks = 1
		for i, key := range watcherKeys {
			g.Audit.Watchers = append(g.Audit.Watchers, types.Watcher{Validator: scenario.Validator(i), Address: scenario.Text(key)})
		}
	}
	return newWorldWith(t, testapp.Options{Validators: []int64{15, 15, 20, 40}, Accounts: watcherKeys}, append(changes, shortTokens, watch))
}

// endorse has some validators' watchers endorse a pinned target in one block.
func endorse(w *scenario.World, target datasettypes.Target, validators ...int) {
	var block testapp.Block
	for _, i := range validators {
		block.Txs = append(block.Txs, sign(w, watcherKeys[i], w.EndorseMsg(i, watcherKeys[i], *w.Pin(target))))
	}
	w.MustRun(block)
}

func redelegate(w *scenario.World, from, to int, power int64) {
	amount := scenario.Coin(sdk.TokensFromConsensusPower(power, sdk.DefaultPowerReduction).Int64())
	operator := testapp.Operator(from)
	w.MustSend(operator, stakingtypes.NewMsgBeginRedelegate(scenario.Text(operator), scenario.Validator(from), scenario.Validator(to), amount))
}

func TestADigestIsExactOnceOverAThirdOfThePowerEndorsesIt(t *testing.T) {
	w := newWatchedWorld(t)
	target := w.Pass("honest", w.Paper(small)).Target
	height := w.Accepted(target).Height
	endorse(w, target, 0, 1)
	endorse(w, target, 0, 1)
	require.EqualValues(t, 30, w.Pin(target).Power, "a repeated endorsement counts once")
	require.Equal(t, types.AssuranceSampled, w.Accepted(target).Assurance, "exactly a third is not enough")

	block := testapp.Block{Txs: [][]byte{sign(w, watcherKeys[2], w.EndorseMsg(2, watcherKeys[2], *w.Pin(target)))}}
	accepted := scenario.Events[*types.EventAccepted](t, w.Run(block).Events)
	require.Equal(t, []string{scenario.Validator(0), scenario.Validator(1), scenario.Validator(2)}, accepted[0].Endorsers)
	w.RequireExact(target)
	require.True(t, w.Accepted(target).Endorsed)
	require.False(t, w.Accepted(target).Rebuilt)
	require.Equal(t, height, w.Accepted(target).Height)
	require.Empty(t, w.Pins(), "the endorsements go with the pin")
	w.Replay()
}

func TestStakeThatMovesBetweenEndorsementsCountsOnce(t *testing.T) {
	w := newWatchedWorld(t)
	target := w.Pass("honest", w.Paper(small)).Target
	endorse(w, target, 0)
	redelegate(w, 0, 1, 14)
	endorse(w, target, 1)
	require.EqualValues(t, 1+29, w.Pin(target).Power, "and not 15 + 29")

	// Stake that moves to the endorsers counts the next time that they are counted.
	redelegate(w, 3, 1, 1)
	endorse(w, target, 1)
	w.RequireExact(target)
}

func TestTheEndorsementOfAValidatorThatLeavesOrChangesItsKeyStopsCounting(t *testing.T) {
	w := newWatchedWorld(t)
	target := w.Pass("honest", w.Paper(small)).Target
	endorse(w, target, 2)
	w.MustSend(testapp.Operator(2), scenario.SetWatcherMsg(2, "bob"))
	endorse(w, target, 0)
	require.EqualValues(t, 15, w.Pin(target).Power)
	w.Refused(types.ErrNotWatcher, watcherKeys[2], w.EndorseMsg(2, watcherKeys[2], *w.Pin(target)))

	redelegate(w, 0, 3, 15)
	w.Refused(types.ErrNotValidator, watcherKeys[0], w.EndorseMsg(0, watcherKeys[0], *w.Pin(target)))
	w.MustSend("bob", w.EndorseMsg(2, "bob", *w.Pin(target)))
	w.MustSend(testapp.Operator(2), scenario.SetWatcherMsg(2, watcherKeys[2]))
	endorse(w, target, 2)
	require.EqualValues(t, 20, w.Pin(target).Power, "a validator counts once, however many keys it has had")

	w.MustSend(testapp.Operator(2), &types.MsgSetWatcher{Operator: scenario.Text(testapp.Operator(2))})
	require.Zero(t, w.Pin(target).Power)
	set, err := types.NewQueryClient(w.Conn()).Watchers(t.Context(), &types.QueryWatchersRequest{})
	require.NoError(t, err)
	require.Equal(t, &types.QueryWatchersResponse{TotalPower: 90, WatchedPower: 70, Validators: []types.ValidatorPower{
		{Validator: scenario.Validator(3), Power: 55, Watcher: scenario.Text(watcherKeys[3])},
		{Validator: scenario.Validator(2), Power: 20},
		{Validator: scenario.Validator(1), Power: 15, Watcher: scenario.Text(watcherKeys[1])},
	}}, set)
}

func TestAnEndorsementMustMatchWhatTheChainHas(t *testing.T) {
	w := newWatchedWorld(t)
	target := w.Pass("honest", withIndex(w.Paper(small), 1)).Target
	other := bytes.Repeat([]byte{1}, 32)
	for name, c := range map[string]struct {
		spoil func(*types.MsgEndorse)
		want  error
	}{
		"digest":       {func(m *types.MsgEndorse) { m.Endorsements[0].Digest = other }, types.ErrInvalidEndorsement},
		"running hash": {func(m *types.MsgEndorse) { m.Endorsements[0].RunningHash = other }, types.ErrInvalidEndorsement},
		"type":         {func(m *types.MsgEndorse) { m.Endorsements[0].Definition.Fields[1].Type = datasettypes.FieldTypeString }, types.ErrInvalidEndorsement},
		"field order":  {func(m *types.MsgEndorse) { slices.Reverse(m.Endorsements[0].Definition.Fields) }, types.ErrInvalidEndorsement},
		"totals": {func(m *types.MsgEndorse) {
			m.Endorsements[0].Definition.Totals = m.Endorsements[0].Definition.Fields[1:]
		}, types.ErrInvalidEndorsement},
		"no definition": {func(m *types.MsgEndorse) { m.Endorsements[0].Definition.Fields = nil }, types.ErrInvalidEndorsement},
		"none":          {func(m *types.MsgEndorse) { m.Endorsements = nil }, types.ErrInvalidEndorsement},
		"too many":      {func(m *types.MsgEndorse) { m.Endorsements = slices.Repeat(m.Endorsements, types.MaxEndorsements+1) }, types.ErrInvalidEndorsement},
		"validator":     {func(m *types.MsgEndorse) { m.Validator = scenario.Validator(2) }, types.ErrNotWatcher},
		"no validator":  {func(m *types.MsgEndorse) { m.Validator = m.Watcher }, sdkerrors.ErrInvalidAddress},
	} {
		msg := w.EndorseMsg(3, watcherKeys[3], *w.Pin(target))
		c.spoil(msg)
		_, err := w.App.AuditKeeper.CheckEndorse(w.Ctx(), msg)
		require.ErrorIs(t, err, c.want, name)
		w.Refused(c.want, watcherKeys[3], msg)
	}
	w.Refused(types.ErrNotValidator, "bob", &types.MsgSetWatcher{Operator: scenario.Text("bob"), Watcher: scenario.Text("bob")})
	require.Empty(t, w.Pin(target).Pin.Endorsers)

	// An upper-case address is no second validator.
	shouted := w.EndorseMsg(2, watcherKeys[2], *w.Pin(target))
	shouted.Validator = strings.ToUpper(shouted.Validator)
	validator, err := w.App.AuditKeeper.CheckEndorse(w.Ctx(), shouted)
	require.NoError(t, err)
	require.Equal(t, scenario.Validator(2), validator)
	endorse(w, target, 2)
	_, err = w.App.AuditKeeper.CheckEndorse(w.Ctx(), shouted)
	require.ErrorIs(t, err, types.ErrNothingToEndorse)
	w.MustSend(watcherKeys[2], shouted)
	require.EqualValues(t, 20, w.Pin(target).Power)
}

func TestOneTransactionEndorsesManyAndSkipsThoseThatOthersFinished(t *testing.T) {
	w := newWatchedWorld(t, smallSegments)
	w.Paper(2 * small)
	for n := range uint64(2) {
		for index := range uint32(3) {
			w.Pass("honest", withIndex(segmentEnd(n+1), index))
		}
	}
	msg := w.EndorseMsg(3, watcherKeys[3], w.Pins()...)
	endorse(w, segmentEnd(1), 0, 2)
	result, err := w.SendTx(testapp.Tx{From: watcherKeys[3], Msgs: []sdk.Msg{msg}, Gas: types.EndorseGas(6), Fee: sdk.NewCoins(scenario.Coin(1000))})
	require.NoError(t, err)
	var response types.MsgEndorseResponse
	require.NoError(t, result.Response(0, &response))
	require.EqualValues(t, 5, response.Recorded)
	require.Empty(t, w.Pins())
}

func TestAStreamOfCheckpointsDoesNotOutrunSlowWatchers(t *testing.T) {
	w := newWatchedWorld(t)
	pinned := w.Pass("honest", w.Paper(small)).Target
	for range 3 {
		var newest datasettypes.Target
		for _, validator := range []int{0, 1, 2} {
			newest = w.Pass("honest", w.GrowPaper(5)).Target
			endorse(w, pinned, validator)
		}
		w.RequireExact(pinned)
		require.Equal(t, types.AssuranceSampled, w.Accepted(newest).Assurance)
		require.Equal(t, w.Accepted(pinned), w.Accepted(newest).Exact(), "clients prove both in one record")
		require.Len(t, w.Pins(), 1)
		pinned = newest
	}
	require.Zero(t, w.AuditState().Progress.NextRebuildHeight, "nothing was rebuilt")
}

func TestADisputedDigestIsNotEndorsed(t *testing.T) {
	w := newWatchedWorld(t, slowRebuilds)
	busy := w.Pass("honest", withIndex(w.Paper(sampled), 1))
	forged := sneak(t, w, withIndex(busy.Target, 0))
	w.MustSend("watcher", busy.DisputeMsg("watcher"), forged.DisputeMsg("watcher"))
	endorse(w, forged.Target, 0, 1, 2, 3)
	require.True(t, w.Pin(forged.Target).Disputed)
	require.Equal(t, types.AssuranceSampled, w.Accepted(forged.Target).Assurance)

	require.Equal(t, types.VerdictFaulty, w.Verdict(forged).Kind)
	w.RequireExact(forged.Target)
	require.Empty(t, w.Pins())
}

func TestADisputeOverrulesLyingWatchersAndTheDigestStaysInUseUntilThen(t *testing.T) {
	w := newWatchedWorld(t, slowRebuilds)
	busy := w.Pass("honest", withIndex(w.Paper(sampled), 1))
	forged := sneak(t, w, withIndex(busy.Target, 0))
	endorse(w, forged.Target, 3)
	newer := w.Pass("honest", w.GrowPaper(5)).Target

	w.MustSend("watcher", busy.DisputeMsg("watcher"), forged.DisputeMsg("watcher"))
	w.Refused(types.ErrAlreadyDisputed, "bob", forged.DisputeMsg("bob"))
	inUse := w.Accepted(newer).Exact()
	require.Equal(t, forged.Digest(), inUse.Digest)
	require.False(t, inUse.Disputed)

	verdict := w.Verdict(forged)
	require.Equal(t, types.VerdictFaulty, verdict.Kind)
	require.Equal(t, scenario.Text("watcher"), verdict.Disputer)
	w.RequireExact(forged.Target)
	require.True(t, w.Accepted(newer).Exact().Settled())
	w.Refused(types.ErrDigestExact, "bob", scenario.Claim{Target: forged.Target, Tree: w.Tree(forged.Target)}.DisputeMsg("bob"))
}

func TestPinnedAndEndorsedDigestsCanBeDisputedAfterTheirCommitmentsAreGone(t *testing.T) {
	w := newWatchedWorld(t)
	endorsed := sneak(t, w, w.Paper(small))
	endorse(w, endorsed.Target, 3)
	pinned := sneak(t, w, w.GrowPaper(5))
	newest := w.Pass("honest", w.GrowPaper(5)).Target
	wait(w, disputePeriod)
	require.Empty(t, w.AuditState().Cases)

	for _, forged := range []scenario.Claim{endorsed, pinned} {
		w.MustSend("watcher", forged.DisputeMsg("watcher"))
		w.RequireExact(forged.Target)
	}
	require.NotNil(t, w.Pin(newest))
}

func TestAnEndorsedDigestCanBeCertified(t *testing.T) {
	w := newWatchedWorld(t)
	forged := sneak(t, w, w.Paper(small))
	endorse(w, forged.Target, 3)
	sampledOnly := certifyMsg("bob")
	sampledOnly.SampledOnly = true
	w.Refused(types.ErrNothingToCertify, "bob", sampledOnly)

	w.MustSend("bob", certifyMsg("bob"))
	require.Equal(t, types.VerdictFaulty, w.Verdict(forged).Kind)
	w.RequireExact(forged.Target)
	w.Refused(types.ErrNothingToCertify, "bob", certifyMsg("bob"))
}

func TestAKeeperWithoutEndorsementMakesDigestsExactByTheFallback(t *testing.T) {
	w := newWatchedWorld(t, shortDeadline)
	target := w.Pass("honest", w.Paper(small)).Target
	app := w.App
	plain := keeper.NewKeeper(app.Encoding.Codec, runtime.NewKVStoreService(app.StoreKey(types.StoreKey)), app.AccountKeeper.AddressCodec(),
		app.BankKeeper, app.DatasetKeeper, app.SPRegistryKeeper, app.ChallengeKeeper, scenario.Authority())
	ctx, _ := w.Ctx().CacheContext()

	_, err := keeper.NewMsgServer(plain).SetWatcher(ctx, scenario.SetWatcherMsg(0, "bob"))
	require.ErrorIs(t, err, types.ErrNoEndorsement)
	_, err = keeper.NewMsgServer(plain).Endorse(ctx, w.EndorseMsg(3, watcherKeys[3], *w.Pin(target)))
	require.ErrorIs(t, err, types.ErrNoEndorsement)
	pins, err := keeper.NewQueryServer(plain).Pins(ctx, &types.QueryPinsRequest{})
	require.NoError(t, err)
	require.Zero(t, pins.TotalPower)

	deadline := pins.Pins[0].Pin.Deadline
	plain.EndBlock(ctx.WithBlockHeight(deadline))
	plain.EndBlock(ctx.WithBlockHeight(deadline + 1))
	index, err := plain.Accepted(ctx, target.Dataset, target.Index)
	require.NoError(t, err)
	require.True(t, index.At(target.End).Settled())
}

func TestSetAssuranceOnlyFails(t *testing.T) {
	w := newWorld(t)
	msg := &types.MsgSetAssurance{Owner: scenario.Text(scenario.Owner), Dataset: w.Paper(small).Dataset, Assurance: types.AssuranceExact}
	w.Refused(types.ErrNoStandingOrders, scenario.Owner, msg)
}
