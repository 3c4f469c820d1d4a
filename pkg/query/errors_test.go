package query_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/query"
)

func planError(sql string, d query.Dataset) error {
	statement, err := query.Parse(sql)
	if err != nil {
		return err
	}
	_, err = statement.Plan(d, query.PlanOptions{})
	return err
}

func fault(t *testing.T, sql string, d query.Dataset) *query.Error {
	t.Helper()
	err := planError(sql, d)
	var fault *query.Error
	require.ErrorAs(t, err, &fault, sql)
	return fault
}

// In each statement, « and » mark the place that the error must point at.
func TestErrorsPointAtTheirPlace(t *testing.T) {
	const where = "SELECT * FROM t WHERE "
	d := shop.source(t).Dataset
	for marked, want := range map[string]string{
		"«»":                                     "expected SELECT, but the query ends",
		"«DELETE» FROM t":                        "expected SELECT, found DELETE",
		"SELECT «from» FROM t":                   `if that is a field's name, write "from"`,
		"SELECT «Unit» Price FROM t":             "a field with spaces in its name goes in double quotes",
		"SELECT «`»value` FROM t":                "with plain quotes",
		"SELECT SUM(«*») FROM t":                 "expected a field, found *",
		"SELECT SUM(«date») FROM t":              "SUM needs a number, but date is a time field",
		"SELECT MAX(«tags») FROM t":              "sets of keywords have no order",
		"SELECT «type», COUNT(*) FROM t":         "type must be in GROUP BY or inside an aggregate",
		"SELECT «vaule» FROM t":                  "t has no field vaule; did you mean value?",
		"SELECT «id» FROM t":                     "did you mean _id?",
		"SELECT «unit_price» FROM t":             `did you mean "Unit ""Price"""?`,
		"SELECT «xyzzy» FROM t":                  `its fields are value, "from", date, tags,`,
		"SELECT «TYPE» FROM t":                   "TYPE could be type or Type",
		"SELECT * FROM «WHERE» a = 1":            "expected a dataset's name",
		`SELECT * FROM «"a b"»`:                  `no dataset can be named "a b"`,
		"SELECT * FROM t; «x»":                   "expected the end of the query, found x",
		"SELECT * FROM t ORDER BY «tags»":        "sets of keywords have no order",
		"SELECT COUNT(*) FROM t ORDER BY «date»": "date must be in GROUP BY",
		"SELECT * FROM t LIMIT «-1»":             "a whole number of rows",
		"SELECT * FROM t LIMIT «1.5»":            "a whole number of rows",
		where + "«»":                             "expected a condition, but the query ends",
		where + "(value = 1«»":                   "expected AND, OR or )",
		where + "value IN («)»":                  "expected a value, found )",
		where + "value IS «5»":                   "expected NULL, found 5",
		where + "type = «'it»":                   "this ' is never closed",
		where + "type = '«\xff»'":                "not UTF-8",
		where + `type = «"SFO"»`:                 "text goes in single quotes, like 'SFO'",
		where + `type IN ('a', «"b"»)`:           "text goes in single quotes, like 'b'",
		where + "type = «SFO»":                   "text goes in single quotes, like 'SFO'",
		where + "«'type'» = 'a'":                 "a field's name goes in double quotes",
		where + "type = «007»":                   "write it in single quotes: '007'",
		where + "value = «'ten'»":                "value is a number field, but 'ten' is not a number",
		where + "value > «-1e999»":               "exponent",
		where + "value = «date»":                 "value is a number field, but date is a time field",
		where + "date > «2001-02-01»":            "write a time in single quotes",
		where + "date > «'2001-02-30'»":          "'2001-02-30' is not a time",
		where + "date > «2001»":                  "2001 is not a time",
		where + "«tags» = 'red'":                 "write tags CONTAINS 'word'",
		where + "«type» CONTAINS 'a'":            "for part of a string, write LIKE",
		where + "«value» LIKE '1%'":              "LIKE needs a string field",
		where + `tags CONTAINS «"red"»`:          "write it in single quotes: 'red'",
		where + "type LIKE «'a!'» ESCAPE '!'":    "ends with its escape character",
		where + "type LIKE 'a' ESCAPE «'ab'»":    "one character",
		where + "1 = 0 AND «nope» = 1":           "t has no field nope",
	} {
		sql := strings.NewReplacer("«", "", "»", "").Replace(marked)
		err := fault(t, sql, d)
		assert.ErrorContains(t, err, want, sql)
		assert.Equal(t, marked, sql[:err.Offset]+"«"+sql[err.Offset:][:err.Length]+"»"+sql[err.Offset+err.Length:])
	}
}

func TestCaret(t *testing.T) {
	d := shop.source(t).Dataset
	err := fault(t, "SELECT *\r\nFROM t WHERE\ttype = '日本\x1b[2J' AND vaule > 1\r\nLIMIT 1", d)
	require.EqualError(t, err, "line 2, column 34: t has no field vaule; did you mean value?")
	require.Equal(t, ""+
		`FROM t WHERE type = '日本\x1b[2J' AND vaule > 1`+"\n"+
		`                                      ^^^^^`, err.Caret())

	err = fault(t, "SELECT \"\u202e\a\" FROM t", d)
	require.ErrorContains(t, err, `no field "\u202e\a"`)

	padding := strings.Repeat("value = 1 AND ", 100)
	excerpt, marks, _ := strings.Cut(fault(t, "SELECT * FROM t WHERE "+padding+"oops = 1 AND "+padding+"1 = 1", d).Caret(), "\n")
	require.Less(t, len(excerpt), 140)
	require.Equal(t, strings.Index(excerpt, "oops"), strings.Index(marks, "^^^^"))
}

func TestLimitsAreNamed(t *testing.T) {
	const where = "SELECT * FROM t WHERE "
	d := shop.source(t).Dataset
	for _, limit := range []struct {
		most int
		sql  func(n int) string
	}{
		{query.MaxBytes, func(n int) string { return fmt.Sprintf("%-*s", n, "SELECT * FROM t") }},
		{64, func(n int) string { return where + strings.Repeat("(", n) + "value = 1" + strings.Repeat(")", n) }},
		{64, func(n int) string { return where + strings.Repeat("NOT ", n) + "value = 1" }},
		{512, func(n int) string { return "SELECT " + strings.Repeat("value, ", n-1) + "date FROM t" }},
		{1024, func(n int) string { return where + "type LIKE '" + strings.Repeat("_", n) + "'" }},
	} {
		plan(t, limit.sql(limit.most), d)
		require.Regexp(t, fmt.Sprintf(`limit (is|of) %d\b`, limit.most), fault(t, limit.sql(limit.most+1), d).Message)
	}
	require.Contains(t, fault(t, "SELECT "+strings.Repeat("*, ", 100)+"* FROM t", d).Message, "limit of 512")
}

func TestImpossibleDatasetsAreRefused(t *testing.T) {
	for want, damage := range map[string]func(d *query.Dataset){
		"no schema":           func(d *query.Dataset) { d.Schema = nil },
		"should start at 3":   func(d *query.Dataset) { d.Segments[1].First++ },
		"covers it up to 4":   func(d *query.Dataset) { d.Segments[0].Covered = []uint64{4} },
		"lowest height or":    func(d *query.Dataset) { d.Segments[0].MinHeight = 9 },
		"is outside 1 to 999": func(d *query.Dataset) { d.Segments[0].MaxTime = d.Segments[0].MaxTime.AddDate(9000, 0, 0) },
	} {
		d := shop.source(t).Dataset
		damage(&d)
		err := planError("SELECT * FROM t", d)
		require.ErrorContains(t, err, want)
	}
}
