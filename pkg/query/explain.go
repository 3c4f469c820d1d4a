package query

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/eveca/eveca/internal/escape"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/reads"
)

// mostRangesShown is how many ranges of an index String lists before it abbreviates.
const mostRangesShown = 12

// Explanation describes a Plan.
type Explanation struct {
	// Dataset names the datasets that are read, with commas between.
	Dataset string `json:"dataset"`
	// Operators has a line for each operator above the reads, with its inputs indented below it.
	// It is empty if the statement is one read and nothing more.
	Operators []string `json:"operators,omitempty"`
	// Reads has one entry for each way in which some segments are read.
	Reads []Read `json:"reads"`
	// Skipped are the segments that cannot hold a row of the result. It is empty if the
	// statement has several reads.
	Skipped []int `json:"skipped_segments"`
	// Order is the order of the rows. It is empty for aggregates, and if Operators give the order.
	Order string `json:"order,omitempty"`
	// Unindexed, Tail and Suggestion are as the Plan's methods return them.
	Unindexed  uint64 `json:"unindexed"`
	Tail       uint64 `json:"tail"`
	Suggestion string `json:"suggestion,omitempty"`
}

// Read is how some objects of some segments are read.
type Read = reads.Description

// IndexRange is some ranges of one index, each spelled as a condition.
type IndexRange = reads.IndexRange

// Method is how one step of a plan gets its objects.
type Method = reads.Method

// The methods, which docs/query.md describes.
const (
	MethodProven = reads.MethodProven
	MethodRanks  = reads.MethodRanks
	MethodGroups = reads.MethodGroups
	MethodWalk   = reads.MethodWalk
	MethodFetch  = reads.MethodFetch
	MethodTail   = reads.MethodTail
	MethodScan   = reads.MethodScan
)

// Explain describes the plan.
func (p *Plan) Explain() Explanation {
	x := Explanation{Reads: []Read{}, Skipped: []int{}, Unindexed: p.Unindexed(), Tail: p.Tail(), Suggestion: p.Suggestion()}
	program := p.bound.program
	if _, bare := program.Root.(*engine.Read); !bare || len(p.reads) > 1 {
		x.Operators = program.Describe(p.strategy)
	}
	var names []string
	for n, read := range p.bound.reads {
		choices, name := p.reads[read], p.bound.names[read.Schema]
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
		for _, described := range choices.Describe(func(t engine.Total) string { return p.nameOf(read.Schema, t) }) {
			if x.Operators != nil {
				described.Number, described.Dataset = n+1, name
			}
			x.Reads = append(x.Reads, described)
		}
		if len(p.reads) == 1 {
			x.Skipped = append(x.Skipped, choices.Skipped()...)
		}
	}
	x.Dataset = strings.Join(names, ", ")
	if read := rowSourceOf(program.Root); read != nil {
		if x.Order = cond.Name(read.Schema, read.Column); read.Descending {
			x.Order += " DESC"
		}
	}
	return x
}

// Of returns the reads of one dataset, with the objects that they scan.
func (x Explanation) Of(dataset string) Explanation {
	part := Explanation{Dataset: dataset, Reads: []Read{}, Skipped: []int{}}
	if x.Dataset == dataset {
		part.Skipped = x.Skipped
	}
	for _, read := range x.Reads {
		if cmp.Or(read.Dataset, x.Dataset) != dataset {
			continue
		}
		part.Reads = append(part.Reads, read)
		switch read.Method {
		case MethodScan:
			part.Unindexed += read.Objects
		case MethodTail:
			part.Tail += read.Objects
		}
	}
	return part
}

// nameOf returns the name of the result's column that a total is, or else spells the total.
func (p *Plan) nameOf(schema *object.Schema, total engine.Total) string {
	if n := slices.Index(p.bound.program.Columns, total.Output); n >= 0 {
		return p.bound.columns[n].Name
	}
	return strings.ToUpper(string(total.Function)) + "(" + cond.Name(schema, total.Column) + ")"
}

var methodTexts = map[Method]string{
	MethodProven: "count from the chain's own record",
	MethodRanks:  "count from the ranks of the bounds",
	MethodGroups: "take counts and totals from the index's tree",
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
			lines = append(lines, escape.Visible(fmt.Sprintf("%-9s %s", label, text)))
		}
	}
	add("dataset", x.Dataset)
	label := "plan"
	for _, line := range x.Operators {
		add(label, line)
		label = ""
	}
	for _, read := range x.Reads {
		if label = "read"; read.Number > 0 {
			label = fmt.Sprint("read ", read.Number)
		}
		add(label, fmt.Sprintf("%s (%s): %s", spellSegments(read.Segments), plural(read.Objects, "object"), methodTexts[read.Method]))
		add("  for", read.For)
		add("  keys", read.Keys)
		for _, index := range read.Indexes {
			add("  index", index.Index)
			for _, text := range index.Ranges[:min(len(index.Ranges), mostRangesShown)] {
				add("  range", text)
			}
			if more := len(index.Ranges) - mostRangesShown; more > 0 {
				add("", fmt.Sprintf("and %d more", more))
			}
		}
		add("  groups", read.Groups)
		for _, index := range read.Rivals {
			add("  or", "index "+index+", if a count shows that it fetches less")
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
