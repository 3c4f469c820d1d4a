package query_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// bank has payments, and the owners of some of their accounts.
func bank(tb testing.TB) catalog {
	payments := fixture{
		name: "payments", indexes: []string{"account", "day"}, layout: shop.layout,
		fields: []object.Field{
			{Name: "account", Type: object.TypeString}, {Name: "amount", Type: object.TypeNumber},
			{Name: "day", Type: object.TypeTime}, {Name: "tags", Type: object.TypeKeywords},
		},
		rows: [][]string{
			{"b", "10", "2020-01-01", "food,rent"}, {"a", "5", "2020-01-02", "food"}, {"b", "30", "2020-01-02", ""},
			{null, "1", "2020-01-05", null}, {"c", null, "2020-01-06", "rent"}, {"a", "5", "2020-01-09", "food"},
		},
	}
	owners := fixture{
		name: "owners", indexes: []string{"account"}, layout: shop.layout,
		fields: []object.Field{{Name: "account", Type: object.TypeString}, {Name: "name", Type: object.TypeString}},
		rows:   [][]string{{"a", "Ada"}, {"d", "Dan"}, {"b", "Bo"}},
	}
	return catalog{"payments": payments.source(tb), "owners": owners.source(tb)}
}

// These are the forms that SQLite lacks, and the order of rows where no ORDER BY gives one.
func TestStatements(t *testing.T) {
	m := bank(t)
	for sql, want := range map[string]string{
		"SELECT account, SUM(amount) FROM payments GROUP BY account":                                      "NULL|1 a|10 b|40 c|NULL",
		"SELECT COUNT(DISTINCT (account, amount)), COUNT(DISTINCT (account, day)) FROM payments":          "5|6",
		"SELECT COUNT(*) FROM payments GROUP BY (account, amount)":                                        "1 2 1 1 1",
		"SELECT DISTINCT account FROM payments":                                                           "b a NULL c",
		"SELECT p._id, name FROM payments p JOIN owners USING (account)":                                  "0|Bo 1|Ada 2|Bo 5|Ada",
		"SELECT account, name FROM payments FULL JOIN owners USING (account) WHERE amount IS NULL":        "c|NULL d|Dan",
		"SELECT * FROM owners NATURAL JOIN payments LIMIT 1":                                              "a|Ada|5|2020-01-02T00:00:00Z|food",
		"SELECT o.*, p.amount FROM owners o, payments p WHERE o.account = p.account AND amount > 20":      "b|Bo|30",
		"SELECT upper(account) AS who, COUNT(*) n FROM payments GROUP BY who HAVING n > 1":                "A|2 B|2",
		"SELECT account, COUNT(*) FROM payments GROUP BY 1 ORDER BY count DESC, 1 DESC LIMIT 1":           "b|2",
		"SELECT DISTINCT ON (account) account, _id FROM payments ORDER BY account, _id DESC":              "NULL|3 a|5 b|2 c|4",
		"SELECT tag, COUNT(*) FROM payments, UNNEST(tags) AS tag GROUP BY tag":                            "food|3 rent|2",
		"SELECT UNNEST(tags) AS tag, SUM(amount) FROM payments GROUP BY 1":                                "food|20 rent|10",
		"SELECT _id, tag FROM payments LEFT JOIN UNNEST(tags) tag ON true WHERE _id IN (2, 4)":            "2|NULL 4|rent",
		"SELECT array_to_string(tags, '+'), COUNT(*) FROM payments GROUP BY tags ORDER BY 2 DESC LIMIT 1": "food|2",
		"SELECT AVG(amount), median(amount), var_pop(amount), round(stddev(amount), 3) FROM payments":     "10.2|5|106.16|11.52",
		"SELECT min_by(account, day), max_by(day, amount), any_value(account) FROM payments":              "b|2020-01-02T00:00:00Z|b",
		"SELECT string_agg(DISTINCT account, '/'), AVG(day - DATE '2020-01-01') FROM payments":            "a/b/c|3 days 04:00:00",
		"SELECT percentile_cont(0.9) WITHIN GROUP (ORDER BY amount) FROM payments":                        "22",
		"SELECT percentile_disc(0.2) WITHIN GROUP (ORDER BY amount DESC) FROM payments":                   "30",
		"SELECT mode() WITHIN GROUP (ORDER BY amount) FROM payments":                                      "5",
		"SELECT AVG(amount), COUNT(DISTINCT account) FROM payments WHERE false":                           "NULL|0",

		"SELECT SUM(amount) OVER (ORDER BY day RANGE INTERVAL '3 days' PRECEDING) FROM payments":                  "10 45 45 36 1 5",
		"SELECT percent_rank() OVER w, cume_dist() OVER w FROM payments WHERE _id < 5 WINDOW w AS (ORDER BY day)": "0|0.2 0.25|0.6 0.25|0.6 0.75|0.8 1|1",
		"SELECT SUM(amount) / SUM(SUM(amount)) OVER () FROM payments WHERE account < 'c' GROUP BY account":        "0.2 0.8",

		"SELECT name, top FROM owners o, LATERAL (SELECT amount AS top FROM payments WHERE account = o.account ORDER BY 1 DESC LIMIT 1) p":              "Ada|5 Bo|30",
		"SELECT COUNT(p.day) FROM generate_series(DATE '2020-01-01', DATE '2020-01-03', INTERVAL '1 day') d LEFT JOIN payments p ON day = d GROUP BY d": "1 2 0",
		"SELECT * FROM generate_series(3, 1, -1)":                                           "3 2 1",
		"SELECT 1 UNION SELECT 2 INTERSECT SELECT 3":                                        "1",
		"SELECT account FROM owners EXCEPT SELECT account FROM payments UNION SELECT 'z'":   "d z",
		"WITH owners (n) AS (VALUES (2), (1)) SELECT a.n * b.n FROM owners a, owners b":     "4 2 2 1",
		"SELECT _id FROM payments ORDER BY amount DESC OFFSET 1 ROW FETCH NEXT 2 ROWS ONLY": "0 1",
	} {
		assert.Equal(t, want, strings.Join(m.ask(t, sql), " "), sql)
	}
}

// The first release let a field or a dataset have any name but seven, and those statements must keep their meaning.
func TestAFieldWinsOverAKeyword(t *testing.T) {
	for word := range strings.FieldsSeq(`all any array as asc at between both by case cast contains count cross current_date current_timestamp
		date desc distinct else end escape except exists extract false fetch filter first for full group having ignore ilike in inner intersect
		interval into is isnull join last lateral leading left like limit natural now nulls offset on order over partition range recursive right row rows
		set some symmetric text then timestamp top true union unknown unnest using values when window with within`) {
		f := fixture{
			name: word, layout: shop.layout, rows: [][]string{{"1", "2"}, {"2", "2"}, {null, "3"}},
			fields: []object.Field{{Name: word, Type: object.TypeNumber}, {Name: "other", Type: object.TypeNumber}},
		}
		m := catalog{word: f.source(t)}
		for template, want := range map[string]string{
			"SELECT # FROM #":                                                "1 2 NULL",
			"SELECT #, other FROM # WHERE # = 2":                             "2|2",
			"SELECT # AS # FROM # ORDER BY # DESC LIMIT 1":                   "2",
			"SELECT other, # FROM # ORDER BY # LIMIT 1 OFFSET 1":             "2|1",
			"SELECT COUNT(#), SUM(#), MAX(#) FROM # LIMIT 1":                 "2|3|2",
			"SELECT _id FROM # WHERE # IN (1, 5) OR # IS NULL":               "0 2",
			"SELECT _id FROM # WHERE (# NOT IN (1)) AND (# BETWEEN 1 AND 2)": "1",
			"SELECT _id FROM # WHERE (# IN (1) OR NOT # < 2) AND (# > -1)":   "0 1",
			"SELECT _id FROM # WHERE other = # ORDER BY #":                   "1",
			"SELECT _id FROM # WHERE other > # LIMIT 5":                      "0",
			"SELECT _id FROM # WHERE 2 BETWEEN # AND # AND other IN (#, 7);": "1",
		} {
			sql := strings.ReplaceAll(template, "#", word)
			rows, err := m.try(t.Context(), sql, query.RunOptions{})
			assert.NoError(t, err, sql)
			assert.Equal(t, want, strings.Join(rows, " "), sql)
		}
	}
}

func TestADatasetOfTheChainsHistoryHasItsLastNameAsAlias(t *testing.T) {
	txs := fixture{name: "chain.txs", layout: shop.layout, fields: []object.Field{{Name: "account", Type: object.TypeString}}, rows: [][]string{{"d"}}}
	m := bank(t)
	m["chain.txs"] = txs.source(t)
	for _, sql := range []string{
		"SELECT account FROM chain.txs",
		"SELECT txs.account FROM Chain.TXS JOIN owners ON owners.account = txs.account",
		`SELECT txs.* FROM "chain.txs"`,
		`SELECT "chain"."txs"."account" FROM "chain"."txs"`,
		"SELECT chain.account FROM chain.txs chain",
		"WITH txs AS (SELECT 'x' AS account), chain AS (SELECT 1) SELECT t.account FROM chain.txs t, txs, chain",
	} {
		require.Equal(t, []string{"d"}, m.ask(t, sql), sql)
	}
}

// In each statement, « and » mark the place that the error must point at.
func TestRefusalsNameTheirCauseAndPlace(t *testing.T) {
	m := bank(t)
	for marked, want := range map[string]string{
		"«WITH RECURSIVE» r AS (SELECT 1) SELECT 1":                  "WITH RECURSIVE is not supported",
		"SELECT 1 FROM payments GROUP BY «ROLLUP»(account)":          "ROLLUP is not supported",
		"SELECT 1 FROM payments GROUP BY «GROUPING SETS» (())":       "GROUPING SETS is not supported",
		"SELECT 1 FROM payments «QUALIFY» rank() OVER () = 1":        "QUALIFY is not supported",
		"SELECT 1 FROM payments «TABLESAMPLE» SYSTEM (1)":            "TABLESAMPLE is not supported",
		"SELECT 1 FROM «public.payments»":                            "a schema before a dataset's name is not supported",
		"«INSERT» INTO payments VALUES (1)":                          "INSERT is not supported",
		"SELECT name FROM owners GROUP BY «ALL»":                     "GROUP BY ALL is not supported",
		"SELECT «TOP» 5 * FROM owners":                               "TOP (use LIMIT) is not supported",
		"SELECT day - «7» FROM payments":                             "write one like INTERVAL '7 days'",
		"SELECT «random»()":                                          "no function is random",
		"SELECT «lowr»('A')":                                         "the function lowr is not supported; did you mean lower?",
		"SELECT «array_agg»(amount) FROM payments":                   "use string_agg",
		"SELECT account«->»'a' FROM payments":                        "JSON operators are not supported",
		"SELECT 1 «&» 2":                                             "bitwise operators are not supported",
		"SELECT 1 WHERE 1 = «?»":                                     "parameters are written $1",
		"SELECT 1 WHERE 1 = «ANY»($1)":                               "ANY or ALL of an array",
		"SELECT 1::«jsonb»":                                          "the type jsonb is not supported",
		"SELECT now() «AT TIME ZONE 'CET'»":                          "a time zone other than 'UTC' is not supported",
		"SELECT lag(amount) «IGNORE NULLS» OVER () FROM payments":    "IGNORE NULLS is not supported",
		"SELECT «COUNT(DISTINCT amount) OVER ()» FROM payments":      "is not supported",
		"SELECT «account» FROM payments, owners":                     "account could be payments.account or owners.account",
		"SELECT «x».name FROM owners o":                              "there is no table x here; the tables are o",
		"SELECT 1 FROM owners, «owners»":                             "give one an alias",
		"SELECT 1 FROM owners JOIN «paymnts» ON true":                "there is no dataset paymnts",
		"SELECT 1 FROM payments WHERE «SUM(amount)» > 1":             "use HAVING",
		"SELECT amount * 2 AS twice FROM payments WHERE «twice» > 1": "WHERE cannot use a name from the SELECT list",
		"SELECT 1 FROM payments WHERE «rank() OVER ()» = 1":          "compute it in a subquery",
		"SELECT 1 FROM payments WHERE «amount»":                      "a condition is needed, but amount is a number field",
		"SELECT 1 FROM payments WHERE account > «100»":               "to compare as a number, write CAST(account AS number)",
		"SELECT 1 FROM payments WHERE 100 < «account» + 1":           "convert it with CAST(account AS number)",
		"SELECT 1 FROM payments WHERE amount = «account»":            "CAST(account AS number)",
		"SELECT SUM(«account») FROM payments":                        "convert it with CAST(account AS number)",
		"SELECT day + «7» FROM payments":                             "write one like INTERVAL '7 days'",
		"SELECT 1 FROM payments WHERE day > «'01/02/2020'»":          "is not a time",
		"SELECT 1 «UNION» SELECT 1, 2":                               "have 1 and 2 columns",
		"SELECT 1 «UNION» SELECT name FROM owners":                   "a number on one side and text on the other",
		"SELECT name FROM owners ORDER BY «2»":                       "not the position of a column",
		"SELECT DISTINCT name FROM owners ORDER BY «account»":        "ORDER BY can use only what is selected",
		"SELECT «(SELECT name FROM owners)»":                         "gives more than one row",
		"SELECT «CAST(name AS number)» FROM owners":                  "Ada",
		"SELECT «to_timestamp(amount * 1e12)» FROM payments":         "divide milliseconds by 1000",
		"SELECT * FROM generate_series(1, 2, «0»)":                   "a step that moves it on",
	} {
		sql := strings.NewReplacer("«", "", "»", "").Replace(marked)
		_, err := m.try(t.Context(), sql, query.RunOptions{})
		var fault *query.Error
		require.ErrorAs(t, err, &fault, sql)
		assert.ErrorContains(t, err, want, sql)
		assert.Equal(t, marked, sql[:fault.Offset]+"«"+sql[fault.Offset:][:fault.Length]+"»"+sql[fault.Offset+fault.Length:])
	}
}

// A client confirms what Used is given, so no row may come before the objects that it rests on.
func TestUsedSeesBothSidesBeforeEachRow(t *testing.T) {
	m := bank(t)
	used := map[string]bool{}
	options := query.RunOptions{Used: func(dataset string, o object.Object) error {
		used[dataset+object.Uint(o.ID()).String()] = true
		return nil
	}}
	rows := 0
	for row, err := range m.plan(t, "SELECT p._id, o._id FROM payments p JOIN owners o USING (account)").RowsFrom(t.Context(), asSources(m), options) {
		require.NoError(t, err)
		require.Nil(t, row.Object)
		require.True(t, used["payments"+row.Cells[0].String()] && used["owners"+row.Cells[1].String()])
		rows++
	}
	require.Equal(t, 4, rows)

	options.Used = func(dataset string, _ object.Object) error { return map[string]error{"owners": errBroken}[dataset] }
	got, err := m.try(t.Context(), "SELECT amount FROM payments WHERE account IN (SELECT account FROM owners)", options)
	require.ErrorIs(t, err, errBroken)
	require.Empty(t, got)
}
