package ads

import (
	"encoding/binary"
	"math/big"
	"math/bits"
	"sync"

	"github.com/eveca/eveca/pkg/object"
)

// The exponents that a number can have when it is written as an integer times a power of ten.
const (
	minSumExponent = -object.MaxExponent - object.MaxDigits
	maxSumExponent = object.MaxExponent - 1
)

// maxSumBytes bounds a sum's coefficient. It has at most 896 digits for one number, and ten more for all of a tree's.
const maxSumBytes = 384

// exactSum is coefficient × 10^exponent. Its exponent is the least of those of the numbers in it, and
// zeros are never stripped. So the same numbers give the same pair in any order, at a bounded cost.
type exactSum struct {
	// small is the coefficient, unless large is set. Nothing changes the integer that large points to.
	small    int64
	large    *big.Int
	exponent int
}

func sumOfNumber(number object.KeyPart) exactSum {
	value := number.Number()
	if small, exponent, ok := value.SmallDecimal(); ok {
		return exactSum{small: small, exponent: exponent}
	}
	large, exponent := value.Decimal()
	return exactSum{large: large, exponent: exponent}
}

func (s *exactSum) add(other exactSum) {
	exponent := min(s.exponent, other.exponent)
	a, fitsA := s.smallAt(exponent)
	b, fitsB := other.smallAt(exponent)
	if fitsA && fitsB {
		s.small, s.exponent = a+b, exponent
		return
	}
	low, high := *s, other
	if high.exponent < low.exponent {
		low, high = high, low
	}
	sum := new(big.Int).Mul(high.coefficient(), powersOfTen()[high.exponent-exponent])
	*s = exactSum{large: sum.Add(sum, low.coefficient()), exponent: exponent}
}

// smallAt returns the coefficient for an exponent that is not above the sum's, if two such can be added in an int64.
func (s exactSum) smallAt(exponent int) (coefficient int64, fits bool) {
	const limit = 1 << 59 // ten times as much still fits
	coefficient = s.small
	for ; s.large == nil && -limit < coefficient && coefficient < limit; exponent++ {
		if exponent == s.exponent || coefficient == 0 {
			return coefficient, true
		}
		coefficient *= 10
	}
	return 0, false
}

// coefficient returns an integer that the caller must not change.
func (s exactSum) coefficient() *big.Int {
	if s.large == nil {
		return big.NewInt(s.small)
	}
	return s.large
}

var powersOfTen = sync.OnceValue(func() []*big.Int {
	powers := []*big.Int{big.NewInt(1)}
	for i := range maxSumExponent - minSumExponent {
		powers = append(powers, new(big.Int).Mul(powers[i], big.NewInt(10)))
	}
	return powers
})

// append appends the exponent, the coefficient's length and sign, and its magnitude without leading zeros.
func (s exactSum) append(dst []byte) []byte {
	var (
		buf       [8]byte
		magnitude []byte
		negative  bool
	)
	if s.large != nil {
		magnitude, negative = s.large.Bytes(), s.large.Sign() < 0
	} else {
		n := uint64(max(s.small, -s.small))
		binary.BigEndian.PutUint64(buf[:], n)
		magnitude, negative = buf[bits.LeadingZeros64(n)/8:], s.small < 0
	}
	header := 2 * uint64(len(magnitude))
	if negative {
		header++
	}
	return append(binary.AppendUvarint(binary.AppendVarint(dst, int64(s.exponent)), header), magnitude...)
}

// exactSum reads what exactSum.append writes.
func (r *reader) exactSum() exactSum {
	const outOfRange = "a sum is out of range"
	zigzag := r.atMost(-2*minSumExponent, outOfRange)
	s := exactSum{exponent: zigzag>>1 ^ -(zigzag & 1)}
	header := r.atMost(2*maxSumBytes+1, outOfRange)
	magnitude, negative := r.bytes(header/2), header%2 == 1
	switch {
	case s.exponent > maxSumExponent:
		r.fail(outOfRange)
		return exactSum{}
	case len(magnitude) == 0 && negative || len(magnitude) > 0 && magnitude[0] == 0:
		r.fail("a sum is not in its shortest form")
	case len(magnitude) < 8:
		for _, b := range magnitude {
			s.small = s.small<<8 | int64(b)
		}
		if negative {
			s.small = -s.small
		}
	default:
		s.large = new(big.Int).SetBytes(magnitude)
		if negative {
			s.large.Neg(s.large)
		}
	}
	return s
}
