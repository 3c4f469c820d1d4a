package object

import (
	"fmt"
	"math/big"
	"strconv"
	"strings"
)

// A number 0.d1d2…dn × 10^e, with d1 and dn not zero, is encoded so that bytes
// compare as numbers do and no encoding is a prefix of another: a 16-bit header
// numberBias+e, then one byte per pair of digits, 2·pair+1 while more follow and
// 2·pair for the last. A negative number is the complement of its magnitude.
const (
	numberZero = "\x80\x00"
	numberBias = 0xC000
)

// decimal is 0.digits × 10^exp. Zero has no digits.
type decimal struct {
	negative bool
	digits   string
	exp      int
}

// ParseNumber reads an exact decimal such as -12.5, .5 or 6.02e23. It wraps
// ErrSyntax if the text is no number and ErrLimit if it cannot be held exactly.
func ParseNumber(text string) (Value, error) {
	d, ok := parseDecimal(text)
	switch {
	case !ok:
		return Value{}, fmt.Errorf("%w: %s is not a number", ErrSyntax, excerpt(text))
	case len(d.digits) > MaxDigits:
		return Value{}, fmt.Errorf("%w: %s has %d significant digits, and a number holds %d",
			ErrLimit, excerpt(text), len(d.digits), MaxDigits)
	case d.exp < -MaxExponent || d.exp > MaxExponent:
		return Value{}, fmt.Errorf("%w: the exponent of %s is beyond %d either way", ErrLimit, excerpt(text), MaxExponent)
	}
	var buf [2 + MaxDigits/2]byte
	return Value{TypeNumber, string(appendNumber(buf[:0], d))}, nil
}

// uintBytes is the longest encoding of a uint64.
const uintBytes = 12

// Uint returns the number n.
func Uint(n uint64) Value {
	var buf [uintBytes]byte
	return Value{TypeNumber, string(appendUint(buf[:0], n))}
}

// Decimal returns a number as coefficient × 10^exponent. Any other value gives zero.
func (v Value) Decimal() (coefficient *big.Int, exponent int) {
	coefficient = new(big.Int)
	if v.typ != TypeNumber || v.payload == numberZero {
		return coefficient, 0
	}
	exponent, flip := numberHeader(v.payload[0], v.payload[1])
	// The digits gather in a machine word, which joins the coefficient when it is full.
	var word big.Int
	digits, scale := uint64(0), uint64(1)
	for i := 2; i < len(v.payload); i++ {
		digits, scale, exponent = digits*100+uint64((v.payload[i]^flip)/2), scale*100, exponent-2
		last := i == len(v.payload)-1
		if last && digits%10 == 0 {
			digits, scale, exponent = digits/10, scale/10, exponent+1
		}
		if last || scale == 1e18 {
			coefficient.Mul(coefficient, word.SetUint64(scale))
			coefficient.Add(coefficient, word.SetUint64(digits))
			digits, scale = 0, 1
		}
	}
	if flip != 0 {
		coefficient.Neg(coefficient)
	}
	return coefficient, exponent
}

func parseDecimal(text string) (decimal, bool) {
	var d decimal
	text, d.negative = cutSign(text)
	if i := strings.IndexAny(text, "eE"); i >= 0 {
		power, negative := cutSign(text[i+1:])
		if power == "" || !allDigits(power) {
			return decimal{}, false
		}
		for _, c := range []byte(power) {
			// Cap the exponent far beyond any valid one, so that adding the digits' count to it cannot overflow.
			d.exp = min(d.exp, 1<<26)*10 + int(c-'0')
		}
		if negative {
			d.exp = -d.exp
		}
		text = text[:i]
	}
	whole, fraction, _ := strings.Cut(text, ".")
	digits := whole + fraction
	if digits == "" || !allDigits(digits) {
		return decimal{}, false
	}
	significant := strings.TrimLeft(digits, "0")
	if significant == "" {
		return decimal{}, true
	}
	d.exp += len(significant) - len(fraction)
	d.digits = strings.TrimRight(significant, "0")
	return d, true
}

func cutSign(text string) (rest string, negative bool) {
	if text != "" && (text[0] == '-' || text[0] == '+') {
		return text[1:], text[0] == '-'
	}
	return text, false
}

func allDigits(text string) bool {
	for _, c := range []byte(text) {
		if c < '0' || c > '9' {
			return false
		}
	}
	return true
}

func appendUint(dst []byte, n uint64) []byte {
	var buf [20]byte
	digits := strconv.AppendUint(buf[:0], n, 10)
	return appendNumber(dst, decimal{digits: strings.TrimRight(string(digits), "0"), exp: len(digits)})
}

func appendNumber(dst []byte, d decimal) []byte {
	if d.digits == "" {
		return append(dst, numberZero...)
	}
	var flip byte
	if d.negative {
		flip = 0xFF
	}
	header := numberBias + d.exp
	dst = append(dst, byte(header>>8)^flip, byte(header)^flip)
	for i := 0; i < len(d.digits); i += 2 {
		b := (d.digits[i] - '0') * 20
		if i+1 < len(d.digits) {
			b += (d.digits[i+1] - '0') * 2
		}
		if i+2 < len(d.digits) {
			b++
		}
		dst = append(dst, b^flip)
	}
	return dst
}

// numberHeader returns the exponent of a non-zero number, and the mask that
// undoes the complement of a negative one.
func numberHeader(high, low byte) (exp int, flip byte) {
	if high < 0x80 {
		flip = 0xFF
	}
	return int(high^flip)<<8 + int(low^flip) - numberBias, flip
}

func decodeNumber(payload string) decimal {
	if payload == numberZero {
		return decimal{}
	}
	exp, flip := numberHeader(payload[0], payload[1])
	digits := make([]byte, 0, MaxDigits)
	for _, b := range []byte(payload[2:]) {
		pair := (b ^ flip) / 2
		digits = append(digits, '0'+pair/10, '0'+pair%10)
	}
	return decimal{negative: flip != 0, digits: strings.TrimRight(string(digits), "0"), exp: exp}
}

func checkNumber(payload []byte) bool {
	if len(payload) < 3 || len(payload) > 2+MaxDigits/2 {
		return string(payload) == numberZero
	}
	exp, flip := numberHeader(payload[0], payload[1])
	pairs := payload[2:]
	if exp < -MaxExponent || exp > MaxExponent || pairs[0]^flip < 20 {
		return false
	}
	for _, b := range pairs[:len(pairs)-1] {
		if b ^= flip; b >= 200 || b%2 == 0 {
			return false
		}
	}
	last := pairs[len(pairs)-1] ^ flip
	return last > 0 && last < 200 && last%2 == 0
}

// String writes the number without an exponent, unless the exponent is beyond MaxDigits either way.
func (d decimal) String() string {
	var text string
	switch n := len(d.digits); {
	case n == 0:
		return "0"
	case d.exp > MaxDigits || d.exp < -MaxDigits:
		text = strings.TrimSuffix(d.digits[:1]+"."+d.digits[1:], ".") + "e" + strconv.Itoa(d.exp-1)
	case d.exp <= 0:
		text = "0." + strings.Repeat("0", -d.exp) + d.digits
	case d.exp < n:
		text = d.digits[:d.exp] + "." + d.digits[d.exp:]
	default:
		text = d.digits + strings.Repeat("0", d.exp-n)
	}
	if d.negative {
		return "-" + text
	}
	return text
}
