package query_test

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// doubling returns a WITH clause whose entries q1 to qN each use the one before as a format says.
func doubling(format string, n int) string {
	with := "WITH q0 AS (SELECT amount AS x FROM t)"
	for i := range n {
		with += fmt.Sprintf(", q%d AS "+format, i+1, fmt.Sprint("q", i))
	}
	return with
}

// Allocation stands in for time, which a test cannot measure on a busy machine.
func TestRunawayStatementsAreRefusedEarly(t *testing.T) {
	m := catalog{"t": orders().source(t)}
	for sql, want := range map[string]string{
		"SELECT * FROM t a, t b, t c":                                          "combines rows past the limit",
		"SELECT a._id FROM t a, generate_series(1, 9000) b ORDER BY b LIMIT 1": "combines rows past the limit",
		"SELECT 10 ^ 10 ^ 10 ^ 11":                                             "past the limit of 1000 digits",
		"SELECT * FROM generate_series(1, 1e18)":                               "combines rows past the limit",
		"SELECT 9 ^ 999999999":                                                 "past the limit of 1000 digits",
		"SELECT exp(1e300)":                                                    "past the limit of 1000 digits",
		"SELECT 1e999999999999":                                                "exponent",
		"SELECT " + strings.Repeat("(amount + 1e90) * ", 50) + "1 FROM t":      "past the limit of 1000 digits",
		"SELECT repeat('ab', 1e18)":                                            "past the limit of 1048576 bytes",
		"SELECT lpad('', 1e12)":                                                "past the limit of 1048576 bytes",
		"SELECT now() + INTERVAL '99999 years'":                                "outside the years 1 to 9999",
		"SELECT " + strings.Repeat("(SELECT ", 5000):                           "nested past the limit of 64",
		"SELECT " + strings.Repeat("CASE WHEN ", 5000):                         "nested past the limit of 64",
		"SELECT " + strings.Repeat("- ", 5000) + "amount FROM t":               "nested past the limit of 64",
		"SELECT 1" + strings.Repeat(" UNION SELECT 1", 1000):                   "past the limit of 512 queries",
		"SELECT 1 FROM t WHERE " + strings.Repeat("(", 40) + "amount > 1" + strings.Repeat(") BETWEEN false AND true", 40): "values and operations",
		doubling("NOT MATERIALIZED (SELECT x FROM %[2]s UNION SELECT x FROM %[2]s)", 40) + " SELECT * FROM q40":            "past the limit of 512 queries",
		doubling("(SELECT (x || '') || (x || '') AS x FROM %[2]s)", 40) + " SELECT * FROM q40 WHERE x = ''":                "past the limit of 1048576 bytes",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		rows, err := m.try(t.Context(), sql, query.RunOptions{MemoryBytes: 16 << 20})
		runtime.ReadMemStats(&after)
		assert.ErrorAs(t, err, new(*query.Error), "%.80s", sql)
		assert.ErrorContains(t, err, want, "%.80s", sql)
		assert.Empty(t, rows, "%.80s", sql)
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(128<<20), "%.80s", sql)
	}
	require.Equal(t, []string{"0|0", "0|1"}, m.ask(t, "SELECT a._id, c._id FROM t a, t b, t c LIMIT 2"), "a LIMIT stops it in time")
}

func TestWhatHoldsRowsKeepsToTheBudget(t *testing.T) {
	const budget = 100_000
	m := catalog{"t": orders().source(t)}
	for sql, want := range map[string]string{
		"SELECT note, COUNT(*) FROM t GROUP BY note":                  "grouping",
		"SELECT COUNT(DISTINCT note) FROM t":                          "grouping",
		"SELECT median(amount) FROM t":                                "grouping",
		"SELECT DISTINCT note FROM t":                                 "dropping repeated rows",
		"SELECT a.note, b.note FROM t a JOIN t b USING (amount)":      "this join",
		"SELECT rank() OVER (ORDER BY note) FROM t":                   "this window",
		"SELECT 1 FROM t WHERE lower(note) IN (SELECT note FROM t)":   "this subquery",
		"SELECT note FROM t INTERSECT SELECT note FROM t":             "INTERSECT",
		"WITH w AS (SELECT note FROM t) SELECT 1 FROM w, w v LIMIT 1": "this WITH query",
	} {
		_, err := m.try(t.Context(), sql, query.RunOptions{MemoryBytes: budget})
		assert.ErrorContains(t, err, fmt.Sprintf("%s needs more than the memory budget of %d bytes", want, budget), sql)
	}
	// These hold little, or spill.
	dir := t.TempDir()
	for _, sql := range []string{
		"SELECT category, SUM(amount), MAX(note) FROM t GROUP BY category",
		"SELECT note FROM t ORDER BY category DESC, length(note), amount",
		"SELECT b.note FROM t a JOIN t b USING (amount) WHERE a._id < 50",
		"SELECT a.note FROM t a JOIN t b USING (amount) WHERE b._id < 50",
	} {
		rows, err := m.try(t.Context(), sql, query.RunOptions{MemoryBytes: budget, TempDir: dir})
		require.NoError(t, err, sql)
		require.Equal(t, m.ask(t, sql), rows, sql)
	}
	left, err := os.ReadDir(dir)
	require.NoError(t, err)
	require.Empty(t, left)
}

// Each statement is cancelled after it has fetched all that it needs, so only the operators can notice.
func TestACancelledQueryStops(t *testing.T) {
	m := catalog{"t": orders().source(t)}
	const one = "(SELECT amount FROM t WHERE _id = 0) one"
	for _, sql := range []string{
		"SELECT COUNT(*) FROM " + one + ", generate_series(amount, 1e7)",
		"SELECT (SELECT SUM(a * b) FROM generate_series(amount, 3000) a, generate_series(1, 3000) b) FROM " + one,
		"SELECT " + strings.Repeat("ln(amount + 2) + ", 2000) + "1 FROM " + one,
	} {
		ctx, cancel := context.WithCancel(t.Context())
		rows, err := m.try(ctx, sql, query.RunOptions{Used: func(string, object.Object) error {
			cancel()
			return nil
		}})
		cancel()
		require.ErrorIs(t, err, context.Canceled, "%.80s", sql)
		require.Empty(t, rows)
	}
}
