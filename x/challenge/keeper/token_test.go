package keeper_test

import (
	"testing"

	"cosmossdk.io/math"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	audittypes "github.com/eveca/eveca/x/audit/types"
	"github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// newWorld has a provider named carol, and a tree with about three times a token's leaves.
func newWorld(t *testing.T, powers ...int64) (*scenario.World, datasettypes.Target) {
	t.Helper()
	w := scenario.New(t, testapp.Options{Validators: powers})
	w.Register("carol")
	t.Cleanup(w.RequireSound)
	return w, w.Paper(20_000)
}

func TestNoSecondDraw(t *testing.T) {
	w, target := newWorld(t)
	address := scenario.Text("carol")
	claim := w.Commit("carol", target, w.Damaged(target, damage.Spec{Mode: damage.Forge, Fraction: 0.01}))
	token := w.OpenToken(claim)

	w.Refused(registrytypes.ErrAlreadyCommitted, "carol", claim.CommitMsg())
	w.Refused(registrytypes.ErrAlreadyCommitted, "carol", scenario.Claim{Provider: "carol", Target: target, Tree: w.Tree(target)}.CommitMsg())
	w.Refused(types.ErrNothingToChallenge, "carol", &types.MsgChallenge{Challenger: address, Provider: address})
	easier := types.Params{FaultFraction: math.LegacyOneDec(), SecurityBits: math.LegacyOneDec(), ResponseBlocks: 1000}
	require.NoError(t, w.Govern(&types.MsgUpdateParams{Authority: scenario.Authority(), Params: easier}))
	w.MustSend("carol", &registrytypes.MsgUnbond{Provider: address})
	w.Run(testapp.Block{Elapsed: 2 * registrytypes.DefaultParams().UnbondingPeriod})
	require.Equal(t, token, *w.Token(claim))
	require.EqualValues(t, scenario.Bond, w.Provider("carol").Bond.Amount.Int64(), "unbonding waits for the token")

	verdict := w.Verdict(claim)
	require.Equal(t, audittypes.VerdictAdaptive, verdict.Kind)
	require.Equal(t, token.Ranges, verdict.Token.Ranges)
	w.Blocks(2)
	require.True(t, w.Provider("carol").Bond.IsZero(), "what was left has been returned")
	w.Refused(registrytypes.ErrBanned, "carol", scenario.RegisterMsg("carol", scenario.Bond))
}

func TestATokenHasTheParametersOfItsCommitment(t *testing.T) {
	w, target := newWorld(t, 25, 25, 25, 25)
	claim := w.Commit("carol", target, w.Tree(target))
	easier := types.Params{FaultFraction: math.LegacyOneDec(), SecurityBits: math.LegacyOneDec(), ResponseBlocks: 2, Exhaustive: true}
	change := &types.MsgUpdateParams{Authority: scenario.Authority(), Params: easier}
	_, err := w.App.MsgServiceRouter().Handler(change)(w.Ctx(), change)
	require.NoError(t, err)
	require.Equal(t, types.TokenWaiting, w.Token(claim).State)

	token := w.OpenToken(claim)
	require.Len(t, token.Ranges, 434)
	require.False(t, token.Exhaustive)
	require.Equal(t, w.Height()+scenario.ResponseBlocks, token.Deadline)
}

func TestAPaidTokenPaysTheProviderThatPasses(t *testing.T) {
	w, target := newWorld(t)
	challenge := &types.MsgChallenge{Challenger: scenario.Text("bob"), Provider: scenario.Text("carol")}
	w.Refused(types.ErrNothingToChallenge, "bob", challenge)
	claim := w.Pass("carol", target)
	// A pending commitment does not shield the one that has passed.
	target.Index = 1
	w.Commit("carol", target, w.Tree(target))

	quote, err := types.NewQueryClient(w.Conn()).Fee(t.Context(), &types.QueryFeeRequest{Provider: challenge.Provider})
	require.NoError(t, err)
	fee, tooLittle := quote.Fee.Amount.Int64(), quote.Fee.SubAmount(math.OneInt())
	w.Refused(types.ErrFeeTooHigh, "bob", &types.MsgChallenge{Challenger: challenge.Challenger, Provider: challenge.Provider, MaxFee: &tooLittle})
	bob, carol := w.Funds("bob"), w.Funds("carol")
	w.MustSend("bob", challenge)
	w.Refused(types.ErrAlreadyChallenged, "bob", challenge)
	w.RequireSound()

	token := w.OpenToken(claim)
	require.True(t, token.Exhaustive)
	require.NotEqual(t, w.Verdicts(claim)[0].Token.Ranges, token.Ranges)
	result := w.MustSend("carol", w.Part(claim, token, types.MaxPartBytes))
	require.Equal(t, audittypes.VerdictPassed, w.Verdict(claim).Kind)
	require.Equal(t, bob-fee, w.Funds("bob"))
	require.Equal(t, carol+fee, w.Funds("carol"))
	require.GreaterOrEqual(t, fee, registrytypes.DefaultParams().Fee(result.GasUsed).Int64(), "the fee covers the provider's gas")
	w.MustSend("bob", challenge)
}

// passPadding returns a chain on which a padded tree has passed its token. About one token in three
// opens the last leaf, and which one does changes with every app hash, so it tries several trees.
func passPadding(t *testing.T) (*scenario.World, scenario.Claim) {
	t.Helper()
	for seed := range uint64(20) {
		w, target := newWorld(t)
		claim := w.Commit("carol", target, w.Damaged(target, damage.Spec{Mode: damage.Pad, Fraction: 0.0007, Seed: seed}))
		if w.Respond(claim); w.Verdict(claim).Kind == audittypes.VerdictPassed {
			return w, claim
		}
	}
	require.FailNow(t, "every token found the padding")
	return nil, scenario.Claim{}
}

func TestAPaidTokenThatCatchesPaddingIsRefunded(t *testing.T) {
	w, claim := passPadding(t)
	bob := w.Funds("bob")
	challenge := &types.MsgChallenge{Challenger: scenario.Text("bob"), Provider: scenario.Text("carol")}
	w.MustSend("bob", challenge)
	found, _ := w.Respond(claim)
	require.Positive(t, found.Missing)
	require.Contains(t, []audittypes.VerdictKind{audittypes.VerdictFaulty, audittypes.VerdictAdaptive}, w.Verdict(claim).Kind)
	require.Equal(t, bob, w.Funds("bob"))
	w.RequireExact(claim.Target)
	_, err := w.Send("bob", challenge)
	require.Error(t, err, "a jailed provider cannot be challenged")
}

func TestParametersUnderWhichAResponseCouldNotFitAreRefused(t *testing.T) {
	w := scenario.New(t, testapp.Options{})
	for cause, spoil := range map[string]func(*types.Params){
		"a response holds at most 1024": func(p *types.Params) { p.FaultFraction = math.LegacyNewDecWithPrec(1, 4) },
		"an honest response to 434":     func(p *types.Params) { p.ResponseBlocks = 3 },
		"invalid challenge parameters":  func(p *types.Params) { p.SecurityBits = math.LegacyZeroDec() },
	} {
		params := types.DefaultParams()
		spoil(&params)
		require.ErrorContains(t, w.Govern(&types.MsgUpdateParams{Authority: scenario.Authority(), Params: params}), cause)
	}
	caps := datasettypes.DefaultParams()
	caps.SegmentBytes *= 2
	require.ErrorContains(t, w.Govern(&datasettypes.MsgUpdateParams{Authority: scenario.Authority(), Params: caps}), "a block holds")

	for _, msg := range []sdk.Msg{
		&types.MsgUpdateParams{Authority: scenario.Text("bob"), Params: types.DefaultParams()},
		&datasettypes.MsgUpdateParams{Authority: scenario.Text("bob"), Params: datasettypes.DefaultParams()},
		&registrytypes.MsgUpdateParams{Authority: scenario.Text("bob"), Params: registrytypes.DefaultParams()},
		&audittypes.MsgUpdateParams{Authority: scenario.Text("bob"), Params: audittypes.DefaultParams()},
	} {
		_, err := w.Send("bob", msg)
		require.ErrorContains(t, err, "may change parameters")
	}
}

func TestBounds(t *testing.T) {
	w, target := newWorld(t)
	client := types.NewQueryClient(w.Conn())
	paper, err := client.Bounds(t.Context(), &types.QueryBoundsRequest{SecurityBits: "6.643856189774724696"})
	require.NoError(t, err)
	require.Equal(t, []uint64{200_000, 4606, 288, 12_500}, []uint64{paper.Entries, paper.TokenEntries, paper.Ranges, paper.Leaves})
	require.Equal(t, []string{"0.001", "0.016", "0.977"}, []string{paper.FaultFraction, paper.AnyPatternFraction, paper.SinglePass})
	for _, chance := range []string{paper.ScatteredPass, paper.AnyPatternPass} {
		require.InDelta(t, 0.0095, math.LegacyMustNewDecFromStr(chance).MustFloat64(), 0.0005)
	}

	target.Index = 2
	here, err := client.Bounds(t.Context(), &types.QueryBoundsRequest{Entries: w.Tree(target).Root().Entries})
	require.NoError(t, err)
	require.InEpsilon(t, w.Verdict(w.Pass("carol", target)).Token.Findings.ResponseBytes, here.ResponseBytes, 0.1)

	for _, bad := range []types.QueryBoundsRequest{{FaultFraction: "1%"}, {FaultFraction: "0"}, {SecurityBits: "-1"}, {Entries: 1 << 62}} {
		_, err := client.Bounds(t.Context(), &bad)
		require.ErrorIs(t, err, types.ErrInvalidParams)
	}
}
