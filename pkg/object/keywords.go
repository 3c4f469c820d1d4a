package object

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"iter"
	"slices"
	"unicode/utf8"
)

// Keywords returns the set of the given words: order and repeats do not matter.
// The empty set is not null.
func Keywords(words ...string) (Value, error) {
	words = slices.Clone(words)
	slices.Sort(words)
	words = slices.Compact(words)
	if len(words) > MaxKeywords {
		return Value{}, fmt.Errorf("%w: %d keywords, and a value holds %d", ErrLimit, len(words), MaxKeywords)
	}
	payload := make([]byte, 0, 256)
	for _, word := range words {
		if len(word) > MaxKeywordBytes {
			return Value{}, fmt.Errorf("%w: keyword %s has %d bytes, and a keyword holds %d",
				ErrLimit, excerpt(word), len(word), MaxKeywordBytes)
		}
		if !utf8.ValidString(word) {
			return Value{}, fmt.Errorf("%w: keyword %s is not UTF-8", ErrSyntax, excerpt(word))
		}
		payload = append(append(payload, byte(len(word))), word...)
	}
	return Value{TypeKeywords, string(payload)}, nil
}

// Keywords returns the words of a keyword set in byte order. Any other value gives nil.
func (v Value) Keywords() []string {
	if v.typ != TypeKeywords {
		return nil
	}
	count := 0
	for range eachWord(v.payload) {
		count++
	}
	list := make([]string, 0, count)
	for word := range eachWord(v.payload) {
		list = append(list, word)
	}
	return list
}

// Contains reports whether the value is a keyword set that holds word.
func (v Value) Contains(word string) bool {
	if v.typ != TypeKeywords {
		return false
	}
	for have := range eachWord(v.payload) {
		if have == word {
			return true
		}
	}
	return false
}

// eachWord walks a checked payload, in which each word follows its length byte.
func eachWord[T string | []byte](payload T) iter.Seq[T] {
	return func(yield func(T) bool) {
		for rest := payload; len(rest) > 0; {
			end := 1 + int(rest[0])
			if !yield(rest[1:end]) {
				return
			}
			rest = rest[end:]
		}
	}
}

func checkKeywords(payload []byte) bool {
	ascii := isASCII(payload) // which spares the test of each word
	var previous []byte
	for n := 0; len(payload) > 0; n++ {
		size := int(payload[0])
		if n == MaxKeywords || size > MaxKeywordBytes || size >= len(payload) {
			return false
		}
		word := payload[1 : 1+size]
		if !ascii && !utf8.Valid(word) || n > 0 && bytes.Compare(previous, word) >= 0 {
			return false
		}
		previous, payload = word, payload[1+size:]
	}
	return true
}

func isASCII(b []byte) bool {
	const highBits = 0x8080808080808080
	var all uint64
	for ; len(b) >= 8; b = b[8:] {
		all |= binary.LittleEndian.Uint64(b)
	}
	for _, c := range b {
		all |= uint64(c)
	}
	return all&highBits == 0
}
