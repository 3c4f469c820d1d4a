// Package protoshape counts the fields of an untrusted protobuf message before it is
// decoded. Two bytes of a repeated field can decode to a struct of hundreds.
package protoshape

import (
	"errors"

	"google.golang.org/protobuf/encoding/protowire"
)

// ErrTooMany reports a message with more fields than its shape allows.
var ErrTooMany = errors.New("a message has too many fields")

// Shape bounds a message.
type Shape struct {
	// Fields is the most fields that it has, each repetition counted.
	Fields int
	// Nested holds the shapes of some of those fields, by number.
	Nested map[protowire.Number]Shape
}

// Check walks an encoding without allocating.
func (s Shape) Check(encoding []byte) error {
	for count := 1; len(encoding) > 0; count++ {
		if count > s.Fields {
			return ErrTooMany
		}
		number, kind, size := protowire.ConsumeField(encoding)
		if size < 0 {
			return protowire.ParseError(size)
		}
		if nested, ok := s.Nested[number]; ok && kind == protowire.BytesType {
			_, _, tagSize := protowire.ConsumeTag(encoding)
			content, _ := protowire.ConsumeBytes(encoding[tagSize:])
			if err := nested.Check(content); err != nil {
				return err
			}
		}
		encoding = encoding[size:]
	}
	return nil
}
