package query_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/pkg/query/internal/function"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

var errCapped = errors.New("past the test's cap on work")

// capped returns a context under which a query fails once it has reported so much work.
func capped(ctx context.Context, most int64) context.Context {
	return query.WithPacer(ctx, func(_ context.Context, units int64) error {
		if most -= units; most < 0 {
			return errCapped
		}
		return nil
	})
}

func TestCostlyCallsAreQuickOrRefusedOrCanBeStopped(t *testing.T) {
	for expression, want := range map[string]string{
		"length(regexp_replace(repeat('a', 1000000), 'a*b|a', 'x', 'g'))":          errCapped.Error(),
		"repeat('a', 1000000) ~ 'a{1000}b'":                                        errCapped.Error(),
		"repeat('a', 1000000) ~ (repeat('a{1000}', 140) || 'b')":                   "past the limit of 4096 characters",
		`'a' ~* repeat('[\w]', 250)`:                                               "past the limit of about 50 classes",
		`'a' ~* repeat('[B-\U0001E942]', 17)`:                                      "past the limit of about 16 classes or wide ranges",
		`'a' ~ ('x(?i:[' || repeat('B-𞥂', 17) || '])')`:                            "past the limit of about 16 classes or wide ranges",
		`COUNT('a' ~* ('[B-𞥂]' || n)) FROM generate_series(1, 100) n`:              errCapped.Error(),
		`COUNT('a' ~ (repeat('\pL', 300) || n)) FROM generate_series(1, 2) n`:      errCapped.Error(),
		"substring('a' FROM repeat('[^,]', 200) || '(a|bc)')":                      "past the limit of about 16 classes or wide ranges",
		`'É@Я' ~* '^[\w.]+@[а-я]+$'`:                                               "true",
		"length(ltrim(repeat('é', 500000), repeat('è', 500000) || 'é'))":           "0",
		"repeat('a', 1000000) LIKE '%' || repeat('a', 1000) || 'b'":                "false",
		"repeat('a', 1000000) LIKE '%' || repeat('a_', 500) || 'b%'":               "false",
		"length(regexp_replace(repeat('a', 1000000), repeat('()', 300), '', 'g'))": errCapped.Error(),
		"translate(repeat('a', 1000000), 'a', '😀')":                                "past the limit of 1048576 bytes",
		"repeat('1:1 ', 200000)::interval":                                         "is not an interval",
	} {
		rows, err := catalog{}.try(capped(t.Context(), 1<<26), "SELECT "+expression, query.RunOptions{})
		assert.Contains(t, fmt.Sprint(rows, err), want, expression)
	}
}

func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// The collector's limit leaves a quarter of the budget for garbage, so what is in use must stay under that.
func TestTheHeapStaysNearTheBudget(t *testing.T) {
	const budget, series = 24 << 20, " FROM generate_series(1, 5e5) n"
	const large = "repeat('a', 1000000) || n"
	for _, sql := range []string{
		"SELECT n, min(left(" + large + ", 2)), max(split_part(" + large + ", 'a', 2)) FROM generate_series(1, 60) n GROUP BY n",
		"SELECT n, COUNT(*), SUM(n), stddev(n)" + series + " GROUP BY n",
		"SELECT median(n)" + series,
		"SELECT DISTINCT n" + series,
		"SELECT n, rank() OVER (ORDER BY n), SUM(n) OVER () FROM generate_series(1, 7e4) n",
		"SELECT 1" + series + " JOIN generate_series(1, 5e5) m ON m = n",
		"SELECT 0 IN (SELECT n" + series + ")",
		"SELECT DISTINCT " + strings.Repeat("s, ", 200) + "s FROM (SELECT " + large + " AS s FROM generate_series(1, 2) n)",
		"SELECT " + repeat("(SELECT 1 WHERE n = %[1]d), repeat('a', 1000000 + n - %[1]d)", ", ", 6000) + " FROM generate_series(1, 2) n",
	} {
		before, peak, unmeasured := liveBytes(), int64(0), int64(0)
		ctx := query.WithPacer(t.Context(), func(_ context.Context, units int64) error {
			if unmeasured += units; unmeasured > budget/4 {
				peak, unmeasured = max(peak, liveBytes()-before), 0
			}
			return nil
		})
		for _, err := range (catalog{}).plan(t, sql).RowsFrom(ctx, nil, query.RunOptions{MemoryBytes: budget}) {
			if err != nil {
				require.ErrorContains(t, err, "memory budget", "%.80s", sql)
			}
		}
		t.Logf("%.2f budgets: %.80s", float64(peak)/budget, sql)
		assert.Less(t, peak, int64(budget*5/4), "%.80s", sql)
	}
}

// largeCall returns a call of one form of a function, whose arguments are as large as they may be.
// Its strings are made of two texts.
func largeCall(rng *rand.Rand, name string, form function.Scalar, first, second string) string {
	args := make([]string, len(form.Params)-rng.IntN(form.Optional+1))
	for n := range args {
		text := oneOf(rng, first, second)
		copies := oneOf(rng, 1, 1, 1000, 100_000, function.MaxStringBytes) / max(len(text), 1)
		switch form.Params[n] {
		case value.TypeNumber:
			args[n] = oneOf(rng, "7 ^ 1180", "0.7 ^ 990", "1 + 0.1 ^ 998", "1 - 0.1 ^ 998", "0 - 10 ^ 999", "999999999", "1000000", "2000", "0.5", "-1", "0")
		case value.TypeTime, value.TypeDate:
			args[n] = oneOf(rng, "DATE '0001-01-01'", "DATE '9999-12-31'")
		case value.TypeInterval:
			args[n] = oneOf(rng, "INTERVAL '1 ns'", "INTERVAL '2147483647 days'", "INTERVAL '-2147483647 months'")
		default:
			args[n] = fmt.Sprintf("repeat(%s, %d)", syntax.QuoteString(text), max(copies, 1))
		}
	}
	switch {
	case unicode.IsLetter(rune(name[0])) && name != "position":
		return name + "(" + strings.Join(args, ", ") + ")"
	case name == "position":
		return "position(" + strings.Join(args, " IN ") + ")"
	case len(args) == 1:
		return name + "(" + args[0] + ")"
	default:
		return "(" + args[0] + ") " + name + " (" + args[1] + ")"
	}
}

// FuzzFunctions holds that no call of a function or cast, however large its arguments, gets past a
// cap on work unseen. Allocation stands in for time. While fuzzing, Go also fails an input that takes ten seconds.
func FuzzFunctions(f *testing.F) {
	for n, text := range []string{"a", "é", `(\w|a*)`, "%_", "9", "1uatom,", "YYYY", "1 day ", "(?i)[B-𞥂]"} {
		f.Add(uint64(n), "a", text)
	}
	var names []string
	for _, name := range function.Names() {
		if function.Scalars(name) != nil {
			names = append(names, name)
		}
	}
	f.Fuzz(func(t *testing.T, seed uint64, first, second string) {
		const calls, mostWork, mostBytes = 12, 1 << 25, 256 << 20
		rng := rand.New(rand.NewPCG(seed, 0))
		for range calls {
			name := oneOf(rng, names...)
			call := largeCall(rng, name, oneOf(rng, function.Scalars(name)...), first, second)
			sql := "SELECT " + oneOf(rng, call, call, "("+call+")::text::"+oneOf(rng, function.TypeNames()...), "("+call+")::text LIKE "+syntax.QuoteString("%"+second+"%"))
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, err := catalog{}.try(capped(t.Context(), mostWork), sql, query.RunOptions{})
			runtime.ReadMemStats(&after)
			if err != nil && !errors.Is(err, errCapped) {
				requireFault(t, sql, err)
			}
			require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(mostBytes), "%.300s", sql)
		}
	})
}
