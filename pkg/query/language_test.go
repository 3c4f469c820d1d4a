package query_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

var shop = fixture{
	fields: []object.Field{
		{Name: "value", Type: object.TypeNumber},
		{Name: "from", Type: object.TypeString},
		{Name: "date", Type: object.TypeTime},
		{Name: "tags", Type: object.TypeKeywords},
		{Name: `Unit "Price"`, Type: object.TypeNumber},
		{Name: "count", Type: object.TypeNumber},
		{Name: "type", Type: object.TypeString},
		{Name: "Type", Type: object.TypeString},
	},
	rows: [][]string{
		{"10", "it's", "2001-02-01", "red,new", "1", "7", "a", "b"},
		{"-2.5", "Ab", "2001-02-01T15:04:00Z", "red", "0.1", null, "a", "b"},
		{null, "a_c", null, "", "0.2", "7", "b", "a"},
		{"10", null, "2001-03-01", null, null, "8", "b", "a"},
		{"1e30", "abc", "1999-12-31", "new", "2", null, "a", "a\x00b"},
	},
	layout: querytest.Layout{SegmentSize: 3},
}

func indexedShop() fixture {
	f := shop
	f.indexes = []string{"value", "from", "date", "tags,value", "Type"}
	return f
}

func TestAnswers(t *testing.T) {
	const ids = "SELECT _id FROM t "
	plain, indexed := shop.source(t), indexedShop().source(t)
	for sql, want := range map[string]string{
		ids + "WHERE value != 10":                              "1 4",
		ids + "WHERE NOT value = 10":                           "1 4",
		ids + "WHERE NOT (value = 10 AND count = 8)":           "0 1 2 4",
		ids + "WHERE value = NULL OR NOT value = NULL":         "",
		ids + "WHERE value IN (10, NULL)":                      "0 3",
		ids + "WHERE value NOT IN (10, NULL)":                  "",
		ids + "WHERE value NOT BETWEEN NULL AND 10":            "4",
		ids + "WHERE value BETWEEN 10 AND 0":                   "",
		ids + "WHERE -25e-1 == value":                          "1",
		ids + "WHERE - 2.5 < value AND +.1E2 >= value":         "0 3",
		ids + "WHERE value = '10.0'":                           "0 3",
		ids + "WHERE value > 999999999999999999999999999999.9": "4",
		ids + "WHERE 8 BETWEEN count AND value":                "0 3",
		ids + "WHERE 1 = 1 AND count = 8 OR 1 > 2":             "3",
		ids + `WHERE "from" = 'it''s'`:                         "0",
		ids + `WHERE "unit ""price""" < 1`:                     "1 2",
		ids + `WHERE "from" LIKE 'a%'`:                         "2 4",
		ids + `WHERE "from" NOT LIKE 'a%'`:                     "0 1",
		ids + `WHERE "from" LIKE 'a_c'`:                        "2 4",
		ids + `WHERE "from" LIKE 'a\_c' ESCAPE '\'`:            "2",
		ids + `WHERE "from" LIKE '%b%'`:                        "1 4",
		ids + "WHERE Type LIKE 'a\x00%'":                       "4",
		ids + "WHERE type = 'a' AND Type = 'b'":                "0 1",
		ids + "WHERE DATE = '2001-02-01'":                      "0",
		ids + "WHERE date = '2001-02-01 15:04'":                "1",
		ids + "WHERE date = '2001-02-01T16:04:00+01:00'":       "1",
		ids + "WHERE NOT tags CONTAINS 'red'":                  "2 4",
		ids + "WHERE tags NOT CONTAINS 'red'":                  "2 4",
		ids + "WHERE tags IS NULL":                             "3",
		ids + "WHERE _sender IS NULL":                          "",
		ids + "WHERE _id = 1.5 OR _id < -1 OR _id > 3.5":       "4",
		ids + "ORDER BY value":                                 "2 1 0 3 4",
		ids + "ORDER BY value DESC":                            "4 0 3 1 2",
		ids + "order by value desc limit 2 offset 1 ;":         "0 3",
		ids + "ORDER BY _id DESC LIMIT 3":                      "4 3 2",
		ids + "LIMIT 0":                                        "",
		ids + "-- all of them\n LIMIT 9223372036854775807":     "0 1 2 3 4",

		"SELECT count AS n FROM t ORDER BY n DESC LIMIT 1":                            "8",
		"SELECT count(*), count(count), sum(count), min(date), max(\"from\") FROM t":  "5|3|22|1999-12-31T00:00:00Z|it's",
		`SELECT SUM("Unit ""Price""") FROM t WHERE _id IN (1, 2)`:                     "0.3",
		"SELECT COUNT(*), SUM(value), MIN(value), MAX(date) FROM t WHERE value = 123": "0|NULL|NULL|NULL",
		"SELECT SUM(value), MIN(value) FROM t WHERE value IS NULL":                    "NULL|NULL",
		"SELECT COUNT(1) FROM t LIMIT 1":                                              "5",
		"SELECT COUNT(*) FROM t LIMIT 1 OFFSET 1":                                     "",
	} {
		require.Equal(t, want, strings.Join(ask(t, plain, sql), " "), "scanned: %s", sql)
		require.Equal(t, want, strings.Join(ask(t, indexed, sql), " "), "indexed: %s", sql)
	}
}

func TestSumIsExactPastAFieldsLimits(t *testing.T) {
	nines := strings.Repeat("9", object.MaxDigits)
	for want, terms := range map[string][]string{
		"1" + nines[1:] + "8":                 {nines, nines},
		"-" + nines + ".25":                   {"-" + nines, "-0.125", "-0.125"},
		"1" + strings.Repeat("0", 400):        {"5e399", "5e399"},
		"1." + strings.Repeat("0", 299) + "1": {"1e-300", "1"},
		"1e-300":                              {"1e300", "1e-300", "-1e300"},
		"0":                                   {"0.5", "-0.5"},
	} {
		f := fixture{fields: []object.Field{{Name: "n", Type: object.TypeNumber}}, layout: shop.layout}
		for _, term := range terms {
			f.rows = append(f.rows, []string{term})
		}
		require.Equal(t, []string{want}, ask(t, f.source(t), "SELECT SUM(n) FROM t"))
	}
}

func TestColumns(t *testing.T) {
	d := shop.source(t).Dataset
	require.Equal(t, []query.Column{
		{Name: "value", Type: object.TypeNumber},
		{Name: "_time", Type: object.TypeTime},
		{Name: "value_3", Type: object.TypeNumber},
		{Name: "value_2", Type: object.TypeKeywords},
	}, plan(t, "SELECT VALUE, _Time, value, tags AS value_2 FROM t", d).Columns())
	require.Equal(t, []query.Column{
		{Name: "COUNT(*)", Type: object.TypeNumber},
		{Name: "COUNT(tags)", Type: object.TypeNumber},
		{Name: "MIN(date)", Type: object.TypeTime},
	}, plan(t, "select count(*), count(tags), min(Date) from t", d).Columns())
	require.Len(t, plan(t, "SELECT _id, * FROM t", d).Columns(), 1+len(shop.fields))
}

func TestDatasetNames(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT * FROM Eth-Logs;":         "eth-logs",
		"SELECT * FROM a--b-2 -- comment": "a--b-2",
		`SELECT * FROM "where" LIMIT 1`:   "where",
		"SELECT * FROM order ORDER BY a":  "order",
	} {
		statement, err := query.Parse(sql)
		require.NoError(t, err)
		require.Equal(t, want, statement.Dataset())
	}
	statement, err := query.Parse("SELECT * FROM flihgts")
	require.NoError(t, err)
	require.EqualError(t, statement.DatasetError([]string{"transfers", "flights"}), "line 1, column 15: there is no dataset flihgts; did you mean flights?")
	require.EqualError(t, statement.DatasetError(nil), "line 1, column 15: there is no dataset flihgts")
}
