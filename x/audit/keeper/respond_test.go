package keeper_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

func TestOnlyTheProviderResponds(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	claim := w.Commit("honest", target, w.Tree(target))
	part := w.Part(claim, w.OpenToken(claim), challengetypes.MaxPartBytes)
	part.Proof = []byte("garbage")
	w.Refused(sdkerrors.ErrInvalidPubKey, "cheat", part)
	part.Provider = scenario.Text("cheat")
	w.Refused(types.ErrNotProvider, "cheat", part)

	w.Respond(claim)
	require.Equal(t, types.VerdictPassed, w.Verdict(claim).Kind)
}

func TestMisaddressedPartsChangeNothing(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	claim := w.Commit("honest", target, w.Tree(target))
	token := w.OpenToken(claim)
	first := w.Part(claim, token, 30_000)
	w.MustSend("honest", first)
	w.Refused(types.ErrInvalidPart, "honest", first)

	token = *w.Token(claim)
	for _, spoil := range []func(*types.MsgRespond){
		func(m *types.MsgRespond) { m.Round++ },
		func(m *types.MsgRespond) { m.First++ },
		func(m *types.MsgRespond) { m.Count = 0 },
		func(m *types.MsgRespond) { m.Count = math.MaxUint32 },
		func(m *types.MsgRespond) { m.Proof = make([]byte, challengetypes.MaxPartBytes+1) },
	} {
		part := w.Part(claim, token, 30_000)
		spoil(part)
		w.Refused(types.ErrInvalidPart, "honest", part)
	}
	require.Equal(t, token, *w.Token(claim))

	w.Respond(claim)
	require.Equal(t, types.VerdictPassed, w.Verdict(claim).Kind)
	w.Refused(types.ErrTokenNotOpen, "honest", first)
}

func TestAWholeTokenTakesOnePart(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	claim := w.Commit("honest", target, w.Tree(target))
	token := w.OpenToken(claim)
	token.Whole = false
	w.Refused(types.ErrInvalidPart, "honest", w.Part(claim, token, 600))
}

func TestAnUpperCaseAddressIsTheSameProvider(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	claim := w.Commit("honest", target, w.Tree(target))
	part := w.Part(claim, w.OpenToken(claim), challengetypes.MaxPartBytes)
	part.Provider = strings.ToUpper(part.Provider)
	w.MustSend("honest", part)
	require.Equal(t, scenario.Text("honest"), w.Verdict(claim).Provider)
}

func TestRunningOutOfGasIsNoVerdict(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	claim := w.Commit("honest", target, w.Tree(target))
	token := w.OpenToken(claim)
	part := w.Part(claim, token, challengetypes.MaxPartBytes)
	// This pays for the transaction's bytes, and runs out among the lookups.
	_, err := w.SendTx(testapp.Tx{From: "honest", Msgs: []sdk.Msg{part}, Gas: 3_000_000})
	require.ErrorIs(t, err, sdkerrors.ErrOutOfGas)
	require.Equal(t, token, *w.Token(claim))

	w.Respond(claim)
	require.Equal(t, types.VerdictPassed, w.Verdict(claim).Kind)
}

func TestExhaustiveTokensCatchPaddingAtTheoremOnesRate(t *testing.T) {
	const objects, fraction, providers = 50_000, 0.0002, 100
	names := make([]string, providers)
	for i := range names {
		names[i] = fmt.Sprint("provider", i)
	}
	caught := func(exhaustive bool) (rate float64) {
		w := scenario.New(t, testapp.Options{Accounts: names, Genesis: func(g *testapp.Genesis) {
			g.Challenge.Params.Exhaustive, g.Challenge.Params.ResponseBlocks = exhaustive, 2*providers
		}})
		w.Register(names...)
		target := w.Paper(objects)
		for _, claim := range w.CommitAll(names, target, w.Damaged(target, damage.Spec{Mode: damage.Pad, Fraction: fraction})) {
			if found, _ := w.Respond(claim); found.BadSlots+found.Missing > 0 {
				rate += 1.0 / providers
			}
		}
		return rate
	}
	n, err := challengetypes.DefaultParams().TokenEntries()
	require.NoError(t, err)
	// Theorem 1 gives 0.75. Over a hundred draws its standard error is 0.043.
	require.InDelta(t, 1-math.Exp(-fraction*float64(n)), caught(true), 0.13)
	require.Less(t, caught(false), 0.3)
}
