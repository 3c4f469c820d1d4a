package query_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

func describeSales(t *testing.T, sql string, parameters ...query.Parameter) (query.Description, error) {
	t.Helper()
	schema, err := object.NewSchema("sales", []object.Field{
		{Name: "n", Type: object.TypeNumber}, {Name: "s", Type: object.TypeString}, {Name: "t", Type: object.TypeTime}, {Name: "k", Type: object.TypeKeywords},
	})
	require.NoError(t, err)
	statement, err := query.Parse(sql)
	if err != nil {
		return query.Description{}, err
	}
	return statement.Describe(query.Inputs{Schemas: map[string]*object.Schema{"sales": schema}, Parameters: parameters, Now: time.Unix(1e9, 0)})
}

func TestDescribeInfersParameters(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT $1": "string -> string",
		"SELECT $1, n FROM sales WHERE $1 IS NULL OR n = $1":                        "number -> number number",
		"SELECT k FROM sales WHERE t BETWEEN $2 AND $1 AND s LIKE $3":               "time time string -> keywords",
		"SELECT n FROM sales WHERE n IN ($1, $2) AND k CONTAINS $3 AND $4 LIMIT $5": "number number string boolean number -> number",
		"SELECT $1::int, $2::date, $3 + 1, coalesce($4, t) FROM sales":              "number date number time -> number time number time",
		"SELECT date_trunc($1, t) FROM sales WHERE t > now() - $2::interval":        "string interval -> time",
		"SELECT CASE WHEN $1 THEN n ELSE $2 END FROM sales":                         "boolean number -> number",
		"SELECT SUM(n) OVER (ORDER BY t ROWS $1 PRECEDING) FROM sales":              "number -> number",
		"SELECT percentile_cont($1) WITHIN GROUP (ORDER BY n) FROM sales":           "number -> number",
		"SELECT 1 WHERE $1 IN (SELECT t FROM sales) AND $3 = 1":                     "time string number -> number",
		"SELECT n FROM sales WHERE (t, _id) > ($1, $2)":                             "time number -> number",
	} {
		d, err := describeSales(t, sql)
		require.NoError(t, err, sql)
		var got []string
		for _, parameter := range d.Parameters {
			got = append(got, query.TypeName(parameter))
		}
		got = append(got, "->")
		for _, column := range d.Columns {
			got = append(got, query.TypeName(column.Type))
		}
		require.Equal(t, want, strings.Join(got, " "), sql)
	}
	d, err := describeSales(t, "SELECT $1", query.Parameter{Type: object.TypeTime, Null: true})
	require.NoError(t, err)
	require.Equal(t, object.TypeTime, d.Columns[0].Type)
}

func TestDescribeFindsUsesOfTheZone(t *testing.T) {
	for condition, want := range map[string]bool{
		"t > '2020-01-01T00:00:00Z'": false, "t < now()": false, "t > '2020-01-01 10:00:00+02'": false, "s = '2020-01-01'": false,
		"t > '2020-01-01'": true, "t > '2020-01-01 10:00'": true, "t > DATE '2020-01-01'": true, "t > CURRENT_DATE": true,
		"date_trunc('day', t) = t": true, "EXTRACT(hour FROM t) = 1": true, "t::text = s": true, "s::timestamp = t": true,
	} {
		d, err := describeSales(t, "SELECT MAX(t) FROM sales WHERE "+condition)
		require.NoError(t, err, condition)
		require.Equal(t, want, d.UsesZone, condition)
	}
}

func TestErrorsHaveCauses(t *testing.T) {
	for sql, want := range map[string]query.Cause{
		"SELECT (":                              query.CauseSyntax,
		"WITH RECURSIVE r AS (SELECT 1) SELECT": query.CauseUnsupported,
		"SELECT 1 FROM absent":                  query.CauseNoDataset,
		"SELECT absent FROM sales":              query.CauseNoColumn,
		"SELECT absent(1)":                      query.CauseNoFunction,
		"SELECT n = s FROM sales":               query.CauseType,
		"SELECT n = 'x' FROM sales":             query.CauseValue,
		"SELECT 'x'::int":                       query.CauseValue,
		"SELECT n, COUNT(*) FROM sales":         query.CauseInvalid,
	} {
		_, err := describeSales(t, sql)
		var fault *query.Error
		require.ErrorAs(t, err, &fault, sql)
		require.Equal(t, want, fault.Cause, sql)
	}
}
