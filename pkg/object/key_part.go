package object

import (
	"bytes"
	"unicode/utf8"
)

// MaxNumberPartBytes is the longest key part of a number.
const MaxNumberPartBytes = 1 + 2 + MaxDigits/2

// KeyPart is the part of an index key that one value gave. Parts of one type compare as their values do.
type KeyPart []byte

// CutKeyPart splits untrusted bytes after their first key part, which is of a field of type t.
// It reports false if no value of that type gives a part with which they begin.
func CutKeyPart(t Type, key []byte) (part KeyPart, rest []byte, ok bool) {
	if len(key) > 0 && key[0] == partNull && t != TypeKeywords {
		return key[:1], key[1:], true
	}
	if len(key) == 0 || key[0] != partPresent {
		return nil, nil, false
	}
	var size int
	switch payload := key[1:]; t {
	case TypeNumber:
		size = numberSize(payload)
		ok = checkNumber(payload[:size])
	case TypeTime:
		size = min(timeSize, len(payload))
		ok = checkTime(payload[:size])
	default:
		size = bytes.IndexByte(payload, 0) + 1
		ok = size > 0 && checkTextPart(t, payload[:size-1])
	}
	if !ok {
		return nil, nil, false
	}
	return key[:1+size], key[1+size:], true
}

// numberSize returns the length of the number with which b begins, if it does: a number ends at its first even pair.
func numberSize(b []byte) int {
	if len(b) <= len(numberZero) || string(b[:len(numberZero)]) == numberZero {
		return min(len(b), len(numberZero))
	}
	_, flip := numberHeader(b[0], b[1])
	size := 3
	for size < len(b) && (b[size-1]^flip)%2 == 1 {
		size++
	}
	return size
}

func checkTextPart(t Type, text []byte) bool {
	if t == TypeString && len(text) >= StringKeyBytes {
		return len(text) == StringKeyBytes // and may end inside a character
	}
	return len(text) <= MaxKeywordBytes && utf8.Valid(decodeText(text))
}

// decodeText undoes what appendText does to each byte.
func decodeText(text []byte) []byte {
	text = bytes.Clone(text)
	for i := range text {
		text[i]--
	}
	return text
}

// IsNull reports whether a null gave the part.
func (p KeyPart) IsNull() bool { return p[0] == partNull }

// Number returns the value of a part that a number gave.
func (p KeyPart) Number() Value { return Value{TypeNumber, string(p[1:])} }

// Value returns the value that gave a part of a field of type t. A keyword is returned as a string.
// It reports false for a string of StringKeyBytes or more, of which a key holds only the start.
func (p KeyPart) Value(t Type) (v Value, ok bool) {
	switch {
	case p.IsNull():
		return Value{}, true
	case t == TypeNumber || t == TypeTime:
		return Value{t, string(p[1:])}, true
	case t == TypeString && len(p)-2 >= StringKeyBytes:
		return Value{}, false
	default:
		return Value{TypeString, string(decodeText(p[1 : len(p)-1]))}, true
	}
}
