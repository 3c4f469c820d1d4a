package object

import (
	"encoding/binary"
	"fmt"
	"iter"
	"time"
	"unicode/utf8"
)

// Stamps are what the chain adds to a row to make it an object.
type Stamps struct {
	ID     uint64
	Height uint64
	Time   time.Time
	Sender string
}

// Object is a stamped row in its canonical encoding. It shares the bytes that it
// was made from, which must not change afterwards.
type Object struct{ encoding []byte }

// NewObject checks an encoded row and stamps it. The object gets a cell for each field that exists at its
// id: added fields that the row lacks become null.
func (s *Schema) NewObject(stamps Stamps, row []byte) (Object, error) {
	width := s.FieldsAt(stamps.ID)
	cells, err := s.checkCells(row, s.OriginalFields(), width)
	if err != nil {
		return Object{}, err
	}
	at, err := Time(stamps.Time)
	if err != nil {
		return Object{}, fmt.Errorf("_time: %w", err)
	}
	if len(stamps.Sender) > MaxSenderBytes || !utf8.ValidString(stamps.Sender) {
		return Object{}, fmt.Errorf("%w: _sender must be at most %d bytes of UTF-8", ErrLimit, MaxSenderBytes)
	}
	b := make([]byte, 0, 10+timeSize+1+len(stamps.Sender)+len(row)+width-cells)
	b = binary.AppendUvarint(b, stamps.ID)
	b = binary.AppendUvarint(b, stamps.Height)
	b = append(b, at.payload...)
	b = append(append(b, byte(len(stamps.Sender))), stamps.Sender...)
	start := len(b)
	b = appendNulls(append(b, row...), width-cells)
	if err := checkRowSize(b[start:]); err != nil {
		return Object{}, err
	}
	return Object{b}, nil
}

// Decode checks that untrusted bytes are the canonical encoding of an object, which has a cell for
// exactly the fields that existed at its id.
func (s *Schema) Decode(encoding []byte) (Object, error) {
	id, rest, ok := cutUvarint(encoding)
	if ok {
		_, rest, ok = cutUvarint(rest)
	}
	if !ok || len(rest) <= timeSize || !checkTime(rest[:timeSize]) {
		return Object{}, fmt.Errorf("%w: stamps", ErrEncoding)
	}
	size, rest := int(rest[timeSize]), rest[timeSize+1:]
	if size > MaxSenderBytes || size > len(rest) || !utf8.Valid(rest[:size]) {
		return Object{}, fmt.Errorf("%w: _sender", ErrEncoding)
	}
	width := s.FieldsAt(id)
	if _, err := s.checkCells(rest[size:], width, width); err != nil {
		return Object{}, err
	}
	return Object{encoding}, nil
}

// Trusted wraps bytes that were checked before they were stored. An Object made
// from any other bytes may panic when it is read: use Schema.Decode for those.
func Trusted(encoding []byte) Object { return Object{encoding} }

// Bytes returns the canonical encoding.
func (o Object) Bytes() []byte { return o.encoding }

// ID returns the _id stamp.
func (o Object) ID() uint64 {
	id, _ := binary.Uvarint(o.encoding)
	return id
}

// Stamps returns all four stamps.
func (o Object) Stamps() Stamps {
	height, at, sender, _ := o.split()
	return Stamps{o.ID(), height, Value{TypeTime, string(at)}.Time(), string(sender)}
}

// Row returns the encoded row, without the stamps.
func (o Object) Row() []byte {
	_, _, _, row := o.split()
	return row
}

// Keywords walks the words of a keywords field in byte order. The slices share
// the object's bytes.
func (o Object) Keywords(field Column) iter.Seq[[]byte] {
	// All the work is inside the closure, so that this inlines and callers' loops do not allocate.
	return func(yield func([]byte) bool) {
		payload, _ := o.cell(field)
		eachWord(payload)(yield)
	}
}

func (o Object) split() (height uint64, at, sender, row []byte) {
	b := o.encoding
	for b[0] >= 0x80 {
		b = b[1:]
	}
	height, size := binary.Uvarint(b[1:])
	b = b[1+size:]
	end := timeSize + 1 + int(b[timeSize])
	return height, b[:timeSize], b[timeSize+1 : end], b[end:]
}

func (o Object) cell(field Column) (payload []byte, null bool) {
	payload, null, _ = cutCell(skipCells(o.Row(), int(field)))
	return payload, null
}

// column returns the payload of a field or stamp. The two numeric stamps are
// stored as varints, so their payloads are built in scratch.
func (o Object) column(c Column, scratch []byte) (payload []byte, null bool) {
	if c >= 0 {
		return o.cell(c)
	}
	height, at, sender, _ := o.split()
	switch c {
	case ColumnID:
		return appendUint(scratch, o.ID()), false
	case ColumnHeight:
		return appendUint(scratch, height), false
	case ColumnTime:
		return at, false
	default:
		return sender, false
	}
}
