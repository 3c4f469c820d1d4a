package importer

import (
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestEachHeldRowAccountsForOneEqualRow(t *testing.T) {
	texts := rapid.SliceOf(rapid.SampledFrom([]string{"a", "b", "c", "d", ""}))
	rapid.Check(t, func(t *rapid.T) {
		held, file := texts.Draw(t, "held"), texts.Draw(t, "file")
		if rapid.Bool().Draw(t, "enough equal rows to fill a chunk") {
			for range 2 * chunkBytes / recordBytes {
				held, file = append(held, "a"), append(file, "a", "a")
			}
		}
		m, left := new(matcher), map[string]int{}
		require.NoError(t, textRows(t, "a", held...).each(func(n uint64, row []byte) error {
			left[held[n]]++
			return m.addHeld(row)
		}))
		found := newRowSet(uint64(len(file)))
		count, err := m.match(textRows(t, "a", file...), 1, found)
		require.NoError(t, err)
		for n, text := range file {
			require.Equal(t, left[text] > 0, found.has(uint64(n)))
			if left[text]--; left[text] >= 0 {
				count--
			}
		}
		require.Zero(t, count)
	})
}
