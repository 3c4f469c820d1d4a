package object

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/bits"
)

// HashSize is the size of a Hash and of a Sum.
const HashSize = sha256.Size

// Everything that is hashed starts with a tag, so that one kind of hash cannot pass for
// another. Packages ads and sampling use the higher tags.
const (
	tagObject  = 0x00
	tagRunning = 0x01
)

// Hash is a SHA-256 hash.
type Hash [HashSize]byte

// HashFromBytes checks the length of an untrusted hash.
func HashFromBytes(b []byte) (Hash, error) {
	if len(b) != HashSize {
		return Hash{}, fmt.Errorf("%w: a hash has %d bytes, not %d", ErrEncoding, HashSize, len(b))
	}
	return Hash(b), nil
}

func (h Hash) String() string { return hex.EncodeToString(h[:]) }

// Hash returns H(o), which covers the dataset's name, the stamps and every value.
func (s *Schema) Hash(o Object) Hash {
	var buf [384]byte // keeps typical objects off the heap
	b := append(append(buf[:0], tagObject, byte(len(s.dataset))), s.dataset...)
	if len(b)+len(o.encoding) <= len(buf) {
		return sha256.Sum256(append(b, o.encoding...))
	}
	var sum Hash
	h := sha256.New()
	h.Write(b)
	h.Write(o.encoding)
	h.Sum(sum[:0])
	return sum
}

// Extend returns a dataset's running hash after one more object. Before the first
// object the running hash is all zeros.
func Extend(running, next Hash) Hash {
	b := [1 + 2*HashSize]byte{tagRunning}
	copy(b[1:], running[:])
	copy(b[1+HashSize:], next[:])
	return sha256.Sum256(b[:])
}

// Sum is a big-endian sum of hashes modulo 2^256. It is not collision resistant:
// it only catches accidental loss.
type Sum [HashSize]byte

// Add adds h to the sum the given number of times.
func (s *Sum) Add(h Hash, times uint64) {
	var carry uint64
	for i := HashSize - 8; i >= 0; i -= 8 {
		high, low := bits.Mul64(binary.BigEndian.Uint64(h[i:]), times)
		low, c1 := bits.Add64(low, carry, 0)
		low, c2 := bits.Add64(low, binary.BigEndian.Uint64(s[i:]), 0)
		binary.BigEndian.PutUint64(s[i:], low)
		carry = high + c1 + c2
	}
}

func (s Sum) String() string { return hex.EncodeToString(s[:]) }
