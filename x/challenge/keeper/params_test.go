package keeper_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/scenario"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/x/challenge/types"
)

func TestAZeroMinRangesIsTheDefaultInAGenesisAndNoChangeInAnUpdate(t *testing.T) {
	w := scenario.New(t, testapp.Options{Genesis: func(g *testapp.Genesis) { g.Challenge.Params.MinRanges = 0 }})
	stored := func() types.Params {
		params, err := w.App.ChallengeKeeper.Params(w.Ctx())
		require.NoError(t, err)
		return params
	}
	update := func(minRanges uint64) error {
		params := stored()
		params.MinRanges, params.ResponseBlocks = minRanges, params.ResponseBlocks+1
		return w.Govern(&types.MsgUpdateParams{Authority: scenario.Authority(), Params: params})
	}
	require.EqualValues(t, types.DefaultMinRanges, stored().MinRanges)
	require.NoError(t, update(5))
	require.NoError(t, update(0))
	require.EqualValues(t, 5, stored().MinRanges)
	require.EqualValues(t, scenario.ResponseBlocks+2, stored().ResponseBlocks)
	require.ErrorContains(t, update(types.MaxRanges+1), "min_ranges")
}
