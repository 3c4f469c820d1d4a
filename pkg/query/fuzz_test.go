package query_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/query"
)

func requirePrintable(t *testing.T, text string) {
	t.Helper()
	require.False(t, strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }), "%q", text)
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
		"SELECT '\x1b[2J\u202e", "SELECT * FROM t WHERE ((((", "SELECT \xff",
	} {
		f.Add(seed)
	}
	plain, indexed := shop.source(f), indexedShop().source(f)
	indexed.PageSize = 2
	f.Fuzz(func(t *testing.T, sql string) {
		p, err := prepare(sql, indexed.Dataset)
		if err != nil {
			var fault *query.Error
			require.ErrorAs(t, err, &fault)
			require.LessOrEqual(t, fault.Offset+fault.Length, len(sql))
			requirePrintable(t, fault.Error()+fault.Caret())
			return
		}
		requirePrintable(t, p.Explain().String())
		require.Equal(t, ask(t, plain, sql), run(t, p, indexed))
	})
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
