package reads

import (
	"slices"
	"time"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
)

// A join or a subquery can narrow a read to the values that it has found: its keys. They are known
// only once the query runs, so the read is planned again then. Beforehand it is planned with a
// stand-in key, which shows whether an index would serve the real ones.

// Costs are counted in objects fetched.
const (
	// rangeCost is a guess at what the proof of one range costs beyond its entries.
	rangeCost = 4
	// requestCost is a guess at what one more round trip costs.
	requestCost = 256
	// filterDivisor is a guess at how much of a scan passes a filter.
	filterDivisor = 10
)

// Choices holds the plans of one read.
type Choices struct {
	// plain is the plan that uses no keys.
	plain *readPlan
	// indexed has, for each column whose keys an index would serve, the plan for one stand-in key.
	indexed map[object.Column]*readPlan

	// beforeJoins is the estimate of the read before any join narrows it.
	beforeJoins engine.Estimate

	// expected is the plan that Explain shows. If it has a stand-in key, that is standIn.
	expected *readPlan
	standIn  *standIn
	// skipsByKeys is set if keys of _id, _height or _time will decide which objects are read.
	skipsByKeys bool
	// keyColumns are the columns by which the read is expected to be narrowed.
	keyColumns []object.Column
}

// standIn is the test "column operator key", for a key that is not known yet.
type standIn struct {
	test     cond.In
	operator syntax.Operator
}

func newStandIn(schema *object.Schema, column object.Column, operator syntax.Operator) *standIn {
	// Any value of the right type would do. These are unlikely to be in a statement, and cannot fail.
	key := object.Uint(7_340_032_001)
	switch schema.Field(column).Type {
	case object.TypeString:
		key, _ = object.String("\x00key")
	case object.TypeTime:
		key, _ = object.Time(time.Unix(7_340_032_001, 1))
	}
	return &standIn{cond.In{Column: column, Set: cond.Compared(operator, key)}, operator}
}

// NewChoices plans a read without keys, and with a stand-in for each key that an index would serve.
func NewChoices(read *engine.Read, dataset *CheckedDataset, options Options) *Choices {
	c := &Choices{plain: planRead(read, dataset, options, read.Where, keyList{}), indexed: map[object.Column]*readPlan{}}
	c.expected = c.plain
	for _, column := range read.KeyColumns {
		if hasBounds(column) || c.indexed[column] != nil {
			continue
		}
		if p := c.planWith(newStandIn(read.Schema, column, syntax.Equal)); p.keyedSteps() > 0 {
			c.indexed[column] = p
		}
	}
	for _, d := range read.Deferred {
		if d.Operator != syntax.Less|syntax.Greater {
			c.expectTest(d.Column, d.Operator)
		}
	}
	c.beforeJoins = c.expected.estimate()
	return c
}

// planWith plans the read with a stand-in key. The read's own test of that column is made opaque:
// if the stand-in failed it, the planner would find that nothing matches, and plan no steps.
func (c *Choices) planWith(key *standIn) *readPlan {
	p := c.plain
	parts := cond.Conjuncts(p.where)
	for n, part := range parts {
		if in, ok := part.(cond.In); ok && in.Column == key.test.Column {
			parts[n] = cond.Opaque{Text: in.SQL(p.dataset.Schema)}
		}
	}
	var keys keyList
	if key.operator == syntax.Equal {
		keys = keyList{key.test.Column, 1}
	}
	return planRead(p.read, p.dataset, p.options, cond.And(append(parts, key.test)...), keys)
}

// Expect notes that a join will narrow the read by a column.
func (c *Choices) Expect(column object.Column) { c.expectTest(column, syntax.Equal) }

func (c *Choices) expectTest(column object.Column, operator syntax.Operator) {
	switch {
	case hasBounds(column):
		c.skipsByKeys = true
	case c.indexed[column] != nil && c.standIn == nil:
		c.standIn = newStandIn(c.plain.dataset.Schema, column, operator)
		if c.expected = c.indexed[column]; operator != syntax.Equal {
			c.expected = c.planWith(c.standIn)
		}
	default:
		return
	}
	if !slices.Contains(c.keyColumns, column) {
		c.keyColumns = append(c.keyColumns, column)
	}
}

// keyedSteps counts the steps whose ranges the keys narrow.
func (p *readPlan) keyedSteps() (n uint64) {
	for _, s := range p.steps {
		if s.path != nil && s.path.Keyed {
			n++
		}
	}
	return n
}

// plansFor returns the plan for a run with some keys, and the plan to try if a saved proof
// does not cover that one. The second is nil if there is no other.
func (c *Choices) plansFor(keys []cond.In) (best, other func() *readPlan) {
	plain := func() *readPlan { return c.plain }
	tests, list := c.usefulKeys(keys)
	if tests == nil {
		return plain, nil
	}
	narrowed := func() *readPlan {
		p := c.plain
		return planRead(p.read, p.dataset, p.options, cond.And(append(tests, p.where)...), list)
	}
	// The keys are looked up in every segment, so past some number it is cheaper to ignore them.
	if list.count > MaxRequestRanges && uint64(list.count)*c.indexed[list.column].keyedSteps()*rangeCost > c.plain.estimate().Cost {
		return plain, narrowed
	}
	return narrowed, plain
}

// usefulKeys returns the keys that can save fetching something. Of those that list values for an
// index to look up, it takes only the shortest list.
func (c *Choices) usefulKeys(keys []cond.In) (tests []cond.Cond, list keyList) {
	var shortest cond.Cond
	for _, key := range keys {
		test := cond.Member(key.Column, key.Set)
		switch {
		case len(key.Set) == 0 || hasBounds(key.Column):
			tests = append(tests, test)
		case c.indexed[key.Column] == nil:
		case !key.Set.OnlyPoints():
			tests = append(tests, test)
		case shortest == nil || len(key.Set) < list.count:
			shortest, list = test, keyList{key.Column, len(key.Set)}
		}
	}
	if shortest != nil {
		tests = append(tests, shortest)
	}
	return tests, list
}

// estimate guesses how many rows the plan gives, and what they cost.
func (p *readPlan) estimate() (e engine.Estimate) {
	for _, s := range p.steps {
		fetched := s.ids.size()
		switch s.method {
		case MethodProven, MethodRanks:
			fetched = 0
		case MethodWalk:
			fetched = min(s.path.Fetched(fetched)+1, p.goals[s.feeds[0].goal].Limit)
		case MethodFetch:
			fetched = s.path.Fetched(fetched) + 1
		case MethodTail, MethodScan:
		}
		if e.Cost += fetched + rangeCost; cond.IsTrue(s.filter) {
			e.Rows += fetched
		} else {
			e.Rows += fetched/filterDivisor + 1
		}
	}
	if e.Rows = min(e.Rows, p.read.End); p.hasTotals() {
		e.Rows = 1
	}
	return e
}

// Statistics implements engine.Statistics.
type Statistics struct {
	Reads map[*engine.Read]*Choices
	// AllIndexed pretends that an index serves every key, to find the indexes worth suggesting.
	AllIndexed bool
}

// Estimate implements engine.Statistics.
func (s Statistics) Estimate(read *engine.Read) engine.Estimate { return s.Reads[read].beforeJoins }

// Lookup implements engine.Statistics.
func (s Statistics) Lookup(read *engine.Read, column object.Column) (engine.LookupCost, bool) {
	c := s.Reads[read]
	segments := uint64(len(c.plain.dataset.Segments) - len(c.plain.skipped))
	switch p := c.indexed[column]; {
	case column == object.ColumnID:
		return engine.LookupCost{PerKey: requestCost}, true
	case hasBounds(column):
		return engine.LookupCost{PerKey: c.plain.estimate().Cost / max(segments, 1)}, true
	case p != nil:
		return engine.LookupCost{PerRead: p.estimate().Cost, PerKey: p.keyedSteps() * rangeCost}, true
	default:
		return engine.LookupCost{PerKey: segments * rangeCost}, s.AllIndexed
	}
}
