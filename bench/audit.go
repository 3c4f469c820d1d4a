package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/eveca/eveca/bench/internal/report"
)

// tableRow is a row of the paper's Table II: it adds one index to the row before.
type tableRow struct {
	name    string
	indexes []int
	// paper is the paper's own ratio of rebuild to audit, and goal ours.
	paper, goal float64
}

func tableRows() []tableRow {
	return []tableRow{
		{"(1)", []int{0}, 3.41 / 0.269, 20},
		{"(1), (2)", []int{0, 1}, 10.7 / 0.652, 20},
		{"(1), (2), (3)", []int{0, 1, 2}, 182.1 / 13.0, 50},
	}
}

func measureAudit(h *harness) {
	p := play{objects: h.sizes.table, segment: h.sizes.segment, audits: []work{paperAudit, defaultAudit, exhaustiveAudit}}
	restarted, profiles := p, profiles{}
	restarted.prepare = func(n *node) {
		n.Restart()
		n.calibrate()
	}
	p.inspect = profiles.take
	running := p.best(h, h.sizes.repeats)
	iavl := measureIAVL(h)

	h.Put("table2", fmt.Sprintf("%s objects in segments of %s, on a running node:", report.Count(p.objects), report.Count(p.segment)))
	h.Put("table2", timeTable(running, p.objects).String())
	h.Put("table2", "With the node restarted before each audit and each rebuild:")
	h.Put("table2", timeTable(restarted.best(h, h.sizes.slowRepeats), p.objects).String())
	h.Put("costs", costTable(running, iavl, h.sizes).String())
	h.Put("costs", fmt.Sprintf("The IAVL indexes were measured on %s objects, and are scaled in proportion to %s.", report.Count(h.sizes.iavl), report.Count(p.objects)))
	h.Put("profile", profiles.table(running, p.objects).String())
	auditTargets(h, running, iavl)
}

func timeTable(all costs, objects int) report.Table {
	table := report.Table{{"Indexes", "Rebuild", "Audit", "Cheaper by", "In the paper", "Audit at the defaults", "Exhaustive audit"}}
	for _, row := range tableRows() {
		took := func(w work) time.Duration { return all.sum(w, objects, row.indexes...).execute }
		times := func(w work) string { return report.Times(ratio(took(rebuild), took(w))) }
		both := func(w work) string { return fmt.Sprintf("%s (%s)", report.Duration(took(w)), times(w)) }
		table.Row(row.name, report.Duration(took(rebuild)), report.Duration(took(paperAudit)),
			"**"+times(paperAudit)+"**", report.Times(row.paper), both(defaultAudit), both(exhaustiveAudit))
	}
	return table
}

func costTable(all, iavl costs, s sizes) report.Table {
	table := report.Table{{"Indexes", "Work", "Time", "Gas", "Bytes on chain", "State growth", "Time with ingest"}}
	base := all.sum(ingest, s.table, 0)
	add := func(indexes, name string, c cost, total time.Duration) {
		table.Row(indexes, name, report.Duration(c.total()), report.Gas(c.gas), report.Bytes(c.sent), report.Bytes(c.state), report.Duration(total))
	}
	add("none", string(ingest), base, base.total())
	for _, row := range tableRows() {
		for _, w := range []work{paperAudit, defaultAudit, exhaustiveAudit, rebuild} {
			c := all.sum(w, s.table, row.indexes...)
			add(row.name, string(w), c, c.total()+base.total())
		}
		c := iavl.sum(keepInIAVL, s.table, row.indexes...)
		add(row.name, string(keepInIAVL), c, c.total()+base.total())
	}
	return table
}

func auditTargets(h *harness, all, iavl costs) {
	objects := h.sizes.table
	for _, row := range tableRows() {
		got := ratio(all.sum(rebuild, objects, row.indexes...).execute, all.sum(paperAudit, objects, row.indexes...).execute)
		h.Target(report.Target{Work: "Audit against rebuild, indexes " + row.name, Goal: report.Times(row.goal) + " cheaper", Measured: report.Times(got), Met: got >= row.goal})
	}
	const iavlGoal, responseGoal = 1000, 150_000
	audit := all.sum(paperAudit, objects, 0, 1, 2)
	got := ratio(iavl.sum(keepInIAVL, objects, 0, 1, 2).total(), audit.total())
	h.Target(report.Target{Work: "Audit against IAVL indexes, per object", Goal: report.Times(iavlGoal) + " cheaper", Measured: report.Times(got), Met: got >= iavlGoal})
	var responses []string
	for i := range indexNames {
		responses = append(responses, report.Bytes(all.sum(paperAudit, objects, i).response))
	}
	h.Target(report.Target{
		Work: "Response for index (1), (2) and (3)", Goal: "at most " + report.Bytes(responseGoal) + " each",
		Measured: strings.Join(responses, ", "), Met: audit.response <= responseGoal,
	})
}
