package types_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// Light clients prove these keys and read these pages, so a change here is a change of format.
func TestGoldenKeysAndPage(t *testing.T) {
	require.Equal(t, "\x01d", string(types.DatasetKey("d")))
	require.Equal(t, "\x02d", string(types.HeadKey("d")))
	require.Equal(t, "\x03d", string(types.SealedKey("d")))
	require.Equal(t, "\x04d\x00\x00\x00\x00\x00\x00\x00\x00\x02", string(types.PageKey("d", 47)))
	require.Equal(t, "\x05d\x00\x00\x00\x00\x00\x00\x00\x00\x2f", string(types.LargeKey("d", 47)))

	page := types.NewPage([][]byte{[]byte("ab"), nil, []byte("c")})
	require.Equal(t, "\x03\x00\x02\x00\x02\x00\x03abc", string(page))
	for id, want := range map[uint64]string{32: "ab", 33: "", 34: "c"} {
		encoding, large, err := page.Object(id)
		require.NoError(t, err)
		require.Equal(t, want, string(encoding))
		require.Equal(t, want == "", large)
	}
	_, _, err := page.Object(35)
	require.ErrorIs(t, err, types.ErrInvalidPage)
}

func TestTheDefaultsFitTheDefaultBlock(t *testing.T) {
	require.NoError(t, types.DefaultParams().Validate())
	require.NoError(t, types.DefaultParams().CheckBlockGas(types.DefaultBlockGas))
}

// A chain from before totals may have a block gas limit that just fits its caps.
func TestSmallCapsNeedNoGasForTotals(t *testing.T) {
	caps := types.DefaultParams()
	caps.SegmentObjects, caps.SegmentKeywords = 1000, 1000
	full := types.Span{End: caps.SegmentObjects, SizeBytes: caps.SegmentBytes + object.MaxObjectBytes}
	const entries = 1000 + object.MaxKeywords
	withoutTotals := types.MaxResponseGas(full, entries, 0)
	require.NoError(t, caps.CheckBlockGas(int64(withoutTotals)))
	require.Equal(t, withoutTotals+2*entries*types.GasPerTotal, types.MaxResponseGas(full, entries, 2))
}

func FuzzPage(f *testing.F) {
	f.Add([]byte("\x03\x00\x02\x00\x02\x00\x03abc"), uint64(2))
	f.Add([]byte("\x02\x00\x02\x00\x01ab"), uint64(1))
	f.Add([]byte("\xff\x00"), uint64(0))
	f.Fuzz(func(t *testing.T, page []byte, id uint64) {
		if encoding, large, err := types.Page(page).Object(id); err == nil {
			require.Equal(t, large, len(encoding) == 0)
			require.Contains(t, string(page), string(encoding))
		}
	})
}
