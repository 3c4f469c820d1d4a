package value

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/cockroachdb/apd/v3"
)

// The functions in this file take numbers that are not null. Each tries int64 first.

type decimalOperation func(result, a, b *apd.Decimal) (apd.Condition, error)

func compute(operation decimalOperation, a, b Value) (Value, error) {
	var d struct{ result, a, b apd.Decimal } // one allocation for all three
	if _, err := operation(&d.result, a.setDecimal(&d.a), b.setDecimal(&d.b)); err != nil {
		return Null, ErrDigits
	}
	return fromDecimal(&d.result)
}

// Add returns a + b exactly.
func Add(a, b Value) (Value, error) {
	if x, y, exponent, ok := align(a, b); ok && isSafe(exponent) {
		if sum, ok := add64(x, y); ok {
			return smallNumber(sum, exponent), nil
		}
	}
	return compute(exactContext.Add, a, b)
}

// Subtract returns a - b exactly.
func Subtract(a, b Value) (Value, error) { return Add(a, Negate(b)) }

// Negate returns -a.
func Negate(a Value) Value {
	if a.n == math.MinInt64 {
		return wideNumber(1, binary.BigEndian.AppendUint64(nil, 1<<63), a.small)
	}
	a.n = -a.n
	return a
}

// Multiply returns a × b exactly.
func Multiply(a, b Value) (Value, error) {
	if product, ok := multiply64(a.n, b.n); ok && !a.wide() && !b.wide() && isSafe(a.small+b.small) {
		return smallNumber(product, a.small+b.small), nil
	}
	return compute(exactContext.Mul, a, b)
}

// Divide returns a / b: exactly if the quotient ends within a field's digits, and otherwise
// rounded half to even at RoundedDigits. Dividing by zero gives null.
func Divide(a, b Value) (Value, error) {
	if b.Sign() == 0 {
		return Null, nil
	}
	if !a.wide() && !b.wide() && b.n > 0 && isSafe(a.small-b.small-6) {
		// A few more places make most quotients of everyday numbers whole.
		for _, places := range [...]int32{0, 6} {
			if x, ok := shift(a.n, places); ok && x%b.n == 0 {
				return smallNumber(x/b.n, a.small-b.small-places), nil
			}
		}
	}
	return compute(func(result, a, b *apd.Decimal) (apd.Condition, error) {
		condition, err := roundedContext.Quo(result, a, b)
		if err != nil || !condition.Inexact() {
			return condition, err
		}
		var long apd.Decimal
		if condition, err = quotientContext.Quo(&long, a, b); err == nil && !condition.Inexact() {
			result.Set(&long)
		}
		return condition, err
	}, a, b)
}

// Quotient returns a / b without its fraction. Dividing by zero gives null.
func Quotient(a, b Value) (Value, error) {
	if b.Sign() == 0 {
		return Null, nil
	}
	if x, y, _, ok := align(a, b); ok && y > 0 {
		return Int(x / y), nil
	}
	return compute(wideContext.QuoInteger, a, b)
}

// Remainder returns what Quotient leaves of a, which has a's sign. Dividing by zero gives null.
func Remainder(a, b Value) (Value, error) {
	if b.Sign() == 0 {
		return Null, nil
	}
	if x, y, exponent, ok := align(a, b); ok && isSafe(exponent) {
		return smallNumber(x%y, exponent), nil
	}
	return compute(wideContext.Rem, a, b)
}

// Rounding says which way Round goes.
type Rounding uint8

// The ways to round.
const (
	HalfAwayFromZero Rounding = iota
	HalfToEven
	TowardZero
	Floor
	Ceiling
)

// Round rounds a number to some decimal places, which may be negative.
func Round(a Value, places int64, rounding Rounding) (Value, error) {
	places = min(max(places, -2*MaxDigits), 2*MaxDigits)
	if !a.wide() && int64(a.small) >= -places {
		return a, nil
	}
	unit := Value{typ: TypeNumber, n: 1, small: int32(-places)}
	rest, err := Remainder(a, unit)
	if err != nil || rest.Sign() == 0 {
		return a, err
	}
	truncated, err := Subtract(a, rest)
	if err != nil {
		return Null, err
	}
	half := Value{typ: TypeNumber, n: int64(5 * a.Sign()), small: unit.small - 1}
	pastHalf := compareNumbers(rest, half) * a.Sign()
	if rounding == HalfToEven && pastHalf == 0 {
		odd, _ := Remainder(truncated, Value{typ: TypeNumber, n: 2, small: unit.small}) // smaller than the division above
		pastHalf = odd.Sign() * a.Sign()
	}
	if rounding == Floor && a.Sign() < 0 || rounding == Ceiling && a.Sign() > 0 ||
		rounding == HalfAwayFromZero && pastHalf >= 0 || rounding == HalfToEven && pastHalf > 0 {
		unit.n = int64(a.Sign())
		return Add(truncated, unit)
	}
	return truncated, nil
}

var errNotReal = errors.New("the result is not a real number")

// Power returns a to the power b. It is exact for a whole b, and a negative b divides.
func Power(a, b Value) (Value, error) {
	if n, ok := b.Int(); ok && -4*MaxDigits <= n && n <= 4*MaxDigits {
		result, err := wholePower(a, max(n, -n))
		if err == nil && n < 0 {
			return Divide(Int(1), result)
		}
		// A fraction's power, such as 1.0001^1000, is rounded once it has too many digits to be exact.
		if whole, _ := Round(a, 0, TowardZero); err == nil || compareNumbers(whole, a) == 0 {
			return result, err
		}
	}
	if whole, _ := Round(b, 0, TowardZero); a.Sign() < 0 && compareNumbers(whole, b) != 0 {
		return Null, errNotReal
	}
	if a.Sign() == 0 && b.Sign() < 0 {
		return Null, nil
	}
	if limit := Int(1e9); compareNumbers(b, limit) > 0 || compareNumbers(b, Negate(limit)) < 0 {
		return Null, ErrDigits
	}
	return approximate(a, func(c *apd.Context, result, a *apd.Decimal) (apd.Condition, error) {
		// Pow works to the precision of its arguments, which is slow and here gains nothing.
		var base, exponent apd.Decimal
		steps := apd.MakeErrDecimal(c)
		steps.Pow(result, steps.Round(&base, a), steps.Round(&exponent, b.decimal()))
		return steps.Flags, steps.Err()
	})
}

func wholePower(a Value, n int64) (result Value, err error) {
	for result = Int(1); n > 0 && err == nil; n >>= 1 {
		if n&1 == 1 {
			result, err = Multiply(result, a)
		}
		if n > 1 && err == nil {
			a, err = Multiply(a, a)
		}
	}
	return result, err
}

// guardedContext computes with spare digits, so that a result rounded to RoundedDigits is
// exact where it can be, as in log(2, 8).
var guardedContext = newContext(RoundedDigits + 16)

// approximate applies a function whose result seldom ends, and rounds it to RoundedDigits.
func approximate(a Value, function func(c *apd.Context, result, a *apd.Decimal) (apd.Condition, error)) (Value, error) {
	result := new(apd.Decimal)
	_, err := function(guardedContext, result, a.decimal())
	if err == nil {
		_, err = roundedContext.Round(result, result)
	}
	if err != nil {
		return Null, ErrDigits
	}
	return fromDecimal(result)
}

// Sqrt returns the square root of a.
func Sqrt(a Value) (Value, error) {
	if a.Sign() < 0 {
		return Null, errNotReal
	}
	return approximate(a, (*apd.Context).Sqrt)
}

// Exp returns e to the power a.
func Exp(a Value) (Value, error) {
	if limit := Int(3 * MaxDigits); compareNumbers(a, limit) > 0 || compareNumbers(a, Negate(limit)) < 0 {
		return Null, ErrDigits
	}
	return approximate(a, (*apd.Context).Exp)
}

// Ln returns the natural logarithm of a.
func Ln(a Value) (Value, error) {
	if a.Sign() <= 0 {
		return Null, errNotReal
	}
	return approximate(a, (*apd.Context).Ln)
}

// Log returns the logarithm of a to a base.
func Log(base, a Value) (Value, error) {
	if a.Sign() <= 0 || base.Sign() <= 0 || compareNumbers(base, Int(1)) == 0 {
		return Null, errNotReal
	}
	return approximate(a, func(c *apd.Context, result, a *apd.Decimal) (apd.Condition, error) {
		var divisor apd.Decimal
		steps := apd.MakeErrDecimal(c)
		steps.Quo(result, steps.Ln(result, a), steps.Ln(&divisor, base.decimal()))
		return steps.Flags, steps.Err()
	})
}
