// Package sampling decides which leaves of a tree a token opens: how many, from the
// paper's Theorem 1, and which, from block hashes. Both use integers alone, so every
// validator gets the same answer. The bounds in [Odds] are for display.
package sampling

import (
	"errors"
	"fmt"
	"math/big"
	"strconv"
	"strings"

	"github.com/eveca/eveca/pkg/ads"
)

// ErrInvalid reports a number or a set of seeds that no token can be made from.
var ErrInvalid = errors.New("invalid sampling parameter")

// The default fault fraction k and security bits λ, as text for ParseFixed.
const (
	DefaultFaultFraction = "0.001"
	DefaultSecurityBits  = "10"
)

const (
	places = 18
	unit   = 1e18
	// ln2Digits is the first 80 decimal places of ln 2.
	ln2Digits = "69314718055994530941723212145817656807550013436025525412068000949339362196969471"
)

// Fixed is a number that is not negative, with 18 decimal places.
type Fixed struct{ whole, fraction uint64 }

// ParseFixed reads digits with an optional point and up to 18 places after it.
func ParseFixed(decimal string) (Fixed, error) {
	whole, fraction, hasPoint := strings.Cut(decimal, ".")
	if len(fraction) <= places && hasPoint == (fraction != "") {
		w, wholeErr := strconv.ParseUint(whole, 10, 64)
		f, fractionErr := strconv.ParseUint(fraction+strings.Repeat("0", places-len(fraction)), 10, 64)
		if wholeErr == nil && fractionErr == nil {
			return Fixed{w, f}, nil
		}
	}
	return Fixed{}, fmt.Errorf("%w: %+.48q is not a decimal like 0.001, below 2^64 and with at most %d places", ErrInvalid, decimal, places)
}

func (f Fixed) String() string {
	return strings.TrimSuffix(strings.TrimRight(fmt.Sprintf("%d.%018d", f.whole, f.fraction), "0"), ".")
}

// Float64 returns about the same number, for display.
func (f Fixed) Float64() float64 { return float64(f.whole) + float64(f.fraction)/unit }

func (f Fixed) scaled() *big.Int {
	n := new(big.Int).SetUint64(f.whole)
	return n.Add(n.Mul(n, big.NewInt(unit)), new(big.Int).SetUint64(f.fraction))
}

// TokenEntries returns N = ⌈λ·ln 2 / k⌉. A token of N entries misses a fraction k of
// scattered faults with probability 2^-λ. λ need not be whole: 99% is λ = log2(100).
func TokenEntries(k, lambda Fixed) (uint64, error) {
	if k == (Fixed{}) || k.whole > 0 && k != (Fixed{whole: 1}) {
		return 0, fmt.Errorf("%w: the fault fraction must be above 0 and at most 1, not %s", ErrInvalid, k)
	}
	if lambda == (Fixed{}) {
		return 0, fmt.Errorf("%w: the security bits must be above 0", ErrInvalid)
	}
	ln2, _ := new(big.Int).SetString(ln2Digits, 10)
	divisor := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(len(ln2Digits))), nil)
	n := new(big.Int).Mul(lambda.scaled(), ln2)
	n.Quo(n, divisor.Mul(divisor, k.scaled()))
	// The true quotient is irrational, so its ceiling is one more than its floor.
	if !n.Add(n, big.NewInt(1)).IsUint64() {
		return 0, fmt.Errorf("%w: %s bits at a fault fraction of %s take more than 2^64 entries", ErrInvalid, lambda, k)
	}
	return n.Uint64(), nil
}

// Ranges returns m = ⌈N/16⌉, the number of leaves that hold n entries.
func Ranges(n uint64) uint64 {
	if n == 0 {
		return 0
	}
	return ads.Leaves(n)
}
