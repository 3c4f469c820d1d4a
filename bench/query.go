package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/paperdata"
)

// targetRows is the size of the answer on which the targets are set.
const targetRows = 100

// query asks for the amounts in [low, high), under a category or keyword unless index is the range index.
type query struct {
	index     int
	word      string
	low, high int
}

// search answers a query, and returns the number of rows.
type search func(query) int

func (q query) ranges() []ads.Range {
	var prefix []byte
	switch q.index {
	case paperdata.CompositeIndex:
		prefix = object.AppendKeyPart(nil, must(object.String(q.word)))
	case paperdata.KeywordIndex:
		prefix = object.AppendKeywordPart(nil, []byte(q.word))
	}
	at := func(amount int) ads.Position {
		return ads.Position{Key: object.AppendKeyPart(slices.Clone(prefix), object.Uint(uint64(amount)))}
	}
	return []ads.Range{{Start: at(q.low), Stop: new(at(q.high))}}
}

// workload holds the sorted amounts under each of an index's categories or keywords.
type workload struct {
	index   int
	words   []string
	amounts map[string][]int
}

func newWorkload(all []record, index int) workload {
	w := workload{index: index, amounts: map[string][]int{}}
	for _, r := range all {
		for _, word := range [][]string{{""}, {r.category}, r.tags}[index] {
			w.amounts[word] = append(w.amounts[word], r.amount)
		}
	}
	for word, amounts := range w.amounts {
		slices.Sort(amounts)
		w.words = append(w.words, word)
	}
	slices.Sort(w.words)
	return w
}

// queries returns random queries that match exactly so many rows, or none if the data allows none.
func (w workload) queries(rows int) (all []query) {
	const count = 200
	random := rand.New(rand.NewPCG(seed, uint64(rows)))
	for try := 0; try < 1000*count && len(all) < count; try++ {
		word := w.words[random.IntN(len(w.words))]
		amounts := w.amounts[word]
		if len(amounts) < rows+2 {
			continue
		}
		first := 1 + random.IntN(len(amounts)-rows-1)
		if end := first + rows; amounts[first-1] < amounts[first] && amounts[end-1] < amounts[end] {
			all = append(all, query{w.index, word, amounts[first], amounts[end]})
		}
	}
	return all
}

// queryCost holds the medians of one workload. kv is zero if it was left out.
type queryCost struct {
	objects, index, rows      int
	prove, verify, sqlite, kv time.Duration
	// overhead is the proof less its objects, and worstOverhead the most seen.
	proof, overhead, worstOverhead int
}

func (c queryCost) ours() time.Duration { return c.prove + c.verify }

func measureQueries(h *harness) {
	var all []queryCost
	for _, objects := range h.sizes.queries {
		h.scope(func() { all = append(all, queryCosts(h, objects)...) })
	}
	atSegment := slices.DeleteFunc(slices.Clone(all), func(c queryCost) bool { return c.objects != h.sizes.segment })
	h.Plot("query", queryFigure(atSegment))
	slices.SortStableFunc(all, func(a, b queryCost) int { return a.index - b.index })
	h.Put("query", queryTable(all).String())
	queryTargets(h, slices.DeleteFunc(atSegment, func(c queryCost) bool { return c.rows != targetRows }))
}

func queryCosts(h *harness, objects int) (all []queryCost) {
	const kvQueries = 3
	rows, ours := records(objects), fillStore(h, objects)
	sqlite := sqliteSearch(h, rows)
	var kv search
	if objects <= h.sizes.kvLimit {
		kv = kvSearch(h, rows)
	}
	answers := []int{targetRows}
	if objects == h.sizes.segment {
		answers = []int{10, targetRows, 1000, 5000}
	}
	for index := range indexNames {
		w := newWorkload(rows, index)
		for _, answer := range answers {
			queries := w.queries(answer)
			if len(queries) == 0 {
				continue
			}
			c := queryCost{objects: objects, index: index, rows: answer}
			c.timeOurs(h, ours, queries)
			c.sqlite = timeSearch(h, sqlite, queries, answer)
			if kv != nil {
				c.kv = timeSearch(h, kv, queries[:min(kvQueries, len(queries))], answer)
			}
			all = append(all, c)
		}
	}
	return all
}

func timeSearch(h *harness, peer search, queries []query, rows int) time.Duration {
	var times []time.Duration
	for _, q := range queries {
		var got int
		times = append(times, timed(func() { got = peer(q) }))
		require.Equal(h, rows, got, "a peer's rows for %+v", q)
	}
	return median(times)
}

func (c *queryCost) timeOurs(h *harness, s *filledStore, queries []query) {
	var proves, verifies []time.Duration
	var proofs, overheads []int
	for _, q := range queries {
		a := s.answer(q)
		require.Equal(h, c.rows, a.rows, "rows for %+v", q)
		proves, verifies = append(proves, a.prove), append(verifies, a.verify)
		proofs, overheads = append(proofs, a.proofBytes), append(overheads, a.proofBytes-a.objectBytes)
	}
	c.prove, c.verify = median(proves), median(verifies)
	c.proof, c.overhead, c.worstOverhead = median(proofs), median(overheads), slices.Max(overheads)
}

func queryTable(all []queryCost) report.Table {
	table := report.Table{{"Query", "Objects", "Rows", "Prove", "Verify", "Proof", "Beyond the rows", "SQLite", "kv indexer"}}
	for _, c := range all {
		kv := "not run"
		if c.kv > 0 {
			kv = report.Duration(c.kv)
		}
		table.Row(indexNames[c.index], report.Count(c.objects), report.Count(c.rows),
			report.Duration(c.prove), report.Duration(c.verify), report.Bytes(c.proof), report.Bytes(c.overhead), report.Duration(c.sqlite), kv)
	}
	return table
}

func queryFigure(all []queryCost) report.Figure {
	figure := report.Figure{
		Name: "query", Description: "Query time against the rows in the answer",
		Legend: []string{"prove and verify", "SQLite", "CometBFT's kv indexer"},
	}
	for _, name := range indexNames {
		figure.Panels = append(figure.Panels, report.Panel{
			Title: name + " query", X: report.Axis{Label: "Rows", Log: true}, Y: report.Axis{Label: "Time (ms)", Log: true},
			Series: make([]report.Series, len(figure.Legend)),
		})
	}
	for _, c := range all {
		for n, took := range []time.Duration{c.ours(), c.sqlite, c.kv} {
			figure.Panels[c.index].Series[n].Add(float64(c.rows), milliseconds(took))
		}
	}
	return figure
}

// queryTargets compares the worst kind of query with each target.
func queryTargets(h *harness, all []queryCost) {
	const sqliteGoal, kvGoal, overheadGoal = 3, 100, 4000
	var sqlite, kv []float64
	overhead := 0
	for _, c := range all {
		sqlite, kv = append(sqlite, ratio(c.ours(), c.sqlite)), append(kv, ratio(c.kv, c.ours()))
		overhead = max(overhead, c.worstOverhead)
	}
	span := func(ratios []float64) string {
		return report.Times(slices.Min(ratios)) + " to " + report.Times(slices.Max(ratios))
	}
	work := fmt.Sprintf("Prove and verify %d rows of %s", targetRows, report.Count(h.sizes.segment))
	h.Target(report.Target{Work: work + ", against SQLite", Goal: "at most " + report.Times(sqliteGoal) + " its time", Measured: span(sqlite), Met: slices.Max(sqlite) <= sqliteGoal})
	h.Target(report.Target{Work: "The same against the kv indexer", Goal: report.Times(kvGoal) + " faster", Measured: span(kv), Met: slices.Min(kv) >= kvGoal})
	h.Target(report.Target{Work: "The largest such proof, beyond its rows", Goal: "at most " + report.Bytes(overheadGoal), Measured: report.Bytes(overhead), Met: overhead <= overheadGoal})
}
