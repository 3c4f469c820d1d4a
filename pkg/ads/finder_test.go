package ads

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

// A forged tree's positions come in any order, and the verifier must judge each as it would alone.
func TestRangeFinderAnswersAlikeInAnyOrder(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		ranges := make([]Range, random.IntN(12))
		var end uint64
		for i := range ranges {
			start := end + random.Uint64N(3)
			end = start + 1 + random.Uint64N(3)
			ranges[i] = Range{Position{ID: start}, &Position{ID: end}}
		}
		if len(ranges) > 0 && seed%3 == 0 {
			ranges[len(ranges)-1].Stop = nil
		}
		finder := rangeFinder{ranges: ranges}
		for range 100 {
			p := Position{ID: random.Uint64N(end + 2)}
			require.Equal(t, rangeAfter(ranges, p), finder.after(p))
			require.Equal(t, slices.ContainsFunc(ranges, func(r Range) bool { return r.Contains(p) }), finder.contains(p))
		}
	}
}
