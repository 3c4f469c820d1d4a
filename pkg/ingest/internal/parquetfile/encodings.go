package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/delta"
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

// checkLevels returns how many of a page's entries are not null.
func (c *checker) checkLevels(p *page, repetitions, definitions []byte) (int, error) {
	n := p.leaf.node
	if n.repetition > 0 {
		if err := c.decodeLevels(repetitions, n.repetition, p.entries); err != nil {
			return 0, err
		}
	}
	if n.definition == 0 {
		return p.entries, nil
	}
	err := c.decodeLevels(definitions, n.definition, p.entries)
	return bytes.Count(c.levels, []byte{byte(n.definition)}), err
}

// decodeLevels puts count levels, none of them above highest, in c.levels.
func (c *checker) decodeLevels(data []byte, highest, count int) (err error) {
	encoding := rle.Encoding{BitWidth: bits.Len(uint(highest))}
	if err := checkRuns(data, encoding.BitWidth, count); err != nil {
		return err
	}
	if c.levels, err = encoding.DecodeLevels(c.levels, data); err != nil {
		return err
	}
	if c.levels = c.levels[:count]; count > 0 && int(slices.Max(c.levels)) > highest {
		return errors.New("a page has a level that its schema does not allow")
	}
	return nil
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

// valueBytes is the size of a decoded value, or of its offset if it is a byte array.
func valueBytes(element *format.SchemaElement) int64 {
	switch element.Type.V {
	case format.Boolean:
		return 1
	case format.Int64, format.Double:
		return 8
	case format.Int96:
		return 12
	case format.FixedLenByteArray:
		return int64(max(element.TypeLength.V, 1))
	default:
		return 4
	}
}

func (c *checker) checkValues(p *page, encoding format.Encoding, data []byte, count int) error {
	element := p.leaf.element
	if err := c.hold(p, int64(count)*max(valueBytes(element), 4)); err != nil {
		return err
	}
	if count == 0 && len(data) == 0 {
		return nil
	}
	p.otherEncoding = encoding != format.DeltaBinaryPacked
	switch encoding {
	case format.Plain, format.ByteStreamSplit:
		return checkPlain(element, data, count)
	case format.PlainDictionary, format.RLEDictionary:
		if len(data) == 0 || data[0] > 32 {
			return errCutShort
		}
		if len(data) == 1 && data[0] == 0 {
			return nil // every value is the dictionary's first
		}
		return checkRuns(data[1:], int(data[0]), count)
	case format.RLE:
		runs, _, err := cutPrefixed(data)
		if err != nil || element.Type.V != format.Boolean {
			return errCutShort
		}
		return checkRuns(runs, 1, count)
	case format.DeltaBinaryPacked:
		d, err := cutDeltas(data, count)
		p.wideDeltas = element.Type.V == format.Int32 && d.wide()
		return err
	case format.DeltaLengthByteArray:
		_, err := c.checkLengths(p, data, count)
		return err
	case format.DeltaByteArray: // the lengths of the shared prefixes, and then those of the rest
		rest, err := c.checkLengths(p, data, count)
		if err == nil {
			_, err = c.checkLengths(p, rest, count)
		}
		return err
	default:
		return fmt.Errorf("the encoding %s is not supported", encoding)
	}
}

func checkPlain(element *format.SchemaElement, data []byte, count int) (err error) {
	size := int64(count) * valueBytes(element)
	switch element.Type.V {
	case format.Boolean:
		size = (size + 7) / 8
	case format.ByteArray:
		for i := 0; i < count && err == nil; i++ {
			_, data, err = cutPrefixed(data)
		}
		return err
	}
	if int64(len(data)) < size {
		return errCutShort
	}
	return nil
}

// checkLengths counts the bytes that a list of delta-encoded lengths adds up to, and
// returns what follows the list.
func (c *checker) checkLengths(p *page, data []byte, count int) ([]byte, error) {
	d, err := cutDeltas(data, count)
	if err != nil {
		return nil, err
	}
	if d.width > 32 {
		return nil, errCutShort
	}
	lengths, err := new(delta.BinaryPackedEncoding).DecodeInt32(nil, d.encoded)
	if err != nil {
		return nil, err
	}
	total := int64(0)
	for _, length := range lengths {
		total += int64(uint32(length))
	}
	return d.rest, c.reserve(p, total)
}

// deltas is a run of delta-encoded integers, and the bytes that follow it.
type deltas struct {
	encoded, rest []byte
	// first is the first value in zigzag form, and width is the most bits that a delta takes.
	first uint64
	width int
}

// cutDeltas cuts off count delta-encoded integers of at most 64 bits. After a header
// they come in blocks, each with its least delta, a bit width for each of its miniblocks,
// and those miniblocks.
func cutDeltas(data []byte, count int) (deltas, error) {
	const maxBlockValues = 1 << 16
	var header [4]uint64
	rest, widest := data, 0
	for i := range header {
		value, n := binary.Uvarint(rest)
		if n <= 0 {
			return deltas{}, errCutShort
		}
		header[i], rest = value, rest[n:]
	}
	blockValues, miniblocks, total := header[0], header[1], header[2]
	if total != uint64(count) || blockValues > maxBlockValues || miniblocks == 0 || miniblocks > blockValues {
		return deltas{}, errors.New("a page's delta encoding does not fit its header")
	}
	each := int(blockValues / miniblocks)
	for left := count - 1; left > 0; { // the first value is in the header
		_, n := binary.Uvarint(rest)
		if n <= 0 || len(rest)-n < int(miniblocks) {
			return deltas{}, errCutShort
		}
		widths := rest[n : n+int(miniblocks)]
		rest = rest[n+len(widths):]
		for i := 0; i < len(widths) && left > 0; i++ {
			width := int(widths[i])
			if width > 64 || len(rest) < (min(left, each)*width+7)/8 {
				return deltas{}, errCutShort
			}
			widest = max(widest, width)
			rest, left = rest[min(each*width/8, len(rest)):], left-each
		}
	}
	return deltas{encoded: data[:len(data)-len(rest)], rest: rest, first: header[3], width: widest}, nil
}
