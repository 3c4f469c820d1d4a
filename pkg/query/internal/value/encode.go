package value

import (
	"bytes"
	"encoding/binary"
	"errors"
	"strconv"
	"strings"
)

// AppendKey appends bytes that compare as values of one type do, with null first. Equal
// values have equal keys, and no key is a prefix of another, so keys can be concatenated.
func AppendKey(dst []byte, v Value) []byte {
	const signBit = 1 << 63
	dst = append(dst, byte(v.typ))
	switch v.typ {
	case 0:
		return dst
	case TypeNumber:
		return appendNumberKey(dst, v)
	case TypeString, TypeKeywords:
		return append(append(dst, strings.ReplaceAll(v.text, "\x00", "\x00\xff")...), 0, 1)
	case TypeInterval:
		days, rest := v.Interval().length()
		return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, uint64(days)^signBit), uint64(rest))
	default:
		return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(dst, uint64(v.n)^signBit), uint32(v.small))
	}
}

// appendNumberKey appends the place of the first digit, the digits and a zero byte, all
// inverted for a negative number.
func appendNumberKey(dst []byte, v Value) []byte {
	const zero, bias = 0x80, 0xC000
	if v.Sign() == 0 {
		return append(dst, zero)
	}
	start := len(dst)
	if dst = append(dst, 0, 0); v.wide() {
		dst = v.decimal().Coeff.Append(dst, 10)
	} else {
		dst = strconv.AppendUint(dst, uint64(max(v.n, -v.n)), 10)
	}
	digits := dst[start+2:]
	binary.BigEndian.PutUint16(dst[start:], uint16(bias+len(digits)+int(v.small)))
	dst = append(dst[:start+2+len(bytes.TrimRight(digits, "0"))], 0)
	if v.Sign() < 0 {
		Invert(dst[start:])
	}
	return dst
}

// Invert reverses the order of a key.
func Invert(key []byte) {
	for i := range key {
		key[i] = ^key[i]
	}
}

// Append appends an encoding of the value that Cut reads back.
func Append(dst []byte, v Value) []byte {
	if dst = append(dst, byte(v.typ)); v.IsNull() {
		return dst
	}
	for _, n := range [...]int64{v.n, int64(v.small), int64(len(v.text))} {
		dst = binary.AppendVarint(dst, n)
	}
	return append(dst, v.text...)
}

var errEncoding = errors.New("a stored value is damaged")

// Cut takes the first value off what Append wrote.
func Cut(encoding []byte) (v Value, rest []byte, err error) {
	if len(encoding) == 0 {
		return Null, nil, errEncoding
	}
	if v.typ, rest = Type(encoding[0]), encoding[1:]; v.IsNull() {
		return v, rest, nil
	}
	var parts [3]int64
	for i := range parts {
		var size int
		if parts[i], size = binary.Varint(rest); size <= 0 {
			return Null, nil, errEncoding
		}
		rest = rest[size:]
	}
	if parts[2] < 0 || parts[2] > int64(len(rest)) {
		return Null, nil, errEncoding
	}
	v.n, v.small, v.text = parts[0], int32(parts[1]), string(rest[:parts[2]])
	return v, rest[parts[2]:], nil
}
