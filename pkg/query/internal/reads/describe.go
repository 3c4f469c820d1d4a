package reads

import (
	"slices"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// Description says how some objects of some segments are read.
type Description struct {
	// Number is that of the read among the operators of the plan, and Dataset is what it reads. Both are
	// left out if the statement is one read and nothing more.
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
	// Groups says by what the entries are grouped, if they are.
	Groups string `json:"groups,omitempty"`
	// Rivals are the indexes that are read instead if count proofs show that they fetch less.
	Rivals []string `json:"rivals,omitempty"`
	// Filter is the part of the condition that is left to test on each object.
	Filter string `json:"filter,omitempty"`
}

// IndexRange is some ranges of one index, each spelled as a condition.
type IndexRange struct {
	Index  string   `json:"index"`
	Ranges []string `json:"ranges"`
}

// Describe groups the steps of the expected plan that differ only in their segment.
func (c *Choices) Describe(totalName func(engine.Total) string) (reads []Description) {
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
		read := Description{Method: s.method, Keys: strings.Join(keys, ", "), Indexes: described[s.path]}
		for _, rival := range s.rivals {
			for _, lookup := range rival.Lookups {
				if name := plan.dataset.Indexes[lookup.Index].String(); !slices.Contains(read.Rivals, name) {
					read.Rivals = append(read.Rivals, name)
				}
			}
		}
		if s.method == MethodGroups {
			read.Groups = describeGrouping(plan.dataset.Indexes[s.path.Lookups[0].Index], s.path.Grouped.Grouping)
		}
		if len(s.feeds) == 1 && len(plan.goals) > 1 {
			read.For = totalName(plan.read.Totals[s.feeds[0].goal])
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

func (r Description) alike(other Description) bool {
	return r.Method == other.Method && r.For == other.For && r.Groups == other.Groups && r.Filter == other.Filter && slices.Equal(r.Rivals, other.Rivals) &&
		slices.EqualFunc(r.Indexes, other.Indexes, func(a, b IndexRange) bool {
			return a.Index == b.Index && slices.Equal(a.Ranges, b.Ranges)
		})
}

func (c *Choices) describePath(path *access.Path) []IndexRange {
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

func describeGrouping(x *object.Index, g ads.Grouping) string {
	var names []string
	for _, column := range x.Columns() {
		names = append(names, cond.Name(x.Schema(), column))
	}
	if g.Bucket == (ads.Bucket{}) {
		return strings.Join(names[:g.Fields], ", ")
	}
	length := time.Duration(g.Bucket.Seconds) * time.Second
	interval := value.Interval{Months: int32(g.Bucket.Months), Days: int32(length / value.Day), Clock: length % value.Day}
	return strings.Join(names[:g.Fields+1], ", ") + " in buckets of " + interval.Value().String()
}

// hideStandIn writes ? for the stand-in key in the text of a condition.
func (c *Choices) hideStandIn(text string) string {
	if c.standIn == nil {
		return text
	}
	schema := c.plain.dataset.Schema
	for _, column := range c.standIn.Columns {
		test := cond.In{Column: column, Set: c.standIn.Set}
		text = strings.ReplaceAll(text, test.SQL(schema), cond.Name(schema, column)+" "+c.standIn.operator.String()+" ?")
	}
	return text
}

// Skipped returns the segments that the expected plan does not read.
func (c *Choices) Skipped() []int { return c.expected.skipped }

// Objects returns how many objects the expected plan reads by a method. It is zero if keys will
// decide which are read.
func (c *Choices) Objects(method Method) (n uint64) {
	for _, s := range c.expected.steps {
		if s.method == method && !c.skipsByKeys {
			n += s.ids.size()
		}
	}
	return n
}
