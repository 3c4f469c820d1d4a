package keeper_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func TestHonestProviderPassesEveryKindOfIndex(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	for index := range uint32(3) {
		claim := w.Pass("honest", withIndex(target, index))
		accepted := w.Accepted(claim.Target)
		require.Equal(t, claim.Digest(), accepted.Digest)
		require.Equal(t, types.AssuranceSampled, accepted.Assurance)
		require.Equal(t, w.Head(target.Dataset).Open.Span, accepted.Span)
		require.Len(t, w.Verdict(claim).Token.Ranges, 434)
	}
	require.EqualValues(t, scenario.Bond, bond(w, "honest"))
	require.True(t, w.Provider("honest").Locked.IsZero())
	require.Zero(t, rebuilds(w))
}

func TestWholeTokenIsExactWithoutARebuild(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	claim := w.Pass("honest", target)
	w.RequireExact(target)
	w.Refused(types.ErrDigestExact, "watcher", claim.DisputeMsg("watcher"))

	late := w.Commit("cheat", target, w.Damaged(target, oneBadEntry))
	w.Respond(late)
	require.Equal(t, types.VerdictFaulty, w.Verdict(late).Kind)
	require.True(t, w.Verdict(late).RebuildFee.IsZero())
	require.Zero(t, rebuilds(w))
}

func TestEachCheatAloneIsPriced(t *testing.T) {
	for _, size := range []int{small, sampled} {
		for _, test := range []struct {
			mode     damage.Mode
			fraction float64
			want     types.VerdictKind
		}{
			{damage.Forge, 0.01, types.VerdictFaulty},
			{damage.Misplace, 0.01, types.VerdictFaulty},
			{damage.Alter, 0.01, types.VerdictFaulty},
			{damage.Concentrate, 0.1, types.VerdictAdaptive},
			{damage.Pad, 0.1, types.VerdictAdaptive},
		} {
			t.Run(fmt.Sprint(test.mode, size), func(t *testing.T) {
				w := newWorld(t)
				target := w.Paper(size)
				supply := w.Supply()
				claim := w.Commit("cheat", target, w.Damaged(target, damage.Spec{Mode: test.mode, Fraction: test.fraction, Seed: 7}))
				locked := w.Provider("cheat").Locked.Int64()
				w.Respond(claim)

				verdict := w.Verdict(claim)
				require.Equal(t, test.want, verdict.Kind, verdict.Reason)
				slash := map[types.VerdictKind]int64{types.VerdictFaulty: scenario.Bond / 10, types.VerdictAdaptive: scenario.Bond / 2}[test.want]
				require.Equal(t, scenario.Coin(slash), verdict.Slashed)
				require.Positive(t, locked)
				require.Equal(t, scenario.Coin(locked), verdict.RebuildFee)
				require.Equal(t, scenario.Bond-slash-locked, bond(w, "cheat"))
				require.Equal(t, supply-slash, w.Supply(), "the slash is burned")
				require.True(t, w.Provider("cheat").Jailed)
				require.Equal(t, test.want == types.VerdictAdaptive, w.Provider("cheat").Banned)
				w.RequireExact(target)

				require.NotEmpty(t, verdict.Token.Findings.Faults)
				for _, fault := range verdict.Token.Findings.Faults {
					require.Contains(t, verdict.Token.Ranges, fault.Leaf)
					require.NotEmpty(t, fault.Reason)
				}
			})
		}
	}
}

func TestOmissionIsRefusedAtCommit(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	tree := w.Damaged(target, damage.Spec{Mode: damage.Omit, Fraction: 1e-9})
	msg := scenario.Claim{Provider: "cheat", Target: target, Tree: tree}.CommitMsg()
	w.Refused(registrytypes.ErrRootMismatch, "cheat", msg)
	msg.Entries++
	w.Refused(registrytypes.ErrRootMismatch, "cheat", msg)
	require.EqualValues(t, scenario.Bond, bond(w, "cheat"))
}

func TestSilence(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	wrong := w.Commit("cheat", target, w.Damaged(target, oneBadEntry))
	right := w.Commit("honest", withIndex(target, 1), w.Tree(withIndex(target, 1)))
	token := w.OpenToken(wrong)
	for w.Height() < token.Deadline {
		require.Empty(t, w.Verdicts(wrong), "no verdict falls inside the window")
		w.Blocks(1)
	}
	w.Refused(types.ErrTokenNotOpen, "cheat", w.Part(wrong, token, challengetypes.MaxPartBytes))

	require.Equal(t, types.VerdictAdaptive, w.Verdict(wrong).Kind)
	require.True(t, w.Provider("cheat").Banned)
	verdict := w.Verdict(right)
	require.Equal(t, types.VerdictLate, verdict.Kind)
	require.Equal(t, scenario.Coin(scenario.Bond/1000), verdict.Slashed)
	require.True(t, verdict.RebuildFee.IsPositive(), "its silence caused the rebuild")
	require.Equal(t, verdict.Time.Add(types.DefaultParams().LateJail), w.Provider("honest").JailedUntil)
	w.RequireExact(right.Target)
}

func TestAResponseInTheDeadlineBlockCounts(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	claim := w.Commit("honest", target, w.Tree(target))
	w.Blocks(int(w.OpenToken(claim).Deadline - w.Height() - 1))
	w.Respond(claim)
	require.Equal(t, types.VerdictPassed, w.Verdict(claim).Kind)
}

// Answering only the ranges before a bad one must not make the verdict lighter.
func TestStoppingHalfWayIsSilence(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	claim := w.Commit("cheat", target, w.Damaged(target, damage.Spec{Mode: damage.Forge, Fraction: 0.02}))
	w.MustSend("cheat", w.Part(claim, w.OpenToken(claim), 20_000))
	require.Equal(t, challengetypes.TokenOpen, w.Token(claim).State)
	w.Blocks(1)
	w.RequireExact(target)
	require.Empty(t, w.Verdicts(claim), "the rebuild has not waited for the window, but the verdict does")
	require.Equal(t, types.VerdictAdaptive, w.Verdict(claim).Kind)
}

func TestAnInvalidProofIsRecordedBySuccessfulTransaction(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	claim := w.Commit("cheat", target, w.Tree(target))
	part := w.Part(claim, w.OpenToken(claim), challengetypes.MaxPartBytes)
	part.Proof[1]++
	w.MustSend("cheat", part)

	verdict := w.Verdict(claim)
	require.Equal(t, types.VerdictLate, verdict.Kind, "the digest is true, and only the proof was not")
	require.Equal(t, challengetypes.TokenInvalid, verdict.Token.State)
	require.Contains(t, verdict.Reason, "does not hash to the digest")
}

func TestConflictingDigestsAreSettledByOneRebuild(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(sampled)
	wrong := sneak(t, w, target)
	right := w.Pass("honest", target)
	w.RequireExact(target)
	require.Equal(t, []types.VerdictKind{types.VerdictPassed, types.VerdictFaulty}, kinds(w.Verdicts(wrong)))
	require.True(t, w.Verdict(wrong).RebuildFee.IsPositive())
	require.True(t, w.Verdict(right).RebuildFee.IsZero())
	require.EqualValues(t, scenario.Bond, bond(w, "honest"))
	require.EqualValues(t, 1, rebuilds(w))
}

func TestTheTrueDigestJudgesLaterCommitments(t *testing.T) {
	w := newWorld(t, func(g *testapp.Genesis) { g.Dataset.Params.SegmentObjects = sampled })
	target := w.Paper(sampled)
	first := w.Pass("honest", target)
	w.MustSend("watcher", first.DisputeMsg("watcher"))
	// Even once everything about the first audit has been pruned.
	wait(w, disputePeriod)
	require.Empty(t, w.AuditState().Cases)

	wrong := w.Commit("cheat", target, w.Damaged(target, oneBadEntry))
	right := w.Commit("other", target, w.Tree(target))
	w.Respond(right)
	for claim, want := range map[*scenario.Claim]types.VerdictKind{&wrong: types.VerdictFaulty, &right: types.VerdictPassed} {
		verdict := w.Verdict(*claim)
		require.Equal(t, want, verdict.Kind)
		require.Equal(t, want == types.VerdictPassed, verdict.Token.GetSmall())
		require.Equal(t, want == types.VerdictFaulty, verdict.Token == nil)
		require.True(t, verdict.RebuildFee.IsZero())
	}
	require.EqualValues(t, 1, rebuilds(w))
}

func TestAWrongDigestDoesNotStayAcceptedWhenOneOfTwoFails(t *testing.T) {
	names := []string{"a", "b", "c", "d", "e", "f", "g", "h", "i", "j"}
	for _, order := range []string{"pass first", "fail first"} {
		t.Run(order, func(t *testing.T) {
			w := scenario.New(t, testapp.Options{Accounts: names})
			w.Register(names...)
			target := w.Paper(sampled)
			// Each provider has its own draw, so among ten some miss the bad entries and some do not.
			claims := w.CommitAll(names, target, w.Damaged(target, damage.Spec{Mode: damage.Forge, Fraction: 2.0 / sampled}))
			caught := func(c scenario.Claim) bool { return exposes(t, w, c, w.OpenToken(c)) }
			lucky := claims[slices.IndexFunc(claims, func(c scenario.Claim) bool { return !caught(c) })]
			unlucky := claims[slices.IndexFunc(claims, caught)]

			if order == "pass first" {
				w.Respond(lucky)
				require.Equal(t, lucky.Digest(), w.Accepted(target).Digest)
				w.Respond(unlucky)
				require.True(t, w.Accepted(target).Disputed)
			} else {
				w.Respond(unlucky)
				w.Respond(lucky)
			}
			require.Equal(t, types.VerdictFaulty, w.Verdict(lucky).Kind)
			require.Equal(t, types.VerdictFaulty, w.Verdict(unlucky).Kind)
			w.RequireExact(target)
			w.RequireSound()
		})
	}
}

func TestAcceptanceOnlyMovesForward(t *testing.T) {
	w := newWorld(t, shortTokens)
	older := w.Paper(small)
	slow := w.Commit("other", older, w.Tree(older))
	newer := w.GrowPaper(small)
	w.Pass("honest", newer)

	w.Respond(slow)
	require.Equal(t, types.VerdictPassed, w.Verdict(slow).Kind)
	require.Nil(t, w.Accepted(older))
	require.NotNil(t, w.Accepted(newer))
	w.Refused(registrytypes.ErrCheckpointClosed, "cheat", scenario.Claim{Provider: "cheat", Target: older, Tree: slow.Tree}.CommitMsg())
	// Another index has no newer digest, so there the old checkpoint is still open.
	w.Pass("other", withIndex(older, 1))
}
