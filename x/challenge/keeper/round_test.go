package keeper_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/challenge/types"
)

func openRound(t *testing.T, w *scenario.World) types.Round {
	t.Helper()
	reply, err := types.NewQueryClient(w.Conn()).Round(t.Context(), &types.QueryRoundRequest{})
	require.NoError(t, err)
	return reply.Round
}

// propose runs a block whose header names a validator as its proposer.
func propose(w *scenario.World, hash string) {
	w.Run(testapp.Block{Proposer: testapp.ConsensusAddress(0), Hash: []byte(hash)})
}

func finishRound(t *testing.T, w *scenario.World) {
	t.Helper()
	w.Until("the round to close", func() bool { return len(openRound(t, w).Seeds) == 0 })
}

func TestARoundIsSeedBlocksLongOrAsManyBlocksAsThereAreValidators(t *testing.T) {
	for seedBlocks, length := range map[uint64]int{0: 4, 3: 3, 5: 4} {
		w := scenario.New(t, testapp.Options{
			Validators: []int64{70, 10, 10, 10},
			Genesis:    func(g *testapp.Genesis) { g.Challenge.Params.SeedBlocks = seedBlocks },
		})
		w.Blocks(1)
		finishRound(t, w)
		want := types.Round{Number: openRound(t, w).Number}
		for range length {
			require.Equal(t, want, openRound(t, w))
			propose(w, "hash")
			want.Seeds = append(want.Seeds, types.Seed{Hash: []byte("hash"), Power: 1})
		}
		require.Equal(t, types.Round{Number: want.Number + 1}, openRound(t, w))
	}
}

// drawWith returns the ranges of a commitment whose own round has the hash before, and whose
// token's round has the given hashes. Each header names the validator with 70 of 100 as its proposer.
func drawWith(t *testing.T, before string, hashes [4]string) []uint64 {
	t.Helper()
	w, target := newWorld(t, 70, 10, 10, 10)
	target.Index = 2
	tree := w.Tree(target)
	finishRound(t, w)
	propose(w, before)
	claim := w.Commit("carol", target, tree)
	for len(openRound(t, w).Seeds) > 0 {
		propose(w, before)
	}
	for _, hash := range hashes {
		require.Equal(t, types.TokenWaiting, w.Token(claim).State)
		propose(w, hash)
	}
	return w.Token(claim).Ranges
}

func TestAProposerSteersOneBlocksShareWhomeverItNames(t *testing.T) {
	honest := drawWith(t, "x", [4]string{"a", "b", "c", "d"})
	require.Len(t, honest, 434)
	require.Equal(t, honest, drawWith(t, "y", [4]string{"a", "b", "c", "d"}), "hashes known when the provider committed play no part")

	// A block's share of the 434 draws is 108 or 109. A few of the new ones land on old ones by chance.
	for _, hashes := range [][4]string{{"ground", "b", "c", "d"}, {"a", "b", "c", "ground"}} {
		moved := len(slices.DeleteFunc(drawWith(t, "x", hashes), func(leaf uint64) bool { return slices.Contains(honest, leaf) }))
		require.LessOrEqual(t, moved, 109)
		require.Greater(t, moved, 95)
	}
}
