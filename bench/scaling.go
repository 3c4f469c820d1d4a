package main

import (
	"fmt"
	"strconv"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/paperdata"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// scaling follows each index as one size grows: a plot of its audit's and rebuild's times, and a table of their ratio.
type scaling struct {
	table  report.Table
	figure report.Figure
}

func newScaling(name, size string) *scaling {
	s := &scaling{
		table:  report.Table{{size}},
		figure: report.Figure{Name: name, Description: "A validator's time to rebuild and to audit each index", Legend: []string{"audit", "rebuild"}},
	}
	for _, index := range indexNames {
		s.table[0] = append(s.table[0], index)
		s.figure.Panels = append(s.figure.Panels, report.Panel{
			Title: index + " index", X: report.Axis{Label: size + " (thousands)"}, Y: report.Axis{Label: "Validator's time (ms)", Log: true},
			Series: make([]report.Series, len(s.figure.Legend)),
		})
	}
	return s
}

// add takes a comparison for each index.
func (s *scaling) add(size int, indexes []comparison) {
	cells := []string{report.Count(size)}
	for i, panel := range s.figure.Panels {
		audit, rebuild := indexes[i].audit.execute(), indexes[i].rebuild.execute()
		panel.Series[0].Add(float64(size)/1000, milliseconds(audit))
		panel.Series[1].Add(float64(size)/1000, milliseconds(rebuild))
		cells = append(cells, report.Times(ratio(rebuild, audit)))
	}
	s.table.Row(cells...)
}

func (s *scaling) put(h *harness) {
	h.Plot(s.figure.Name, s.figure)
	h.Put(s.figure.Name, s.table.String())
}

// grow appends objects one update at a time. After each it audits and rebuilds every index in
// transactions of its own, and adds their costs to sums, which it returns.
func (c *chain) grow(objects, tries int, sums []comparison) []comparison {
	if sums == nil {
		sums = make([]comparison, len(c.indexes))
	}
	for range objects / c.update {
		c.ingest(c.appends(c.update))
		trees := c.checkpoints(int(c.Head(paperdata.Dataset).Objects()))
		for i, spent := range c.compare(tries, keepRunning, each(trees, func(tree checkpoint) batch { return batch{tree} })...) {
			sums[i] = sums[i].plus(spent)
		}
	}
	return sums
}

// onNewChain runs grow on a new chain, and closes that chain before it returns.
func onNewChain(h *harness, spec chainSpec, objects, tries int) (sums []comparison) {
	h.scope(func() { sums = newChain(h, spec).grow(objects, tries, nil) })
	return sums
}

func measureScaling(h *harness) {
	byData := newScaling("data-size", "Objects")
	h.scope(func() {
		c := newChain(h, chainSpec{segment: h.sizes.segment})
		var sums []comparison
		for _, objects := range h.sizes.data {
			sums = c.grow(objects-int(c.Head(paperdata.Dataset).Objects()), 1, sums)
			byData.add(objects, sums)
		}
	})
	byData.put(h)

	byUpdate := newScaling("update-size", "Objects in an update")
	for _, update := range h.sizes.updates {
		byUpdate.add(update, onNewChain(h, chainSpec{segment: max(h.sizes.segment, update), update: update}, h.sizes.table, 1))
	}
	byUpdate.put(h)
	h.Put(byUpdate.figure.Name, fmt.Sprintf("Each row covers %s objects.", report.Count(h.sizes.table)))
}

// measureSegment compares a default segment with a large one, and with the costliest to rebuild.
func measureSegment(h *harness) {
	const goal = 2
	small, large := h.sizes.segment, h.sizes.largeSegment
	bySegment, audit := report.Table{append([]string{"Objects in the segment"}, indexNames...)}, map[int]cost{}
	for _, size := range []int{small, large} {
		indexes := onNewChain(h, chainSpec{segment: size}, size, h.sizes.slowRepeats)
		cells := []string{report.Count(size)}
		for _, index := range indexes {
			audit[size] = audit[size].plus(index.audit)
			cells = append(cells, quotient(index.rebuild.execute(), index.audit.execute()))
		}
		bySegment.Row(cells...)
	}
	h.Put("segment", bySegment.String())
	h.Put("segment", fmt.Sprintf("The largest response grows from %s to %s.", report.Bytes(audit[small].response), report.Bytes(audit[large].response)))
	got := ratio(audit[large].execute(), audit[small].execute())
	h.Target(report.Target{
		Work: fmt.Sprintf("Audit of a %s-object segment against %s, three indexes", report.Count(large), report.Count(small)),
		Goal: "at most " + report.Times(goal), Measured: report.Times(got), Met: got <= goal,
	})

	params := datasettypes.DefaultParams()
	words := int(params.SegmentKeywords / params.SegmentObjects)
	worst := onNewChain(h, chainSpec{segment: small, indexes: paperdata.IndexNames()[paperdata.KeywordIndex:], rows: distinctKeywords(words)}, small, 1)[0]
	h.Put("segment", fmt.Sprintf("At the default caps, with %s keywords that all differ, a rebuild takes %s and an audit %s.", report.Count(small*words),
		report.Duration(worst.rebuild.execute()), report.Duration(worst.audit.execute())))
}

// distinctKeywords returns a source of rows in which no keyword comes twice, in no order.
func distinctKeywords(perRow int) func() ([]byte, error) {
	const odd = 2654435761 // so multiplying by it permutes the 32-bit numbers
	schema, words := must(object.NewSchema(paperdata.Dataset, paperdata.Fields())), make([]string, perRow)
	var count uint32
	return func() ([]byte, error) {
		for i := range words {
			count++
			words[i] = strconv.FormatUint(uint64(count*odd), 16)
		}
		return schema.EncodeRow([]object.Value{object.Uint(uint64(count)), {}, must(object.Keywords(words...))})
	}
}
