package types_test

import (
	"testing"

	"cosmossdk.io/math"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/x/challenge/types"
)

func TestTheLargestWholeTokenFitsOnePart(t *testing.T) {
	require.LessOrEqual(t, ads.MaxWholeTokenBytes(types.MaxRanges), uint64(types.MaxPartBytes))
}

func TestInvalidGenesis(t *testing.T) {
	valid := func() *types.GenesisState {
		g := types.DefaultGenesis()
		g.Round.Number = 5
		g.ClosedRounds = []types.Round{{Number: 4, Seeds: []types.Seed{{Hash: []byte{1}, Power: 1}}}}
		g.Tokens = []types.Token{{CommitmentId: 1, State: types.TokenWaiting, Round: 4, Draws: 2, Fee: math.ZeroInt()}}
		return g
	}
	require.NoError(t, valid().Validate())
	for cause, spoil := range map[string]func(*types.GenesisState){
		"must be set":         func(g *types.GenesisState) { g.Params.SecurityBits = math.LegacyDec{} },
		"not before the open": func(g *types.GenesisState) { g.Round.Number = 4 },
		"no power":            func(g *types.GenesisState) { g.ClosedRounds[0].Seeds[0].Power = 0 },
		"which is gone":       func(g *types.GenesisState) { g.ClosedRounds = nil },
		"out of order":        func(g *types.GenesisState) { g.Tokens = append(g.Tokens, g.Tokens...) },
		"out of bounds":       func(g *types.GenesisState) { g.Tokens[0].Ranges = []uint64{2, 1} },
		"no range left":       func(g *types.GenesisState) { g.Tokens[0].State = types.TokenOpen },
		"fee":                 func(g *types.GenesisState) { g.Tokens[0].Fee = math.Int{} },
	} {
		g := valid()
		spoil(g)
		require.ErrorContains(t, g.Validate(), cause)
	}
}
