package query_test

import (
	"database/sql"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
	"github.com/eveca/eveca/testutil/tpch"
)

func TestTheTPCHQueriesAgreeWithSQLite(t *testing.T) {
	tables, err := tpch.Generate(1, 60_000)
	require.NoError(t, err)
	db, err := sql.Open("sqlite", ":memory:?_pragma=case_sensitive_like(1)")
	require.NoError(t, err)
	defer db.Close()
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	require.NoError(t, tpch.LoadSQLite(t.Context(), db, tables))
	m := catalog{}
	for _, table := range tables {
		m[table.Schema.Dataset()] = querytest.NewSource(t, table.Schema, table.Indexes, table.Objects, querytest.Layout{SegmentSize: 1 << 15})
	}

	require.Len(t, tpch.Queries(), 22)
	for _, q := range tpch.Queries() {
		t.Run(q.Name, func(t *testing.T) {
			want, got := sqliteRows(t, db, q.SQLite()), m.ask(t, q.SQL)
			require.NotEmpty(t, want)
			require.Len(t, got, len(want))
			for n, row := range got {
				requireSameCells(t, want[n], strings.Split(row, "|"))
			}
			require.NotContains(t, m.plan(t, q.SQL).Explain().String(), "try every pair")
		})
	}
}

// sqliteRows fails on a null, which in these queries would mean that nothing matched.
func sqliteRows(t *testing.T, db *sql.DB, statement string) (all [][]string) {
	rows, err := db.QueryContext(t.Context(), statement)
	require.NoError(t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	require.NoError(t, err)
	for rows.Next() {
		cells, places := make([]string, len(columns)), make([]any, len(columns))
		for n := range cells {
			places[n] = &cells[n]
		}
		require.NoError(t, rows.Scan(places...))
		all = append(all, cells)
	}
	require.NoError(t, rows.Err())
	return all
}

// requireSameCells allows for SQLite's floats, and for its dates without a time.
func requireSameCells(t *testing.T, want, got []string) {
	require.Len(t, got, len(want))
	for n, cell := range got {
		if number, err := strconv.ParseFloat(want[n], 64); err == nil {
			exact, err := strconv.ParseFloat(cell, 64)
			require.NoError(t, err)
			require.InDelta(t, number, exact, math.Abs(number)/1e11, "%v\n%v", want, got)
		} else {
			require.Equal(t, want[n], strings.TrimSuffix(cell, "T00:00:00Z"))
		}
	}
}

// A saved proof of an earlier release holds the lookups of its writer, and not the rows that would replace them.
func TestASubqueryStopsProbingSoonerUnlessItsProofIsOld(t *testing.T) {
	tables, err := tpch.Generate(1, 60_000)
	require.NoError(t, err)
	schemas, datasets, m := map[string]*object.Schema{}, map[string]query.Dataset{}, catalog{}
	for _, table := range tables {
		if name := table.Schema.Dataset(); name == "orders" || name == "lineitem" {
			m[name] = querytest.NewSource(t, table.Schema, table.Indexes[:1], table.Objects, querytest.Layout{SegmentSize: 1 << 16})
			schemas[name], datasets[name] = table.Schema, m[name].Dataset
		}
	}
	scanned := func(parse func(string) (*query.Statement, error), orders int) bool {
		statement, err := parse("SELECT COUNT(*) FROM orders o WHERE o._id < " + strconv.Itoa(orders) + " AND EXISTS (SELECT 1 FROM lineitem WHERE l_orderkey = o_orderkey)")
		require.NoError(t, err)
		bound, err := statement.Bind(query.Inputs{Schemas: schemas})
		require.NoError(t, err)
		plan, err := bound.Plan(datasets, query.PlanOptions{})
		require.NoError(t, err)
		m["lineitem"].Usage = querytest.Usage{}
		rows, err := collect(plan.RowsFrom(t.Context(), asSources(m), query.RunOptions{}))
		require.NoError(t, err)
		require.Equal(t, []string{strconv.Itoa(orders)}, rows)
		return m["lineitem"].Usage.Scanned > 0
	}
	require.False(t, scanned(query.Parse, 50))
	require.True(t, scanned(query.Parse, 200))
	require.False(t, scanned(query.ParseOld, 200))
}
