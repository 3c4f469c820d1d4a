package query_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest/grammar"
)

func requirePrintable(t *testing.T, text string) {
	t.Helper()
	require.False(t, strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }), "%q", text)
}

// requireFault checks that an error has a place in its statement, and is safe to print.
func requireFault(t *testing.T, sql string, err error) {
	t.Helper()
	var fault *query.Error
	require.ErrorAs(t, err, &fault)
	require.True(t, fault.Offset >= 0 && fault.Length >= 0 && fault.Offset+fault.Length <= len(sql), "%+v", *fault)
	requirePrintable(t, fault.Error()+fault.Caret())
}

// FuzzParse holds that any text parses, or gives a printable error with a place.
func FuzzParse(f *testing.F) {
	rng := rand.New(rand.NewPCG(0, 0))
	for range 40 {
		f.Add(grammar.NewStatement(rng).SQL)
	}
	f.Add("/* /* */ SELECT $99999999999999999999, 0x, 1e, 'a' 'b' ::")
	f.Fuzz(func(t *testing.T, sql string) {
		statement, err := query.Parse(sql)
		if err != nil {
			requireFault(t, sql, err)
			return
		}
		for _, name := range statement.Datasets() {
			require.NoError(t, object.CheckDatasetName(name))
			requireFault(t, sql, statement.MissingDatasetError(name, []string{"a"}))
		}
	})
}

// FuzzSQL holds that any text gives a printable error with a place, or else the same
// rows with indexes as without.
func FuzzSQL(f *testing.F) {
	for _, seed := range []string{
		"SELECT * FROM t",
		`select _id, "from" as f from T where not (value between -1e1 and '10' or "from" not like 'a_%' escape '!') order by f desc limit 2 offset 1;`,
		"SELECT COUNT(*), SUM(value), MIN(date), MAX(Type) FROM t WHERE tags CONTAINS 'red' OR value NOT IN (10, NULL) -- note",
		`SELECT "Unit ""Price""" FROM t WHERE date >= '2001-02-01 15:04' AND 3 > _id AND count IS NOT NULL AND value <> count`,
		"SELECT * FROM t WHERE (tags CONTAINS 'red' OR tags CONTAINS 'new') AND value > 0 ORDER BY value LIMIT 1",
		"WITH w AS (SELECT type, SUM(value) / 3 AS v FROM t GROUP BY 1 HAVING COUNT(*) > 1) SELECT * FROM w LEFT JOIN t USING (type) EXCEPT SELECT * FROM w, t",
		"SELECT lag(value, 2) OVER (PARTITION BY type ORDER BY date), avg(count) OVER (ORDER BY value RANGE 1.5 PRECEDING) FROM t, UNNEST(tags) tag",
		"SELECT CASE WHEN value IN (SELECT count FROM t u WHERE u.date < t.date) THEN substr(type, 2) END || 1 FROM t WHERE date_trunc('day', date) > now() - INTERVAL '20' YEAR",
		"SELECT DISTINCT ON (1) round(value ^ 2, -1)::text, to_char(date, 'YYYY'), type ~ 'a+' FROM t WHERE (value, _id) >= (0xA, 1) ORDER BY 1 NULLS LAST",
		"SELECT '\x1b[2J\u202e", "SELECT * FROM t WHERE ((((", "SELECT \xff",
	} {
		f.Add(seed)
	}
	plain, indexed := catalog{"t": shop.source(f)}, catalog{"t": indexedShop().source(f)}
	indexed["t"].PageSize = 2
	f.Fuzz(func(t *testing.T, sql string) {
		p, err := indexed.prepare(sql)
		if err != nil {
			requireFault(t, sql, err)
			return
		}
		requirePrintable(t, p.Explain().String()+strings.Join(p.Notes(), ""))
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		options := query.RunOptions{MemoryBytes: 16 << 20}
		want, plainErr := plain.try(ctx, sql, options)
		got, indexedErr := indexed.try(ctx, sql, options)
		// An index may spare a query the row on which a computation fails.
		switch err := errors.Join(plainErr, indexedErr); {
		case err == nil:
			require.Equal(t, want, got)
		case ctx.Err() == nil:
			requireFault(t, sql, err)
		}
	})
}

// A valid statement with a word or two changed gets much further than random bytes do.
func TestDamagedStatementsFailCleanly(t *testing.T) {
	rng, terms := rand.New(rand.NewPCG(uint64(*firstSeed), 0)), regexp.MustCompile(`'[^']*'|[\w.$]+|[<>=!:|]+|\S`)
	world := grammar.NewWorld(t, rng)
	plain, indexed, answered := catalog(world.Plain), catalog(world.Sources), 0
	for range *statements {
		parts := terms.FindAllString(strings.ReplaceAll(grammar.NewStatement(rng).SQL, "$", ""), -1)
		for range 1 + rng.IntN(2) {
			other := oneOf(rng, oneOf(rng, parts...), oneOf(rng, parts...), "", "NULL", "t1.k", "*", "0xab", "INTERVAL '1 mon'", "COUNT(*)", "c0", "1e300")
			parts[rng.IntN(len(parts))] = other
		}
		sql := strings.Join(parts, " ")
		want, plainErr := plain.try(t.Context(), sql, query.RunOptions{})
		if plainErr != nil {
			requireFault(t, sql, plainErr)
			continue
		}
		if got, err := indexed.try(t.Context(), sql, query.RunOptions{}); err != nil {
			requireFault(t, sql, err)
		} else {
			require.Equal(t, want, got, sql)
			answered++
		}
	}
	require.Greater(t, answered, *statements/100)
}

// repeat joins numbered copies of a format, up to about so many bytes.
func repeat(format, separator string, bytes int) string {
	var parts []string
	for n := 0; bytes > 0; n++ {
		parts = append(parts, fmt.Sprintf(format, n))
		bytes -= len(parts[n]) + len(separator)
	}
	return strings.Join(parts, separator)
}

func TestLargeConditionsAreWidened(t *testing.T) {
	const room = query.MaxBytes - 1000
	source := orders("amount", "category,amount", "tags,amount", "amount,category,note,tags").source(t)
	for name, condition := range map[string]string{
		"a long list":         "amount IN (" + repeat("%d", ",", room) + ")",
		"a product of lists":  "amount IN (" + repeat("%d", ",", room/2) + ") AND category IN (" + repeat("'c%d'", ",", room/2) + ")",
		"many alternatives":   repeat("amount=%[1]d AND category='c%[1]d'", " OR ", room),
		"many keywords":       repeat("tags CONTAINS 'five%d'", " OR ", room),
		"many needed words":   repeat("tags CONTAINS 'five%d'", " AND ", room),
		"exponential in full": repeat("(amount!=%[1]d OR category!='c%[1]d')", " AND ", room),
		"a list times that":   "amount IN (" + repeat("%d", ",", room/2) + ") AND " + repeat("(amount!=%[1]d OR category!='c%[1]d')", " AND ", room/2),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		x := plan(t, "SELECT * FROM t WHERE "+condition, source.Dataset).Explain()
		runtime.ReadMemStats(&after)
		require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(256<<20), name)
		for _, read := range x.Reads {
			ranges := 0
			for _, index := range read.Indexes {
				ranges += len(index.Ranges)
			}
			require.LessOrEqual(t, ranges, 1024, name)
		}
	}
}
