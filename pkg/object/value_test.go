package object_test

import (
	"bytes"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func number(text string) object.Value { return must(object.ParseNumber(text)) }

func part(v object.Value) []byte { return object.AppendKeyPart(nil, v) }

const maxUint256 = "115792089237316195423570985008687907853269984665640564039457584007913129639935"

func TestNumberSpellings(t *testing.T) {
	for text, want := range map[string]string{
		"0": "0", "-0.000": "0", "0e999999999999999999999": "0",
		"+007": "7", "12.50": "12.5", ".5": "0.5", "5.": "5", "-1E3": "-1000", "1200e-4": "0.12", "0.001": "0.001",
		"1e95": "1" + strings.Repeat("0", 95), "1e96": "1e96", "-1.5e-200": "-1.5e-200",
		maxUint256 + ".000000000000000001": maxUint256 + ".000000000000000001",

		strconv.FormatFloat(math.MaxFloat64, 'g', -1, 64):             "1.7976931348623157e308",
		strconv.FormatFloat(math.SmallestNonzeroFloat64, 'f', -1, 64): "5e-324",
	} {
		require.Equal(t, want, number(text).String(), text)
		require.Equal(t, number(want), number(text), "%s has one encoding", text)
	}
	for _, n := range []uint64{0, 1, 10, 105, 1000, math.MaxUint64} {
		require.Equal(t, number(strconv.FormatUint(n, 10)), object.Uint(n))
	}
}

func TestBadValues(t *testing.T) {
	for _, text := range []string{"", "-", ".", "e5", "1e", "1e+", "1.2.3", "1,5", " 1", "0x10", "NaN", "Inf", "--1", "1e1.5", "１"} {
		_, err := object.ParseNumber(text)
		require.ErrorIs(t, err, object.ErrSyntax, text)
	}
	for _, text := range []string{strings.Repeat("7", 97), "1e400", "1e-402", "1e99999999999999999999", "1e-99999999999999999999"} {
		_, err := object.ParseNumber(text)
		require.ErrorIs(t, err, object.ErrLimit, text)
	}
	for _, text := range []string{
		"", "2001-02-30", "2001/02/01", "2001-02-01T00:00:00", "2001-02-01T1:00:00Z",
		"2001-02-01T00:00:00.0000000001Z", "2001-02-01T00:00:00,5Z", "2001-02-01T00:00:00+24:00",
	} {
		_, err := object.ParseTime(text)
		require.ErrorIs(t, err, object.ErrSyntax, text)
	}
	_, err := object.ParseTime("0001-01-01T00:00:00+01:00")
	require.ErrorIs(t, err, object.ErrLimit)
	_, err = object.String("\xff")
	require.ErrorIs(t, err, object.ErrSyntax)
	_, err = object.Keywords("ok", "\xff")
	require.ErrorIs(t, err, object.ErrSyntax)
	_, err = object.Keywords(strings.Repeat("k", object.MaxKeywordBytes+1))
	require.ErrorIs(t, err, object.ErrLimit)
	many := make([]string, object.MaxKeywords+1)
	for i := range many {
		many[i] = strconv.Itoa(i)
	}
	_, err = object.Keywords(many...)
	require.ErrorIs(t, err, object.ErrLimit)
}

// randomNumber draws from few digits and exponents, so that ties and shared prefixes are common.
func randomNumber(rng *rand.Rand) string {
	digits := make([]byte, 1+rng.IntN([]int{3, 3, object.MaxDigits}[rng.IntN(3)]))
	for i := range digits {
		digits[i] = "0019"[rng.IntN(4)]
	}
	spread := []int{2, 2, 290}[rng.IntN(3)]
	return fmt.Sprintf("%s%se%d", []string{"", "-"}[rng.IntN(2)], digits, rng.IntN(2*spread)-spread)
}

func rat(t *testing.T, text string) *big.Rat {
	t.Helper()
	r, ok := new(big.Rat).SetString(text)
	require.True(t, ok, text)
	return r
}

// requireOrdered checks that two key parts compare as their values do, whatever follows them.
func requireOrdered(t *testing.T, want int, a, b object.Value) {
	t.Helper()
	require.Equal(t, want, bytes.Compare(part(a), part(b)), "%q and %q", a, b)
	if want != 0 {
		require.False(t, bytes.HasPrefix(part(a), part(b)) || bytes.HasPrefix(part(b), part(a)), "%q and %q", a, b)
	}
	require.Equal(t, -1, bytes.Compare(part(object.Value{}), part(a)), "null is first")
}

func TestNumbersAgreeWithExactArithmetic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 10_000 {
		x, y := randomNumber(rng), randomNumber(rng)
		want := rat(t, x).Cmp(rat(t, y))
		require.Equal(t, want, object.Compare(number(x), number(y)), "%s and %s", x, y)
		requireOrdered(t, want, number(x), number(y))

		coefficient, exponent := number(x).Decimal()
		require.Zero(t, rat(t, x).Cmp(rat(t, fmt.Sprintf("%se%d", coefficient, exponent))), x)
		require.Zero(t, rat(t, x).Cmp(rat(t, number(x).String())), x)
	}
}

func TestTimesKeepTheirOrderAndPrecision(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	instants := []time.Time{{}, time.Date(9999, 12, 31, 23, 59, 59, 999_999_999, time.UTC), time.Unix(0, 0), time.Unix(0, 1), time.Unix(0, -1)}
	for range 60 {
		instants = append(instants, time.Unix(rng.Int64N(2e11)-5e10, rng.Int64N(1e9)))
	}
	for _, a := range instants {
		v := must(object.Time(a))
		require.True(t, v.Time().Equal(a))
		require.Equal(t, v, must(object.ParseTime(v.String())))
		for _, b := range instants {
			requireOrdered(t, a.Compare(b), v, must(object.Time(b)))
		}
	}
	require.Equal(t, must(object.ParseTime("2001-02-01")), must(object.ParseTime("2001-02-01T05:30:00+05:30")))
}

func TestStringKeysAreOrderedAndCut(t *testing.T) {
	long := strings.Repeat("x", object.StringKeyBytes-1)
	texts := []string{"", "\x00", "\x00\x00", "a", "a\x00", "ab", "é", "\U0010FFFF", long, long + "a", long + "ab", long + "b", long + "é"}
	cut := func(text string) string { return text[:min(len(text), object.StringKeyBytes)] }
	for _, a := range texts {
		v := must(object.String(a))
		require.Equal(t, len(a) >= object.StringKeyBytes, v.IsCut())
		for _, b := range texts {
			requireOrdered(t, strings.Compare(cut(a), cut(b)), v, must(object.String(b)))
			require.Equal(t, strings.HasPrefix(a, cut(b)), bytes.HasPrefix(part(v), object.AppendPrefixPart(nil, b)), "%q LIKE %q", a, b)
		}
	}
}

func TestKeywordsAreASet(t *testing.T) {
	v := must(object.Keywords("b", "", "a", "b"))
	require.Equal(t, must(object.Keywords("a", "b", "")), v)
	require.Equal(t, []string{"", "a", "b"}, v.Keywords())
	require.True(t, v.Contains("a"))
	require.False(t, v.Contains("ab"))
	require.False(t, must(object.String("a")).Contains("a"))
	require.False(t, must(object.Keywords()).IsNull())
}

func FuzzParseNumber(f *testing.F) {
	for _, seed := range []string{"0", "-12.5", "1e-300", maxUint256, "1e99999999999", "."} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if v, err := object.ParseNumber(text); err == nil {
			require.Equal(t, v, number(v.String()))
		}
	})
}
