package keeper_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	sdk "github.com/cosmos/cosmos-sdk/types"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// breakSends makes fail the sends out of a module's account, until mend is called.
func breakSends(w *scenario.World, module string, fail func() error) (mend func()) {
	broken := true
	w.App.BankKeeper.PrependSendRestriction(func(_ context.Context, from, to sdk.AccAddress, _ sdk.Coins) (sdk.AccAddress, error) {
		if broken && from.Equals(authtypes.NewModuleAddress(module)) {
			return nil, fail()
		}
		return to, nil
	})
	return func() { broken = false }
}

func runFailing(t *testing.T, w *scenario.World, blocks ...testapp.Block) {
	t.Helper()
	for _, block := range blocks {
		_, err := w.TryRun(block)
		require.NoError(t, err, "the chain halted")
	}
}

func failedSteps(t *testing.T, w *scenario.World) []datasettypes.FailedStep {
	t.Helper()
	reply, err := types.NewQueryClient(w.Conn()).FailedSteps(t.Context(), &types.QueryFailedStepsRequest{})
	require.NoError(t, err)
	return reply.Steps
}

func TestAVerdictThatPanicsIsListedAndGivenLater(t *testing.T) {
	w := newWorld(t, shortTokens)
	forged := sneak(t, w, w.Paper(small))
	mend := breakSends(w, registrytypes.ModuleName, func() error { panic("overflow") })
	runFailing(t, w, testapp.Block{Txs: [][]byte{sign(w, "watcher", forged.DisputeMsg("watcher"))}})
	first := w.Height()
	// The dispute period ends meanwhile, and the commitment must not be pruned unjudged.
	runFailing(t, w, testapp.Block{Elapsed: disputePeriod}, testapp.Block{}, testapp.Block{})
	require.Equal(t, []datasettypes.FailedStep{{
		Module: "audit", Step: "judge commitment", Subject: fmt.Sprint(forged.ID), Failures: 3, FailedHeight: first + 3, RetryHeight: first + 7,
	}}, failedSteps(t, w))
	require.Equal(t, []uint64{forged.ID}, w.AuditState().Due, "an export keeps it")
	require.False(t, w.Provider("cheat").Jailed)
	w.RequireSound()

	mend()
	require.Equal(t, types.VerdictFaulty, w.Verdict(forged).Kind)
	require.Equal(t, first+7, w.Height())
	require.Empty(t, failedSteps(t, w))
}

func TestABondThatCannotBeReturnedIsReturnedLater(t *testing.T) {
	w := newWorld(t)
	w.MustSend("honest", &registrytypes.MsgUnbond{Provider: scenario.Text("honest")})
	funds := w.Funds("honest")
	mend := breakSends(w, registrytypes.ModuleName, func() error { return errors.New("frozen") })
	runFailing(t, w, testapp.Block{Elapsed: disputePeriod})
	steps := failedSteps(t, w)
	require.Len(t, steps, 1)
	require.Equal(t, [2]string{"spregistry", "return bond"}, [2]string{steps[0].Module, steps[0].Step})

	mend()
	w.Blocks(1)
	require.Equal(t, funds+scenario.Bond, w.Funds("honest"))
}

func TestARebuildThatFailsIsRetriedWithinTheRateLimit(t *testing.T) {
	w := newWorld(t, slowRebuilds)
	claim := w.Pass("honest", w.Paper(sampled))
	// Paying the validators is the rebuild's last act, so each try does all the work.
	var tries []int64
	mend := breakSends(w, types.ModuleName, func() error {
		tries = append(tries, w.Height()+1)
		return errors.New("frozen")
	})
	runFailing(t, w, testapp.Block{Txs: [][]byte{sign(w, "bob", claim.DisputeMsg("bob"))}})
	pause := w.AuditState().Progress.NextRebuildHeight - w.Height()
	require.Greater(t, pause, int64(4))
	runFailing(t, w, make([]testapp.Block, 2*pause)...)
	require.Equal(t, []int64{tries[0], tries[0] + pause, tries[0] + 2*pause}, tries)
	require.True(t, w.Accepted(claim.Target).Disputed)

	mend()
	w.Verdict(claim)
	w.RequireExact(claim.Target)
}
