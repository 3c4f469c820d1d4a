package main

import (
	"fmt"
	"time"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/tpch"
)

// measureTPCH asks the 22 queries of the gateway and of SQLite, which have the same indexes.
func measureTPCH(h *harness) {
	const goal = 3
	s, db, tables := startServed(h), openSQLite(h), must(tpch.Generate(seed, h.sizes.lineItems))
	for _, t := range tables {
		s.importTable(t)
	}
	check(tpch.LoadSQLite(s.ctx, db, tables))
	for _, t := range tables {
		s.awaitIndexes(t.Schema.Dataset())
	}

	table := report.Table{{"Query", "SQLite", "Through the gateway", "Verified"}}
	var sqliteTotal, ourTotal time.Duration
	for _, q := range tpch.Queries() {
		var theirs, ours []outcome
		for range h.sizes.tries {
			theirs, ours = append(theirs, askSQLite(db, q.SQLite())), append(ours, s.ask(q.SQL))
		}
		sqlite, our := medianOf(theirs), medianOf(ours)
		requireSameRows(h, q.SQL, sqlite, our)
		table.Row(q.Name, report.Duration(sqlite.took), report.Duration(our.took), report.Bytes(our.bytes))
		sqliteTotal, ourTotal = sqliteTotal+sqlite.took, ourTotal+our.took
	}
	table.Row("Together", report.Duration(sqliteTotal), report.Duration(ourTotal), "")
	h.Put("tpch", table.String())
	got := ratio(ourTotal, sqliteTotal)
	h.Target(report.Target{
		Work: fmt.Sprintf("The 22 TPC-H queries on %s line items, together", report.Count(h.sizes.lineItems)),
		Goal: "at most " + report.Times(goal) + " SQLite's time", Measured: report.Times(got), Met: got <= goal,
	})
}

func (s served) importTable(t *tpch.Table) {
	var flags []string
	for _, field := range t.Schema.Fields() {
		flags = append(flags, "--type", fmt.Sprintf("%s=%s", field.Name, field.Type))
	}
	for _, index := range t.Indexes {
		flags = append(flags, "--index", index.String())
	}
	s.importCSV(t.Schema.Dataset(), flags, func(row func(...string)) {
		row(each(t.Schema.Fields(), func(field object.Field) string { return field.Name })...)
		for _, o := range t.Objects {
			row(each(t.Schema.Values(o), object.Value.String)...)
		}
	})
}
