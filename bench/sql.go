package main

import (
	"cmp"
	"context"
	"database/sql"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/object"
	sqlquery "github.com/eveca/eveca/pkg/query"
	"github.com/eveca/eveca/testutil/paperdata"
)

const (
	// sqlIndexes is how many of the paper's indexes both sides have.
	sqlIndexes = 2
	// sqlGrowth is how many times more rows the second run has.
	sqlGrowth = 10
	// sqlMemory is the memory budget of every statement: a small part of the default.
	sqlMemory = 8 << 20
)

// statement is SQL that both dialects take, and whose rows come in the same order in both.
type statement struct {
	name, text string
	// goal is the most times SQLite's time that it may take, or 0 if it has no target.
	goal float64
	// repeats is how often it runs in one turn. A quick statement repeats, so that the caches are warm.
	repeats int
}

var statements = []statement{
	{"`GROUP BY` that no index serves", "SELECT amount % 1000, COUNT(*), MAX(category) FROM paper GROUP BY 1 ORDER BY 1", 3, 1},
	{"100 rows joined through an index", "SELECT p.amount, o.category, o.tags FROM picks p JOIN paper o ON o.amount = p.amount ORDER BY 1, 2", 0, 20},
}

// sqlCost is what one statement cost. rows has the first two cells of each row.
type sqlCost struct {
	took  time.Duration
	bytes uint64
	rows  []string
}

// runner runs a statement on one side of the comparison.
type runner func(text string) sqlCost

// fastest runs a statement as often as it repeats, and keeps the shortest time.
func (s statement) fastest(run runner) (best sqlCost) {
	runtime.GC()
	for try := range s.repeats {
		var c sqlCost
		if took := timed(func() { c = run(s.text) }); try == 0 || took < best.took {
			best, best.took = c, took
		}
	}
	return best
}

// takeTurns returns, for each runner, the median cost of each statement. The runners take turns,
// so that a change in the machine's speed does not pass for a difference between them.
func takeTurns(rounds int, runners ...runner) [][]sqlCost {
	medians := make([][]sqlCost, len(runners))
	for _, s := range statements {
		costs := make([][]sqlCost, len(runners))
		for range rounds {
			for i, run := range runners {
				costs[i] = append(costs[i], s.fastest(run))
			}
		}
		for i, all := range costs {
			slices.SortFunc(all, func(a, b sqlCost) int { return cmp.Compare(a.took, b.took) })
			medians[i] = append(medians[i], all[len(all)/2])
		}
	}
	return medians
}

func measureSQL(h *harness) {
	const growthGoal = 12
	size := h.sizes.segment
	rows := records(size)
	picks := pickAmounts(rows)
	var sqlite, ours, larger, networked []sqlCost
	h.scope(func() {
		costs := takeTurns(h.sizes.tries, sqliteRunner(h, rows, picks), localRunner(h, size, picks), localRunner(h, sqlGrowth*size, picks))
		sqlite, ours, larger = costs[0], costs[1], costs[2]
	})
	// A running node would slow the others down.
	h.scope(func() { networked = takeTurns(h.sizes.tries, chainRunner(h, size, picks))[0] })

	table := report.Table{{"Statement", "SQLite", "In one process", "Fetched", "With ten times the rows", "Fetched", "Through a node and a provider"}}
	var growth float64
	for n, s := range statements {
		require.Equal(h, sqlite[n].rows, ours[n].rows, s.text)
		require.Equal(h, sqlite[n].rows, networked[n].rows, s.text)
		require.GreaterOrEqual(h, len(larger[n].rows), len(ours[n].rows), s.text)
		table.Row(s.name, report.Duration(sqlite[n].took), report.Duration(ours[n].took), report.Bytes(ours[n].bytes),
			report.Duration(larger[n].took), report.Bytes(larger[n].bytes), report.Duration(networked[n].took))
		growth = max(growth, ratio(larger[n].took, ours[n].took))
		if s.goal > 0 {
			s.target(h, s.name+", in one process", ratio(ours[n].took, sqlite[n].took))
			s.target(h, "The same, fetched from a node", ratio(networked[n].took, sqlite[n].took))
		}
	}
	h.Target(report.Target{
		Work: "Each statement with ten times the rows, in a budget of 8 MiB", Goal: "at most " + report.Times(growthGoal) + " the time",
		Measured: report.Times(growth), Met: growth <= growthGoal,
	})
	h.Put("sql", table.String())
}

// target records how many times SQLite's time the statement took.
func (s statement) target(h *harness, work string, against float64) {
	h.Target(report.Target{Work: work, Goal: "at most " + report.Times(s.goal) + " SQLite's time", Measured: report.Times(against), Met: against <= s.goal})
}

// pickAmounts returns the amounts of some random rows: the small side of the join.
func pickAmounts(rows []record) (amounts []int) {
	for _, n := range rand.New(rand.NewPCG(seed, 0)).Perm(len(rows))[:targetRows] {
		amounts = append(amounts, rows[n].amount)
	}
	return amounts
}

var pickFields = []object.Field{{Name: "amount", Type: object.TypeNumber}}

func pickRows(schema *object.Schema, picks []int) (rows [][]byte) {
	for _, amount := range picks {
		rows = append(rows, must(schema.EncodeRow([]object.Value{object.Uint(uint64(amount))})))
	}
	return rows
}

// sqliteRunner prepares each statement anew, as our side parses and plans each anew.
func sqliteRunner(h *harness, all []record, picks []int) runner {
	db := loadSQLite(h, writeCSV(h, all), sqlIndexes)
	values := make([]string, len(picks))
	for n, amount := range picks {
		values[n] = "(" + strconv.Itoa(amount) + ")"
	}
	must(db.Exec("ALTER TABLE objects RENAME TO " + paperdata.Dataset + "; CREATE TABLE picks (amount INTEGER); INSERT INTO picks VALUES " +
		strings.Join(values, ",") + "; ANALYZE; PRAGMA temp_store = MEMORY"))
	return func(text string) (c sqlCost) {
		rows := must(db.Query(text))
		defer rows.Close()
		var first, second, third sql.RawBytes
		for rows.Next() {
			check(rows.Scan(&first, &second, &third))
			c.rows = append(c.rows, string(first)+" "+string(second))
		}
		check(rows.Err())
		return c
	}
}

func firstCells(cells []sqlquery.Cell) string { return cells[0].String() + " " + cells[1].String() }

// localRunner parses, plans, proves, verifies and computes in one goroutine.
func localRunner(h *harness, objects int, picks []int) runner {
	data := must(paperdata.Generate(seed, objects))
	schema := must(object.NewSchema("picks", pickFields))
	var picked []object.Object
	for id, row := range pickRows(schema, picks) {
		stamps := data.Objects[id].Stamps()
		picked = append(picked, must(schema.NewObject(stamps, row)))
	}
	all := []*localSource{
		newLocalSource(data.Schema, slices.Clip(data.Indexes[:sqlIndexes]), data.Objects, h.sizes.segment),
		newLocalSource(schema, nil, picked, h.sizes.segment),
	}
	schemas, datasets, sources := map[string]*object.Schema{}, map[string]sqlquery.Dataset{}, map[string]sqlquery.Source{}
	for _, s := range all {
		name := s.Schema.Dataset()
		schemas[name], datasets[name], sources[name] = s.Schema, s.Dataset, s
	}
	return func(text string) (c sqlCost) {
		bound := must(must(sqlquery.Parse(text)).Bind(sqlquery.Inputs{Schemas: schemas}))
		plan := must(bound.Plan(datasets, sqlquery.PlanOptions{}))
		for row, err := range plan.RowsFrom(context.Background(), sources, sqlquery.RunOptions{MemoryBytes: sqlMemory}) {
			check(err)
			c.rows = append(c.rows, firstCells(row.Cells))
		}
		for _, s := range all {
			c.bytes, s.fetched = c.bytes+s.fetched, 0
		}
		return c
	}
}
