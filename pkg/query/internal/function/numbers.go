package function

import (
	"errors"
	"math/big"

	"github.com/eveca/eveca/pkg/query/internal/value"
)

var numberFunctions = table{
	"+":     {binary(value.Add), unary(func(a value.Value) (value.Value, error) { return a, nil })},
	"-":     {binary(value.Subtract), unary(func(a value.Value) (value.Value, error) { return value.Negate(a), nil })},
	"*":     {binary(value.Multiply)},
	"/":     {binary(value.Divide)},
	"%":     {binary(value.Remainder)},
	"^":     {binary(value.Power).slow()},
	"div":   {binary(value.Quotient)},
	"round": {rounding(value.HalfAwayFromZero)},
	"trunc": {rounding(value.TowardZero)},
	"floor": {rounding(value.Floor)},
	"ceil":  {rounding(value.Ceiling)},
	"abs":   {unary(abs)},
	"sign":  {unary(func(a value.Value) (value.Value, error) { return value.Int(int64(a.Sign())), nil })},
	"sqrt":  {unary(value.Sqrt).slow()},
	"exp":   {unary(value.Exp).slow()},
	"ln":    {unary(value.Ln).slow()},
	"log":   {logarithm(10), binary(value.Log).slow()},
	"log10": {logarithm(10)},
	"log2":  {logarithm(2)},
	"pi": {form(number, func([]value.Value) (value.Value, error) {
		return value.ParseNumber("3.141592653589793238462643383279503")
	})},
	"to_hex":       {form(text, toHex, number)},
	"width_bucket": {form(number, widthBucket, number, number, number, number)},
}.withAliases(map[string]string{"mod": "%", "power": "^", "pow": "^", "ceiling": "ceil"})

func unary(operation func(a value.Value) (value.Value, error)) Scalar {
	return form(number, func(args []value.Value) (value.Value, error) { return operation(args[0]) }, number)
}

func binary(operation func(a, b value.Value) (value.Value, error)) Scalar {
	return form(number, func(args []value.Value) (value.Value, error) { return operation(args[0], args[1]) }, number, number)
}

func logarithm(base int64) Scalar {
	return unary(func(a value.Value) (value.Value, error) { return value.Log(value.Int(base), a) }).slow()
}

func rounding(way value.Rounding) Scalar {
	return form(number, func(args []value.Value) (value.Value, error) {
		places, err := wholeOr(args, 1, 0)
		if err != nil {
			return value.Null, err
		}
		return value.Round(args[0], places, way)
	}, number, number).lastOptional()
}

func abs(a value.Value) (value.Value, error) {
	if a.Sign() < 0 {
		return value.Negate(a), nil
	}
	return a, nil
}

func toHex(args []value.Value) (value.Value, error) {
	n, ok := new(big.Rat).SetString(args[0].String())
	if !ok || !n.IsInt() || n.Sign() < 0 {
		return value.Null, errors.New("a fraction or a negative number is not supported in hexadecimal")
	}
	return value.String(n.Num().Text(16)), nil
}

// widthBucket numbers equal buckets between two bounds from 1, with one more at each end.
func widthBucket(args []value.Value) (value.Value, error) {
	x, from, to := args[0], args[1], args[2]
	buckets, err := whole(args[3])
	direction := value.Compare(to, from)
	switch {
	case err != nil || buckets <= 0 || direction == 0:
		return value.Null, errors.New("the bounds must differ, and the number of buckets must be whole and positive")
	case value.Compare(x, from)*direction < 0:
		return value.Int(0), nil
	case value.Compare(x, to)*direction >= 0:
		return value.Int(buckets + 1), nil
	}
	var c value.Calculator
	scaled := c.Do(value.Multiply, c.Do(value.Subtract, x, from), value.Int(buckets))
	bucket := c.Do(value.Add, c.Do(value.Quotient, scaled, c.Do(value.Subtract, to, from)), value.Int(1))
	return bucket, c.Err
}
