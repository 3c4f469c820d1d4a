package querytest

import (
	"database/sql"
	"fmt"
	"math/big"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"modernc.org/sqlite"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

const (
	// timeLayout has a fixed width, so that times sort as text.
	timeLayout = "2006-01-02T15:04:05.000000000Z"
	// termSeparator parts the terms of a sum that SQLite cannot add exactly.
	termSeparator = " "
	nullSpelling  = "NULL"
)

var sqliteTypes = [...]string{small: "NUMERIC", wide: "TEXT COLLATE exact", instant: "TEXT", text: "TEXT", words: "TEXT"}

// registerCollation lets SQLite order numbers of any size, which it holds as text.
var registerCollation = sync.OnceValue(func() error {
	return sqlite.RegisterCollationUtf8("exact", func(a, b string) int { return fraction(a).Cmp(fraction(b)) })
})

var fractions sync.Map

// fraction reads a number that a test itself has written.
func fraction(text string) *big.Rat {
	known, _ := fractions.Load(text)
	if r, ok := known.(*big.Rat); ok {
		return r
	}
	r, ok := new(big.Rat).SetString(text)
	if !ok {
		panic(fmt.Sprintf("querytest: %q is not a number", text))
	}
	fractions.Store(text, r)
	return r
}

// Oracle answers queries with SQLite.
type Oracle struct{ db *sql.DB }

// NewOracle loads a table's objects into a database that lasts as long as the test.
func NewOracle(tb testing.TB, t *Table, objects []object.Object) *Oracle {
	tb.Helper()
	require.NoError(tb, registerCollation())
	db, err := sql.Open("sqlite", ":memory:?_pragma=case_sensitive_like(1)")
	require.NoError(tb, err)
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	tb.Cleanup(func() { require.NoError(tb, db.Close()) })

	var columns []string
	for _, c := range t.columns {
		columns = append(columns, sqliteName(c)+" "+sqliteTypes[c.kind])
	}
	_, err = db.ExecContext(tb.Context(), "CREATE TABLE objects ("+strings.Join(columns, ", ")+")")
	require.NoError(tb, err)
	insert := "INSERT INTO objects VALUES (?" + strings.Repeat(", ?", len(columns)-1) + ")"
	for _, o := range objects {
		values := make([]any, len(t.columns))
		for n, c := range t.columns {
			v := t.Schema.Value(o, c.id)
			values[n] = sql.NullString{String: sqliteText(v), Valid: !v.IsNull()}
		}
		_, err = db.ExecContext(tb.Context(), insert, values...)
		require.NoError(tb, err)
	}
	return &Oracle{db}
}

// Answer returns the query's rows, each as Spell would write it.
func (o *Oracle) Answer(tb testing.TB, q Query) []string {
	tb.Helper()
	rows, err := o.db.QueryContext(tb.Context(), q.sqlite)
	require.NoError(tb, err, q.sqlite)
	defer func() { require.NoError(tb, rows.Close()) }()
	var answer []string
	cells, targets := make([]sql.NullString, len(q.kinds)), make([]any, len(q.kinds))
	for n := range cells {
		targets[n] = &cells[n]
	}
	for rows.Next() {
		require.NoError(tb, rows.Scan(targets...))
		spelled := make([]string, len(cells))
		for n, cell := range cells {
			spelled[n] = spell(kindTypes[q.kinds[n]], cell)
		}
		answer = append(answer, strings.Join(spelled, ", "))
	}
	require.NoError(tb, rows.Err())
	return answer
}

// Spell writes a row so that it equals the oracle's exactly if their values are equal.
func Spell(row query.Row) string {
	spelled := make([]string, len(row.Cells))
	for n, cell := range row.Cells {
		text := cell.String()
		if v, ok := cell.Value(); ok {
			text = sqliteText(v)
		}
		spelled[n] = spell(cell.Type(), sql.NullString{String: text, Valid: !cell.IsNull()})
	}
	return strings.Join(spelled, ", ")
}

func spell(t object.Type, cell sql.NullString) string {
	switch {
	case !cell.Valid:
		return nullSpelling
	case t == object.TypeNumber:
		sum := new(big.Rat)
		for term := range strings.SplitSeq(cell.String, termSeparator) {
			sum.Add(sum, fraction(term))
		}
		return sum.RatString()
	default:
		return t.String() + quote(cell.String)
	}
}

func sqliteName(c column) string { return fmt.Sprint("c", c.id-object.ColumnSender) }

func sqliteText(v object.Value) string {
	switch v.Type() {
	case object.TypeTime:
		return v.Time().Format(timeLayout)
	case object.TypeKeywords:
		return sqliteWords(v.Keywords()...)
	default:
		return v.String()
	}
}

// sqliteWords writes keywords as text in which SQLite can test for a word by searching for that word's own text.
func sqliteWords(list ...string) string {
	var b strings.Builder
	for _, word := range list {
		b.WriteString("<" + word + ">")
	}
	return b.String()
}
