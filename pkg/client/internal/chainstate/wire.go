// Package chainstate decodes the chain's records that a light client reads, and derives their
// store keys. It repeats what the modules' generated types do, because those types bring
// in the Cosmos SDK, which does not build for WebAssembly. A test holds the two together.
package chainstate

import (
	"iter"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
)

// Field is one field of a protobuf message. Its value is in Uint or in Bytes, by its wire type.
type Field struct {
	Number protowire.Number
	Uint   uint64
	// Bytes is a part of the message, not a copy.
	Bytes []byte
}

// Decoder walks protobuf messages, and keeps the first error. The zero value is ready to use.
type Decoder struct{ Err error }

// Fields yields the fields of a message in order. It stops at the first that is malformed.
func (d *Decoder) Fields(message []byte) iter.Seq[Field] {
	return func(yield func(Field) bool) {
		for rest := message; len(rest) > 0 && d.Err == nil; {
			number, kind, size := protowire.ConsumeField(rest)
			if size < 0 {
				d.Err = protowire.ParseError(size)
				return
			}
			_, _, tagSize := protowire.ConsumeTag(rest)
			field := Field{Number: number}
			switch kind {
			case protowire.VarintType:
				field.Uint, _ = protowire.ConsumeVarint(rest[tagSize:])
			case protowire.BytesType:
				field.Bytes, _ = protowire.ConsumeBytes(rest[tagSize:])
			}
			if rest = rest[size:]; !yield(field) {
				return
			}
		}
	}
}

// Field returns one field of a message, which is zero if it is absent. Further numbers
// name a field of that field, and so on.
func (d *Decoder) Field(message []byte, path ...protowire.Number) (found Field) {
	for _, number := range path {
		found = Field{}
		for field := range d.Fields(message) {
			if field.Number == number {
				found = field
			}
		}
		message = found.Bytes
	}
	return found
}

// Time decodes a google.protobuf.Timestamp.
func (d *Decoder) Time(message []byte) time.Time {
	return time.Unix(int64(d.Field(message, 1).Uint), int64(d.Field(message, 2).Uint)).UTC()
}

// Coin decodes a cosmos.base.v1beta1.Coin.
func (d *Decoder) Coin(message []byte) Coin {
	return Coin{Denom: string(d.Field(message, 1).Bytes), Amount: string(d.Field(message, 2).Bytes)}
}

// Coin is an amount, in decimal digits, of a denomination.
type Coin struct{ Denom, Amount string }

func (c Coin) String() string { return c.Amount + c.Denom }

// Message is a protobuf message being encoded. The zero value is the empty message.
type Message []byte

// Uint adds an integer field, unless it is zero.
func (m Message) Uint(number protowire.Number, value uint64) Message {
	if value == 0 {
		return m
	}
	return protowire.AppendVarint(protowire.AppendTag(m, number, protowire.VarintType), value)
}

// Bool adds a boolean field, unless it is false.
func (m Message) Bool(number protowire.Number, value bool) Message {
	return m.Uint(number, protowire.EncodeBool(value))
}

// Bytes adds a field of bytes, a string or a message, even if it is empty.
func (m Message) Bytes(number protowire.Number, value []byte) Message {
	return protowire.AppendBytes(protowire.AppendTag(m, number, protowire.BytesType), value)
}
