package keeper_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

var moduleNames = []string{datasettypes.ModuleName, registrytypes.ModuleName, challengetypes.ModuleName, types.ModuleName}

// storeContents returns every key and value of a module's store.
func storeContents(t *testing.T, c *testapp.Chain, module string) map[string]string {
	t.Helper()
	iterator := c.Ctx().KVStore(c.App.StoreKey(module)).Iterator(nil, nil)
	contents := map[string]string{}
	for ; iterator.Valid(); iterator.Next() {
		contents[string(iterator.Key())] = string(iterator.Value())
	}
	require.NoError(t, iterator.Close())
	return contents
}

func TestAuditStateDoesNotGrowWithAge(t *testing.T) {
	w := newWorld(t, shortTokens, func(g *testapp.Genesis) { g.Dataset.Params.CheckpointRetention = 3 })
	w.Paper(small)
	fund(w, 1_000_000)
	keysAfter := func(audits int) (keys []int) {
		for range audits {
			target := w.GrowPaper(10)
			claim := w.Pass("honest", target)
			w.Pass("other", target)
			w.MustSend("watcher", claim.DisputeMsg("watcher"))
		}
		wait(w, disputePeriod)
		w.Blocks(5)
		for _, module := range moduleNames[1:] {
			keys = append(keys, len(storeContents(t, w.Chain, module)))
		}
		checkpoints, err := datasettypes.NewQueryClient(w.Conn()).Checkpoints(t.Context(), &datasettypes.QueryCheckpointsRequest{Dataset: "paper"})
		require.NoError(t, err)
		return append(keys, len(checkpoints.Checkpoints))
	}
	require.Equal(t, keysAfter(2), keysAfter(20))
	require.Empty(t, w.AuditState().Verdicts)
}

func TestUnbondingWaitsForARebuild(t *testing.T) {
	w := newWorld(t, slowRebuilds)
	target := w.Paper(sampled)
	blocker := w.Pass("honest", withIndex(target, 1))
	claim := sneak(t, w, target)
	w.MustSend("cheat", &registrytypes.MsgUnbond{Provider: scenario.Text("cheat")})
	funds := w.Funds("cheat")

	w.MustSend("bob", blocker.DisputeMsg("bob"))
	w.MustSend("watcher", claim.DisputeMsg("watcher"))
	wait(w, 2*disputePeriod)
	require.EqualValues(t, scenario.Bond, bond(w, "cheat"))

	verdict := w.Verdict(claim)
	require.Equal(t, types.VerdictFaulty, verdict.Kind)
	w.Blocks(1)
	require.Equal(t, funds+scenario.Bond-verdict.Slashed.Add(verdict.RebuildFee).Amount.Int64(), w.Funds("cheat"))
}

// The export is taken with something in every stage of an audit.
func TestExportInTheMiddleOfAuditsLosesNothing(t *testing.T) {
	w := newWorld(t, slowRebuilds, func(g *testapp.Genesis) { g.Challenge.Params.ResponseBlocks = 40 })
	target := w.Paper(sampled)
	fund(w, 1_000_000)
	blocker := w.Pass("honest", withIndex(target, 1))
	disputed := sneak(t, w, target)
	halfAnswered := w.Commit("honest", withIndex(target, 2), w.Tree(withIndex(target, 2)))
	w.MustSend("honest", w.Part(halfAnswered, w.OpenToken(halfAnswered), 30_000))
	w.MustSend("bob", challengeMsg("honest"))
	w.MustSend("bob", blocker.DisputeMsg("bob"))
	w.MustSend("watcher", disputed.DisputeMsg("watcher"))
	w.MustSend("cheat", &registrytypes.MsgUnbond{Provider: scenario.Text("cheat")})
	waiting := w.Commit("other", withIndex(target, 2), halfAnswered.Tree)
	require.Equal(t, challengetypes.TokenWaiting, w.Token(waiting).State)
	require.True(t, w.Accepted(target).Disputed)

	before, err := w.App.Export(moduleNames...)
	require.NoError(t, err)
	original := w.Chain
	w.Chain = w.Reimport()
	// A new chain's first block has no last commit and so seeds nothing. Give the old one a block that seeds nothing too.
	noHash := testapp.Block{Hash: []byte{}}
	original.Run(noHash)
	w.Run(noHash)
	after, err := w.App.Export(moduleNames...)
	require.NoError(t, err)
	want, err := original.App.Export(moduleNames...)
	require.NoError(t, err)
	require.Equal(t, want.AppState, after.AppState)
	require.Equal(t, before.Height+1, after.Height)
	for _, module := range moduleNames[1:] {
		require.Equal(t, storeContents(t, original, module), storeContents(t, w.Chain, module), module)
	}

	for _, claim := range []scenario.Claim{halfAnswered, waiting, blocker} {
		w.Respond(claim)
		require.Equal(t, types.VerdictPassed, w.Verdict(claim).Kind)
	}
	require.Equal(t, scenario.Text("watcher"), w.Verdict(disputed).Disputer)
	w.RequireExact(target)
	require.Positive(t, earnings(w)[0])
	wait(w, time.Hour)
	_, err = w.App.SPRegistryKeeper.Provider(w.Ctx(), scenario.Text("cheat"))
	require.ErrorIs(t, err, registrytypes.ErrProviderNotFound, "it has unbonded")
}
