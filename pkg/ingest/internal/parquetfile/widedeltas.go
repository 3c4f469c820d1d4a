package parquetfile

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// DuckDB computes the deltas of a 32-bit column in 64 bits. So a delta can take 33 bits, and
// the first value of an unsigned column can lie above the signed range. The library refuses
// both. The encoding is otherwise the same for the two sizes, so such a chunk is read as a
// 64-bit column, and each value is then cut to 32 bits.

var errMixedWideDeltas = errors.New("it has deltas of over 32 bits beside another encoding, which is not supported")

// chunkID names the part of one leaf that lies in one row group.
type chunkID struct{ group, leaf int }

// wide reports whether the integers need the 64-bit decoder.
func (d deltas) wide() bool { return d.width > 32 || d.first > math.MaxUint32 }

// openWidened opens the file under a footer that declares every 32-bit column a 64-bit one.
func (f *File) openWidened() (*parquet.File, error) {
	metadata := f.metadata
	metadata.Schema = slices.Clone(metadata.Schema)
	for i, element := range metadata.Schema {
		if element.Type.Valid && element.Type.V == format.Int32 {
			// The annotations are left out, because the library would choose its decoder by them.
			element.Type.V = format.Int64
			metadata.Schema[i] = format.SchemaElement{Type: element.Type, RepetitionType: element.RepetitionType, Name: element.Name}
		}
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &metadata)
	if err != nil {
		return nil, err
	}
	// A footer counts its offsets from the start of the file, so a second one can follow the first.
	footer = append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), "PAR1"...)
	return openPages(extended{f.content, footer}, f.content.Size()+int64(len(footer)))
}

// extended is a file with more bytes after its end.
type extended struct {
	file *io.SectionReader
	tail []byte
}

func (e extended) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < e.file.Size() {
		if n, err = e.file.ReadAt(p, offset); !errors.Is(err, io.EOF) || offset+int64(n) < e.file.Size() {
			return n, err
		}
	}
	start := min(offset+int64(n)-e.file.Size(), int64(len(e.tail)))
	if n += copy(p[n:], e.tail[start:]); n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// narrow cuts the values of a chunk that was read through openWidened to 32 bits.
func narrow(entries []parquet.Value) {
	for i, entry := range entries {
		if !entry.IsNull() {
			entries[i] = parquet.Int32Value(int32(entry.Int64())).Level(entry.RepetitionLevel(), entry.DefinitionLevel(), entry.Column())
		}
	}
}
