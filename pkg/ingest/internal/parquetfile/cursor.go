package parquetfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// cursor walks over the entries of one leaf in one row group.
type cursor struct {
	pages      pageList
	dictionary parquet.Dictionary

	// The open page has two levels for each entry. The entries that are not null are in
	// values, in order or, if the page is indexed, at the positions in indexes.
	repetitions, definitions []byte
	values                   parquet.Dictionary
	indexed                  bool
	indexes                  []int32
	// data and offsets are the memory of values, which the next page takes over.
	data        []byte
	offsets     []uint32
	prefixBytes int64

	// The page's entries and values before these positions have been taken.
	nextEntry, nextValue int
	value                parquet.Value
}

// levels are those of one entry. The type node explains them.
type levels struct{ repetition, definition int }

// peek returns the levels of the next entry, or io.EOF.
func (l *leaf) peek() (levels, error) {
	for l.nextEntry == len(l.definitions) {
		if err := l.nextPage(); err != nil {
			return levels{}, err
		}
	}
	return levels{int(l.repetitions[l.nextEntry]), int(l.definitions[l.nextEntry])}, nil
}

// take returns the value of the entry that peek saw, or nil if that is null. The value is
// valid until the next peek.
func (l *leaf) take() *parquet.Value {
	switch l.nextEntry++; {
	case int(l.definitions[l.nextEntry-1]) < l.node.definition:
		return nil
	case l.indexed:
		l.value = l.dictionary.Index(l.indexes[l.nextValue])
	default:
		l.value = l.values.Index(int32(l.nextValue))
	}
	if l.nextValue++; l.element.Type.V == format.Int32 {
		l.value = parquet.Int32Value(l.value.Int32())
	}
	return &l.value
}

func (l *leaf) nextPage() error {
	p, err := l.pages.next()
	if err != nil {
		return err
	}
	if err = l.openPage(&p); errors.Is(err, io.EOF) {
		err = errCutShort // or it would be taken for the end of the column
	}
	if err != nil {
		return fmt.Errorf("column %q: %w", l.node.name, err)
	}
	return nil
}

func (l *leaf) openPage(p *page) error {
	repetitions, definitions, data, err := l.pages.unpack(p, l.node)
	if err != nil {
		return err
	}
	if p.Type == format.DictionaryPage {
		l.dictionary, err = l.decodeValues(p.encoding, data, p.entries)
		l.data, l.offsets = nil, nil
		return err
	}
	if l.repetitions, err = decodeLevels(l.repetitions, repetitions, l.node.repetition, p.entries); err != nil {
		return err
	}
	if l.definitions, err = decodeLevels(l.definitions, definitions, l.node.definition, p.entries); err != nil {
		return err
	}
	l.nextEntry, l.nextValue, l.indexed = 0, 0, p.encoding == format.PlainDictionary || p.encoding == format.RLEDictionary
	switch count := bytes.Count(l.definitions, []byte{byte(l.node.definition)}); {
	case count == 0:
	case l.indexed:
		l.indexes, err = decodeIndexes(l.indexes, data, count)
	default:
		l.values, err = l.decodeValues(p.encoding, data, count)
	}
	return err
}

// decodeValues returns a page's values as a Dictionary, which is the library's type for
// reading values by their position.
func (l *leaf) decodeValues(encoding format.Encoding, data []byte, count int) (parquet.Dictionary, error) {
	prefixBytes, err := checkCounts(encoding, data, count)
	if err != nil {
		return nil, err
	}
	f := l.pages.file
	if prefixBytes > l.prefixBytes {
		f.prefixBytes, l.prefixBytes = f.prefixBytes+prefixBytes-l.prefixBytes, prefixBytes
	}
	if err := f.meter.CheckMemory(f.prefixBytes, f.content.Size()); err != nil {
		return nil, err
	}
	if err := f.meter.AddUnpacked(uint64(prefixBytes)); err != nil {
		return nil, err
	}
	typ := l.decodedType(encoding)
	values, err := typ.Decode(typ.NewValues(l.data[:0], l.offsets[:0]), data, parquet.LookupEncoding(encoding))
	if err != nil {
		return nil, err
	}
	l.data, l.offsets = values.Data()
	held := 8 * len(l.data)
	switch typ.Kind() {
	case parquet.Boolean:
	case parquet.ByteArray:
		held = len(l.offsets) - 1
	default:
		held = len(l.data) / int(valueBytes(l.element))
	}
	if count > max(held, 0) {
		return nil, errCutShort
	}
	return typ.NewDictionary(0, count, values), nil
}

func (l *leaf) decodedType(encoding format.Encoding) parquet.Type {
	switch stored := l.element.Type.V; {
	case stored == format.FixedLenByteArray:
		return parquet.FixedLenByteArrayType(int(l.element.TypeLength.V))
	case stored == format.Int32 && encoding == format.DeltaBinaryPacked:
		// DuckDB computes these deltas in 64 bits, so one can take 33. take cuts each value to 32.
		return parquet.Int64Type
	default:
		return storedTypes[stored]
	}
}

var storedTypes = [...]parquet.Type{
	format.Boolean: parquet.BooleanType, format.Int32: parquet.Int32Type, format.Int64: parquet.Int64Type, format.Int96: parquet.Int96Type,
	format.Float: parquet.FloatType, format.Double: parquet.DoubleType, format.ByteArray: parquet.ByteArrayType,
}
