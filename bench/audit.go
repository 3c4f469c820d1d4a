package main

import (
	"encoding/json"
	"fmt"
	"math"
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
	// token names the audit's token, unless it is the paper's.
	token string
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
	if s.token != "" {
		node += ", " + s.token + " token"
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
	defaults, exhaustive := c.otherTokens(logged[0], batches[0])
	putCosts(h, ingests.with.cost, logged[0], defaults, exhaustive)
	putProfile(h, logged[0], batches[0])
	providersTarget(c, batches[0])
	logged = append(logged, c.tableII(setting{restarted: true}, sizes.repeats, batches))
	if sizes.largeTable > 0 {
		c.ingest(c.appends(sizes.largeTable - sizes.table))
		batches = append(batches, c.sealedBatches(sizes.table, sizes.largeTable)...)
		logged = append(logged, c.tableII(setting{}, sizes.slowRepeats, batches), c.tableII(setting{restarted: true}, sizes.slowRepeats, batches))
	}
	h.Put("table2", tableIIText(slices.Concat(logged, plain, []setting{defaults, exhaustive})))
	putAuditJSON(h, logged)
	putObjectLog(h, ingests, logged)
	auditTargets(h, logged)
}

func tableIIText(settings []setting) string {
	table := report.Table{append([]string{"Node"}, each(tableRows(), func(row tableRow) string { return row.name })...)}
	for _, s := range settings {
		cells := []string{s.String()}
		for _, c := range s.rows {
			cells = append(cells, fmt.Sprintf("%s (%s)", quotient(c.rebuild.execute(), c.audit.execute()), report.Times(ratio(c.rebuild.total, c.audit.total))))
		}
		table.Row(cells...)
	}
	return table.String()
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

// otherTokens repeats the audits of a running node with the default token, and with an exhaustive one.
func (c *chain) otherTokens(running setting, trees batch) (defaults, exhaustive setting) {
	defaults, exhaustive = setting{objects: running.objects, token: "default"}, setting{objects: running.objects, token: "exhaustive"}
	scanning := paperToken()
	scanning.Exhaustive = true
	for i, row := range tableRows() {
		rebuild := running.rows[i].rebuild
		defaults.rows = append(defaults.rows, comparison{c.auditWith(challengetypes.DefaultParams(), c.h.sizes.repeats, row.of(trees)), rebuild})
		// Six exhaustive responses take more gas than a block has, so each segment is audited separately.
		var scans cost
		for segment := range slices.Chunk(row.of(trees), len(row.indexes)) {
			scans = scans.plus(c.auditWith(scanning, c.h.sizes.slowRepeats, segment))
		}
		exhaustive.rows = append(exhaustive.rows, comparison{scans, rebuild})
	}
	return defaults, exhaustive
}

func putCosts(h *harness, ingest cost, paper, defaults, exhaustive setting) {
	table := report.Table{{"Indexes", "Work", "Gas", "Bytes on chain", "State growth"}}
	add := func(indexes, work string, c cost) {
		table.Row(indexes, work, report.Gas(c.gas), report.Bytes(c.sent), report.Bytes(c.state))
	}
	add("none", "ingest", ingest)
	for i, row := range tableRows() {
		add(row.name, "audit", paper.rows[i].audit)
		add(row.name, "audit at the defaults", defaults.rows[i].audit)
		add(row.name, "exhaustive audit", exhaustive.rows[i].audit)
		add(row.name, "rebuild", paper.rows[i].rebuild)
	}
	h.Put("costs", table.String())
}

// providersTarget compares one provider's audits with those of five, which commit one after another.
func providersTarget(c *chain, trees batch) {
	const goal = 1.5
	var worstGas, worstBytes float64
	for _, row := range tableRows() {
		c.undone(func() {
			one := c.audit(providers[0], row.of(trees))
			five := one
			for _, provider := range providers[1:] {
				five = five.plus(c.audit(provider, row.of(trees)))
			}
			worstGas, worstBytes = max(worstGas, ratio(five.gas, one.gas)), max(worstBytes, ratio(five.sent, one.sent))
		})
	}
	c.h.Target(report.Target{
		Work: "Validators' gas and bytes with five honest providers, against one", Goal: "at most " + report.Times(goal),
		Measured: report.Times(worstGas) + ", " + report.Times(worstBytes), Met: max(worstGas, worstBytes) <= goal,
	})
}

// auditTargets sets our own goals for the first setting, and the paper's ratios for the others.
func auditTargets(h *harness, settings []setting) {
	target := func(work, bound string, goal func(tableRow) float64, settings ...setting) {
		var goals []string
		worst := math.Inf(1)
		for i, row := range tableRows() {
			goals = append(goals, report.Times(goal(row)))
			for _, s := range settings {
				worst = min(worst, s.rows[i].ratio()/goal(row))
			}
		}
		h.Target(report.Target{Work: work, Goal: bound + strings.Join(goals, ", "), Measured: "at worst " + report.Times(worst) + " that", Met: worst >= 1})
	}
	target("Rebuild against audit with one, two and three indexes: "+settings[0].String(), "at least ", func(row tableRow) float64 { return row.goal }, settings[0])
	target("The same on the other nodes that have the object log", "at least the paper's ", func(row tableRow) float64 { return row.paper }, settings[1:]...)

	const responseGoal = 150_000
	largest := settings[0].rows[len(tableRows())-1].audit.response
	h.Target(report.Target{
		Work: "The largest response to the paper's token", Goal: "at most " + report.Bytes(responseGoal),
		Measured: report.Bytes(largest), Met: largest <= responseGoal,
	})
}
