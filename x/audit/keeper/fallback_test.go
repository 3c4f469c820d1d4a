package keeper_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/paperdata"
	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

const endorseBlocks = 10

func shortDeadline(g *testapp.Genesis) { g.Audit.Params.EndorseBlocks = endorseBlocks }

func noFallback(g *testapp.Genesis) { g.Audit.Params.DisableFallback = true }

// switchFallback has governance turn the fallback on or off. It leaves endorse_blocks at 0, as a
// proposal from before that existed does.
func switchFallback(t *testing.T, w *scenario.World, on bool) {
	t.Helper()
	params := w.AuditState().Params
	params.EndorseBlocks, params.DisableFallback = 0, !on
	require.NoError(t, w.Govern(&types.MsgUpdateParams{Authority: scenario.Authority(), Params: params}))
	require.EqualValues(t, endorseBlocks, w.AuditState().Params.EndorseBlocks)
}

// rebuiltIn runs a block, and returns the targets that it rebuilt, in order.
func rebuiltIn(t *testing.T, w *scenario.World, block testapp.Block) (rebuilt []datasettypes.Target) {
	t.Helper()
	for _, event := range scenario.Events[*types.EventRebuilt](t, w.Run(block).Events) {
		rebuilt = append(rebuilt, event.Target)
	}
	return rebuilt
}

// rebuiltUntilNoPins runs blocks until every digest is exact, and returns the targets that were rebuilt, in order.
func rebuiltUntilNoPins(t *testing.T, w *scenario.World) (rebuilt []datasettypes.Target) {
	t.Helper()
	for blocks := 0; len(w.Pins()) > 0; blocks++ {
		require.Less(t, blocks, 200)
		rebuilt = append(rebuilt, rebuiltIn(t, w, testapp.Block{})...)
	}
	return rebuilt
}

func TestTheFallbackPunishesACheatThatNobodyWatches(t *testing.T) {
	w := newWorld(t, shortTokens, shortDeadline)
	forged := sneak(t, w, w.Paper(small))
	require.True(t, w.Pin(forged.Target).Expected)
	w.Blocks(endorseBlocks)
	require.Nil(t, w.Accepted(forged.Target).Exact())

	w.Blocks(1)
	w.RequireExact(forged.Target)
	verdict := w.Verdict(forged)
	require.Equal(t, types.VerdictFaulty, verdict.Kind)
	require.True(t, verdict.RebuildFee.IsPositive(), "the cheat pays for the rebuild")
	require.Empty(t, w.Pins())
}

func TestWithTheFallbackOffAndNoWatchersTheChainIsThePapersScheme(t *testing.T) {
	w := newWorld(t, shortTokens, shortDeadline, noFallback)
	forged := sneak(t, w, w.Paper(small))
	honest := w.Pass("honest", withIndex(forged.Target, 1))
	require.False(t, w.Pin(honest.Target).Expected)
	w.Blocks(3 * endorseBlocks)
	require.Equal(t, forged.Digest(), w.Accepted(forged.Target).Digest, "a token alone misses one bad entry")
	require.Zero(t, w.AuditState().Progress.NextRebuildHeight, "validators have rebuilt nothing")

	w.MustSend("watcher", forged.DisputeMsg("watcher"))
	require.Equal(t, types.VerdictFaulty, w.Verdict(forged).Kind)
	newer := w.Pass("honest", withIndex(w.GrowPaper(5), 1)).Target
	require.NotNil(t, w.Pin(newer), "providers need not keep a tree that nothing will make exact")

	w.Blocks(endorseBlocks)
	switchFallback(t, w, true)
	require.Equal(t, []datasettypes.Target{newer}, rebuiltUntilNoPins(t, w))
	require.EqualValues(t, scenario.Bond, bond(w, "honest"), "the rebuild is free")
}

func TestAtTheDeadlineThePinMovesToTheNewestDigest(t *testing.T) {
	w := newWatchedWorld(t, shortDeadline)
	first := w.Pass("honest", w.Paper(small)).Target
	deadline := w.Pin(first).Pin.Deadline
	endorse(w, first, 2)
	newest := w.Pass("honest", w.GrowPaper(5)).Target
	require.Equal(t, deadline, w.Pin(first).Pin.Deadline, "a newer digest does not put the deadline off")

	w.Blocks(int(deadline - w.Height()))
	require.True(t, w.Pin(newest).Pin.Overdue)
	require.Zero(t, w.Pin(newest).Power, "an endorsement is of one digest")
	require.Equal(t, []datasettypes.Target{newest}, rebuiltUntilNoPins(t, w))
}

func TestEndorsersAreCountedOnceMoreAtTheDeadline(t *testing.T) {
	w := newWatchedWorld(t, shortDeadline)
	target := w.Pass("honest", w.Paper(small)).Target
	endorse(w, target, 2)
	redelegate(w, 3, 2, 11)
	require.Empty(t, rebuiltUntilNoPins(t, w))
	require.True(t, w.Accepted(target).Endorsed)
}

func TestTheFallbackSkipsSmallGrowthWhichWatchersCanStillEndorse(t *testing.T) {
	w := newWatchedWorld(t, shortDeadline)
	w.Pass("honest", w.Paper(sampled))
	require.Len(t, rebuiltUntilNoPins(t, w), 1)

	grown := w.Pass("honest", w.GrowPaper(sampled/5)).Target
	require.True(t, w.Pin(grown).Expected, "the watchers have until the deadline")
	w.Blocks(3 * endorseBlocks)
	require.False(t, w.Pin(grown).Expected)
	endorse(w, grown, 3)
	w.RequireExact(grown)

	grown = w.Pass("honest", w.GrowPaper(sampled/3)).Target
	require.Equal(t, []datasettypes.Target{grown}, rebuiltUntilNoPins(t, w))
}

func TestTheFallbackSpendsAtMostSixRebuildsOnASegment(t *testing.T) {
	const segment, step = 4000, 100
	w := newWorld(t, shortTokens, func(g *testapp.Genesis) { g.Audit.Params.EndorseBlocks, g.Dataset.Params.SegmentObjects = 1, segment })
	w.Paper(step)
	var spent, last uint64
	for end := step; end < segment; end += step {
		target := w.Pass("honest", w.GrowPaper(step)).Target
		w.Blocks(2)
		if accepted := w.Accepted(target); accepted.Rebuilt {
			last = datasettypes.RebuildGas(accepted.Span, accepted.Entries, 0)
			spent += last
		}
	}
	w.RequireExact(datasettypes.Target{Dataset: paperdata.Dataset, End: segment})
	require.Greater(t, spent, 3*last)
	require.LessOrEqual(t, spent, 6*last)
}

func TestTheFallbackRunsLastTakesSealedSegmentsFirstAndLetsDatasetsTakeTurns(t *testing.T) {
	w := newWorld(t, shortTokens, smallSegments, shortDeadline, noFallback, slowRebuilds)
	open := w.Pass("honest", w.Paper(5*small+100)).Target
	var claims []scenario.Claim
	for n := range uint64(5) {
		claims = append(claims, w.Pass("honest", segmentEnd(n+1)))
	}
	w.MustSend(scenario.Owner, scenario.CreateMsg("second", paperdata.Fields(), paperdata.IndexNames()...))
	w.Append("second", w.PaperRows(1, 2*small))
	second := func(n uint64) datasettypes.Target { return datasettypes.Target{Dataset: "second", End: n * small} }
	w.Pass("honest", second(1))
	w.Pass("honest", second(2))
	w.Blocks(endorseBlocks)
	certified := w.Pass("honest", withIndex(segmentEnd(1), 1)).Target
	requireLosslessExport(t, w.Chain)

	switchFallback(t, w, true)
	block := testapp.Block{Txs: [][]byte{sign(w, "bob", certifyMsg("bob", 1)), sign(w, "watcher", claims[4].DisputeMsg("watcher"))}}
	rebuilt := rebuiltIn(t, w, block)
	require.Less(t, len(rebuilt), 9, "the fallback keeps to the rate limit")
	require.Equal(t, []datasettypes.Target{
		segmentEnd(5), certified, second(1), segmentEnd(1), second(2), segmentEnd(2), segmentEnd(3), segmentEnd(4), open,
	}, append(rebuilt, rebuiltUntilNoPins(t, w)...))
}

func TestAPinThatWaitsForTheFallbackGoesFirstOnceItsSegmentSeals(t *testing.T) {
	w := newWorld(t, shortTokens, shortDeadline, slowRebuilds, func(g *testapp.Genesis) { g.Dataset.Params.SegmentObjects = sampled })
	early := w.Paper(sampled - 5)
	w.Pass("honest", withIndex(early, 1))
	w.Pass("honest", early)
	w.MustSend("watcher", w.Pass("honest", withIndex(early, 2)).DisputeMsg("watcher")) // which holds up the next rebuild
	w.Blocks(endorseBlocks)
	sealed := w.Pass("honest", w.GrowPaper(5)).Target
	require.Equal(t, []datasettypes.Target{sealed, withIndex(early, 1)}, rebuiltUntilNoPins(t, w))
}
