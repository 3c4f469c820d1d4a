// Package grammar makes random statements from the whole query language, over three small
// datasets, and answers them with SQLite.
//
// Each part of a statement is written twice, once in each dialect. SQLite holds times as seconds,
// booleans as 0 and 1 and keywords as JSON. Numbers are small multiples of a power of two, so that
// its floating point is exact. Package querytest covers wide numbers and long strings.
//
// All randomness comes from the caller's generator, so a seed repeats a failure.
package grammar

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	_ "github.com/mattn/go-sqlite3" // the C library
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/querytest"
)

// Now is the value of now().
var Now = time.Date(2020, time.March, 1, 12, 0, 0, 0, time.UTC)

// kind is the type of a value.
type kind uint8

const (
	number kind = iota
	text
	instant
	boolean
	keywords
)

// field is a column of every dataset. It has few values, so that rows tie and join.
type field struct {
	name string
	kind kind
	pool []string
}

var (
	datasetNames = []string{"a", "b", "c"}
	words        = []string{"a", "b", "ab", "red"}
	fields       = []field{
		{"n", number, []string{"-2", "0", "1", "2", "3", "4", "5", "7", "12"}},
		{"x", number, []string{"-1.5", "0", "0.25", "1", "2", "2.5", "10"}},
		{"s", text, []string{"", "a", "A", "ab", "b", "a_b", "red", "it's", "日本", "0xab", "0xAB", "0xAb"}},
		{"t", instant, []string{
			"2019-12-31T23:59:59Z", "2020-01-01T00:00:00Z", "2020-01-01T00:00:03Z", "2020-01-31T05:30:00Z",
			"2020-02-29T00:00:00Z", "2020-02-29T12:00:00Z", "2020-03-01T00:00:00Z", "2021-06-15T08:00:00Z",
		}},
		{"k", keywords, words},
	}
	stamps = []field{
		{"_id", number, []string{"0", "1", "3", "6", "6.5", "10", "15"}},
		{"_height", number, []string{"1", "2", "3", "5"}},
		{"_time", instant, []string{"2020-01-01T00:00:01Z", "2020-01-01T00:00:03Z", "2020-01-01T00:00:05Z"}},
	}
	indexChoices = []string{"n", "n", "x", "s", "s", "t", "s,n", "n,t", "k", "k,n", "_height"}
	fieldTypes   = [...]object.Type{number: object.TypeNumber, text: object.TypeString, instant: object.TypeTime, keywords: object.TypeKeywords}
)

// World is three random datasets, served through real trees and held by SQLite.
type World struct {
	// Sources have random indexes, segments and tails. Plain has the same objects and no index.
	Sources, Plain map[string]*querytest.Source
	Schemas        map[string]*object.Schema

	db *sql.DB
}

// NewWorld makes a world that lasts as long as the test.
func NewWorld(tb testing.TB, rng *rand.Rand) *World {
	tb.Helper()
	db, err := sql.Open("sqlite3", ":memory:?_case_sensitive_like=1&_mutex=no")
	require.NoError(tb, err)
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	tb.Cleanup(func() { require.NoError(tb, db.Close()) })
	// Most statements make temporary tables, which small pages in memory make cheap.
	_, err = db.ExecContext(tb.Context(), "PRAGMA page_size = 512; PRAGMA temp_store = MEMORY")
	require.NoError(tb, err)
	w := &World{map[string]*querytest.Source{}, map[string]*querytest.Source{}, map[string]*object.Schema{}, db}
	for _, name := range datasetNames {
		w.addDataset(tb, rng, name)
	}
	return w
}

func (w *World) addDataset(tb testing.TB, rng *rand.Rand, name string) {
	tb.Helper()
	var columns []object.Field
	for _, f := range fields {
		columns = append(columns, object.Field{Name: f.name, Type: fieldTypes[f.kind]})
	}
	schema, err := object.NewSchema(name, columns)
	require.NoError(tb, err)
	var indexes []*object.Index
	for range pick(rng, 0, 2, 4, 6) {
		index, err := schema.NewIndex(strings.Split(pick(rng, indexChoices...), ",")...)
		require.NoError(tb, err)
		index, err = index.WithTotals(pick(rng, nil, []string{"x"}, []string{"n", "x"}, []string{"n", "x", "_id", "_height"})...)
		require.NoError(tb, err)
		if !slices.ContainsFunc(indexes, func(x *object.Index) bool { return x.String() == index.String() }) {
			indexes = append(indexes, index)
		}
	}
	_, err = w.db.ExecContext(tb.Context(), "CREATE TABLE "+name+" (n, x, s, t, k, _id, _height, _time)")
	require.NoError(tb, err)
	objects, height := make([]object.Object, pick(rng, 0, 1, 5, 8, 8, 12, 12, 20)), uint64(1)
	for id := range objects {
		height += pick[uint64](rng, 0, 0, 1)
		objects[id] = w.addObject(tb, rng, schema, querytest.StampsAt(uint64(id), height, "alice"))
	}
	layout := querytest.Layout{SegmentSize: pick(rng, 3, 7, 100)}
	w.Schemas[name], w.Plain[name] = schema, querytest.NewSource(tb, schema, nil, objects, layout)
	if rng.IntN(2) == 0 {
		layout.Covered = func(_ query.Tree, n int) int { return pick(rng, 0, rng.IntN(n), n, n) }
	}
	layout.Exact = func(query.Tree) bool { return rng.IntN(5) > 0 }
	w.Sources[name] = querytest.NewSource(tb, schema, indexes, objects, layout)
}

// addObject makes a random object, and gives SQLite its row.
func (w *World) addObject(tb testing.TB, rng *rand.Rand, schema *object.Schema, at object.Stamps) object.Object {
	tb.Helper()
	values, literals := make([]object.Value, len(fields)), make([]string, len(fields))
	for n, f := range fields {
		var err error
		switch spelling := pick(rng, f.pool...); {
		case rng.IntN(7) == 0:
			literals[n] = "NULL"
		case f.kind == keywords:
			values[n], err = object.Keywords(slices.DeleteFunc(slices.Clone(words), func(string) bool { return rng.IntN(3) > 0 })...)
			require.NoError(tb, err)
			var list []byte
			list, err = json.Marshal(append([]string{}, values[n].Keywords()...))
			literals[n] = quote(string(list))
		default:
			values[n], err = [...]func(string) (object.Value, error){object.ParseNumber, object.String, object.ParseTime}[f.kind](spelling)
			literals[n] = sqliteLiteral(f.kind, spelling)
		}
		require.NoError(tb, err)
	}
	insert := fmt.Sprintf("INSERT INTO %s VALUES (%s, %d, %d, %d)", schema.Dataset(), strings.Join(literals, ", "), at.ID, at.Height, at.Time.Unix())
	_, err := w.db.ExecContext(tb.Context(), insert)
	require.NoError(tb, err)
	row, err := schema.EncodeRow(values)
	require.NoError(tb, err)
	o, err := schema.NewObject(at, row)
	require.NoError(tb, err)
	return o
}

func sqliteLiteral(k kind, spelling string) string {
	switch k {
	case number:
		return "(" + spelling + ")"
	case instant:
		t, _ := time.Parse(time.RFC3339, spelling) // the pools hold only valid times
		return strconv.FormatInt(t.Unix(), 10)
	default:
		return quote(spelling)
	}
}

func quote(s string) string { return "'" + strings.ReplaceAll(s, "'", "''") + "'" }

func pick[T any](rng *rand.Rand, from ...T) T { return from[rng.IntN(len(from))] }

// Answer returns SQLite's rows for a statement, each as Spell would write it.
func (w *World) Answer(tb testing.TB, s Statement) (answer []string) {
	tb.Helper()
	rows, err := w.db.Query(s.SQLite) // with a context, the driver starts a goroutine for each row
	require.NoError(tb, err, s.SQLite)
	defer rows.Close()
	cells, targets := make([]any, s.columns), make([]any, s.columns)
	for n := range cells {
		targets[n] = &cells[n]
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			require.NoError(tb, err)
		}
		var line strings.Builder
		for _, cell := range cells {
			line.WriteString(spellSQLite(cell) + "|")
		}
		answer = append(answer, line.String())
	}
	require.NoError(tb, rows.Err(), s.SQLite)
	return answer
}

func spellSQLite(cell any) string {
	switch cell := cell.(type) {
	case string:
		return quote(cell)
	case int64:
		return strconv.FormatInt(cell, 10)
	case float64:
		return strconv.FormatFloat(cell+0, 'f', -1, 64) // adding zero drops the sign of -0
	default:
		return fmt.Sprint(cell)
	}
}

// Spell writes a row so that it equals SQLite's exactly if their values are equal.
func Spell(row query.Row) string {
	var line strings.Builder
	for _, cell := range row.Cells {
		spelled := cell.String()
		switch v, _ := cell.Value(); cell.Type() {
		case 0:
			spelled = spellSQLite(nil)
		case object.TypeString:
			spelled = quote(spelled)
		case object.TypeTime:
			spelled = spellSQLite(v.Time().Unix())
		case query.TypeBoolean:
			spelled = map[string]string{"false": "0", "true": "1"}[spelled]
		}
		line.WriteString(spelled + "|")
	}
	return line.String()
}
