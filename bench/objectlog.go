package main

import (
	"fmt"
	"runtime"
	"syscall"
	"time"

	"github.com/eveca/eveca/bench/internal/report"
)

// ingestCosts holds the cost of Table II's appends, with the object log and without.
type ingestCosts struct{ with, without ingestCost }

// ingestCost is the quickest of some tries.
type ingestCost struct {
	cost cost
	// cpu is the processor time of the whole process, which includes the log's background work.
	cpu time.Duration
}

func (best *ingestCost) measure(c *chain) {
	appends := c.appends(c.h.sizes.table)
	runtime.GC()
	start := processTime()
	best.cost = best.cost.quicker(c.ingest(appends))
	keepLeast(&best.cpu, processTime()-start)
}

func processTime() time.Duration {
	var usage syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func putObjectLog(h *harness, ingests ingestCosts, settings []setting) {
	const goal = 1.1
	table := report.Table{{"Ingest of " + report.Count(h.sizes.table) + " objects", "Without the log", "With it"}}
	row := func(name string, without, with time.Duration) {
		table.Row(name, report.Duration(without), report.Duration(with))
	}
	row("Time until the last block is committed and the log has it", ingests.without.cost.total, ingests.with.cost.total)
	row("Processor time, on all cores", ingests.without.cpu, ingests.with.cpu)
	h.Put("object-log", table.String())
	for _, s := range settings {
		if s.restarted {
			h.Put("object-log", fmt.Sprintf("With %s objects, all of the log is usable %s after a restarted node begins its first block.",
				report.Count(s.objects), report.Duration(s.logReady)))
		}
	}
	got := ratio(ingests.with.cost.total, ingests.without.cost.total)
	h.Target(report.Target{Work: "Ingest with the object log, against without", Goal: "at most " + report.Times(goal), Measured: report.Times(got), Met: got <= goal})
}
