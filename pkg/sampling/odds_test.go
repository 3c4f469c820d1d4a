package sampling_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/sampling"
)

func TestOddsAtTheDefaults(t *testing.T) {
	const k, target = 0.001, 1.0 / 1024
	for _, entries := range []uint64{200_000, 4_000_000} {
		o := sampling.Odds{Entries: entries, Ranges: 434}
		for _, chance := range []float64{o.Scattered(k), o.AnyPattern(16 * k)} {
			require.LessOrEqual(t, chance, target)
			require.Greater(t, chance, 0.8*target)
		}
		require.InEpsilon(t, math.Sqrt(target), o.Colluding(0.5).AnyPattern(16*k), 0.1)
		require.Equal(t, 1.0, o.Colluding(1).Scattered(k))
		require.Equal(t, o, o.Colluding(0))
		require.Equal(t, 1.0, o.Scattered(0))
		require.Zero(t, o.AnyPattern(1))
		require.Less(t, o.ResponseBytes(), ads.MaxTokenBytes(o.Ranges, entries))
	}
	require.InDelta(t, 1-434.0/12_500, sampling.Odds{Entries: 200_000, Ranges: 434}.Single(), 1e-12)
}

func TestOddsOfATreeSmallEnoughToCount(t *testing.T) {
	o := sampling.Odds{Entries: 64, Ranges: 2}
	require.InDelta(t, 32.0/64*31/63, o.Scattered(2.0/64), 1e-12)
	require.InDelta(t, 1.0/2, o.AnyPattern(16.0/64), 1e-12)
	require.InDelta(t, 1.0/6, o.AnyPattern(17.0/64), 1e-12)
	require.Equal(t, o.Single(), o.AnyPattern(1e-9))
}

func TestNothingPassesAWholeToken(t *testing.T) {
	o := sampling.Odds{Entries: 6900, Ranges: 434}
	require.True(t, o.Whole())
	require.Equal(t, uint64(432), o.Drawn())
	require.Zero(t, o.Single())
	require.Zero(t, o.Scattered(1e-9))
	require.Zero(t, o.Colluding(0.4).AnyPattern(1e-9))
	require.Equal(t, uint64(431*18+432*9+6900*4), o.ResponseBytes())
}
