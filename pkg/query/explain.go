package query

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// Explanation describes a Plan.
type Explanation struct {
	Dataset string `json:"dataset"`
	// Reads has one entry for each way in which some segments are read.
	Reads []Read `json:"reads"`
	// Skipped are the segments that cannot hold a row of the result.
	Skipped []int `json:"skipped_segments"`
	// Order is the order of the rows. It is empty for aggregates.
	Order string `json:"order,omitempty"`
	// Unindexed, Tail and Suggestion are as the Plan's methods return them.
	Unindexed  uint64 `json:"unindexed"`
	Tail       uint64 `json:"tail"`
	Suggestion string `json:"suggestion,omitempty"`
}

// Read is how some objects of some segments are read.
type Read struct {
	Method Method `json:"method"`
	// For names the one aggregate that the read serves, if it does not serve them all.
	For      string `json:"for,omitempty"`
	Segments []int  `json:"segments"`
	// Objects is how many objects the read accounts for, not how many it fetches.
	Objects uint64       `json:"objects"`
	Indexes []IndexRange `json:"indexes,omitempty"`
	// Filter is the part of the condition that is left to test on each object.
	Filter string `json:"filter,omitempty"`
}

// IndexRange is some ranges of one index, each spelled as a condition.
type IndexRange struct {
	Index  string   `json:"index"`
	Ranges []string `json:"ranges"`
}

// Explain describes the plan.
func (p *Plan) Explain() Explanation {
	schema := p.dataset.Schema
	x := Explanation{
		Dataset: schema.Dataset(), Reads: p.reads(), Skipped: append([]int{}, p.skipped...),
		Unindexed: p.Unindexed(), Tail: p.Tail(), Suggestion: p.Suggestion(),
	}
	if !p.aggregates() {
		if x.Order = cond.Name(schema, p.order.Column); p.order.Descending {
			x.Order += " DESC"
		}
	}
	return x
}

// reads groups the steps that differ only in their segment.
func (p *Plan) reads() []Read {
	reads := []Read{}
	described := map[*access.Path][]IndexRange{}
	for _, s := range p.steps {
		if _, ok := described[s.path]; !ok {
			described[s.path] = p.describe(s.path)
		}
		read := Read{Method: s.method, Indexes: described[s.path]}
		if len(s.feeds) == 1 && len(p.goals) > 1 {
			read.For = p.outputs[s.feeds[0].goal].Name
		}
		if !cond.IsTrue(s.filter) {
			read.Filter = s.filter.SQL(p.dataset.Schema)
		}
		n := slices.IndexFunc(reads, read.alike)
		if n < 0 {
			n, reads = len(reads), append(reads, read)
		}
		reads[n].Segments = append(reads[n].Segments, s.segment)
		reads[n].Objects += s.ids.size()
	}
	for _, read := range reads {
		slices.Sort(read.Segments)
	}
	return reads
}

func (r Read) alike(other Read) bool {
	return r.Method == other.Method && r.For == other.For && r.Filter == other.Filter &&
		slices.EqualFunc(r.Indexes, other.Indexes, func(a, b IndexRange) bool {
			return a.Index == b.Index && slices.Equal(a.Ranges, b.Ranges)
		})
}

func (p *Plan) describe(path *access.Path) []IndexRange {
	if path == nil {
		return nil
	}
	described := make([]IndexRange, len(path.Lookups))
	for n, lookup := range path.Lookups {
		described[n] = IndexRange{p.dataset.Indexes[lookup.Index].String(), lookup.Describe(p.dataset.Schema)}
	}
	return described
}

var methodTexts = map[Method]string{
	MethodProven: "count from the chain's own record",
	MethodRanks:  "count from the ranks of the bounds",
	MethodWalk:   "read the index in order, and stop early",
	MethodFetch:  "fetch the ranges",
	MethodTail:   "scan the tail, which no audited digest covers",
	MethodScan:   "scan, since no index serves the query",
}

// String returns lines that are safe to print on a terminal, without a final newline.
func (x Explanation) String() string {
	var lines []string
	add := func(label, text string) {
		if text != "" {
			lines = append(lines, syntax.Printable(fmt.Sprintf("%-9s %s", label, text)))
		}
	}
	add("dataset", x.Dataset)
	for _, read := range x.Reads {
		add("read", fmt.Sprintf("%s (%s): %s", spellSegments(read.Segments), plural(read.Objects, "object"), methodTexts[read.Method]))
		add("  for", read.For)
		for _, index := range read.Indexes {
			add("  index", index.Index)
			for _, text := range index.Ranges[:min(len(index.Ranges), mostListed)] {
				add("  range", text)
			}
			if more := len(index.Ranges) - mostListed; more > 0 {
				add("", fmt.Sprintf("and %d more", more))
			}
		}
		add("  filter", cmp.Or(read.Filter, "none"))
	}
	if len(x.Skipped) > 0 {
		add("skip", spellSegments(x.Skipped))
	}
	add("order", x.Order)
	for command := range strings.SplitSeq(x.Suggestion, "\n") {
		add("suggest", command)
	}
	return strings.Join(lines, "\n")
}

// spellSegments writes ascending numbers with runs abbreviated: "segments 0-3, 7".
func spellSegments(numbers []int) string {
	if len(numbers) == 1 {
		return fmt.Sprint("segment ", numbers[0])
	}
	var runs []string
	for len(numbers) > 0 {
		n := 1
		for n < len(numbers) && numbers[n] == numbers[0]+n {
			n++
		}
		run := fmt.Sprint(numbers[0])
		if n > 1 {
			run += fmt.Sprint("-", numbers[n-1])
		}
		runs, numbers = append(runs, run), numbers[n:]
	}
	return "segments " + strings.Join(runs, ", ")
}

func plural(n uint64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
