// Package tpch generates eight tables with the shape of the TPC-H benchmark's, and holds its 22
// questions as statements. The rows are this package's own, so no result is a TPC-H result.
package tpch

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/object"
)

const (
	sender          = "eveca1qypqxpq9qcrsszg2pvxq6rs0zqg3yyc5lzv7xu"
	objectsPerBlock = 5000
)

// Table is one dataset. Its objects have ids from zero.
type Table struct {
	Schema  *object.Schema
	Indexes []*object.Index
	Objects []object.Object
}

// newTable takes names with spaces between. A field holds numbers unless its name ends in $, for
// text, or @, for a time. Each index has one field.
func newTable(name, fields, indexed string) (_ *Table, err error) {
	var list []object.Field
	for field := range strings.FieldsSeq(fields) {
		f := object.Field{Name: strings.TrimRight(field, "$@"), Type: object.TypeNumber}
		switch field[len(f.Name):] {
		case "$":
			f.Type = object.TypeString
		case "@":
			f.Type = object.TypeTime
		}
		list = append(list, f)
	}
	t := new(Table)
	if t.Schema, err = object.NewSchema(name, list); err != nil {
		return nil, err
	}
	for field := range strings.FieldsSeq(indexed) {
		index, err := t.Schema.NewIndex(field)
		if err != nil {
			return nil, err
		}
		t.Indexes = append(t.Indexes, index)
	}
	return t, nil
}

// add appends a row of times, strings, and numbers that print as such.
func (t *Table) add(cells ...any) (err error) {
	values := make([]object.Value, len(cells))
	for n, cell := range cells {
		switch cell := cell.(type) {
		case time.Time:
			values[n], err = object.Time(cell)
		case string:
			values[n], err = object.String(cell)
		default:
			values[n], err = object.ParseNumber(fmt.Sprint(cell))
		}
		if err != nil {
			return err
		}
	}
	row, err := t.Schema.EncodeRow(values)
	if err != nil {
		return err
	}
	id := uint64(len(t.Objects))
	height := 1 + id/objectsPerBlock
	at := time.Date(2025, time.January, 1, 0, 0, int(height), 0, time.UTC)
	o, err := t.Schema.NewObject(object.Stamps{ID: id, Height: height, Time: at, Sender: sender}, row)
	t.Objects = append(t.Objects, o)
	return err
}

// LoadSQLite copies tables, with the same indexes, into an SQLite database of any driver. Numbers
// become floats, and times text such as 1995-03-15, which is what Query.SQLite expects.
func LoadSQLite(ctx context.Context, db *sql.DB, tables []*Table) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	for _, t := range tables {
		if err := t.load(ctx, tx); err != nil {
			return errors.Join(err, tx.Rollback())
		}
	}
	_, err = tx.ExecContext(ctx, "ANALYZE")
	return errors.Join(err, tx.Commit())
}

func (t *Table) load(ctx context.Context, tx *sql.Tx) error {
	name, fields := t.Schema.Dataset(), t.Schema.Fields()
	columns := make([]string, len(fields))
	for n, f := range fields {
		if columns[n] = f.Name + " TEXT"; f.Type == object.TypeNumber {
			columns[n] = f.Name + " REAL"
		}
	}
	create := fmt.Sprintf("CREATE TABLE %s (%s);", name, strings.Join(columns, ", "))
	for _, index := range t.Indexes {
		create += fmt.Sprintf("CREATE INDEX by_%s ON %s (%[1]s);", index, name)
	}
	if _, err := tx.ExecContext(ctx, create); err != nil {
		return err
	}
	insert, err := tx.PrepareContext(ctx, fmt.Sprintf("INSERT INTO %s VALUES (?%s)", name, strings.Repeat(", ?", len(fields)-1)))
	if err != nil {
		return err
	}
	defer insert.Close()
	cells := make([]any, len(fields))
	for _, o := range t.Objects {
		for n, f := range fields {
			text := t.Schema.Value(o, object.Column(n)).String()
			if cells[n] = text; f.Type == object.TypeTime {
				cells[n] = text[:len(time.DateOnly)]
			}
		}
		if _, err := insert.ExecContext(ctx, cells...); err != nil {
			return err
		}
	}
	return nil
}
