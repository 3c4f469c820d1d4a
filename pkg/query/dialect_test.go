package query_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// These need no server, so they guard the commonest kinds wherever the tests run.
func TestValuesThatFollowPostgreSQL(t *testing.T) {
	const t0 = "TIMESTAMP '2022-11-05 18:09:02'"
	for rest, want := range map[string]string{
		"to_char(" + t0 + ", 'YYYY-WW FMDDth HH:MI a.m. SSSS')":                                                   "2022-45 5th 06:09 p.m. 65342",
		"to_char(-9876.555, '99,990.00'), to_char(0.5, 'FM990.09')":                                               " -9,876.56|0.5",
		"to_date('05 Nov 2022', 'DD Mon YYYY')::text":                                                             "2022-11-05",
		t0 + "::text, " + t0 + "::date || '', concat(CURRENT_DATE)":                                               "2022-11-05 18:09:02|2022-11-05|2020-03-01",
		"DATE '2022-11-05 22:00-08', CURRENT_DATE - DATE '2020-01-01'":                                            "2022-11-05T00:00:00Z|60",
		"max(d)::text, max(d) - min(d) FROM (VALUES (date(now())), ('2020-03-04')) v (d)":                         "2020-03-04|3",
		"d::text FROM (SELECT CURRENT_DATE AS d UNION SELECT now()) LIMIT 1":                                      "2020-03-01 00:00:00",
		"date('2022-11-05 22:00-08')::text, nullif(CURRENT_DATE, now())::text":                                    "2022-11-05|2020-03-01",
		"INTERVAL '2.7 years', INTERVAL '-2 mons 5 days'":                                                         "2 years 8 mons|-2 mons +5 days",
		"INTERVAL '1 day', INTERVAL '24 hours'":                                                                   "1 day|24:00:00",
		`regexp_substr('stakes', 'stake|stakes'), substring('Ünal 7' FROM '\w+')`:                                 "stakes|Ünal",
		`regexp_replace('abc', 'b*', '-', 'g'), regexp_replace('aa', '^a', '', 'g')`:                              "-a--c-|a",
		`'5%' LIKE '5\%', '5\' LIKE '5\' ESCAPE '', E'\u00e9\x21'`:                                                "true|true|é!",
		"DISTINCT - n FROM generate_series(1, 2) n":                                                               "-1 -2",
		"MIN(ALL - n), CASE + CASE WHEN true THEN 1 END WHEN 1 THEN 2 END FROM generate_series(1, 2) n":           "-2|2",
		"all - 1 FROM (SELECT 5 AS all)":                                                                          "4",
		"coin_amount('12stake, 3.5ibc/0F', 'ibc/0F'), coin_amount('12stakes', 'stake'), coin_amount('', 'stake')": "3.5|0|0",
	} {
		assert.Equal(t, want, strings.Join(catalog{}.ask(t, "SELECT "+rest), " "), rest)
	}
	f := fixture{fields: []object.Field{{Name: "Distinct", Type: object.TypeNumber}}, rows: [][]string{{"5"}}, layout: shop.layout}
	assert.Equal(t, []string{"4"}, catalog{"t": f.source(t)}.ask(t, "SELECT distinct - 1 FROM t"))
}

func TestWhatIsNotImplementedIsRefusedByName(t *testing.T) {
	for rest, want := range map[string]string{
		"now()::time":                         "the type time is not supported",
		"'abc'::char(5)":                      "the type char is not supported",
		"999.96::numeric(4, 1)":               "does not fit numeric(4, 1)",
		"1 AT TIME ZONE 'UTC'":                "cannot be cast to a time",
		"INTERVAL '0.5' HOUR":                 "a fraction before an interval's unit",
		"CURRENT_DATE + 0.5":                  "not a whole number of days",
		"to_char(now(), 'TMMonth')":           "the pattern TM is not supported",
		"to_char(1, '9EEEE')":                 "the pattern EEEE is not supported",
		"to_date('2022-05', 'IYYY-IW')":       "reading the pattern IYYY is not supported",
		"to_date('2022-02-30', 'YYYY-MM-DD')": "there is no time",
		`'a' ~ '(a)\1'`:                       "a back reference",
		"'a' ~ 'a(?U)b*'":                     "the flag 'U' is not supported",
		"substring('ab' FROM '(?:(a)|b)+')":   "a group that a repeat may skip",
		"INTERVAL '1 day 2 hours' DAY":        "a unit after an interval that has its own",
		"regexp_like('a', 'a', 'x')":          "the flag 'x' is not supported",
		"regexp_substr('a', 'a*?b*')":         "a lazy quantifier",
		"coin_amount('5', 'stake')":           "is not a list of coins",
		"* FROM UNNEST(sequence(1, 3))":       "generate_series",
		"approx_percentile(1, 0.5)":           "percentile_cont",
	} {
		_, err := catalog{}.try(t.Context(), "SELECT "+rest, query.RunOptions{})
		assert.ErrorContains(t, err, want, rest)
	}
	_, err := catalog{}.prepare("SELECT substring('a2', $1)", query.Parameter{Text: "2"})
	assert.ErrorContains(t, err, "$1 could be a position or a pattern")
}
