package main

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/devnet"
	"github.com/eveca/eveca/pkg/client"
)

// This file has what the sections share that ask the same questions of a devnet's gateway and of SQLite.

// outcome is the rows of a statement and what they cost. SQLite's has no bytes.
type outcome struct {
	rows  [][]string
	took  time.Duration
	bytes uint64
}

// served is a default devnet, which is asked through its gateway.
type served struct {
	*devnet.Devnet
	h   *harness
	ctx context.Context
}

func startServed(h *harness) served {
	buildPrograms(h)
	ctx, d := startDevnet(h)
	liftRateLimit(d.Providers[0])
	return served{d, h, ctx}
}

// importCSV imports the rows that write gives it, the header first.
func (s served) importCSV(dataset string, flags []string, write func(row func(cells ...string))) {
	file := must(os.Create(filepath.Join(s.h.TempDir(), dataset+".csv")))
	w := csv.NewWriter(file)
	write(func(cells ...string) { check(w.Write(cells)) })
	w.Flush()
	check(w.Error())
	check(file.Close())
	output(s.Command(s.ctx, s.Binaries.Node, append([]string{"tx", "dataset", "import", dataset, file.Name(), "--from", "alice", "--yes"}, flags...)...))
}

// awaitIndexes returns once exact digests of every index cover all of a dataset.
func (s served) awaitIndexes(dataset string) {
	output(s.Command(s.ctx, s.Binaries.Client, "query", "--wait", "SELECT COUNT(*) FROM "+dataset))
}

func (s served) ask(statement string) (a outcome) {
	body := must(json.Marshal(map[string]string{"sql": statement}))
	request := must(http.NewRequestWithContext(s.ctx, http.MethodPost, s.Gateway.URL+"/v1/query", bytes.NewReader(body)))
	request.Header.Set("Accept", "text/csv")
	start := time.Now()
	response, err := http.DefaultClient.Do(request)
	check(err)
	defer response.Body.Close()
	text := must(io.ReadAll(response.Body))
	a.took = time.Since(start)
	require.Equal(s.h, http.StatusOK, response.StatusCode, "%s: %s", statement, text)

	var verified client.Summary
	check(json.Unmarshal([]byte(response.Header.Get("Eveca-Verified")), &verified))
	require.Equal(s.h, client.Exact, verified.Assurance)
	a.rows, a.bytes = must(csv.NewReader(bytes.NewReader(text)).ReadAll())[1:], verified.ProofBytes
	return a
}

// forget restarts the gateway without the segments that it has kept.
func (s served) forget() {
	s.Gateway.Stop()
	check(os.RemoveAll(filepath.Join(s.Gateway.Home, "client", "segments")))
	s.Gateway.Start()
	require.Eventually(s.h, func() bool {
		response, err := http.DefaultClient.Do(must(http.NewRequestWithContext(s.ctx, http.MethodGet, s.Gateway.URL+"/v1/status", nil)))
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	}, time.Minute, 20*time.Millisecond)
}

// openSQLite returns an empty database that keeps its tables and its sorts in memory.
func openSQLite(h *harness) *sql.DB {
	db := must(sql.Open("sqlite3", ":memory:?_mutex=no&_case_sensitive_like=1"))
	h.Cleanup(func() { check(db.Close()) })
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	must(db.Exec("PRAGMA temp_store = MEMORY"))
	return db
}

func askSQLite(db *sql.DB, statement string) (a outcome) {
	start := time.Now()
	rows := must(db.Query(statement))
	defer rows.Close()
	cells := make([]sql.RawBytes, len(must(rows.Columns())))
	places := make([]any, len(cells))
	for n := range cells {
		places[n] = &cells[n]
	}
	for rows.Next() {
		check(rows.Scan(places...))
		a.rows = append(a.rows, each(cells, func(cell sql.RawBytes) string { return string(cell) }))
	}
	check(rows.Err())
	a.took = time.Since(start)
	return a
}

// medianOf returns one of the answers, with the median of their times.
func medianOf(answers []outcome) outcome {
	a := answers[0]
	a.took = median(each(answers, func(a outcome) time.Duration { return a.took }))
	return a
}

// requireSameRows allows for SQLite's floats, and for its dates without a time.
func requireSameRows(h *harness, statement string, sqlite, ours outcome) {
	require.Len(h, ours.rows, len(sqlite.rows), statement)
	for n, want := range sqlite.rows {
		require.Len(h, ours.rows[n], len(want), statement)
		for i, cell := range ours.rows[n] {
			if number, err := strconv.ParseFloat(want[i], 64); err == nil {
				require.InDelta(h, number, must(strconv.ParseFloat(cell, 64)), math.Abs(number)/1e11, statement)
			} else {
				require.Equal(h, want[i], strings.TrimSuffix(cell, "T00:00:00Z"), statement)
			}
		}
	}
}
