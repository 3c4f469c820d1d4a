package sampling_test

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/sampling"
)

var subject = sampling.Subject{ChainID: "eveca-1", Provider: []byte("provider"), Digest: object.Hash{1, 2, 3}}

// seeds gives each power a hash of its own, which differs from round to round.
func seeds(round uint64, powers ...uint64) (list []sampling.Seed) {
	for i, power := range powers {
		list = append(list, sampling.Seed{Hash: binary.BigEndian.AppendUint64([]byte{byte(i)}, round), Power: power})
	}
	return list
}

func draw(t *testing.T, seeds []sampling.Seed, leaves, m uint64) []uint64 {
	t.Helper()
	drawn, err := sampling.Draw(subject, seeds, leaves, m)
	require.NoError(t, err)
	return drawn
}

// naiveShuffle follows docs/formats.md, with every leaf in an array.
func naiveShuffle(hash []byte, leaves uint64) []uint64 {
	key := sha256.Sum256(slices.Concat([]byte("\x05\x07eveca-1\x08provider\x20"), subject.Digest[:], []byte{byte(len(hash))}, hash))
	order := make([]uint64, leaves)
	for i := range order {
		order[i] = uint64(i)
	}
	for i := range leaves {
		r := sha256.Sum256(binary.BigEndian.AppendUint64(slices.Concat([]byte{6}, key[:]), i))
		j := i + new(big.Int).Mod(new(big.Int).SetBytes(r[:]), new(big.Int).SetUint64(leaves-i)).Uint64()
		order[i], order[j] = order[j], order[i]
	}
	return order
}

func TestDrawMatchesANaiveOne(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for round := range uint64(300) {
		leaves := 2 + random.Uint64N(100)
		m := []uint64{leaves - 1, random.Uint64N(leaves)}[round%2]
		list := seeds(round, random.Uint64N(9), 1+random.Uint64N(9), random.Uint64N(9))
		var (
			want  []uint64
			power uint64
		)
		for _, seed := range list {
			power += seed.Power
			for _, leaf := range naiveShuffle(seed.Hash, leaves) {
				if uint64(len(want)) < m*power/(list[0].Power+list[1].Power+list[2].Power) && !slices.Contains(want, leaf) {
					want = append(want, leaf)
				}
			}
		}
		slices.Sort(want)
		require.Len(t, want, int(m))
		require.Equal(t, want, draw(t, list, leaves, m))
	}
}

func TestGoldenDraws(t *testing.T) {
	require.Equal(t, []uint64{2500, 2527, 2752, 6868, 7377, 9020}, draw(t, seeds(0, 1), 12_500, 6))
	require.Equal(t, []uint64{0, 1, 3, 5, 6, 7, 8, 10, 11}, draw(t, seeds(0, 5, 1, 3), 12, 9))
	require.Equal(t, []uint64{977330762067945693, 3038293023990759241}, draw(t, seeds(0, 1, 1), math.MaxUint64, 2))
}

func TestSmallTreesAreOpenedWhole(t *testing.T) {
	require.Equal(t, []uint64{0, 1, 2}, draw(t, seeds(0, 1), 3, 3))
	require.Equal(t, []uint64{0}, draw(t, seeds(0, 1), 1, 434))
}

func TestEqualSeedsStillDrawEveryShare(t *testing.T) {
	drawn := draw(t, slices.Repeat(seeds(0, 1), 100), 1025, 1024)
	require.Len(t, slices.Compact(drawn), 1024)
}

func TestEachSubjectGetsItsOwnDraw(t *testing.T) {
	seen := [][]uint64{draw(t, seeds(0, 1), 1<<40, 4)}
	for _, other := range []sampling.Subject{
		{ChainID: "eveca-2", Provider: subject.Provider, Digest: subject.Digest},
		{ChainID: "eveca-1p", Provider: []byte("rovider"), Digest: subject.Digest},
		{ChainID: subject.ChainID, Provider: []byte("other"), Digest: subject.Digest},
		{ChainID: subject.ChainID, Provider: subject.Provider},
	} {
		drawn, err := sampling.Draw(other, seeds(0, 1), 1<<40, 4)
		require.NoError(t, err)
		require.NotContains(t, seen, drawn)
		seen = append(seen, drawn)
	}
}

func TestShares(t *testing.T) {
	for _, test := range []struct{ powers, want []uint64 }{
		{[]uint64{7}, []uint64{434}},
		{[]uint64{1, 1, 1}, []uint64{144, 145, 145}},
		{[]uint64{1, 0, 1000}, []uint64{0, 0, 434}},
		{[]uint64{math.MaxUint64 / 4, math.MaxUint64 / 4 * 3}, []uint64{108, 326}},
	} {
		shares, err := sampling.Shares(seeds(0, test.powers...), 434)
		require.NoError(t, err)
		require.Equal(t, test.want, shares)
	}
	for _, powers := range [][]uint64{nil, {0, 0}, {math.MaxUint64, 2}} {
		_, err := sampling.Draw(subject, seeds(0, powers...), 10, 5)
		require.ErrorIs(t, err, sampling.ErrInvalid)
	}
}

// Whatever hash a proposer picks, the token holds the leaves that each other hash would
// have drawn alone. A collision can only add to another's leaves.
func TestAProposerSteersOnlyItsOwnShare(t *testing.T) {
	const m = 40
	for _, leaves := range []uint64{50, 12_500} {
		for grinder := range 3 {
			for attempt := range uint64(50) {
				list := seeds(0, 10, 25, 5)
				list[grinder].Hash = seeds(1+attempt, 1)[0].Hash
				drawn := draw(t, list, leaves, m)
				for _, seed := range slices.Delete(list, grinder, grinder+1) {
					require.Subset(t, drawn, draw(t, []sampling.Seed{seed}, leaves, seed.Power))
				}
			}
		}
	}
}

func TestEverySetOfLeavesIsEquallyLikely(t *testing.T) {
	const sets, each = 35, 400 // three leaves of seven
	counts := map[[3]uint64]float64{}
	for round := range uint64(sets * each) {
		counts[[3]uint64(draw(t, seeds(round, 1, 2), 7, 3))]++
	}
	require.Len(t, counts, sets)
	var chiSquared float64
	for _, count := range counts {
		chiSquared += (count - each) * (count - each) / each
	}
	require.Less(t, chiSquared, 65.2, "the 99.9th percentile at 34 degrees of freedom")
}

func BenchmarkDraw(b *testing.B) {
	list := seeds(0, slices.Repeat([]uint64{1}, 20)...)
	for b.Loop() {
		if _, err := sampling.Draw(subject, list, 137_500, 434); err != nil {
			b.Fatal(err)
		}
	}
}
