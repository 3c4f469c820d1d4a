package ads

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSortStringsIsAStableSort(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		shared, alphabet, longest := random.IntN(3*chunkBytes), 1+random.IntN(1<<(seed%9)), 1+random.IntN(3*chunkBytes)
		texts, want := make([][]byte, random.IntN(20*insertionLimit)), []uint32{}
		for i := range texts {
			texts[i] = make([]byte, shared+random.IntN(longest))
			for j := shared; j < len(texts[i]); j++ {
				texts[i][j] = byte(-random.IntN(alphabet))
			}
			want = append(want, uint32(i))
		}
		slices.SortStableFunc(want, func(a, b uint32) int { return bytes.Compare(texts[a], texts[b]) })
		require.Equal(t, want, sortStrings(len(texts), func(n uint32) []byte { return texts[n] }, nil), "seed %d", seed)
	}
}
