package main

import (
	"crypto/rand"
	"time"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/sampling"
)

// profile times the stages of one index's audit and rebuild on their own.
type profile struct {
	entries, opened uint64
	draw            time.Duration
	verify, rebuild stage
}

// stage is the same work on objects in a slice, and on objects in the chain's store.
type stage struct{ inMemory, inStore time.Duration }

// profiles holds the shortest times for each index.
type profiles map[uint32]profile

func (all profiles) take(n *node, c checkpoint) {
	const audits = 5
	subject, ranges := c.tree.Subject(), must(paperAudit.params().Draws())
	p := all[c.target.Index]
	p.entries, p.opened = subject.Entries, ranges*ads.LeafSize
	for range audits {
		var leaves []uint64
		draw := func() {
			seeds := []sampling.Seed{{Hash: []byte(rand.Text()), Power: 1}}
			leaves = must(sampling.Draw(sampling.Subject{Digest: c.tree.Digest()}, seeds, ads.Leaves(subject.Entries), ranges))
		}
		keepLeast(&p.draw, timed(draw))
		proof := must(c.tree.ProveToken(leaves))
		p.verify.time(n, c, func(objects ads.Objects) { must(ads.VerifyToken(subject, c.tree.Digest(), leaves, proof, objects)) })
	}
	p.rebuild.time(n, c, func(objects ads.Objects) { must(ads.TrueDigest(subject, objects)) })
	all[c.target.Index] = p
}

func (s *stage) time(n *node, c checkpoint, use func(ads.Objects)) {
	// A message reads through its own branch of the block's branch.
	block, _ := n.Ctx().CacheContext()
	message, _ := block.CacheContext()
	keepLeast(&s.inStore, timed(func() { use(n.App.DatasetKeeper.Objects(message, c.target.Dataset, c.span)) }))
	keepLeast(&s.inMemory, timed(func() { use(c.objects) }))
}

func keepLeast(best *time.Duration, took time.Duration) {
	if *best == 0 || took < *best {
		*best = took
	}
}

func (all profiles) table(blocks costs, end int) report.Table {
	table := report.Table{append([]string{"One segment"}, indexNames...)}
	row := func(name string, cell func(p profile, audit, rebuild time.Duration) string) {
		cells := []string{name}
		for i := range indexNames {
			cells = append(cells, cell(all[uint32(i)], blocks[step{paperAudit, i, end}].execute, blocks[step{rebuild, i, end}].execute))
		}
		table.Row(cells...)
	}
	type d = time.Duration
	row("**Audit**", func(_ profile, audit, _ d) string { return report.Duration(audit) })
	row("the draw", func(p profile, _, _ d) string { return report.Duration(p.draw) })
	row("the verifier, on objects in memory", func(p profile, _, _ d) string { return report.Duration(p.verify.inMemory) })
	row("reading those objects from the store", func(p profile, _, _ d) string { return report.Duration(p.verify.inStore - p.verify.inMemory) })
	row("the rest: transactions, records, events, app hash", func(p profile, audit, _ d) string { return report.Duration(audit - p.draw - p.verify.inStore) })
	row("**Rebuild**", func(_ profile, _, rebuild d) string { return report.Duration(rebuild) })
	row("sorting and hashing, on objects in memory", func(p profile, _, _ d) string { return report.Duration(p.rebuild.inMemory) })
	row("**Ratio**", func(_ profile, audit, rebuild d) string { return report.Times(ratio(rebuild, audit)) })
	row("if reading the store were free for both", func(p profile, audit, _ d) string {
		return report.Times(ratio(p.rebuild.inMemory, audit-p.verify.inStore+p.verify.inMemory))
	})
	row("of the two algorithms alone", func(p profile, _, _ d) string { return report.Times(ratio(p.rebuild.inMemory, p.verify.inMemory)) })
	row("of all entries to those opened", func(p profile, _, _ d) string { return report.Times(ratio(p.entries, p.opened)) })
	return table
}
