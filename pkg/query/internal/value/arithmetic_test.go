package value_test

import (
	"bytes"
	"fmt"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// edges are coefficients at which arithmetic leaves or re-enters an int64.
var edges = []string{"0", "1", "2", "3", "5", "8", "999999999999999999", "3037000500", "9223372036854775807", "9223372036854775808", "4611686018427387904"}

func randomNumber(t *testing.T, rng *rand.Rand) (value.Value, *big.Rat) {
	digits := edges[rng.IntN(len(edges))]
	if rng.IntN(3) > 0 {
		digits = ""
		for range 1 + rng.IntN([]int{3, 19, object.MaxDigits - 1}[rng.IntN(3)]) {
			digits += fmt.Sprint(rng.IntN(10))
		}
	}
	spread := []int{0, 0, 3, 20, 100}[rng.IntN(5)]
	text := fmt.Sprintf("%s%se%d", []string{"", "-"}[rng.IntN(2)], digits, rng.IntN(2*spread+1)-spread)
	v, err := value.ParseNumber(text)
	require.NoError(t, err, text)
	if rng.IntN(2) == 0 {
		// A computed number may be held in another form than a parsed one.
		v, err = value.Add(v, value.Int(0))
		require.NoError(t, err)
	}
	return v, fraction(t, text)
}

func fraction(t *testing.T, text string) *big.Rat {
	r, ok := new(big.Rat).SetString(text)
	require.True(t, ok, text)
	return r
}

func powerOfTen(n int) *big.Rat {
	r := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(n, -n))), nil))
	if n < 0 {
		r.Inv(r)
	}
	return r
}

func product(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }

func truncated(r *big.Rat) *big.Rat { return new(big.Rat).SetInt(new(big.Int).Quo(r.Num(), r.Denom())) }

// rounded rounds to some decimal places. A tie goes away from zero, unless toEven is set.
func rounded(r *big.Rat, places int, toEven bool) *big.Rat {
	scaled := product(r, powerOfTen(places))
	whole := truncated(scaled)
	rest := new(big.Rat).Sub(scaled, whole)
	if half := rest.Abs(rest).Cmp(big.NewRat(1, 2)); half > 0 || half == 0 && (!toEven || whole.Num().Bit(0) == 1) {
		whole.Add(whole, big.NewRat(int64(r.Sign()), 1))
	}
	return product(whole, powerOfTen(-places))
}

// quotient is the rule for /: exact if it ends within a field's digits, and otherwise rounded.
func quotient(a, b *big.Rat) *big.Rat {
	q := new(big.Rat).Quo(a, b)
	size := new(big.Rat).Abs(q)
	wholeDigits := len(size.Num().String()) - len(size.Denom().String())
	if size.Cmp(powerOfTen(wholeDigits)) >= 0 {
		wholeDigits++
	}
	if product(q, powerOfTen(object.MaxDigits-wholeDigits)).IsInt() {
		return q
	}
	return rounded(q, value.RoundedDigits-wholeDigits, true)
}

func TestArithmeticAgreesWithBigFractions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 10_000 {
		a, x := randomNumber(t, rng)
		b, y := randomNumber(t, rng)
		check := func(name string, want *big.Rat, operation func(a, b value.Value) (value.Value, error)) {
			got, err := operation(a, b)
			if err != nil || fraction(t, got.String()).Cmp(want) != 0 {
				t.Fatalf("%s of %s and %s gave %s (%v), and not %s", name, a, b, got, err, want.RatString())
			}
		}
		check("the sum", new(big.Rat).Add(x, y), value.Add)
		check("the difference", new(big.Rat).Sub(x, y), value.Subtract)
		check("the product", product(x, y), value.Multiply)
		check("the cube", product(x, product(x, x)), func(a, _ value.Value) (value.Value, error) { return value.Power(a, value.Int(3)) })
		if y.Sign() != 0 {
			whole := truncated(new(big.Rat).Quo(x, y))
			check("the quotient", quotient(x, y), value.Divide)
			check("the whole quotient", whole, value.Quotient)
			check("the remainder", new(big.Rat).Sub(x, product(whole, y)), value.Remainder)
		}
		places := rng.IntN(41) - 20
		round := func(way value.Rounding) func(a, _ value.Value) (value.Value, error) {
			return func(a, _ value.Value) (value.Value, error) { return value.Round(a, int64(places), way) }
		}
		scaled := product(x, powerOfTen(places))
		floor := new(big.Rat).SetInt(new(big.Int).Div(scaled.Num(), scaled.Denom()))
		check(fmt.Sprint("rounding at ", places), rounded(x, places, false), round(value.HalfAwayFromZero))
		check(fmt.Sprint("the floor at ", places), product(floor, powerOfTen(-places)), round(value.Floor))

		require.Equal(t, x.Cmp(y), value.Compare(a, b), "%s and %s", a, b)
		require.Equal(t, x.Cmp(y), bytes.Compare(value.AppendKey(nil, a), value.AppendKey(nil, b)), "the keys of %s and %s", a, b)
		stored, rest, err := value.Cut(value.Append(nil, a))
		require.NoError(t, err)
		require.Empty(t, rest)
		require.Equal(t, a.String(), stored.String())
	}
}

func TestTheLimitOnDigits(t *testing.T) {
	largest, err := value.Power(value.Int(10), value.Int(value.MaxDigits-1))
	require.NoError(t, err)
	sum, err := value.Add(largest, value.Int(1))
	require.NoError(t, err)
	require.Equal(t, "1"+strings.Repeat("0", value.MaxDigits-2)+"1", sum.String())
	_, err = value.Add(sum, value.Scaled(1, 1))
	require.ErrorIs(t, err, value.ErrDigits)
	_, err = value.Multiply(largest, value.Int(10))
	require.ErrorIs(t, err, value.ErrDigits)
}
