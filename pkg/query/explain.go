package query

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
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
type Read struct {
	// Number is that of the read among the Operators, and Dataset is what it reads. Both are
	// left out if there are no Operators.
	Number  int    `json:"number,omitempty"`
	Dataset string `json:"dataset,omitempty"`
	Method  Method `json:"method"`
	// For names the one aggregate that the read serves, if it does not serve them all.
	For      string `json:"for,omitempty"`
	Segments []int  `json:"segments"`
	// Objects is how many objects the read accounts for, not how many it fetches.
	Objects uint64 `json:"objects"`
	// Keys names the columns by which a join or a subquery narrows the read. In the ranges, ?
	// stands for each of its values.
	Keys    string       `json:"keys,omitempty"`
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
	x := Explanation{Reads: []Read{}, Skipped: []int{}, Unindexed: p.Unindexed(), Tail: p.Tail(), Suggestion: p.Suggestion()}
	program := p.bound.program
	if _, bare := program.Root.(*engine.Read); !bare || len(p.reads) > 1 {
		x.Operators = program.Describe(p.strategy)
	}
	var names []string
	for n, read := range p.bound.reads {
		choices := p.reads[read]
		name := choices.plain.dataset.name
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
		for _, described := range p.describeRead(choices) {
			if x.Operators != nil {
				described.Number, described.Dataset = n+1, name
			}
			x.Reads = append(x.Reads, described)
		}
		if len(p.reads) == 1 {
			x.Skipped = append(x.Skipped, choices.expected.skipped...)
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

// describeRead groups the steps of a read that differ only in their segment.
func (p *Plan) describeRead(c *readChoices) (reads []Read) {
	plan, schema := c.expected, c.plain.dataset.Schema
	keys := make([]string, len(c.keyColumns))
	for n, column := range c.keyColumns {
		keys[n] = cond.Name(schema, column)
	}
	described := map[*access.Path][]IndexRange{}
	for _, s := range plan.steps {
		if _, ok := described[s.path]; !ok && s.path != nil {
			described[s.path] = c.describePath(s.path)
		}
		read := Read{Method: s.method, Keys: strings.Join(keys, ", "), Indexes: described[s.path]}
		if len(s.feeds) == 1 && len(plan.goals) > 1 {
			read.For = p.nameOf(schema, plan.read.Totals[s.feeds[0].goal])
		}
		if !cond.IsTrue(s.filter) {
			read.Filter = c.hideStandIn(s.filter.SQL(schema))
		}
		n := slices.IndexFunc(reads, read.alike)
		if n < 0 {
			n, reads = len(reads), append(reads, read)
		}
		reads[n].Segments = append(reads[n].Segments, s.segment)
		reads[n].Objects += s.ids.size()
	}
	for n := range reads {
		slices.Sort(reads[n].Segments)
		reads[n].Segments = slices.Compact(reads[n].Segments)
	}
	return reads
}

// nameOf returns the name of the result's column that a total is, or else spells the total.
func (p *Plan) nameOf(schema *object.Schema, total engine.Total) string {
	if n := slices.Index(p.bound.program.Columns, total.Output); n >= 0 {
		return p.bound.columns[n].Name
	}
	return strings.ToUpper(string(total.Function)) + "(" + cond.Name(schema, total.Column) + ")"
}

func (r Read) alike(other Read) bool {
	return r.Method == other.Method && r.For == other.For && r.Filter == other.Filter &&
		slices.EqualFunc(r.Indexes, other.Indexes, func(a, b IndexRange) bool {
			return a.Index == b.Index && slices.Equal(a.Ranges, b.Ranges)
		})
}

func (c *readChoices) describePath(path *access.Path) []IndexRange {
	d := c.plain.dataset
	described := make([]IndexRange, len(path.Lookups))
	for n, lookup := range path.Lookups {
		ranges := lookup.Describe(d.Schema)
		for i := range ranges {
			ranges[i] = c.hideStandIn(ranges[i])
		}
		described[n] = IndexRange{d.Indexes[lookup.Index].String(), ranges}
	}
	return described
}

// hideStandIn writes ? for the stand-in key in the text of a condition.
func (c *readChoices) hideStandIn(text string) string {
	if c.standIn == nil {
		return text
	}
	schema, test := c.plain.dataset.Schema, c.standIn.test
	return strings.ReplaceAll(text, test.SQL(schema), cond.Name(schema, test.Column)+" "+c.standIn.operator.String()+" ?")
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
