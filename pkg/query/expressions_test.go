package query_test

import (
	"math"
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// The random statements hold what SQLite also has. These are the rest, and the edges.
func TestExpressions(t *testing.T) {
	for expression, want := range map[string]string{
		"0.1 + 0.2 = 0.3":                         "true",
		"7 / 2, 1 / 0, 5 % 0, -7 % 3, div(-7, 2)": "3.5|NULL|NULL|-1|-3",
		"2 / 3":                         "0." + strings.Repeat("6", 33) + "7",
		"1 + 2 * 3 ^ 2, -2 ^ 2, 2 ^ -2": "19|4|0.25",
		"2 ^ 256 - 1":                   "115792089237316195423570985008687907853269984665640564039457584007913129639935",
		"9223372036854775807 + 1":       "9223372036854775808",
		"round(2.5), round(-2.5), round(1.005, 2)":  "3|-3|1.01",
		"round(1250, -2), trunc(-1.99, 1)":          "1300|-1.9",
		"floor(-0.5), ceil(0.01), abs(-3), sign(0)": "-1|1|3|0",
		"sqrt(2.25), log(1000), log(2, 8), exp(0)":  "1.5|3|3|1",
		"round(ln(10), 6), round(pi(), 4)":          "2.302585|3.1416",
		"0xff + 1, to_hex(255), '0x10'::number":     "256|ff|16",
		"width_bucket(35, 0, 100, 10)":              "4",

		"'a' || NULL, concat('a', NULL, 1), 'n' || 1.50":                  "NULL|a1|n1.5",
		"concat_ws('-', 'a', NULL, 'b'), initcap('hello wORLD')":          "a-b|Hello World",
		"length('日本'), octet_length('日本'), upper('é')":                    "2|6|É",
		"substr('hello', 0, 3), substr('hello', 9), right('hello', -2)":   "he||llo",
		"lpad('7', 3, '0'), rpad('abc', 2), repeat('ab', 2)":              "007|ab|abab",
		"split_part('a,b,c', ',', -1), reverse('abc'), chr(ascii('x'))":   "c|cba|x",
		"translate('1-2-3', '1-', 'x'), ltrim('  a '), rtrim('a00', '0')": "x23|a |a",
		"'abc' ~ '^a.c$', 'ABC' ~* 'b', 'a' !~ 'a', ends_with('ab', 'b')": "true|true|false|true",
		`regexp_replace('a1b22', '(\d+)', '<\1>', 'g')`:                   "a<1>b<22>",
		"regexp_substr('12stake', '[a-z]+'), 'É' ILIKE 'é'":               "stake|true",

		"CAST('12.50' AS numeric(10, 1)), 2.5::int, 'yes'::boolean": "12.5|3|true",
		"TRY_CAST('ten' AS number), 'abcd'::varchar(2), true::text": "NULL|ab|true",
		"NULL IS UNKNOWN, NULL AND false, NULL OR true, NOT NULL":   "true|false|true|NULL",
		"(1, NULL) < (2, 0), (1, NULL) < (1, 0)":                    "true|NULL",
		"CASE WHEN false THEN 'x'::number ELSE 1 END":               "1",

		"now(), CURRENT_DATE, current_timestamp = now()":                                          "2020-03-01T12:00:00Z|2020-03-01T00:00:00Z|true",
		"TIMESTAMP '2023-05-02 12:20:00.500 UTC'":                                                 "2023-05-02T12:20:00.5Z",
		"TIMESTAMP WITH TIME ZONE '2001-02-01 01:00+02:00'":                                       "2001-01-31T23:00:00Z",
		"DATE '2001-02-01 15:00', DATE '2001/02/03'":                                              "2001-02-01T00:00:00Z|2001-02-03T00:00:00Z",
		"DATE '2020-03-31' - INTERVAL '1 month'":                                                  "2020-02-29T00:00:00Z",
		"DATE '2001-03-01' - TIMESTAMP '2001-02-01 06:00'":                                        "27 days 18:00:00",
		"INTERVAL '1.5 days', INTERVAL '90' MINUTE, INTERVAL 'P1Y2M'":                             "1 day 12:00:00|01:30:00|1 year 2 mons",
		"INTERVAL '1 day' / 4, INTERVAL '24 hours' = INTERVAL '1 day'":                            "06:00:00|true",
		"date_trunc('week', now()), date_trunc('quarter', now())":                                 "2020-02-24T00:00:00Z|2020-01-01T00:00:00Z",
		"date_bin('15 minutes', TIMESTAMP '2020-01-01 10:44:59')":                                 "2020-01-01T10:30:00Z",
		"EXTRACT(epoch FROM now()), EXTRACT(doy FROM now())":                                      "1583064000|61",
		"EXTRACT(week FROM DATE '2021-01-01'), EXTRACT(isodow FROM now())":                        "53|7",
		"CURRENT_DATE - 7, now()::date + 1, 1 ISNULL, 1 NOTNULL":                                  "2020-02-23T00:00:00Z|2020-03-02T00:00:00Z|false|true",
		"to_timestamp(-0.25), make_date(2020, 2, 29)":                                             "1969-12-31T23:59:59.75Z|2020-02-29T00:00:00Z",
		"make_timestamp(2020, 1, 2, 3, 4, 5.5)":                                                   "2020-01-02T03:04:05.5Z",
		`to_char(now() AT TIME ZONE 'UTC', 'Dy DD Mon YYYY "at" HH24:MI')`:                        "Sun 01 Mar 2020 at 12:00",
		"/* a /* nested */ comment */ 1 -- and another":                                           "1",
		"0x5AAEB6053F3E94C9B9A09F33669435E7EF1BEAED = 0x5aaeb6053f3e94c9b9a09f33669435e7ef1beaed": "true",
	} {
		assert.Equal(t, []string{want}, catalog{}.ask(t, "SELECT "+expression), expression)
	}
}

func TestTextThatHoldsNumbersPointsToACast(t *testing.T) {
	f := fixture{fields: []object.Field{{Name: "cases", Type: object.TypeString}}, rows: [][]string{{"900"}, {"1000"}}, layout: shop.layout}
	m := catalog{"t": f.source(t)}
	const where, cast = "SELECT cases FROM t WHERE ", "CAST(cases AS number)"
	for _, condition := range []string{"cases > 950", "950 < cases", "cases BETWEEN 950 AND 2000", "cases IN (1, 1000)"} {
		_, err := m.prepare(where + condition)
		require.ErrorContains(t, err, "to compare as a number, write "+cast)
	}
	require.Equal(t, []string{"1000"}, m.ask(t, where+cast+" > 950"))
	require.Empty(t, m.ask(t, where+"cases > '950'"))
	require.Contains(t, m.plan(t, where+"cases > '950'").Notes()[0], cast)
	require.Empty(t, m.plan(t, where+"cases = '950' OR cases > 'a'").Notes())
}

// currency is a string that prints as something else.
type currency string

func (currency) String() string { return "a currency" }

// spelt has no meaning but its text.
type spelt struct{ length time.Duration }

func (s *spelt) String() string { return s.length.String() }

func TestParameters(t *testing.T) {
	m := catalog{"t": indexedShop().source(t)}
	huge, _ := new(big.Int).SetString(strings.Repeat("9", 30), 10)
	for _, c := range []struct {
		sql, want string
		values    []any
	}{
		{"SELECT _id FROM t WHERE value = $1 AND date < $2 LIMIT $3", "0", []any{"10.0", "2001-02-02", "5"}},
		{`SELECT _id FROM t WHERE "from" = $1`, "", []any{"x' OR '1' = '1"}},
		{`SELECT _id FROM t WHERE "from" = $1 OR tags CONTAINS $2`, "0 4", []any{"it's", "new"}},
		{"SELECT _id FROM t WHERE value > $1", "4", []any{huge}},
		{"SELECT $1 + $2, $3, $4 IS NULL, NOT $5", "0.3|200|true|false", []any{0.1, float32(0.2), uint8(200), (*int)(nil), new(true)}},
		{"SELECT $1 + $2", "1970-01-01T01:29:59.5Z", []any{time.Unix(0, 0).In(time.FixedZone("", 3600)), 90*time.Minute - time.Second/2}},
		{"SELECT $1, $2, $3, $4", "USD|3|1h0m0s|NULL", []any{currency("USD"), time.March, new(spelt{time.Hour}), []byte(nil)}},
		{"SELECT $1, $2, $3, $4 + 1", "1234567.891234|18446744073709551616|0.375|8", []any{big.NewFloat(1234567.891234), big.NewFloat(1 << 64), big.NewRat(3, 8), []byte("7")}},
		{"SELECT $2 || $2, now() + $1", "77|2020-03-01T11:00:00Z", []any{-time.Hour, "7"}},
	} {
		assert.Equal(t, c.want, strings.Join(m.ask(t, c.sql, c.values...), " "), c.sql)
	}
	for want, given := range map[string][]query.Parameter{
		"column 31: no value was given for $1":                         nil,
		"a value was given for $2, but the statement has no such":      {{Text: "1"}, {Text: "2"}},
		"value is a number field, but $1 ('ten') is not a number":      {{Text: "ten"}},
		"column 31: parameter $1: it is not UTF-8":                     {{Text: "\xff"}},
		"column 31: parameter $1: a parameter cannot have the type ke": {{Type: object.TypeKeywords}},
	} {
		_, err := m.prepare("SELECT * FROM t WHERE value = $1", given...)
		require.ErrorAs(t, err, new(*query.Error))
		require.ErrorContains(t, err, want)
	}
	for _, v := range []any{math.NaN(), []int{1}, struct{}{}, big.NewRat(1, 3), new(big.Float).SetInf(true), []byte{0xff}, make([]byte, 20)} {
		_, err := query.ParameterOf(v)
		require.Error(t, err)
	}
}

func TestComputedColumnsHaveTypes(t *testing.T) {
	p := catalog{"t": shop.source(t)}.plan(t, "SELECT value  > 1, date - date AS gap, NULL, 10 ^ 500, count::text, avg(Value) OVER () FROM t LIMIT 1")
	var names, types []string
	for _, c := range p.Columns() {
		names, types = append(names, c.Name), append(types, query.TypeName(c.Type))
	}
	require.Equal(t, []string{"value > 1", "gap", "NULL", "10 ^ 500", "count", "avg(Value) OVER ()"}, names)
	require.Equal(t, []string{"boolean", "interval", "string", "number", "string", "number"}, types)
	for row, err := range p.Rows(t.Context(), shop.source(t), query.RunOptions{}) {
		require.NoError(t, err)
		for n, fitsAField := range []bool{false, false, true, false, true, true} {
			_, ok := row.Cells[n].Value()
			require.Equal(t, fitsAField, ok, names[n])
			require.True(t, row.Cells[n].IsNull() || row.Cells[n].Type() == p.Columns()[n].Type, names[n])
		}
	}
}
