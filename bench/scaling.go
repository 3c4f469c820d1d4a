package main

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/eveca/eveca/bench/internal/report"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/testutil/paperdata"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// scaling is the audit and the rebuild of each index, against one size.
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
		s.table[0] = append(s.table[0], index+": rebuild / audit")
		s.figure.Panels = append(s.figure.Panels, report.Panel{
			Title: index + " index", X: report.Axis{Label: size + " (thousands)"}, Y: report.Axis{Label: "Validator's time (ms)", Log: true},
			Series: make([]report.Series, len(s.figure.Legend)),
		})
	}
	return s
}

func (s *scaling) add(size int, all costs, objects int) {
	cells := []string{report.Count(size)}
	for i, panel := range s.figure.Panels {
		audit, built := all.sum(paperAudit, objects, i).execute, all.sum(rebuild, objects, i).execute
		panel.Series[0].Add(float64(size)/1000, milliseconds(audit))
		panel.Series[1].Add(float64(size)/1000, milliseconds(built))
		cells = append(cells, fmt.Sprintf("%s / %s = %s", report.Duration(built), report.Duration(audit), report.Times(ratio(built, audit))))
	}
	s.table.Row(cells...)
}

func (s *scaling) put(h *harness) {
	h.Plot(s.figure.Name, s.figure)
	h.Put(s.figure.Name, s.table.String())
}

func measureScaling(h *harness) {
	audits := []work{paperAudit}
	byData := newScaling("data-size", "Objects")
	all := play{objects: slices.Max(h.sizes.data), segment: h.sizes.segment, audits: audits}.best(h, 1)
	for _, objects := range h.sizes.data {
		byData.add(objects, all, objects)
	}
	byData.put(h)

	byUpdate := newScaling("update-size", "Objects in an update")
	for _, update := range h.sizes.updates {
		p := play{objects: h.sizes.table, segment: max(h.sizes.segment, update), update: update, audits: audits}
		byUpdate.add(update, p.best(h, 1), p.objects)
	}
	byUpdate.put(h)
	h.Put(byUpdate.figure.Name, fmt.Sprintf("Each row covers %s objects.", report.Count(h.sizes.table)))
}

// measureSegment compares a default segment with a large one, and with the costliest to rebuild.
func measureSegment(h *harness) {
	const goal = 2
	audits := []work{paperAudit}
	small, large := h.sizes.segment, h.sizes.largeSegment
	bySegment, audit := newScaling("segment", "Objects in the segment"), map[int]cost{}
	for _, size := range []int{small, large} {
		all := play{objects: size, segment: size, audits: audits}.best(h, h.sizes.slowRepeats)
		bySegment.add(size, all, size)
		audit[size] = all.sum(paperAudit, size, 0, 1, 2)
	}
	h.Put("segment", bySegment.table.String())
	h.Put("segment", fmt.Sprintf("The largest response grows from %s to %s.", report.Bytes(audit[small].response), report.Bytes(audit[large].response)))
	got := ratio(audit[large].execute, audit[small].execute)
	h.Target(report.Target{
		Work: fmt.Sprintf("Audit of a %s-object segment against %s, three indexes", report.Count(large), report.Count(small)),
		Goal: "at most " + report.Times(goal), Measured: report.Times(got), Met: got <= goal,
	})

	params := datasettypes.DefaultParams()
	words := int(params.SegmentKeywords / params.SegmentObjects)
	worst := play{
		objects: small, segment: small, audits: audits, indexes: paperdata.IndexNames()[paperdata.KeywordIndex:],
		rows: func() func() ([]byte, error) { return distinctKeywords(words) },
	}.best(h, 1)
	h.Put("segment", fmt.Sprintf("At the default caps, with %s keywords that all differ, a rebuild takes %s and an audit %s.", report.Count(small*words),
		report.Duration(worst.sum(rebuild, small, 0).execute), report.Duration(worst.sum(paperAudit, small, 0).execute)))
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
