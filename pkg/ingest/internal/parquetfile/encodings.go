package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"
)

// The checks in this file hold the counts inside a page's encoded data to the count in
// its header. A few bytes of run-length or delta encoding can claim billions of values.

var errTooMany = errors.New("a page holds more values than it claims")

// cutPrefixed cuts off bytes that follow their length.
func cutPrefixed(data []byte) (cut, rest []byte, err error) {
	if len(data) < 4 || int64(binary.LittleEndian.Uint32(data)) > int64(len(data)-4) {
		return nil, nil, errCutShort
	}
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return data[4:end], data[end:], nil
}

func cutLevels(data []byte, encoding format.Encoding) (levels, rest []byte, err error) {
	if encoding != format.RLE {
		return nil, nil, fmt.Errorf("levels in the encoding %s are not supported", encoding)
	}
	return cutPrefixed(data)
}

// decodeLevels decodes count levels, none of them above highest. A column whose highest is 0 stores none.
func decodeLevels(dst, data []byte, highest, count int) ([]byte, error) {
	if highest == 0 {
		return append(dst[:0], make([]byte, count)...), nil
	}
	encoding := rle.Encoding{BitWidth: bits.Len(uint(highest))}
	if err := checkRuns(data, encoding.BitWidth, count); err != nil {
		return nil, err
	}
	levels, err := encoding.DecodeLevels(dst, data)
	if err == nil && count > 0 && int(slices.Max(levels[:count])) > highest {
		err = errors.New("a page has a level that its schema does not allow")
	}
	return levels[:min(count, len(levels))], err
}

// decodeIndexes decodes count positions in a dictionary, which follow their bit width.
func decodeIndexes(dst []int32, data []byte, count int) ([]int32, error) {
	switch {
	case len(data) == 0 || data[0] > 32:
		return nil, errCutShort
	case data[0] == 0: // every value is the dictionary's first
		return append(dst[:0], make([]int32, count)...), nil
	}
	if err := checkRuns(data[1:], int(data[0]), count); err != nil {
		return nil, err
	}
	return parquet.RLEDictionary.DecodeInt32(dst, data)
}

// checkRuns checks that runs of values of this bit width hold count values. Writers pad
// the last run, some of them to a whole block.
func checkRuns(data []byte, width, count int) error {
	const padding = 1024
	total, most := uint64(0), uint64(count+padding)
	for len(data) > 0 {
		header, n := binary.Uvarint(data)
		if n <= 0 {
			return errCutShort
		}
		values, size := header>>1, uint64(width+7)/8
		if values > most {
			return errTooMany
		}
		if header&1 != 0 || values == 0 { // groups of eight packed values
			values, size = 8*values, values*uint64(width)
		}
		if total += values; total > most {
			return errTooMany
		}
		if size > uint64(len(data)-n) {
			return errCutShort
		}
		data = data[n+int(size):]
	}
	if total < uint64(count) {
		return errCutShort
	}
	return nil
}

// checkCounts holds the values of a page to count. It returns how many bytes strings take
// from their neighbours, which the page's size does not bound.
func checkCounts(encoding format.Encoding, data []byte, count int) (prefixBytes int64, err error) {
	switch encoding {
	case format.Plain, format.ByteStreamSplit:
	case format.RLE:
		if data, _, err = cutPrefixed(data); err == nil {
			err = checkRuns(data, 1, count)
		}
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray:
		_, err = skipDeltas(data, count)
	case format.DeltaByteArray: // the lengths of the shared prefixes, and then those of the rest
		rest, err := skipDeltas(data, count)
		if err != nil {
			return 0, err
		}
		if _, err := skipDeltas(rest, count); err != nil {
			return 0, err
		}
		lengths, err := parquet.DeltaBinaryPacked.DecodeInt32(nil, data[:len(data)-len(rest)])
		for _, length := range lengths {
			prefixBytes += int64(uint32(length))
		}
		return prefixBytes, err
	default:
		err = fmt.Errorf("the encoding %s is not supported", encoding)
	}
	return 0, err
}

// skipDeltas returns what follows count delta-encoded integers of at most 64 bits. After a header
// they come in blocks, each with its least delta, a bit width for each of its miniblocks,
// and those miniblocks.
func skipDeltas(rest []byte, count int) ([]byte, error) {
	const maxBlockValues = 1 << 16
	var header [4]uint64
	for i := range header {
		value, n := binary.Uvarint(rest)
		if n <= 0 {
			return nil, errCutShort
		}
		header[i], rest = value, rest[n:]
	}
	blockValues, miniblocks, total := header[0], header[1], header[2]
	if total != uint64(count) || blockValues > maxBlockValues || miniblocks == 0 || miniblocks > blockValues {
		return nil, errors.New("a page's delta encoding does not fit its header")
	}
	each := int(blockValues / miniblocks)
	for left := count - 1; left > 0; { // the first value is in the header
		_, n := binary.Uvarint(rest)
		if n <= 0 || len(rest)-n < int(miniblocks) {
			return nil, errCutShort
		}
		widths := rest[n : n+int(miniblocks)]
		rest = rest[n+len(widths):]
		for i := 0; i < len(widths) && left > 0; i++ {
			width := int(widths[i])
			if width > 64 || len(rest) < (min(left, each)*width+7)/8 {
				return nil, errCutShort
			}
			rest, left = rest[min(each*width/8, len(rest)):], left-each
		}
	}
	return rest, nil
}
