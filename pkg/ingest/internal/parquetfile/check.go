package parquetfile

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/format"
)

// Check refuses a file whose footer and page headers claim more than the meter allows. It
// unpacks nothing. Call it once for a file's bytes, before they are first read.
func (f *File) Check(ctx context.Context) error {
	return recovering(func() error {
		rows := int64(0)
		for _, group := range f.metadata.RowGroups {
			if len(group.Columns) != len(f.leaves) || group.NumRows < 0 {
				return errors.New("a row group does not fit the schema")
			}
			memory := int64(0)
			for i, l := range f.leaves {
				needed, err := f.checkChunk(ctx, l, &group.Columns[i])
				if memory += needed; err != nil {
					return fmt.Errorf("column %q: %w", l.node.name, err)
				}
			}
			if err := f.meter.CheckMemory(memory, f.content.Size()); err != nil {
				return err
			}
			rows += group.NumRows
		}
		if f.metadata.NumRows > rows {
			return fmt.Errorf("it declares %d rows and holds %d", f.metadata.NumRows, rows)
		}
		return nil
	})
}

// checkChunk counts what one column of a row group unpacks to. It returns the memory that
// reading it takes, which is that of its dictionary and its largest page.
func (f *File) checkChunk(ctx context.Context, l *leaf, chunk *columnChunk) (int64, error) {
	if chunk.FilePath != "" {
		return 0, errors.New("its rows are in other files")
	}
	var dictionary, largest int64
	for pages := f.pagesOf(chunk); ctx.Err() == nil; {
		p, err := pages.next()
		if errors.Is(err, io.EOF) {
			return dictionary + largest, nil
		} else if err != nil {
			return 0, err
		}
		const levelsAndIndex = 6 // bytes for each entry, beside its value
		size := int64(max(p.CompressedPageSize, p.UncompressedPageSize))
		if memory := size + int64(p.entries)*(levelsAndIndex+valueBytes(l.element)); p.Type == format.DictionaryPage {
			dictionary += memory
		} else {
			largest = max(largest, memory)
		}
		if err := f.meter.CheckMemory(dictionary+largest, f.content.Size()); err != nil {
			return 0, err
		}
		// An entry counts as a byte, so that a file of countless repeats is refused too.
		if err := f.meter.AddUnpacked(uint64(size) + uint64(p.entries)); err != nil {
			return 0, err
		}
	}
	return 0, ctx.Err()
}

// valueBytes is the size of a decoded value, or of its offset if it is a byte array.
func valueBytes(element *format.SchemaElement) int64 {
	switch element.Type.V {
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
