package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// maxDepth bounds the nesting of a schema, and of the Thrift that describes it.
const maxDepth = 64

// footer is the part of a file's metadata that this package uses. The library's own type
// refuses a key without a value, which the format allows.
type footer struct {
	Schema    []format.SchemaElement `thrift:"2,required"`
	NumRows   int64                  `thrift:"3,required"`
	RowGroups []struct {
		Columns []columnChunk `thrift:"1,required"`
		NumRows int64         `thrift:"3,required"`
	} `thrift:"4,required"`
	Encryption format.EncryptionAlgorithm `thrift:"8,optional"`
}

// columnChunk says where the pages of one column in one row group are.
type columnChunk struct {
	FilePath string `thrift:"1,optional"`
	MetaData struct {
		Codec                format.CompressionCodec `thrift:"4,required"`
		NumValues            int64                   `thrift:"5,required"`
		TotalCompressedSize  int64                   `thrift:"7,required"`
		DataPageOffset       int64                   `thrift:"9,required"`
		DictionaryPageOffset int64                   `thrift:"11,optional"`
	} `thrift:"3,optional"`
}

var errEncrypted = &UnsupportedError{"encrypted", "without encryption"}

// readFooter decodes the file's metadata, which is followed by its length and "PAR1".
func (f *File) readFooter() error {
	var trailer [8]byte
	size := f.content.Size()
	switch _, err := f.content.ReadAt(trailer[:], size-int64(len(trailer))); {
	case string(trailer[4:]) == "PARE":
		return errEncrypted
	case err != nil || string(trailer[4:]) != "PAR1":
		return errors.New("it does not end with a footer")
	}
	length := int64(binary.LittleEndian.Uint32(trailer[:]))
	if length > size-int64(len(trailer)) {
		return errors.New("its footer is longer than the file")
	}
	if err := f.meter.CheckMemory(length, size); err != nil {
		return err
	}
	data := make([]byte, length)
	if _, err := f.content.ReadAt(data, size-int64(len(trailer))-length); err != nil {
		return err
	}
	if _, err := decodeThrift(f, data, &f.metadata); err != nil {
		return fmt.Errorf("its footer: %w", err)
	}
	if f.metadata.Encryption != (format.EncryptionAlgorithm{}) {
		return errEncrypted
	}
	return nil
}

// decodeThrift decodes a struct from the start of data, and returns how many bytes it
// took. The library's decoder allocates a list before it reads the items, so the data is
// walked first to see that they are all there.
func decodeThrift[T any](f *File, data []byte, into *T) (int, error) {
	var protocol thrift.CompactProtocol
	walk := thriftWalk{Reader: protocol.NewReaderFromBytes(data)}
	if err := walk.value(thrift.STRUCT, 0); err != nil {
		return 0, err
	}
	if err := f.meter.CheckMemory(walk.memory, f.content.Size()); err != nil {
		return 0, err
	}
	return walk.BytesRead(), thrift.NewDecoder(protocol.NewReaderFromBytes(data)).Decode(into)
}

// thriftWalk passes over Thrift data, and estimates the memory that decoding it takes.
type thriftWalk struct {
	thrift.Reader
	memory int64
}

func (w *thriftWalk) value(typ thrift.Type, depth int) (err error) {
	if depth > maxDepth {
		return errors.New("it is nested too deep")
	}
	switch typ {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = w.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = w.ReadInt64()
	case thrift.DOUBLE:
		_, err = w.ReadFloat64()
	case thrift.BINARY:
		_, err = w.ReadBytes()
	case thrift.LIST:
		err = w.list(depth)
	case thrift.STRUCT:
		err = w.fields(depth)
	default:
		err = fmt.Errorf("it has the Thrift type %d, which Parquet does not use", typ)
	}
	return err
}

func (w *thriftWalk) list(depth int) error {
	const itemBytes, structBytes = 16, 512 // the largest struct in a list is about this size
	list, err := w.ReadList()
	if w.memory += int64(list.Size) * itemBytes; list.Type == thrift.STRUCT {
		w.memory += int64(list.Size) * structBytes
	}
	for i := int32(0); i < list.Size && err == nil; i++ {
		err = w.value(list.Type, depth+1)
	}
	return err
}

func (w *thriftWalk) fields(depth int) error {
	for {
		field, err := w.ReadField()
		if err != nil || field.Type == thrift.STOP {
			return err
		}
		if field.Type == thrift.TRUE || field.Type == thrift.FALSE {
			continue // a boolean field's type is its value
		}
		if err := w.value(field.Type, depth+1); err != nil {
			return err
		}
	}
}
