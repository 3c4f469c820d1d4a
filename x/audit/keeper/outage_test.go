package keeper_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// commitToEachIndex opens three tokens, each with its own deadline.
func commitToEachIndex(w *scenario.World, provider string, target datasettypes.Target) (claims []scenario.Claim) {
	for index := range uint32(3) {
		claims = append(claims, w.Commit(provider, withIndex(target, index), w.Tree(withIndex(target, index))))
	}
	return claims
}

func TestAnOutageCostsOneLateSlashAndEachRebuildsFee(t *testing.T) {
	// Slow rebuilds spread the verdicts over many blocks.
	w := newWorld(t, slowRebuilds)
	claims := commitToEachIndex(w, "honest", w.Paper(sampled))
	fees := w.Provider("honest").Locked.Int64()

	var slashes []int64
	for _, claim := range claims {
		verdict := w.Verdict(claim)
		require.Equal(t, types.VerdictLate, verdict.Kind)
		require.True(t, verdict.RebuildFee.IsPositive())
		slashes = append(slashes, verdict.Slashed.Amount.Int64())
	}
	require.Equal(t, []int64{scenario.Bond / 1000, 0, 0}, slashes)
	require.Equal(t, scenario.Bond-scenario.Bond/1000-fees, bond(w, "honest"))
}

func TestEachOutageAndEachProviderPaysItsOwnLateSlash(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	for _, claim := range w.CommitAll([]string{"honest", "other"}, target, w.Tree(target)) {
		require.True(t, w.Verdict(claim).Slashed.IsPositive())
	}
	wait(w, types.DefaultParams().LateJail)
	w.MustSend("honest", &registrytypes.MsgUnjail{Provider: scenario.Text("honest")})
	require.True(t, w.Verdict(w.Commit("honest", withIndex(target, 1), w.Tree(withIndex(target, 1)))).Slashed.IsPositive())

	wait(w, disputePeriod)
	require.Empty(t, w.AuditState().Outages)
}

func TestATokenDrawnAfterTheFirstMissedDeadlineIsAnotherOutage(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	first := w.Commit("honest", target, w.Tree(target))
	w.Blocks(int(w.OpenToken(first).Deadline - w.Height() - 1))
	second := w.Commit("honest", withIndex(target, 1), w.Tree(withIndex(target, 1)))
	require.True(t, w.Verdict(first).Slashed.IsPositive())
	require.True(t, w.Verdict(second).Slashed.IsPositive())
}

func TestAnOutageMergesNoSlashForAWrongDigest(t *testing.T) {
	w := newWorld(t)
	target := w.Paper(small)
	var block testapp.Block
	var claims []scenario.Claim
	for index := range uint32(3) {
		claim := scenario.Claim{ID: uint64(index + 1), Provider: "cheat", Target: withIndex(target, index), Tree: w.Tree(withIndex(target, index))}
		if index < 2 {
			claim.Tree = w.Damaged(claim.Target, oneBadEntry)
		}
		claims, block.Txs = append(claims, claim), append(block.Txs, sign(w, "cheat", claim.CommitMsg()))
	}
	w.MustRun(block)

	left := int64(scenario.Bond)
	for i, divisor := range []int64{2, 2, 1000} {
		verdict := w.Verdict(claims[i])
		require.Equal(t, scenario.Coin(left/divisor), verdict.Slashed, verdict.Reason)
		require.True(t, verdict.RebuildFee.IsPositive())
		left -= verdict.Slashed.Add(verdict.RebuildFee).Amount.Int64()
	}
}
