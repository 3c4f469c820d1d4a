package main

import (
	"database/sql"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/object"
)

const airports = 230

// flight is a row of an airline's log.
type flight struct {
	date                time.Time
	delay, distance     int
	origin, destination string
}

var (
	flightFields = []object.Field{
		{Name: "date", Type: object.TypeTime}, {Name: "delay", Type: object.TypeNumber}, {Name: "distance", Type: object.TypeNumber},
		{Name: "origin", Type: object.TypeString}, {Name: "destination", Type: object.TypeString},
	}
	// Each of the indexes has both totals. SQLite's have them as further columns, and so cover the same statements.
	flightIndexes = []string{"date", "origin"}
	flightTotals  = []string{"delay", "distance"}
)

// flights yields the first half of 2001, in the order of time, to the minute.
func flights(count int) iter.Seq[flight] {
	const minutes = 181 * 24 * 60
	return func(yield func(flight) bool) {
		random, start := rand.New(rand.NewPCG(seed, 0)), time.Date(2001, time.January, 1, 0, 0, 0, 0, time.UTC)
		airport := func() string {
			n := random.IntN(airports)
			return string([]rune{'A' + rune(n/26), 'A' + rune(n%26), 'X'})
		}
		for n := range count {
			date := start.Add(time.Duration(n*minutes/count) * time.Minute)
			if !yield(flight{date, int(random.ExpFloat64()*25) - 18, 50 + random.IntN(2500), airport(), airport()}) {
				return
			}
		}
	}
}

func (s served) importFlights(dataset string, count int) {
	var flags []string
	for _, index := range flightIndexes {
		flags = append(flags, "--index", index)
	}
	for _, total := range flightTotals {
		flags = append(flags, "--total", total)
	}
	s.importCSV(dataset, flags, func(row func(...string)) {
		row(each(flightFields, func(field object.Field) string { return field.Name })...)
		for f := range flights(count) {
			row(f.date.Format(time.RFC3339), strconv.Itoa(f.delay), strconv.Itoa(f.distance), f.origin, f.destination)
		}
	})
}

// loadFlights inserts many rows a statement, because each call into C is slow.
func loadFlights(db *sql.DB, count int) {
	const batchRows = 100
	insert := func(rows int) string {
		return "INSERT INTO flights VALUES " + strings.Join(slices.Repeat([]string{"(?, ?, ?, ?, ?)"}, rows), ",")
	}
	tx := must(db.Begin())
	must(tx.Exec("CREATE TABLE flights (date TEXT, delay INTEGER, distance INTEGER, origin TEXT, destination TEXT)"))
	batch := must(tx.Prepare(insert(batchRows)))
	defer batch.Close()
	var values []any
	for f := range flights(count) {
		if values = append(values, f.date.Format(time.DateTime), f.delay, f.distance, f.origin, f.destination); len(values) == batchRows*len(flightFields) {
			must(batch.Exec(values...))
			values = values[:0]
		}
	}
	if len(values) > 0 {
		must(tx.Exec(insert(len(values)/len(flightFields)), values...))
	}
	for _, index := range flightIndexes {
		must(tx.Exec(fmt.Sprintf("CREATE INDEX by_%s ON flights (%[1]s, %s)", index, strings.Join(flightTotals, ", "))))
	}
	must(tx.Exec("ANALYZE"))
	check(tx.Commit())
}

func flightObjects(count int) (*object.Schema, []object.Object) {
	const sender = "eveca1qypqxpq9qcrsszg2pvxq6rs0zqg3yyc5lzv7xu"
	schema, number := must(object.NewSchema("flights", flightFields)), func(n int) object.Value { return must(object.ParseNumber(strconv.Itoa(n))) }
	var objects []object.Object
	for f := range flights(count) {
		values := []object.Value{must(object.Time(f.date)), number(f.delay), number(f.distance), must(object.String(f.origin)), must(object.String(f.destination))}
		stamps := object.Stamps{ID: uint64(len(objects)), Height: 1, Time: f.date, Sender: sender}
		objects = append(objects, must(schema.NewObject(stamps, must(schema.EncodeRow(values)))))
	}
	return schema, objects
}
