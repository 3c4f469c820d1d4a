package damage_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet/damage"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/sampling"
	"github.com/eveca/eveca/testutil/paperdata"
)

// Each trial is a really damaged tree, the real draw and the real verifier.
func TestDetectionRatesFollowTheTheory(t *testing.T) {
	const (
		objects, ranges = 3200, 8
		trees, draws    = 60, 10
		fraction        = 0.01
	)
	f := newFixture(t, paperdata.RangeIndex, objects)
	odds := sampling.Odds{Entries: objects, Ranges: ranges}
	bySlots := func(a *ads.Audit) bool { return len(a.Bad) > 0 }
	byScan := func(a *ads.Audit) bool { return bySlots(a) || f.missing(t, a) > 0 }
	for name, test := range map[string]struct {
		spec   damage.Spec
		caught func(*ads.Audit) bool
		passes float64
	}{
		"forge":         {damage.Spec{Mode: damage.Forge}, bySlots, odds.Scattered(fraction)},
		"alter":         {damage.Spec{Mode: damage.Alter}, bySlots, odds.Scattered(fraction)},
		"misplace":      {damage.Spec{Mode: damage.Misplace}, bySlots, odds.Scattered(fraction)},
		"one run":       {damage.Spec{Mode: damage.Concentrate}, bySlots, odds.AnyPattern(fraction)},
		"runs of four":  {damage.Spec{Mode: damage.Concentrate, Cluster: 4}, bySlots, odds.AnyPattern(4 * fraction)},
		"pad":           {damage.Spec{Mode: damage.Pad}, bySlots, odds.AnyPattern(fraction)},
		"pad with scan": {damage.Spec{Mode: damage.Pad}, byScan, odds.Scattered(fraction) * odds.AnyPattern(fraction)},
	} {
		t.Run(name, func(t *testing.T) {
			var passed float64
			for seed := range uint64(trees) {
				test.spec.Fraction, test.spec.Seed = fraction, seed
				tree := f.apply(t, test.spec)
				for round := range byte(draws) {
					leaves, err := sampling.Draw(sampling.Subject{Digest: tree.Digest()},
						[]sampling.Seed{{Hash: []byte{round}, Power: 1}}, ads.Leaves(objects), ranges)
					require.NoError(t, err)
					if !test.caught(f.audit(t, tree, leaves...)) {
						passed++
					}
				}
			}
			deviation := math.Sqrt(test.passes * (1 - test.passes) / (trees * draws))
			require.InDelta(t, test.passes, passed/(trees*draws), 3.5*deviation)
		})
	}
}
