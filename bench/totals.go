package main

import (
	"cmp"
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// dashboard is one statement about the flights, and its targets.
type dashboard struct {
	name, text string
	// sqlite is the statement in SQLite's dialect, if that differs.
	sqlite string
	// cold is set if the gateway starts anew, with no segments kept, before each try.
	cold bool
	// goal is the most times SQLite's time that it may take, and bytesGoal, unless it is 0, the most that it may verify.
	goal      float64
	bytesGoal uint64
}

const unindexedGroups = "SELECT destination, COUNT(*), SUM(delay) FROM flights GROUP BY 1 ORDER BY 1"

var dashboards = []dashboard{
	{name: "`SUM` over all rows", text: "SELECT SUM(delay) FROM flights", goal: 0.2, bytesGoal: 100_000},
	{name: "`SUM` over a wide range", text: "SELECT SUM(delay) FROM flights WHERE date >= '2001-01-20' AND date < '2001-06-10'", goal: 0.2, bytesGoal: 100_000},
	{name: "`GROUP BY` with 230 groups in every segment", text: "SELECT origin, COUNT(*), SUM(delay) FROM flights GROUP BY 1 ORDER BY 1", goal: 1, bytesGoal: 6_000_000},
	{
		name: "Totals by day for half a year", goal: 0.2, bytesGoal: 1_000_000,
		text:   "SELECT date_trunc('day', date), COUNT(*), SUM(delay) FROM flights GROUP BY 1 ORDER BY 1",
		sqlite: "SELECT substr(date, 1, 10), COUNT(*), SUM(delay) FROM flights GROUP BY 1 ORDER BY 1",
	},
	{name: "`GROUP BY` that no index serves, the first time", text: unindexedGroups, cold: true, goal: 3},
	{name: "The same again", text: unindexedGroups, goal: 1},
}

func measureTotals(h *harness) {
	measureTotalsBuild(h)
	measureDashboards(h)
}

func measureDashboards(h *harness) {
	const growthGoal, memoryGoal = 12, 512 << 20
	s, db := startServed(h), openSQLite(h)
	s.importFlights("tenth", h.sizes.flights/10)
	s.importFlights("flights", h.sizes.flights)
	loadFlights(db, h.sizes.flights)
	s.awaitIndexes("tenth")
	s.awaitIndexes("flights")

	table := report.Table{{report.Count(h.sizes.flights) + " flights", "SQLite", "Through the gateway", "Verified", "With a tenth of the rows"}}
	var growth float64
	var memory uint64
	for _, d := range dashboards {
		var theirs, ours, smaller []outcome
		for range h.sizes.tries {
			if d.cold {
				s.forget()
			}
			theirs = append(theirs, askSQLite(db, cmp.Or(d.sqlite, d.text)))
			smaller = append(smaller, s.ask(strings.Replace(d.text, "FROM flights", "FROM tenth", 1)))
			ours, memory = append(ours, s.ask(d.text)), max(memory, peakMemory(s.Gateway.PID()))
		}
		sqlite, our, tenth := medianOf(theirs), medianOf(ours), medianOf(smaller)
		requireSameRows(h, d.text, sqlite, our)
		table.Row(d.name, report.Duration(sqlite.took), report.Duration(our.took), report.Bytes(our.bytes), report.Duration(tenth.took))
		h.Target(d.target(sqlite, our))
		growth = max(growth, ratio(our.took, tenth.took))
	}
	h.Put("totals", table.String())
	h.Target(report.Target{
		Work: "Each of those with ten times the rows, and the gateway's peak memory", Goal: "at most " + report.Times(growthGoal) + " the time, under 512 MiB",
		Measured: fmt.Sprintf("%s, %d MiB", report.Times(growth), memory>>20), Met: growth <= growthGoal && memory > 0 && memory < memoryGoal,
	})
}

func (d dashboard) target(sqlite, ours outcome) report.Target {
	got := ratio(ours.took, sqlite.took)
	t := report.Target{Work: d.name, Goal: "at most " + report.Times(d.goal) + " SQLite's time", Measured: report.Times(got), Met: got <= d.goal}
	if d.bytesGoal > 0 {
		t.Goal, t.Measured = t.Goal+", "+report.Bytes(d.bytesGoal), t.Measured+", "+report.Bytes(ours.bytes)
		t.Met = t.Met && ours.bytes <= d.bytesGoal
	}
	return t
}

// peakMemory returns the most that a process has had resident, or 0 on a system that does not say.
func peakMemory(pid int) uint64 {
	kibibytes, _ := strconv.ParseUint(procField(fmt.Sprintf("/proc/%d/status", pid), `VmHWM:\s*(\d+)`), 10, 64)
	return kibibytes << 10
}

// measureTotalsBuild builds each of the flights' indexes on one segment, with its totals and without.
func measureTotalsBuild(h *harness) {
	const goal = 2
	schema, objects := flightObjects(h.sizes.segment)
	build := func(index *object.Index) time.Duration {
		runtime.GC()
		count := uint64(len(objects))
		return timed(func() { must(ads.Build(ads.Subject{Index: index, End: count, Entries: count}, ads.Slice(objects))) })
	}
	table := report.Table{{"Index on " + report.Count(len(objects)) + " flights", "To build", "With two totals"}}
	var worst float64
	for _, field := range flightIndexes {
		index := must(schema.NewIndex(field))
		var without, with []time.Duration
		for range h.sizes.tries {
			without, with = append(without, build(index)), append(with, build(must(index.WithTotals(flightTotals...))))
		}
		table.Row("`"+field+"`", report.Duration(median(without)), report.Duration(median(with)))
		worst = max(worst, ratio(median(with), median(without)))
	}
	h.Put("totals-build", table.String())
	h.Target(report.Target{Work: "Building an index with two totals, against without", Goal: "at most " + report.Times(goal), Measured: report.Times(worst), Met: worst <= goal})
}
