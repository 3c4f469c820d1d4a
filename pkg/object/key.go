package object

// An index key is one part per field. Parts compare as their values do, and none
// is a prefix of another, so keys compare as tuples do.
const (
	partNull    = 0x00
	partPresent = 0x01
)

// AppendKeyPart appends the part that v contributes to an index key. It is not
// for keyword sets: each of their words has its own part, from AppendKeywordPart.
func AppendKeyPart(dst []byte, v Value) []byte {
	return appendPart(dst, v.typ, v.payload, v.IsNull())
}

// AppendKeywordPart appends the part that one keyword contributes to an index key.
func AppendKeywordPart(dst, word []byte) []byte {
	return append(appendText(dst, word), 0)
}

// AppendPrefixPart appends the bytes that begin the key part of every string that
// starts with prefix. A prefix longer than StringKeyBytes is cut, so the result then
// also matches strings that share only its first StringKeyBytes bytes.
func AppendPrefixPart(dst []byte, prefix string) []byte {
	return appendText(dst, prefix[:min(len(prefix), StringKeyBytes)])
}

// IsCut reports whether v is a string of StringKeyBytes bytes or more. A key holds only that
// much of a string, so other strings have the same key part.
func (v Value) IsCut() bool {
	return v.typ == TypeString && len(v.payload) >= StringKeyBytes
}

func appendPart[T string | []byte](dst []byte, t Type, payload T, null bool) []byte {
	switch {
	case null:
		return append(dst, partNull)
	case t == TypeString:
		return append(appendText(dst, payload[:min(len(payload), StringKeyBytes)]), 0)
	default:
		return append(append(dst, partPresent), payload...)
	}
}

// appendText appends text with one added to every byte. No byte is then zero, so a zero can
// end the text without escapes. UTF-8 has no byte above 0xF4, so nothing overflows.
func appendText[T string | []byte](dst []byte, text T) []byte {
	start := len(dst) + 1
	dst = append(append(dst, partPresent), text...)
	for i := start; i < len(dst); i++ {
		dst[i]++
	}
	return dst
}
