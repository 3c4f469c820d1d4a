package query_test

import (
	"database/sql"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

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
