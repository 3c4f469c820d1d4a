package main

import (
	"database/sql"
	"encoding/csv"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	_ "github.com/mattn/go-sqlite3" // the C library
)

// SQLite's indexes, in the order of paperdata.IndexNames. Indexes are made after the load, which is the faster way.
var (
	sqliteIndexes = []string{
		`CREATE INDEX by_amount ON objects (amount)`,
		`CREATE INDEX by_category ON objects (category, amount)`,
		`CREATE TABLE keywords (word TEXT, amount INTEGER, id INTEGER, PRIMARY KEY (word, amount, id)) WITHOUT ROWID;
		 INSERT INTO keywords SELECT value, amount, o.id FROM objects o, json_each('["' || replace(tags, ';', '","') || '"]') ORDER BY 1, 2, 3`,
	}
	sqliteQueries = []string{
		`SELECT * FROM objects INDEXED BY by_amount WHERE amount >= ?1 AND amount < ?2`,
		`SELECT * FROM objects INDEXED BY by_category WHERE category = ?3 AND amount >= ?1 AND amount < ?2`,
		`SELECT o.* FROM keywords k CROSS JOIN objects o ON o.id = k.id WHERE word = ?3 AND k.amount >= ?1 AND k.amount < ?2`,
	}
)

// loadSQLite loads a CSV file and makes the first few indexes, in one transaction.
func loadSQLite(h *harness, file string, indexes int) *sql.DB {
	// The cache holds the whole database, and no query has to take a file lock.
	db := must(sql.Open("sqlite3", filepath.Join(h.TempDir(), "paper.db")+"?_cache_size=-2000000&_locking_mode=EXCLUSIVE&_mutex=no"))
	h.Cleanup(func() { check(db.Close()) })
	db.SetMaxOpenConns(1)
	tx := must(db.Begin())
	must(tx.Exec(`CREATE TABLE objects (id INTEGER PRIMARY KEY, amount INTEGER, category TEXT, tags TEXT)`))
	insertCSV(tx, file)
	for _, statement := range sqliteIndexes[:indexes] {
		must(tx.Exec(statement))
	}
	check(tx.Commit())
	return db
}

// insertCSV inserts many rows a statement, because each call into C is slow.
func insertCSV(tx *sql.Tx, file string) {
	const batchRows, columns = 100, 3
	insert := func(rows int) string {
		return `INSERT INTO objects (amount, category, tags) VALUES ` + strings.Join(slices.Repeat([]string{"(?, ?, ?)"}, rows), ",")
	}
	in, batch := must(os.Open(file)), must(tx.Prepare(insert(batchRows)))
	defer func() { check(errors.Join(in.Close(), batch.Close())) }()
	rows := csv.NewReader(in)
	rows.ReuseRecord = true
	must(rows.Read()) // the header
	var values []any
	for row, err := rows.Read(); !errors.Is(err, io.EOF); row, err = rows.Read() {
		check(err)
		if values = append(values, must(strconv.ParseInt(row[0], 10, 64)), row[1], row[2]); len(values) == batchRows*columns {
			must(batch.Exec(values...))
			values = values[:0]
		}
	}
	if len(values) > 0 {
		must(tx.Exec(insert(len(values)/columns), values...))
	}
}

// sqliteSearch answers with prepared statements, and reads every column of each row.
func sqliteSearch(h *harness, all []record) search {
	db := loadSQLite(h, writeCSV(h, all), len(sqliteIndexes))
	var statements []*sql.Stmt
	for _, text := range sqliteQueries {
		statements = append(statements, must(db.Prepare(text)))
	}
	return func(q query) (count int) {
		args := []any{q.low, q.high}
		if q.word != "" {
			args = append(args, q.word)
		}
		rows := must(statements[q.index].Query(args...))
		var (
			id, amount     int64
			category, tags string
		)
		for ; rows.Next(); count++ {
			check(rows.Scan(&id, &amount, &category, &tags))
		}
		check(errors.Join(rows.Err(), rows.Close()))
		return count
	}
}
