package object

import (
	"encoding/binary"
	"fmt"
)

// EncodeRow returns the canonical encoding of one value per field: for each, a
// varint that is 0 for null or else the payload's length plus one, and the payload.
func (s *Schema) EncodeRow(values []Value) ([]byte, error) {
	if len(values) != len(s.fields) {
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

// CheckRow reports why row is not the canonical encoding of a row, if it is not.
func (s *Schema) CheckRow(row []byte) error {
	if err := checkRowSize(row); err != nil {
		return err
	}
	for _, field := range s.fields {
		tag, rest, ok := cutUvarint(row)
		if !ok || tag > uint64(len(rest))+1 || tag > 0 && !checkPayload(field.Type, rest[:tag-1]) {
			return fmt.Errorf("%w: %s field %s", ErrEncoding, field.Type, excerpt(field.Name))
		}
		row = rest[max(tag, 1)-1:]
	}
	if len(row) > 0 {
		return fmt.Errorf("%w: %d bytes after the last field", ErrEncoding, len(row))
	}
	return nil
}

func checkRowSize(row []byte) error {
	if len(row) > MaxRowBytes {
		return fmt.Errorf("%w: the row takes %d bytes, and a row holds %d", ErrLimit, len(row), MaxRowBytes)
	}
	return nil
}

// cutUvarint reads a varint, and refuses one that is not in its shortest form.
func cutUvarint(b []byte) (n uint64, rest []byte, ok bool) {
	n, size := binary.Uvarint(b)
	if size <= 0 || size > 1 && b[size-1] == 0 {
		return 0, nil, false
	}
	return n, b[size:], true
}

// cutCell takes the first value off a checked row.
func cutCell(row []byte) (payload []byte, null bool, rest []byte) {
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
