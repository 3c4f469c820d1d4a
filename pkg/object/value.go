package object

import (
	"cmp"
	"fmt"
	"strings"
	"unicode/utf8"
)

// Type is the type of a field.
type Type uint8

// The field types. Their numbers are part of the format.
const (
	TypeNumber Type = iota + 1
	TypeTime
	TypeString
	TypeKeywords
)

var typeNames = [...]string{"null", "number", "time", "string", "keywords"}

// ParseType returns the type that String names.
func ParseType(name string) (Type, error) {
	for t := TypeNumber; t <= TypeKeywords; t++ {
		if name == t.String() {
			return t, nil
		}
	}
	return 0, fmt.Errorf("%w: type %q is not number, time, string or keywords", ErrSchema, name)
}

func (t Type) String() string {
	if int(t) >= len(typeNames) {
		return fmt.Sprintf("type(%d)", uint8(t))
	}
	return typeNames[t]
}

// Value is one immutable field value. The zero Value is null. Equal values are
// equal under ==.
type Value struct {
	typ     Type
	payload string
}

// String returns a string value. The text must be UTF-8.
func String(text string) (Value, error) {
	if !utf8.ValidString(text) {
		return Value{}, fmt.Errorf("%w: %s is not UTF-8", ErrSyntax, excerpt(text))
	}
	return Value{TypeString, text}, nil
}

// Type returns the value's type, or zero for null.
func (v Value) Type() Type { return v.typ }

// IsNull reports whether the value is null.
func (v Value) IsNull() bool { return v.typ == 0 }

// String returns the exact text of a number, time or string. Keywords are joined
// by commas, for display, and null is the empty string.
func (v Value) String() string {
	switch v.typ {
	case TypeNumber:
		return decodeNumber(v.payload).String()
	case TypeTime:
		return v.Time().Format(timeLayout)
	case TypeKeywords:
		return strings.Join(v.Keywords(), ",")
	default:
		return v.payload
	}
}

// Compare orders two values of one type, with null first: numbers and times by
// magnitude, strings by their bytes. Keyword sets have no meaningful order.
func Compare(a, b Value) int {
	// strings.Compare would move both values to the heap.
	switch {
	case a.typ != b.typ:
		return cmp.Compare(a.typ, b.typ)
	case a.payload < b.payload:
		return -1
	case a.payload == b.payload:
		return 0
	default:
		return 1
	}
}

// checkPayload reports whether payload is the canonical form of a value of type t.
func checkPayload(t Type, payload []byte) bool {
	switch t {
	case TypeNumber:
		return checkNumber(payload)
	case TypeTime:
		return checkTime(payload)
	case TypeKeywords:
		return checkKeywords(payload)
	default:
		return utf8.Valid(payload)
	}
}

// excerpt quotes untrusted text for an error, at a bounded length.
func excerpt(text string) string {
	const most = 48
	if len(text) > most {
		return fmt.Sprintf("%+q...", text[:most])
	}
	return fmt.Sprintf("%+q", text)
}
