package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/testutil/paperdata"
)

// measurePostgres compares the gateway's two protocols on the same queries. Neither caller decodes the values.
func measurePostgres(ctx context.Context, h *harness, url string, gateway httpWay, queries []query) {
	conn := must(pgconn.Connect(ctx, url))
	defer func() { check(conn.Close(ctx)) }()
	const sql = "SELECT * FROM " + paperdata.Dataset + " WHERE amount >= %v AND amount < %v"
	prepared := must(conn.Prepare(ctx, "range", fmt.Sprintf(sql, "$1", "$2"), nil))
	read := func(rows *pgconn.ResultReader) {
		require.EqualValues(h, targetRows, must(rows.Close()).RowsAffected())
	}
	ways := []struct {
		name  string
		fetch func(n int, q query)
		times []time.Duration
	}{
		{name: "HTTP", fetch: func(n int, _ query) { check(gateway.fetch(ctx, n, io.Discard)) }},
		{name: "PostgreSQL, a simple query with rows in text", fetch: func(_ int, q query) {
			results := conn.Exec(ctx, fmt.Sprintf(sql, q.low, q.high))
			for results.NextResult() {
				read(results.ResultReader())
			}
			check(results.Close())
		}},
		{name: "PostgreSQL, a prepared statement with binary rows", fetch: func(_ int, q query) {
			bounds := [][]byte{fmt.Append(nil, q.low), fmt.Append(nil, q.high)}
			read(conn.ExecPrepared(ctx, prepared.Name, bounds, nil, []int16{pgtype.BinaryFormatCode}))
		}},
	}
	// The ways take turns, and each is as often the first to ask a query.
	for n, start := 0, time.Now(); time.Since(start) < h.sizes.serving; n++ {
		for i := range ways {
			way := &ways[(n+i)%len(ways)]
			way.times = append(way.times, timed(func() { way.fetch(n, queries[n%len(queries)]) }))
		}
	}
	table := report.Table{{"Way", "Median", "99th percentile"}}
	for _, way := range ways {
		slices.Sort(way.times)
		table.Row(way.name, report.Duration(median(way.times)), report.Duration(way.times[len(way.times)*99/100]))
	}
	h.Put("postgres", table.String())
	got := ratio(max(median(ways[1].times), median(ways[2].times)), median(ways[0].times))
	h.Target(report.Target{
		Work: strconv.Itoa(targetRows) + " verified rows through PostgreSQL's protocol",
		Goal: "at most " + report.Times(1) + " the time through HTTP", Measured: report.Times(got), Met: got <= 1,
	})
}
