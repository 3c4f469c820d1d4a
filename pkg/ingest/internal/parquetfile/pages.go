package parquetfile

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go/format"
)

// pageList walks over the pages of one column in one row group.
type pageList struct {
	file  *File
	codec format.CompressionCodec
	// The next page's header is at the offset at, and the last page stops at end.
	at, end int64
	// entriesLeft counts the values and nulls that the footer declares and no page has held yet.
	entriesLeft int64
}

// page is a page's header, and the offset of the bytes that follow it.
type page struct {
	format.PageHeader
	offset int64
	// entries counts the values and the nulls.
	entries  int
	encoding format.Encoding
}

func (f *File) pagesOf(column *columnChunk) pageList {
	chunk := &column.MetaData
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	return pageList{f, chunk.Codec, start, min(start+chunk.TotalCompressedSize, f.content.Size()), chunk.NumValues}
}

// next returns the next page, or io.EOF.
func (l *pageList) next() (p page, err error) {
	switch {
	case l.entriesLeft == 0:
		return p, io.EOF
	case l.entriesLeft < 0 || l.at < 0 || l.at >= l.end:
		return p, errors.New("its pages do not hold as many values as it declares")
	}
	if p.offset, err = l.readHeader(&p.PageHeader); err != nil {
		return p, err
	}
	switch {
	case p.Type == format.DictionaryPage && p.DictionaryPageHeader.Valid:
		p.entries, p.encoding = int(p.DictionaryPageHeader.V.NumValues), format.Plain
	case p.Type == format.DataPage && p.DataPageHeader.Valid:
		p.entries, p.encoding = int(p.DataPageHeader.V.NumValues), p.DataPageHeader.V.Encoding
	case p.Type == format.DataPageV2 && p.DataPageHeaderV2.Valid:
		p.entries, p.encoding = int(p.DataPageHeaderV2.V.NumValues), p.DataPageHeaderV2.V.Encoding
	default:
		return p, fmt.Errorf("a page is of the unknown type %d", p.Type)
	}
	if p.Type != format.DictionaryPage {
		l.entriesLeft -= int64(p.entries)
	}
	if l.at = p.offset + int64(p.CompressedPageSize); p.CompressedPageSize < 0 || p.UncompressedPageSize < 0 || p.entries < 0 || l.at > l.end {
		return p, errors.New("a page is cut short")
	}
	return p, nil
}

// readHeader decodes the next header, and returns the offset after it. Most are tiny, but
// one that holds the page's least and greatest values can be large.
func (l *pageList) readHeader(header *format.PageHeader) (int64, error) {
	const maxHeaderBytes = 16 << 20
	for window := int64(256); ; window *= 16 {
		data, err := l.file.readPacked(l.at, min(window, l.end-l.at))
		if err != nil {
			return 0, err
		}
		size, err := decodeThrift(l.file, data, header)
		if err == nil {
			return l.at + int64(size), nil
		}
		if window >= min(maxHeaderBytes, l.end-l.at) {
			return 0, errors.New("a page's header: " + err.Error()) // not wrapped, as io.EOF would end the list
		}
	}
}

func (f *File) readPacked(at, size int64) ([]byte, error) {
	f.packed = slices.Grow(f.packed[:0], int(size))[:size]
	if n, err := f.content.ReadAt(f.packed, at); n < len(f.packed) {
		return nil, err
	}
	return f.packed, nil
}

// unpack returns the encoded levels and values of a page of this leaf. They are valid until
// the file's next page is read.
func (l *pageList) unpack(p *page, n *node) (repetitions, definitions, values []byte, err error) {
	data, err := l.file.readPacked(p.offset, int64(p.CompressedPageSize))
	if err != nil {
		return nil, nil, nil, err
	}
	if p.CRC != 0 && uint32(p.CRC) != crc32.ChecksumIEEE(data) {
		return nil, nil, nil, errors.New("a page fails its checksum")
	}
	if p.Type == format.DataPageV2 { // its levels come first, and are not compressed
		header := p.DataPageHeaderV2.V
		split := int(header.RepetitionLevelsByteLength)
		end := split + int(header.DefinitionLevelsByteLength)
		if split < 0 || end < split || end > len(data) {
			return nil, nil, nil, errCutShort
		}
		if values = data[end:]; !header.IsCompressed.Valid || header.IsCompressed.V {
			values, err = l.file.decompress(l.codec, values, int(p.UncompressedPageSize)-end)
		}
		return data[:split], data[split:end], values, err
	}
	values, err = l.file.decompress(l.codec, data, int(p.UncompressedPageSize))
	if err == nil && p.Type == format.DataPage && n.repetition > 0 {
		repetitions, values, err = cutLevels(values, p.DataPageHeader.V.RepetitionLevelEncoding)
	}
	if err == nil && p.Type == format.DataPage && n.definition > 0 {
		definitions, values, err = cutLevels(values, p.DataPageHeader.V.DefinitionLevelEncoding)
	}
	return repetitions, definitions, values, err
}
