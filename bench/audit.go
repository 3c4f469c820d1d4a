package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/eveca/eveca/bench/internal/report"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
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

// of returns the trees of the row's indexes.
func (r tableRow) of(trees batch) batch {
	return slices.DeleteFunc(slices.Clone(trees), func(c checkpoint) bool { return !slices.Contains(r.indexes, int(c.target.Index)) })
}

// setting is Table II as measured on one kind of node.
type setting struct {
	objects          int
	restarted, noLog bool
	// rows follows tableRows.
	rows []comparison
	// logReady is how long the object log took to load after a restart.
	logReady time.Duration
}

func (s setting) String() string {
	node := "running"
	if s.restarted {
		node = "restarted"
	}
	if s.noLog {
		node += ", no object log"
	}
	return report.Count(s.objects) + " objects, " + node
}

// sealedBatches builds every tree of the segments in [first, end), in batches of Table II's size.
func (c *chain) sealedBatches(first, end int) (batches []batch) {
	for ; first < end; first += c.segment {
		if first%c.h.sizes.table == 0 {
			batches = append(batches, nil)
		}
		batches[len(batches)-1] = append(batches[len(batches)-1], c.checkpoints(first+c.segment)...)
	}
	return batches
}

// tableII measures each row over all the batches, on the node as it is or restarted.
func (c *chain) tableII(s setting, tries int, batches []batch) setting {
	s.objects, s.noLog = len(batches)*c.h.sizes.table, c.noLog
	prepare := keepRunning
	if s.restarted {
		prepare = func() {
			c.restart()
			keepLeast(&s.logReady, c.logReady)
		}
	}
	for _, row := range tableRows() {
		var sum comparison
		for _, part := range c.compare(tries, prepare, each(batches, row.of)...) {
			sum = sum.plus(part)
		}
		s.rows = append(s.rows, sum)
	}
	return s
}

func keepLeast(best *time.Duration, took time.Duration) {
	if *best == 0 || took < *best {
		*best = took
	}
}

// measureAudit uses one chain with the object log and one without for all its measurements.
// Both have the same objects, so they share the provider's trees.
func measureAudit(h *harness) {
	var (
		sizes         = h.sizes
		ingests       ingestCosts
		batches       []batch
		logged, plain []setting
	)
	for range sizes.repeats - 1 {
		h.scope(func() { ingests.without.measure(newChain(h, chainSpec{segment: sizes.segment, noLog: true})) })
		h.scope(func() { ingests.with.measure(newChain(h, chainSpec{segment: sizes.segment})) })
	}
	h.scope(func() {
		c := newChain(h, chainSpec{segment: sizes.segment, noLog: true})
		ingests.without.measure(c)
		batches = c.sealedBatches(0, sizes.table)
		plain = append(plain, c.tableII(setting{}, sizes.slowRepeats, batches), c.tableII(setting{restarted: true}, 1, batches))
	})

	c := newChain(h, chainSpec{segment: sizes.segment})
	ingests.with.measure(c)
	ingests.with.cost.state = storeBytes(c.store(datasettypes.StoreKey))
	logged = append(logged, c.tableII(setting{}, sizes.tries, batches))
	putCosts(c, logged[0], ingests.with.cost, batches[0])
	putProfile(h, logged[0], batches[0])
	putProviders(c, batches[0])
	logged = append(logged, c.tableII(setting{restarted: true}, sizes.repeats, batches))
	if sizes.largeTable > 0 {
		c.ingest(c.appends(sizes.largeTable - sizes.table))
		batches = append(batches, c.sealedBatches(sizes.table, sizes.largeTable)...)
		logged = append(logged, c.tableII(setting{}, sizes.slowRepeats, batches), c.tableII(setting{restarted: true}, sizes.slowRepeats, batches))
	}
	putTableII(h, slices.Concat(logged, plain))
	putAuditJSON(h, logged)
	putObjectLog(h, ingests, logged)
	auditTargets(h, logged)
}

func putTableII(h *harness, settings []setting) {
	table := report.Table{{"Node", "Indexes", "Rebuild", "Audit", "Cheaper by", "In the paper", "From `CheckTx` through `Commit`"}}
	for _, s := range settings {
		for i, row := range tableRows() {
			c := s.rows[i]
			table.Row(s.String(), row.name, report.Duration(c.rebuild.execute()), report.Duration(c.audit.execute()),
				"**"+report.Times(c.ratio())+"**", report.Times(row.paper), quotient(c.rebuild.total, c.audit.total))
		}
	}
	h.Put("table2", table.String())
}

// quotient spells a rebuild's time, an audit's, and their ratio.
func quotient(rebuild, audit time.Duration) string {
	return fmt.Sprintf("%s / %s = %s", report.Duration(rebuild), report.Duration(audit), report.Times(ratio(rebuild, audit)))
}

func putAuditJSON(h *harness, settings []setting) {
	type item struct {
		Objects   int           `json:"objects"`
		Restarted bool          `json:"restarted"`
		Indexes   int           `json:"indexes"`
		Audit     time.Duration `json:"audit_ns"`
		Rebuild   time.Duration `json:"rebuild_ns"`
	}
	var items []item
	for _, s := range settings {
		for i, row := range tableRows() {
			items = append(items, item{s.objects, s.restarted, len(row.indexes), s.rows[i].audit.execute(), s.rows[i].rebuild.execute()})
		}
	}
	h.Attach("audit.json", append(must(json.MarshalIndent(items, "", "  ")), '\n'))
}

// putCosts also audits with the default token, and with an exhaustive one.
func putCosts(c *chain, running setting, ingest cost, trees batch) {
	exhaustive := paperToken()
	exhaustive.Exhaustive = true
	table := report.Table{{"Indexes", "Work", "`FinalizeBlock`", "`CheckTx` through `Commit`", "Gas", "Bytes on chain", "State growth", "Cheaper than the rebuild by"}}
	add := func(indexes, work string, c cost, cheaper string) {
		table.Row(indexes, work, report.Duration(c.execute()), report.Duration(c.total), report.Gas(c.gas), report.Bytes(c.sent), report.Bytes(c.state), cheaper)
	}
	add("none", "ingest", ingest, "")
	for i, row := range tableRows() {
		rebuild := running.rows[i].rebuild
		addAudit := func(work string, audit cost) {
			add(row.name, work, audit, report.Times(comparison{audit, rebuild}.ratio()))
		}
		addAudit("audit", running.rows[i].audit)
		addAudit("audit at the defaults", c.auditWith(challengetypes.DefaultParams(), c.h.sizes.repeats, row.of(trees)))
		// Six exhaustive responses take more gas than a block has, so each segment's go alone.
		var scans cost
		for segment := range slices.Chunk(row.of(trees), len(row.indexes)) {
			scans = scans.plus(c.auditWith(exhaustive, c.h.sizes.slowRepeats, segment))
		}
		addAudit("exhaustive audit", scans)
		add(row.name, "rebuild", rebuild, "")
	}
	c.h.Put("costs", table.String())
}

// putProviders compares one provider's audits with those of five, which commit one after another.
func putProviders(c *chain, trees batch) {
	const goal = 1.5
	table := report.Table{{"Indexes", "Gas with one provider", "With five", "Bytes with one provider", "With five"}}
	var worstGas, worstBytes float64
	for _, row := range tableRows() {
		c.undone(func() {
			one := c.audit(providers[0], row.of(trees))
			five := one
			for _, provider := range providers[1:] {
				five = five.plus(c.audit(provider, row.of(trees)))
			}
			gas, bytes := ratio(five.gas, one.gas), ratio(five.sent, one.sent)
			table.Row(row.name, report.Gas(one.gas), fmt.Sprintf("%s (%s)", report.Gas(five.gas), report.Times(gas)),
				report.Bytes(one.sent), fmt.Sprintf("%s (%s)", report.Bytes(five.sent), report.Times(bytes)))
			worstGas, worstBytes = max(worstGas, gas), max(worstBytes, bytes)
		})
	}
	c.h.Put("providers", table.String())
	c.h.Target(report.Target{
		Work: "Validators' gas and bytes with five honest providers, against one", Goal: "at most " + report.Times(goal),
		Measured: report.Times(worstGas) + ", " + report.Times(worstBytes), Met: max(worstGas, worstBytes) <= goal,
	})
}

// auditTargets sets our own goals for the first setting, and the paper's ratios for the others.
func auditTargets(h *harness, settings []setting) {
	for n, s := range settings {
		var goals, measured []string
		met := true
		for i, row := range tableRows() {
			goal := row.paper
			if n == 0 {
				goal = row.goal
			}
			goals, measured = append(goals, report.Times(goal)), append(measured, report.Times(s.rows[i].ratio()))
			met = met && s.rows[i].ratio() >= goal
		}
		h.Target(report.Target{
			Work: "Rebuild against audit with one, two and three indexes: " + s.String(),
			Goal: "at least " + strings.Join(goals, ", "), Measured: strings.Join(measured, ", "), Met: met,
		})
	}
	const responseGoal = 150_000
	largest := settings[0].rows[len(tableRows())-1].audit.response
	h.Target(report.Target{
		Work: "The largest response to the paper's token", Goal: "at most " + report.Bytes(responseGoal),
		Measured: report.Bytes(largest), Met: largest <= responseGoal,
	})
}
