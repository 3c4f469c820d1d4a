package keeper_test

import (
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

const fullRanges = 434

func TestOnlyACommitmentToAKnownDigestGetsASmallToken(t *testing.T) {
	w := newWorld(t, func(g *testapp.Genesis) { g.Challenge.Params.Exhaustive = true })
	target := w.Paper(sampled)
	first := w.Commit("honest", target, w.Tree(target))
	w.OpenToken(first)
	meanwhile := w.Commit("cheat", target, first.Tree)
	require.Len(t, w.OpenToken(meanwhile).Ranges, fullRanges, "a digest under another's open token is not known")

	w.Respond(first)
	later := w.Pass("other", target)
	token := w.Verdict(later).Token
	require.True(t, token.Small)
	require.False(t, token.Exhaustive)
	require.Len(t, token.Ranges, challengetypes.DefaultMinRanges)
	require.Equal(t, types.AssuranceSampled, w.Accepted(target).Assurance)

	w.MustSend("bob", challengeMsg("other"))
	require.False(t, w.Token(later).Small)
	require.Len(t, w.OpenToken(later).Ranges, fullRanges, "a paid token stays full")
}

func TestADigestThatDiffersFromTheKnownOneGetsAFullToken(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	w.Pass("honest", target)
	require.Len(t, w.OpenToken(w.Commit("cheat", target, w.Damaged(target, oneBadEntry))).Ranges, fullRanges)
}

func TestAFailedSmallTokenIsLateAndLeavesTheDigestInUse(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	w.Pass("honest", target)
	accepted := *w.Accepted(target)
	claims := w.CommitAll([]string{"other", "cheat"}, target, w.Tree(target))
	invalid := w.Part(claims[1], w.OpenToken(claims[1]), challengetypes.MaxPartBytes)
	invalid.Proof[1]++
	w.MustSend("cheat", invalid)

	for _, claim := range claims {
		verdict := w.Verdict(claim)
		require.Equal(t, types.VerdictLate, verdict.Kind)
		require.Equal(t, scenario.Coin(scenario.Bond/1000), verdict.Slashed)
		require.True(t, verdict.RebuildFee.IsZero())
	}
	require.Zero(t, rebuilds(w))
	require.Equal(t, accepted, *w.Accepted(target))
}

func TestASmallTokensProviderAnswersForTheDigest(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	forged := sneak(t, w, target)
	answering := w.Commit("other", target, forged.Tree)
	drawLuckily(t, w, answering)
	w.Respond(answering)
	silent := w.Commit("honest", target, forged.Tree)
	require.Equal(t, types.VerdictLate, w.Verdict(silent).Kind)

	w.MustSend("watcher", forged.DisputeMsg("watcher"))
	require.Equal(t, []types.VerdictKind{types.VerdictPassed, types.VerdictFaulty}, kinds(w.Verdicts(answering)))
	require.Equal(t, []types.VerdictKind{types.VerdictLate, types.VerdictAdaptive}, kinds(w.Verdicts(silent)), "silence is no cheaper")
}

func TestASmallTokenThatShowsAFaultCausesARebuild(t *testing.T) {
	w := newWorld(t, shortTokens)
	target := w.Paper(small)
	forged := w.Commit("cheat", target, w.Damaged(target, damage.Spec{Mode: damage.Forge, Fraction: 0.02, Seed: 1}))
	drawLuckily(t, w, forged)
	w.Respond(forged)
	require.NoError(t, w.Govern(&challengetypes.MsgUpdateParams{Authority: scenario.Authority(), Params: challengetypes.DefaultParams()}))

	// Sixteen ranges of this tree's nineteen leaves cannot miss all of its bad entries.
	copied := w.Commit("other", target, forged.Tree)
	w.Respond(copied)
	require.True(t, w.Verdict(copied).Token.Small)
	require.Equal(t, types.VerdictFaulty, w.Verdict(copied).Kind)
	require.Equal(t, types.VerdictFaulty, w.Verdict(forged).Kind)
	w.RequireExact(target)
}

func TestFiveProvidersCostValidatorsLittleMoreThanOne(t *testing.T) {
	names := []string{"a", "b", "c", "d", "e"}
	w := scenario.New(t, testapp.Options{Accounts: names, Genesis: func(g *testapp.Genesis) { g.Dataset.Params.CheckpointObjects = 200_000 }})
	w.Register(names...)
	target := w.Paper(200_000)

	var gas, bytes float64
	send := func(name string, msg sdk.Msg) {
		tx := sign(w, name, msg)
		result := w.Run(testapp.Block{Txs: [][]byte{tx}}).TxResults[0]
		require.Zero(t, result.Code, result.Log)
		gas, bytes = gas+float64(result.GasUsed), bytes+float64(len(tx))
	}
	var firstGas, firstBytes float64
	for i, name := range names {
		claim := scenario.Claim{ID: uint64(i + 1), Provider: name, Target: target, Tree: w.Tree(target)}
		send(name, claim.CommitMsg())
		send(name, w.Part(claim, w.OpenToken(claim), challengetypes.MaxPartBytes))
		require.Equal(t, types.VerdictPassed, w.Verdict(claim).Kind)
		if i == 0 {
			firstGas, firstBytes = gas, bytes
		}
	}
	t.Logf("five providers ÷ one: gas %.2f, bytes %.2f", gas/firstGas, bytes/firstBytes)
	require.LessOrEqual(t, gas/firstGas, 1.5)
	require.LessOrEqual(t, bytes/firstBytes, 1.5)
}
