// Package protoshape counts the fields of an untrusted protobuf message before it is
// decoded. Two bytes of a repeated field can decode to a struct of hundreds.
package protoshape

import (
	"errors"
	"reflect"

	"github.com/cosmos/gogoproto/proto"
	"google.golang.org/protobuf/encoding/protowire"
)

// ErrTooMany reports a message with more fields than its limit allows.
var ErrTooMany = errors.New("a message has too many fields")

// Limit bounds the fields of a message. Each repetition of a field counts.
type Limit struct {
	// Each bounds the message and each message inside it, and Total all of them together.
	Each, Total int
}

// Unmarshal decodes into a generated type, unless the encoding passes the limit.
func (l Limit) Unmarshal(encoding []byte, into proto.Unmarshaler) error {
	if err := l.count(encoding, messagesIn(reflect.TypeOf(into).Elem())); err != nil {
		return err
	}
	return into.Unmarshal(encoding)
}

// CheckTop bounds the fields of a message of any type, and ignores the messages inside it.
func CheckTop(encoding []byte, most int) error { return (&Limit{most, most}).count(encoding, nil) }

// count takes the fields of an encoding off l.Total. It descends into the fields that nested names.
func (l *Limit) count(encoding []byte, nested map[protowire.Number]reflect.Type) error {
	for fields := 1; len(encoding) > 0; fields++ {
		if l.Total--; l.Total < 0 || fields > l.Each {
			return ErrTooMany
		}
		number, kind, size := protowire.ConsumeField(encoding)
		if size < 0 {
			return protowire.ParseError(size)
		}
		if inner, ok := nested[number]; ok && kind == protowire.BytesType {
			_, _, tagSize := protowire.ConsumeTag(encoding)
			content, _ := protowire.ConsumeBytes(encoding[tagSize:])
			if err := l.count(content, messagesIn(inner)); err != nil {
				return err
			}
		}
		encoding = encoding[size:]
	}
	return nil
}

// messagesIn returns, by field number, the types of the messages that a generated struct holds.
func messagesIn(message reflect.Type) map[protowire.Number]reflect.Type {
	nested := map[protowire.Number]reflect.Type{}
	add := func(field *proto.Properties, typ reflect.Type) {
		for typ.Kind() == reflect.Pointer || typ.Kind() == reflect.Slice {
			typ = typ.Elem()
		}
		if field.Tag > 0 && typ.Kind() == reflect.Struct {
			nested[protowire.Number(field.Tag)] = typ
		}
	}
	properties := proto.GetProperties(message)
	for i, field := range properties.Prop {
		add(field, message.Field(i).Type)
	}
	for _, choice := range properties.OneofTypes {
		add(choice.Prop, choice.Type.Elem().Field(0).Type)
	}
	return nested
}
