// Package querytest makes random datasets and queries, and answers the queries
// with SQLite, so that anything that runs a query can be held against it.
//
// All randomness comes from the caller's generator, so a seed repeats a failure.
package querytest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/object"
)

// kind is what sort of values a column has, and how SQLite holds them.
type kind uint8

const (
	// small numbers and their sums are exact in SQLite's own arithmetic.
	small kind = iota
	// wide numbers are text in SQLite, compared and added as fractions.
	wide
	instant
	text
	words
)

var kindTypes = [...]object.Type{object.TypeNumber, object.TypeNumber, object.TypeTime, object.TypeString, object.TypeKeywords}

// Few values, so that rows tie and conditions hit. The long ones straddle the
// length at which index keys are cut.
var (
	stem  = strings.Repeat("s", object.StringKeyBytes-1)
	nines = strings.Repeat("9", object.MaxDigits)
	pools = [...][]string{
		small: {"-1000", "-7.5", "-2", "-0.25", "0", "0.5", "1", "2", "3", "4", "5", "10", "10.25", "100", "1e3", "123456789"},
		wide: {
			"-" + nines, "-1e300", "-18446744073709551616", "-0.1", "0", "1e-300", "0.1", "0.3", "1", "9007199254740992",
			"9007199254740993", "18446744073709551615", "18446744073709551615.000000000000000001", nines[1:] + "8", nines, "1e399",
		},
		instant: {
			"0001-01-01", "1969-12-31T23:59:59.999999999Z", "1970-01-01", "2001-01-31T23:59:59Z", "2001-02-01",
			"2001-02-01T00:00:00.000000001Z", "2001-02-01T05:30:00+05:30", "2001-02-08", "2024-02-29T12:00:00-08:00", "9999-12-31T23:59:59Z",
		},
		text: {
			"", "a", "A", "ab", "a%", "a_b", "abc", "b", "it's", `"`, "é", "日本", "a\U0010FFFF", "\uD7FF", "\uE000",
			stem, stem + "a", stem + "aa", stem + "ab", stem + "az", stem + "b", stem + "ba", stem + "é", stem + "éa", stem + "ê",
		},
		words: {"", "a", "ab", "b", "red", "Red", "it's", "日本", stem + "aa", stem + "ab", strings.Repeat("w", object.MaxKeywordBytes)},
	}
	fieldNames = []string{"amount", "date", "count", "value", "type", "hash", "from", "order", "Unit Price", `say "hi"`, "größe", "tags", "in"}
)

// column is a field or a stamp, with the values that it takes.
type column struct {
	id   object.Column
	name string
	kind kind
	pool []object.Value
	// nulls is how many values in ten are null.
	nulls int
}

// Table is a random schema with random indexes.
type Table struct {
	Schema  *object.Schema
	Indexes []*object.Index
	// columns has the fields and then the stamps.
	columns []column
	fields  int
}

// NewTable returns a table for the named dataset.
func NewTable(tb testing.TB, rng *rand.Rand, dataset string) *Table {
	tb.Helper()
	t := &Table{fields: 2 + rng.IntN(4)}
	var fields []object.Field
	for n, name := range sample(rng, fieldNames, t.fields) {
		c := column{id: object.Column(n), name: name, kind: pick(rng, small, small, wide, instant, text, text, words, words), nulls: pick(rng, 0, 1, 1, 4)}
		for _, spelling := range sample(rng, pools[c.kind], 2+rng.IntN(len(pools[c.kind]))) {
			c.pool = append(c.pool, parse(tb, c.kind, spelling))
		}
		t.columns, fields = append(t.columns, c), append(fields, object.Field{Name: name, Type: kindTypes[c.kind]})
	}
	var err error
	t.Schema, err = object.NewSchema(dataset, fields)
	require.NoError(tb, err)
	for n, k := range []kind{small, small, instant, text} {
		id := object.ColumnID - object.Column(n)
		t.columns = append(t.columns, column{id: id, name: t.Schema.Field(id).Name, kind: k})
	}
	for range pick(rng, 0, 1, 2, 3, 4, 5, 6) {
		t.addIndex(tb, rng)
	}
	return t
}

func (t *Table) addIndex(tb testing.TB, rng *rand.Rand) {
	tb.Helper()
	var names []string
	var kinds []kind
	for range pick(rng, 1, 1, 1, 2, 2, 3, 4) {
		c := t.anyColumn(rng)
		if !slices.Contains(names, c.name) && (c.kind != words || !slices.Contains(kinds, words)) {
			names, kinds = append(names, c.name), append(kinds, c.kind)
		}
	}
	index, err := t.Schema.NewIndex(names...)
	require.NoError(tb, err)
	if !slices.ContainsFunc(t.Indexes, func(x *object.Index) bool { return x.String() == index.String() }) {
		t.Indexes = append(t.Indexes, index)
	}
}

// anyColumn returns a field or, less often, a stamp.
func (t *Table) anyColumn(rng *rand.Rand) column {
	if rng.IntN(5) == 0 {
		return pick(rng, t.columns[t.fields:]...)
	}
	return pick(rng, t.columns[:t.fields]...)
}

func (t *Table) column(id object.Column) column {
	return t.columns[slices.IndexFunc(t.columns, func(c column) bool { return c.id == id })]
}

// Row returns the encoding of a random row.
func (t *Table) Row(tb testing.TB, rng *rand.Rand) []byte {
	tb.Helper()
	values := make([]object.Value, t.fields)
	for n, c := range t.columns[:t.fields] {
		switch {
		case rng.IntN(10) < c.nulls:
		case c.kind == words:
			var list []string
			for _, word := range sample(rng, c.pool, rng.IntN(4)) {
				list = append(list, word.String())
			}
			var err error
			values[n], err = object.Keywords(list...)
			require.NoError(tb, err)
		default:
			values[n] = pick(rng, c.pool...)
		}
	}
	row, err := t.Schema.EncodeRow(values)
	require.NoError(tb, err)
	return row
}

// Objects returns n random objects, stamped as a chain with a few to a block would.
func (t *Table) Objects(tb testing.TB, rng *rand.Rand, n int) []object.Object {
	tb.Helper()
	objects := make([]object.Object, n)
	height := uint64(1)
	for id := range objects {
		height += pick[uint64](rng, 0, 0, 0, 0, 0, 0, 1, 3)
		var err error
		objects[id], err = t.Schema.NewObject(StampsAt(uint64(id), height, fmt.Sprint("sender", rng.IntN(3))), t.Row(tb, rng))
		require.NoError(tb, err)
	}
	return objects
}

// StampsAt returns the stamps of a chain that makes a block each second from the
// start of 2020.
func StampsAt(id, height uint64, sender string) object.Stamps {
	start := time.Date(2020, time.January, 1, 0, 0, 0, 0, time.UTC)
	return object.Stamps{ID: id, Height: height, Time: start.Add(time.Duration(height) * time.Second), Sender: sender}
}

// parse reads a value of a kind. A keyword is read as a string.
func parse(tb testing.TB, k kind, spelling string) object.Value {
	tb.Helper()
	read := [...]func(string) (object.Value, error){object.ParseNumber, object.ParseNumber, object.ParseTime, object.String, object.String}
	v, err := read[k](spelling)
	require.NoError(tb, err)
	return v
}

func pick[T any](rng *rand.Rand, from ...T) T { return from[rng.IntN(len(from))] }

// sample returns up to n distinct elements.
func sample[T any](rng *rand.Rand, from []T, n int) []T {
	all := slices.Clone(from)
	rng.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return all[:min(n, len(all))]
}
