package parquetfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

var errPageSize = errors.New("a page does not unpack to the size that it claims")

// decompress unpacks a page to exactly the size that its header claims. The result is
// valid until the next call. The library's own codecs grow their output without a limit.
func (f *File) decompress(codec format.CompressionCodec, packed []byte, size int) (out []byte, err error) {
	if codec == format.Uncompressed || len(packed) == 0 {
		return packed, nil
	}
	if size < 0 {
		return nil, errPageSize
	}
	f.unpacked = slices.Grow(f.unpacked[:0], size)
	out = f.unpacked[:size:size]
	switch codec {
	case format.Snappy:
		if claimed, err := snappy.DecodedLen(packed); err != nil || claimed != size {
			return nil, errPageSize
		}
		out, err = snappy.Decode(out, packed)
	case format.Zstd:
		out, err = f.zstd.DecodeAll(packed, out[:0])
	case format.Lz4Raw:
		var n int
		n, err = lz4.UncompressBlock(packed, out)
		out = out[:max(n, 0)]
	case format.Brotli:
		err = readExactly(brotli.NewReader(bytes.NewReader(packed)), out)
	case format.Gzip:
		var r io.Reader
		if r, err = gzip.NewReader(bytes.NewReader(packed)); err == nil {
			err = readExactly(r, out)
		}
	default:
		return nil, &UnsupportedError{fmt.Sprintf("compressed with %s", codec), "with the codec snappy, zstd, gzip, brotli or lz4_raw"}
	}
	if err == nil && len(out) != size {
		err = errPageSize
	}
	return out, err
}

// readExactly fills out from a stream that must end there.
func readExactly(r io.Reader, out []byte) error {
	if _, err := io.ReadFull(r, out); err != nil {
		return err
	}
	if _, err := io.ReadFull(r, make([]byte, 1)); !errors.Is(err, io.EOF) {
		return errPageSize
	}
	return nil
}
