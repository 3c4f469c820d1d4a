package tpch

import (
	_ "embed"
	"regexp"
	"strings"
)

//go:embed queries.sql
var statements string

// Query is one of the 22 questions.
type Query struct {
	// Name is its number and subject.
	Name string
	SQL  string
}

// Queries returns the questions in their order. Each orders its rows fully.
func Queries() (queries []Query) {
	for paragraph := range strings.SplitSeq(strings.TrimSpace(statements), "\n\n") {
		comment, sql, _ := strings.Cut(paragraph, "\n")
		queries = append(queries, Query{strings.TrimPrefix(comment, "-- "), sql})
	}
	return queries
}

var (
	shiftedDate = regexp.MustCompile(`DATE ('[\d-]+') ([+-]) INTERVAL '(\d+)' (\w+)`)
	yearOf      = regexp.MustCompile(`EXTRACT\(year FROM (\w+)\)`)
)

// SQLite returns the statement with SQLite's spelling of dates, for the tables that LoadSQLite makes.
func (q Query) SQLite() string {
	sql := shiftedDate.ReplaceAllString(q.SQL, "date($1, '$2$3 $4')")
	return strings.ReplaceAll(yearOf.ReplaceAllString(sql, "CAST(substr($1, 1, 4) AS INTEGER)"), "DATE '", "'")
}
