package ads_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
)

func TestQuestionsFindsWhatAProofAnswers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, index := range []string{"n", "k,n"} {
		f, other := randomFixture(t, index, 8, 150), randomFixture(t, index, 9, 150)
		for range 200 {
			var asked []ads.Range
			for range 1 + rng.IntN(3) {
				start, stop := f.entries[rng.IntN(len(f.entries))].Position, f.entries[rng.IntN(len(f.entries))].Position
				start.ID, stop.ID = start.ID+rng.Uint64N(2), stop.ID+rng.Uint64N(2)
				asked = append(asked, ads.Range{Start: start, Stop: &stop})
			}
			if asked = ads.NormalizeRanges(asked); len(asked) == 0 {
				asked = []ads.Range{{}}
			}

			proof, _, err := f.tree.ProveRanges(asked, ads.Page{})
			require.NoError(t, err)
			entries, _, err := ads.Questions(f.subject, f.tree.Digest(), proof)
			require.NoError(t, err)
			require.Equal(t, entries, ads.NormalizeRanges(slices.Concat(entries, asked)), "they include what was asked")
			require.NoError(t, errorOf(ads.VerifyRanges(f.subject, f.tree.Digest(), entries, proof)))

			proof, err = f.tree.ProveCount(asked)
			require.NoError(t, err)
			_, count, err := ads.Questions(f.subject, f.tree.Digest(), proof)
			require.NoError(t, err)
			require.NotEmpty(t, count)
			require.NoError(t, errorOf(ads.VerifyCount(f.subject, f.tree.Digest(), count, proof)))

			_, _, err = ads.Questions(other.subject, other.tree.Digest(), proof)
			require.Equal(t, ads.StageOpen, stageOf(t, err))
		}
	}
}
