package ads_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
)

func smallPositions() (positions []ads.Position) {
	for _, key := range []string{"", "\x00", "a", "a\x00", "a\xff", "a\xff\xff", "b", "\xff", "\xff\xff"} {
		positions = append(positions, ads.Position{Key: []byte(key)}, ads.Position{Key: []byte(key), ID: 7})
	}
	return positions
}

func TestPrefixRange(t *testing.T) {
	for _, prefix := range smallPositions() {
		for _, p := range smallPositions() {
			require.Equal(t, bytes.HasPrefix(p.Key, prefix.Key), ads.PrefixRange(prefix.Key).Contains(p), "%q in %q", p.Key, prefix.Key)
		}
	}
}

func TestNormalizingAndSplittingKeepEveryPosition(t *testing.T) {
	positions, random := smallPositions(), newRandom(0)
	pick := func() *ads.Position { return &positions[random.IntN(len(positions))] }
	for range 1000 {
		ranges := make([]ads.Range, random.IntN(5))
		for i := range ranges {
			if ranges[i].Start = *pick(); random.IntN(8) > 0 {
				ranges[i].Stop = pick()
			}
		}
		normal, cut := ads.NormalizeRanges(ranges), *pick()
		before, after := ads.SplitRanges(normal, cut)
		for _, part := range [][]ads.Range{normal, before, after} {
			require.NoError(t, ads.CheckRanges(part))
		}
		for i := 1; i < len(normal); i++ {
			require.NotZero(t, normal[i].Start.Compare(*normal[i-1].Stop), "neighbours were not merged")
		}
		for _, p := range positions {
			require.Equal(t, holds(ranges, p), holds(normal, p))
			require.Equal(t, holds(ranges, p) && p.Compare(cut) < 0, holds(before, p))
			require.Equal(t, holds(ranges, p) && p.Compare(cut) >= 0, holds(after, p))
		}
	}
}

func TestRangesThatTouch(t *testing.T) {
	f := randomFixture(t, "n", 14, 70)
	for _, e := range f.entries {
		requireAnswers(t, f, []ads.Range{{Stop: &e.Position}, {Start: e.Position}})
	}
}
