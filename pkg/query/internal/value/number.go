package value

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"strconv"

	"github.com/cockroachdb/apd/v3"

	"github.com/eveca/eveca/pkg/object"
)

const (
	// MaxDigits is the most significant digits in a computed number, and the most digits
	// that its first one may be from the decimal point. Any sum of fields fits.
	MaxDigits = 1000
	// RoundedDigits is the precision of a result that cannot be exact.
	RoundedDigits = 34
	// safeExponent is an exponent within which any int64 coefficient obeys MaxDigits.
	safeExponent = MaxDigits - 20
)

// ErrDigits is the error for a number past MaxDigits.
var ErrDigits = fmt.Errorf("the number is past the limit of %d digits", MaxDigits)

var (
	exactContext    = newContext(0)
	quotientContext = newContext(object.MaxDigits)
	roundedContext  = newContext(RoundedDigits)
	// wideContext has room for the quotient of any two numbers, as a whole number.
	wideContext = newContext(4 * MaxDigits)
)

func newContext(precision uint32) *apd.Context {
	c := apd.BaseContext.WithPrecision(precision)
	c.Rounding = apd.RoundHalfEven
	return c
}

var powersOfTen = [...]int64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

// Int returns the number n.
func Int(n int64) Value { return Value{typ: TypeNumber, n: n} }

// Scaled returns the number n × 10^-places.
func Scaled(n int64, places uint8) Value { return smallNumber(n, -int32(places)) }

// Decimal returns the number coefficient × 10^exponent.
func Decimal(coefficient *big.Int, exponent int) (Value, error) {
	if coefficient.IsInt64() && -safeExponent <= exponent && exponent <= safeExponent {
		return smallNumber(coefficient.Int64(), int32(exponent)), nil
	}
	return fromDecimal(apd.NewWithBigInt(new(apd.BigInt).SetMathBigInt(coefficient), int32(exponent)))
}

// smallNumber returns n × 10^exponent. Whole numbers get the exponent 0 where they can,
// so that most arithmetic has nothing to align.
func smallNumber(n int64, exponent int32) Value {
	if exponent > 0 || n == 0 {
		if whole, ok := shift(n, exponent); ok {
			return Int(whole)
		}
	}
	return Value{typ: TypeNumber, n: n, small: exponent}
}

// wideNumber returns a number other than zero whose coefficient may not fit an int64.
func wideNumber(sign int, magnitude []byte, exponent int32) Value {
	return Value{typ: TypeNumber, n: int64(sign), small: exponent, text: string(magnitude)}
}

// wide reports whether wideNumber made a number.
func (v Value) wide() bool { return v.text != "" }

// fromDecimal takes over d, and checks it against MaxDigits.
func fromDecimal(d *apd.Decimal) (Value, error) {
	if d.IsZero() {
		return Int(0), nil
	}
	if d.Exponent < 0 || d.NumDigits() > MaxDigits {
		d.Reduce(d)
	}
	digits := d.NumDigits()
	if point := digits + int64(d.Exponent); d.Form != apd.Finite || digits > MaxDigits || point > MaxDigits || point <= -MaxDigits {
		return Null, ErrDigits
	}
	if !d.Coeff.IsInt64() {
		return wideNumber(d.Sign(), d.Coeff.Bytes(), d.Exponent), nil
	}
	return smallNumber(d.Coeff.Int64()*int64(d.Sign()), d.Exponent), nil
}

// decimal returns the number as a Decimal.
func (v Value) decimal() *apd.Decimal { return v.setDecimal(new(apd.Decimal)) }

func (v Value) setDecimal(d *apd.Decimal) *apd.Decimal {
	if d.SetFinite(v.n, v.small); v.wide() {
		d.Coeff.SetBytes([]byte(v.text))
	}
	return d
}

// scientific spells the number with an exponent.
func (v Value) scientific() string {
	if v.wide() {
		return v.decimal().Text('e')
	}
	return strconv.FormatInt(v.n, 10) + "e" + strconv.Itoa(int(v.small))
}

// numberText spells a number as a field would, or in full if no field can hold it.
func (v Value) numberText() string {
	if !v.wide() && v.small == 0 {
		return strconv.FormatInt(v.n, 10)
	}
	if field, ok := v.Field(); ok {
		return field.String()
	}
	return v.inFull()
}

// inFull spells a number without an exponent.
func (v Value) inFull() string {
	reduced, _ := new(apd.Decimal).Reduce(v.decimal())
	return reduced.Text('f')
}

// WholeDigits returns how many digits a number other than zero has before its point. For 0.05 that is -1.
func (v Value) WholeDigits() int {
	d := v.decimal()
	return int(d.NumDigits()) + int(d.Exponent)
}

// Int returns a number as an int64. It reports false if the number is not whole or does not fit.
func (v Value) Int() (int64, bool) {
	if v.typ != TypeNumber || !v.wide() && v.small == 0 {
		return v.n, v.typ == TypeNumber
	}
	n, err := v.decimal().Int64()
	return n, err == nil
}

// Sign returns -1, 0 or 1 as a number is negative, zero or positive.
func (v Value) Sign() int { return cmp.Compare(v.n, 0) }

// multiply64 returns a × b, if that fits an int64.
func multiply64(a, b int64) (int64, bool) {
	high, low := bits.Mul64(uint64(max(a, -a)), uint64(max(b, -b)))
	return a * b, high == 0 && low <= math.MaxInt64
}

func add64(a, b int64) (int64, bool) {
	sum := a + b
	return sum, (sum > a) == (b > 0)
}

// shift returns n × 10^places, if that fits an int64. Only zero can be shifted by a negative number.
func shift(n int64, places int32) (int64, bool) {
	if n == 0 || places < 0 || int(places) >= len(powersOfTen) {
		return 0, n == 0
	}
	return multiply64(n, powersOfTen[places])
}

// align returns the coefficients of two numbers under one exponent, if both fit an int64.
func align(a, b Value) (x, y int64, exponent int32, ok bool) {
	switch {
	case a.wide() || b.wide():
		return 0, 0, 0, false
	case a.small == b.small:
		return a.n, b.n, a.small, true
	case a.small > b.small:
		x, ok = shift(a.n, a.small-b.small)
		return x, b.n, b.small, ok
	default:
		y, ok = shift(b.n, b.small-a.small)
		return a.n, y, a.small, ok
	}
}

func compareNumbers(a, b Value) int {
	if x, y, _, ok := align(a, b); ok {
		return cmp.Compare(x, y)
	}
	return a.decimal().Cmp(b.decimal())
}

func isSafe(exponent int32) bool { return -safeExponent <= exponent && exponent <= safeExponent }
