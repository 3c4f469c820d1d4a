package main

import (
	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/ads"
)

// putProfile divides the audits of Table II into the stages that the stopwatch saw.
func putProfile(h *harness, s setting, trees batch) {
	table := report.Table{append([]string{s.String()}, each(tableRows(), func(row tableRow) string { return row.name })...)}
	add := func(name string, cell func(c comparison, due batch) string) {
		cells := []string{name}
		for i, row := range tableRows() {
			cells = append(cells, cell(s.rows[i], row.of(trees)))
		}
		table.Row(cells...)
	}
	for stage, name := range []string{
		stageTransactions: "the transactions: decoding, signature, sequence",
		stageCommitments:  "the commitments' messages",
		stageDraw:         "block hooks that request and draw the tokens",
		stageResponses:    "the responses' messages: reading objects and verifying",
		stageVerdicts:     "block hooks that give the verdicts",
		stageAppHash:      "writing to IAVL, and the app hash",
	} {
		add(name, func(c comparison, _ batch) string { return report.Duration(c.audit.stages[stage]) })
	}
	add("Ratio if the audit were only its responses", func(c comparison, _ batch) string {
		return report.Times(ratio(c.rebuild.execute(), c.audit.stages[stageResponses]))
	})
	add("Ratio of all entries to those opened", func(_ comparison, due batch) string {
		var entries uint64
		for _, c := range due {
			entries += c.tree.Subject().Entries
		}
		return report.Times(ratio(entries, uint64(len(due))*must(paperToken().Draws())*ads.LeafSize))
	})
	h.Put("profile", table.String())
}
