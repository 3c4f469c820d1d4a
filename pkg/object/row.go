package object

import (
	"encoding/binary"
	"fmt"
)

// EncodeRow returns the canonical encoding of one value per field: for each, a
// varint that is 0 for null or else the payload's length plus one, and the payload.
// The values may stop short of fields that were added to the dataset, so that a writer which does not know of them
// keeps working. The row then has no cells for them.
func (s *Schema) EncodeRow(values []Value) ([]byte, error) {
	if len(values) < s.OriginalFields() || len(values) > len(s.fields) {
		return nil, fmt.Errorf("%w: %d values for %d fields", ErrSchema, len(values), len(s.fields))
	}
	size := len(values)
	for _, v := range values {
		size += len(v.payload)
	}
	row := make([]byte, 0, size+4)
	for i, v := range values {
		if v.IsNull() {
			row = append(row, 0)
			continue
		}
		if field := s.fields[i]; v.typ != field.Type {
			return nil, fmt.Errorf("%w: field %s is a %s, not a %s", ErrSchema, excerpt(field.Name), field.Type, v.typ)
		}
		row = append(binary.AppendUvarint(row, uint64(len(v.payload))+1), v.payload...)
	}
	if err := checkRowSize(row); err != nil {
		return nil, err
	}
	return row, nil
}

// CheckRow reports why row is not what EncodeRow could return, if it is not.
func (s *Schema) CheckRow(row []byte) error {
	_, err := s.checkCells(row, s.OriginalFields(), len(s.fields))
	return err
}

// checkCells checks that a row holds canonical cells for the first fields, from least to most
// of them, and returns their number.
func (s *Schema) checkCells(row []byte, least, most int) (int, error) {
	if err := checkRowSize(row); err != nil {
		return 0, err
	}
	for i, field := range s.fields[:most] {
		if len(row) == 0 && i >= least {
			return i, nil
		}
		tag, rest, ok := cutUvarint(row)
		if !ok || tag > uint64(len(rest))+1 || tag > 0 && !checkPayload(field.Type, rest[:tag-1]) {
			return 0, fmt.Errorf("%w: %s field %s", ErrEncoding, field.Type, excerpt(field.Name))
		}
		row = rest[max(tag, 1)-1:]
	}
	if len(row) > 0 {
		return 0, fmt.Errorf("%w: %d bytes after the last field", ErrEncoding, len(row))
	}
	return most, nil
}

// appendNulls appends so many null cells to a row.
func appendNulls(row []byte, count int) []byte { return append(row, make([]byte, count)...) }

func checkRowSize(row []byte) error {
	if len(row) > MaxRowBytes {
		return fmt.Errorf("%w: the row takes %d bytes, and a row holds %d", ErrLimit, len(row), MaxRowBytes)
	}
	return nil
}

// cutUvarint reads a varint, and refuses one that is not in its shortest form.
func cutUvarint(b []byte) (n uint64, rest []byte, ok bool) {
	if len(b) > 0 && b[0] < 0x80 {
		return uint64(b[0]), b[1:], true
	}
	n, size := binary.Uvarint(b)
	if size <= 0 || size > 1 && b[size-1] == 0 {
		return 0, nil, false
	}
	return n, b[size:], true
}

// cutCell takes the first value off a checked row. Past the row's end every value is null, which
// is how an old object reads in a field that was added after it.
func cutCell(row []byte) (payload []byte, null bool, rest []byte) {
	if len(row) == 0 {
		return nil, true, nil
	}
	tag, size := uint64(row[0]), 1
	if tag >= 0x80 {
		tag, size = binary.Uvarint(row)
	}
	if tag == 0 {
		return nil, true, row[1:]
	}
	end := size + int(tag) - 1
	return row[size:end], false, row[end:]
}

// skipCells returns a checked row without its first values.
func skipCells(row []byte, count int) []byte {
	at := 0
	for ; count > 0 && at < len(row); count-- {
		if tag := int(row[at]); tag < 0x80 {
			at += max(tag, 1)
		} else {
			long, size := binary.Uvarint(row[at:])
			at += size + int(long) - 1
		}
	}
	return row[at:]
}

// CutRow cuts a checked row after its first fields. head is the row as a schema of just those
// fields encodes it, and rest has a byte other than 0 unless all its values are null.
func CutRow(row []byte, fields int) (head, rest []byte) {
	rest = skipCells(row, fields)
	return row[:len(row)-len(rest)], rest
}
