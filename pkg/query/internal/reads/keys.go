package reads

import (
	"fmt"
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

// Choices holds the plans of one read.
type Choices struct {
	// plain is the plan that uses no keys.
	plain *readPlan
	// indexed has the plan for one stand-in key, for each list of key columns that indexes would serve.
	indexed map[columnsName]*readPlan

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

// columnsName stands for the Columns of an engine.Keys in a map.
type columnsName string

func nameOf(columns []object.Column) columnsName { return columnsName(fmt.Sprint(columns)) }

// skipsSegments reports whether keys of these columns are served by the segments' bounds, and not by an index.
func skipsSegments(columns []object.Column) bool { return len(columns) == 1 && hasBounds(columns[0]) }

func conditionOf(keys engine.Keys) cond.Cond {
	tests := make([]cond.Cond, len(keys.Columns))
	for n, column := range keys.Columns {
		tests[n] = cond.Member(column, keys.Set)
	}
	return cond.Or(tests...)
}

// standIn is the test "column operator key" of any of some columns, for a key that is not known yet.
type standIn struct {
	engine.Keys
	operator syntax.Operator
}

func newStandIn(schema *object.Schema, columns []object.Column, operator syntax.Operator) *standIn {
	// Any value of the right type would do. These are unlikely to be in a statement, and cannot fail.
	key := object.Uint(7_340_032_001)
	switch schema.Field(columns[0]).Type {
	case object.TypeString:
		key, _ = object.String("\x00key")
	case object.TypeTime:
		key, _ = object.Time(time.Unix(7_340_032_001, 1))
	}
	return &standIn{engine.Keys{Columns: columns, Set: cond.Compared(operator, key)}, operator}
}

// NewChoices plans a read without keys, and with a stand-in for each key that an index would serve.
func NewChoices(read *engine.Read, dataset *CheckedDataset, options Options) *Choices {
	c := &Choices{plain: planRead(read, dataset, options, read.Where, keyList{}), indexed: map[columnsName]*readPlan{}}
	c.expected = c.plain
	for _, columns := range read.KeyColumns {
		if skipsSegments(columns) || c.indexed[nameOf(columns)] != nil {
			continue
		}
		if p := c.planWith(newStandIn(read.Schema, columns, syntax.Equal)); p.keyedSteps() > 0 {
			c.indexed[nameOf(columns)] = p
		}
	}
	for _, d := range read.Deferred {
		if d.Operator != syntax.Less|syntax.Greater {
			c.expectTest([]object.Column{d.Column}, d.Operator)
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
		if in, ok := part.(cond.In); ok && slices.Contains(key.Columns, in.Column) {
			parts[n] = cond.Opaque{Text: in.SQL(p.dataset.Schema)}
		}
	}
	var keys keyList
	if key.operator == syntax.Equal {
		keys = keyList{key.Columns, len(key.Columns)}
	}
	return planRead(p.read, p.dataset, p.options, cond.And(append(parts, conditionOf(key.Keys))...), keys)
}

// Expect notes that a join will narrow the read by keys of some columns.
func (c *Choices) Expect(columns []object.Column) { c.expectTest(columns, syntax.Equal) }

func (c *Choices) expectTest(columns []object.Column, operator syntax.Operator) {
	switch indexed := c.indexed[nameOf(columns)]; {
	case skipsSegments(columns):
		c.skipsByKeys = true
	case indexed != nil && c.standIn == nil:
		c.standIn = newStandIn(c.plain.dataset.Schema, columns, operator)
		if c.expected = indexed; operator != syntax.Equal {
			c.expected = c.planWith(c.standIn)
		}
	default:
		return
	}
	for _, column := range columns {
		if !slices.Contains(c.keyColumns, column) {
			c.keyColumns = append(c.keyColumns, column)
		}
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
func (c *Choices) plansFor(keys []engine.Keys) (best, other func() *readPlan) {
	useful := slices.DeleteFunc(slices.Clone(keys), func(k engine.Keys) bool { return !c.canUse(k) })
	cheap := slices.DeleteFunc(slices.Clone(useful), c.tooMany)
	switch {
	case len(useful) == 0:
		return c.narrowedBy(nil), nil
	case len(cheap) == 0:
		return c.narrowedBy(nil), c.narrowedBy(useful)
	default:
		return c.narrowedBy(cheap), c.narrowedBy(nil)
	}
}

// canUse reports whether some keys can save fetching anything.
func (c *Choices) canUse(k engine.Keys) bool {
	return len(k.Set) == 0 || skipsSegments(k.Columns) || c.indexed[nameOf(k.Columns)] != nil
}

// listed returns how many values some keys list for an index to look up.
func listed(k engine.Keys) int {
	if skipsSegments(k.Columns) || !k.Set.OnlyPoints() {
		return 0
	}
	return len(k.Set) * len(k.Columns)
}

// tooMany reports whether it is cheaper to ignore some keys than to look them up in every segment.
func (c *Choices) tooMany(k engine.Keys) bool {
	count := listed(k)
	return count > MaxRequestRanges && uint64(count)*c.indexed[nameOf(k.Columns)].keyedSteps()*rangeCost > c.plain.estimate().Cost
}

// narrowedBy plans the read with all of some keys. A short list may well find more objects than a
// long one, so their indexes are left to be rivals.
func (c *Choices) narrowedBy(keys []engine.Keys) func() *readPlan {
	return func() *readPlan {
		p := c.plain
		if len(keys) == 0 {
			return p
		}
		var tests []cond.Cond
		var list keyList
		for _, k := range keys {
			if tests = append(tests, conditionOf(k)); listed(k) > 0 {
				list = keyList{append(list.columns, k.Columns...), list.count + listed(k)}
			}
		}
		return planRead(p.read, p.dataset, p.options, cond.And(append(tests, p.where)...), list)
	}
}
