package query_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
	"github.com/eveca/eveca/testutil/querytest/grammar"
)

const (
	checksummed = "5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed" // from EIP-55
	txHash      = "6b86b273ff34fce19d6b804eff5a3f5747ada4eaa22f1d49c01e52ddb7875b4b"
)

func spellingsOf(digits ...string) (spellings []string) {
	for _, cased := range digits {
		spellings = append(spellings, cased, "0x"+cased, `\x`+cased)
	}
	return spellings
}

// hashes has some spellings, and then a hundred other hashes. Each is also a keyword.
func hashes(tb testing.TB, spellings ...string) catalog {
	f := fixture{
		fields:  []object.Field{{Name: "hash", Type: object.TypeString}, {Name: "tags", Type: object.TypeKeywords}},
		indexes: []string{"hash", "tags"}, layout: querytest.Layout{SegmentSize: 200},
	}
	for n := range len(spellings) + 100 {
		text := fmt.Sprintf("%040x", n)
		if n < len(spellings) {
			text = spellings[n]
		}
		f.rows = append(f.rows, []string{text, text[:min(len(text), object.MaxKeywordBytes)]})
	}
	return catalog{"t": f.source(tb)}
}

func TestAHashFindsItsRowsHoweverItIsSpelt(t *testing.T) {
	for _, spellings := range [][]string{
		spellingsOf(checksummed, strings.ToLower(checksummed), strings.ToUpper(checksummed)),
		spellingsOf(txHash, strings.ToUpper(txHash)),
	} {
		m := hashes(t, spellings...)
		for _, spelling := range spellings {
			constants := []string{"'" + spelling + "'", "$1", "lower($1)"}
			if strings.HasPrefix(spelling, "0x") {
				constants = append(constants, spelling)
			}
			for _, constant := range constants {
				for _, test := range []string{"hash = %s", "%s = hash", "hash IN ('other', %s)", "hash IS NOT DISTINCT FROM %s", "(hash, 1) = (%s, 1)"} {
					sql := "SELECT hash FROM t WHERE " + fmt.Sprintf(test, constant)
					values := []any{spelling}[:strings.Count(sql, "$1")]
					require.Equal(t, spellings, m.ask(t, sql, values...), sql)
					require.Equal(t, [2]int{len(spellings), 0}, [2]int{m["t"].Usage.Entries, m["t"].Usage.Scans}, sql)
					require.Empty(t, m.plan(t, sql, values...).Notes())
				}
			}
			require.Equal(t, []string{"100"}, m.ask(t, "SELECT COUNT(*) FROM t WHERE hash != $1", spelling))
			require.Equal(t, []string{spelling}, m.ask(t, `SELECT hash FROM t WHERE hash COLLATE "C" = $1`, spelling))
		}
	}
}

func TestWhereOtherSpellingsCount(t *testing.T) {
	lower := strings.ToLower(checksummed)
	odd := "0x5A" + lower[2:]
	m := hashes(t, "0x"+checksummed, lower, odd, "0xAB", "ab")
	for condition, want := range map[string][]string{
		"tags CONTAINS $1":                                     {"0", "1"},
		"CASE hash WHEN $1 THEN true END":                      {"0", "1"},
		"_id = 0 AND upper($1) IN (SELECT hash FROM t)":        {"0"},
		"hash = '" + odd + "' AND $1 IS NOT NULL":              {"0", "1", "2"},
		"hash = " + odd + " AND $1 IS NOT NULL":                {"0", "1", "2"},
		"hash LIKE $1":                                         {"1"},
		"hash = 0xab AND $1 IS NOT NULL":                       {"3"},
		"hash = '0xab' AND $1 IS NOT NULL":                     nil,
		"(hash, _id) > ($1, -1) AND _id < 5":                   {"1", "4"},
		"hash = (SELECT hash FROM t WHERE hash LIKE $1 || '')": {"1"},
	} {
		assert.Equal(t, want, m.ask(t, "SELECT _id FROM t WHERE "+condition, lower), condition)
	}
	_, err := m.prepare(`SELECT hash COLLATE "en_US" FROM t`)
	require.ErrorContains(t, err, `COLLATE with another name than "C" is not supported`)
}

func TestALongListOfHashesFetchesOnlyItsRows(t *testing.T) {
	m, list := hashes(t), make([]string, 500)
	for n := range list {
		list[n] = fmt.Sprintf("'0x%040X'", 2*n)
	}
	require.Len(t, m.ask(t, "SELECT _id FROM t WHERE hash IN ("+strings.Join(list, ",")+")"), 50)
	require.Equal(t, 50, m["t"].Usage.Entries)
}

func TestAnOldStatementKeepsItsMeaning(t *testing.T) {
	lower := strings.ToLower(checksummed)
	m := hashes(t, "0x"+checksummed, "0x"+lower, lower, `a\b`, "ab")
	for sql, want := range map[string]string{
		"SELECT _id FROM t WHERE hash = '#'":                                           "1",
		"SELECT _id FROM t WHERE hash = #":                                             "0 1",
		"SELECT _id FROM t WHERE lower('#') IN (hash, 'a')":                            "1",
		"SELECT _id FROM t WHERE (hash, 1) IN (('#', 1))":                              "1",
		"SELECT _id FROM t WHERE hash IS NOT DISTINCT FROM '#'":                        "1",
		"SELECT _id FROM t WHERE tags CONTAINS '#'":                                    "1",
		"SELECT '#' IN (SELECT hash FROM t WHERE _id = 0)":                             "false",
		"SELECT SUM(CASE hash WHEN '#' THEN 1 END) FROM t":                             "1",
		"WITH w AS (SELECT _id FROM t WHERE hash = '#') SELECT * FROM w a, w b":        "1|1",
		`SELECT _id FROM t WHERE hash LIKE 'a\b'`:                                      "3",
		`SELECT _id FROM t WHERE hash LIKE 'a\b' ESCAPE '\'`:                           "4",
		"SELECT MAX(d) - MIN(d) FROM (VALUES (CURRENT_DATE), (date(now()) - 2)) v (d)": "2 days",
		"SELECT DATE '2020-01-03' - '2020-01-01' > INTERVAL '1 day', 3 - 1":            "true|2",
		"SELECT DATE '2020-01-03' + 1.5 + 1, DATE '2020-01-03' - 1 / 4, 1 + 2":         "2020-01-05T12:00:00Z|2020-01-02T18:00:00Z|3",
		"SELECT substring('a2c', '2'), 'abc'::char(2), now()::time = now()":            "2c|ab|true",
		`SELECT all - 1 FROM (SELECT 3 AS "all") v`:                                    "2",
	} {
		statement, err := query.ParseOld(strings.ReplaceAll(sql, "#", "0x"+lower))
		require.NoError(t, err, sql)
		bound, err := statement.Bind(query.Inputs{Schemas: map[string]*object.Schema{"t": m["t"].Dataset.Schema}, Now: grammar.Now})
		require.NoError(t, err, sql)
		p, err := bound.Plan(map[string]query.Dataset{"t": m["t"].Dataset}, query.PlanOptions{Replay: true})
		require.NoError(t, err, sql)
		rows, err := collect(p.RowsFrom(t.Context(), asSources(m), query.RunOptions{}))
		require.NoError(t, err, sql)
		assert.Equal(t, want, strings.Join(rows, " "), sql)
	}
}
