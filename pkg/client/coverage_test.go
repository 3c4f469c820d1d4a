package client

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/eveca/eveca/pkg/ads"
)

// Ranges start and stop at ids below lastID, so lastID stands for all that lies beyond them.
const lastID = 12

// drawRanges returns ascending ranges, which may touch. The last may have no stop.
func drawRanges(t *rapid.T, label string) []ads.Range {
	bounds := rapid.SliceOfNDistinct(rapid.Uint64Range(0, lastID-1), 1, 7, rapid.ID).Draw(t, label)
	slices.Sort(bounds)
	var ranges []ads.Range
	for i, start := range bounds {
		r := ads.Range{Start: ads.Position{ID: start}}
		if i+1 < len(bounds) {
			r.Stop = &ads.Position{ID: bounds[i+1]}
		}
		if i == 0 || rapid.Bool().Draw(t, "kept") {
			ranges = append(ranges, r)
		}
	}
	return ranges
}

func idsIn(ranges []ads.Range) (ids []uint64) {
	for id := range uint64(lastID + 1) {
		if slices.ContainsFunc(ranges, func(r ads.Range) bool { return r.Contains(ads.Position{ID: id}) }) {
			ids = append(ids, id)
		}
	}
	return ids
}

func TestARecordCoversOnlyWhatItHolds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		held, wanted, descending := drawRanges(t, "held"), drawRanges(t, "wanted"), rapid.Bool().Draw(t, "descending")
		coverEnd, nearest := coverFromStart, slices.Min(idsIn(wanted))
		if descending {
			coverEnd, nearest = coverFromStop, slices.Max(idsIn(wanted))
		}
		cut, some := coverEnd(held, wanted)
		require.Equal(t, slices.Contains(idsIn(held), nearest), some)
		if some {
			// Split refuses a cut that leaves either part empty, so each record brings progress.
			covered, _, err := ads.Page{Descending: descending}.Split(wanted, cut)
			require.NoError(t, err)
			require.Subset(t, idsIn(held), idsIn(covered))
		}
	})
}

func TestRangesHaveOneEncoding(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ranges := drawRanges(t, "ranges")
		field := encodeRanges(ranges)
		decoded, ok := decodeRanges(field)
		require.True(t, ok)
		require.Equal(t, idsIn(ranges), idsIn(decoded))

		field[rapid.IntRange(0, len(field)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "byte")
		if decoded, ok := decodeRanges(field); ok {
			require.Equal(t, field, encodeRanges(decoded))
		}
	})
}

func TestAnIDSetReportsEachIDAsNewOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var set idSet
		held := map[uint64]bool{}
		for range 6 {
			first := rapid.Uint64Range(0, 20).Draw(t, "first")
			run := idRun{first, first + rapid.Uint64Range(0, 8).Draw(t, "length")}
			var want, got []uint64
			for id := run.first; id < run.end; id++ {
				if !held[id] {
					want, held[id] = append(want, id), true
				}
			}
			for _, gap := range set.add(run) {
				for id := gap.first; id < gap.end; id++ {
					got = append(got, id)
				}
			}
			require.Equal(t, want, got)
		}
	})
}
