package parquetfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
)

// Checked is what Check learns about a file, and Read needs.
type Checked struct {
	// wide holds the chunks that have wide deltas (widedeltas.go).
	wide map[chunkID]bool
}

// Check unpacks every page within the meter's limits, and makes sure that decoding it
// takes no more memory than its header says, and gives as many values.
func (f *File) Check(ctx context.Context) (Checked, error) {
	if err := f.countDeclared(); err != nil {
		return Checked{}, err
	}
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
	if err != nil {
		return Checked{}, err
	}
	defer decoder.Close()
	c := &checker{File: f, zstd: decoder, found: Checked{wide: map[chunkID]bool{}}}
	return c.found, recovering(func() error {
		for n, group := range f.metadata.RowGroups {
			c.held = 0
			for i, l := range f.leaves {
				if err := c.checkChunk(ctx, n, l, &group.Columns[i].MetaData); err != nil {
					return fmt.Errorf("column %q: %w", l.node.name, err)
				}
			}
		}
		return nil
	})
}

// countDeclared counts a byte for each value that the footer declares, so that a file of
// countless repeats is refused before any page is read.
func (f *File) countDeclared() error {
	rows := int64(0)
	for _, group := range f.metadata.RowGroups {
		if len(group.Columns) != len(f.leaves) || group.NumRows < 0 {
			return errors.New("a row group does not fit the schema")
		}
		for i := range group.Columns {
			chunk := &group.Columns[i].MetaData
			switch {
			case group.Columns[i].FilePath != "":
				return errors.New("its rows are in other files")
			case chunk.NumValues < group.NumRows:
				return errors.New("a column has fewer values than there are rows")
			case chunk.Codec != f.metadata.RowGroups[0].Columns[i].MetaData.Codec:
				return errors.New("a column changes its compression between row groups, which is not supported")
			}
			if err := f.meter.AddUnpacked(uint64(chunk.NumValues)); err != nil {
				return err
			}
		}
		rows += group.NumRows
	}
	if f.metadata.NumRows > rows {
		return fmt.Errorf("it declares %d rows and holds %d", f.metadata.NumRows, rows)
	}
	return nil
}

// checker holds the buffers that Check reuses.
type checker struct {
	*File
	found                    Checked
	packed, unpacked, levels []byte
	zstd                     *zstd.Decoder
	// held is the memory that reading the row group's earlier columns takes: for each,
	// its dictionary and its largest page.
	held int64
}

// page is a page that is being checked.
type page struct {
	format.PageHeader
	leaf  *leaf
	codec format.CompressionCodec
	// entries counts the values and the nulls.
	entries int
	// memory is an estimate of what the page takes once it is decoded.
	memory int64
	// wideDeltas is set if a 32-bit column's values need the 64-bit decoder, and otherEncoding
	// if the page has values that are not deltas.
	wideDeltas, otherEncoding bool
}

func (c *checker) checkChunk(ctx context.Context, group int, l *leaf, chunk *format.ColumnMetaData) error {
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	if start < 0 || chunk.TotalCompressedSize < 0 || chunk.TotalCompressedSize > c.content.Size()-start {
		return errors.New("its pages lie outside the file")
	}
	pages := io.NewSectionReader(c.content, start, chunk.TotalCompressedSize)
	var entries, largest int64
	var wide, otherEncoding bool
	for at := int64(0); at < pages.Size(); {
		if err := ctx.Err(); err != nil {
			return err
		}
		p := page{leaf: l, codec: chunk.Codec}
		size, err := c.checkPage(pages, at, &p)
		if err != nil {
			return err
		}
		wide, otherEncoding = wide || p.wideDeltas, otherEncoding || p.otherEncoding
		if at += size; p.Type == format.DictionaryPage {
			c.held += p.memory
		} else {
			entries, largest = entries+int64(p.entries), max(largest, p.memory)
		}
	}
	if c.held += largest; entries != chunk.NumValues {
		return fmt.Errorf("it declares %d values and holds %d", chunk.NumValues, entries)
	}
	if !wide {
		return nil
	}
	if otherEncoding {
		return errMixedWideDeltas
	}
	c.found.wide[chunkID{group, l.index}] = true
	c.held += largest // the decoded values take twice what was counted
	return c.meter.CheckMemory(c.held, c.content.Size())
}

// checkPage checks the page at an offset, and returns its stored size.
func (c *checker) checkPage(pages *io.SectionReader, at int64, p *page) (int64, error) {
	headerSize, err := c.readHeader(pages, at, &p.PageHeader)
	if err != nil {
		return 0, err
	}
	size := int64(p.CompressedPageSize)
	if size < 0 || p.UncompressedPageSize < 0 || size > pages.Size()-at-headerSize {
		return 0, errors.New("a page is cut short")
	}
	if err := c.reserve(p, max(size, int64(p.UncompressedPageSize))); err != nil {
		return 0, err
	}
	if err := c.readPacked(pages, at+headerSize, size); err != nil {
		return 0, err
	}
	switch {
	case p.Type == format.DictionaryPage && p.DictionaryPageHeader.Valid:
		err = c.checkDictionary(p)
	case p.Type == format.DataPage && p.DataPageHeader.Valid:
		err = c.checkDataV1(p)
	case p.Type == format.DataPageV2 && p.DataPageHeaderV2.Valid:
		err = c.checkDataV2(p)
	default:
		err = fmt.Errorf("a page is of the unknown type %d", p.Type)
	}
	return headerSize + size, err
}

// readHeader decodes a page's header, whose size is known only afterwards. Most are tiny,
// but one that holds the page's least and greatest values can be large.
func (c *checker) readHeader(pages *io.SectionReader, at int64, header *format.PageHeader) (int64, error) {
	const maxHeaderBytes = 16 << 20
	for window := int64(256); ; window *= 16 {
		if err := c.readPacked(pages, at, min(window, pages.Size()-at)); err != nil {
			return 0, err
		}
		size, err := decodeThrift(c.File, c.packed, header)
		if err == nil {
			return int64(size), nil
		}
		if window >= min(maxHeaderBytes, pages.Size()-at) {
			return 0, fmt.Errorf("a page's header: %w", err)
		}
	}
}

func (c *checker) readPacked(pages *io.SectionReader, at, size int64) error {
	c.packed = slices.Grow(c.packed[:0], int(size))[:size]
	if n, err := pages.ReadAt(c.packed, at); n < len(c.packed) {
		return err
	}
	return nil
}

// reserve counts bytes that a page unpacks to, against both of the meter's limits.
func (c *checker) reserve(p *page, bytes int64) error {
	if err := c.hold(p, bytes); err != nil {
		return err
	}
	return c.meter.AddUnpacked(uint64(bytes))
}

// hold counts bytes that are in memory while the page is read.
func (c *checker) hold(p *page, bytes int64) error {
	p.memory += bytes
	return c.meter.CheckMemory(c.held+p.memory, c.content.Size())
}

// setEntries records how many entries a page claims. Each takes a byte for each level.
func (c *checker) setEntries(p *page, claimed int32) error {
	if claimed < 0 {
		return errCutShort
	}
	p.entries = int(claimed)
	return c.hold(p, 2*int64(claimed))
}

func (c *checker) checkDictionary(p *page) error {
	header := p.DictionaryPageHeader.V
	if header.Encoding != format.Plain && header.Encoding != format.PlainDictionary {
		return fmt.Errorf("a dictionary has the encoding %d", header.Encoding)
	}
	if err := c.setEntries(p, header.NumValues); err != nil {
		return err
	}
	data, err := c.decompress(p.codec, c.packed, int(p.UncompressedPageSize))
	if err != nil {
		return err
	}
	return c.checkValues(p, format.Plain, data, p.entries)
}

// checkDataV1 checks a page whose levels are compressed with its values, each kind after its length.
func (c *checker) checkDataV1(p *page) error {
	header, n := p.DataPageHeader.V, p.leaf.node
	if err := c.setEntries(p, header.NumValues); err != nil {
		return err
	}
	data, err := c.decompress(p.codec, c.packed, int(p.UncompressedPageSize))
	if err != nil {
		return err
	}
	var repetitions, definitions []byte
	if n.repetition > 0 {
		if repetitions, data, err = cutLevels(data, header.RepetitionLevelEncoding); err != nil {
			return err
		}
	}
	if n.definition > 0 {
		if definitions, data, err = cutLevels(data, header.DefinitionLevelEncoding); err != nil {
			return err
		}
	}
	values, err := c.checkLevels(p, repetitions, definitions)
	if err != nil {
		return err
	}
	return c.checkValues(p, header.Encoding, data, values)
}

// checkDataV2 checks a page whose levels come first and are not compressed.
func (c *checker) checkDataV2(p *page) error {
	header := p.DataPageHeaderV2.V
	if err := c.setEntries(p, header.NumValues); err != nil {
		return err
	}
	split := int(header.RepetitionLevelsByteLength)
	end := split + int(header.DefinitionLevelsByteLength)
	if split < 0 || end < split || end > len(c.packed) {
		return errCutShort
	}
	values, err := c.checkLevels(p, c.packed[:split], c.packed[split:end])
	if err != nil {
		return err
	}
	if p.entries-values != int(header.NumNulls) {
		return errors.New("a page miscounts its nulls")
	}
	data := c.packed[end:]
	if !header.IsCompressed.Valid || header.IsCompressed.V {
		if data, err = c.decompress(p.codec, data, int(p.UncompressedPageSize)-end); err != nil {
			return err
		}
	}
	return c.checkValues(p, header.Encoding, data, values)
}
