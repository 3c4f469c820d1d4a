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
	if list.count > MaxRequestRanges && uint64(list.count)*c.indexed[nameOf(list.columns)].keyedSteps()*rangeCost > c.plain.estimate().Cost {
		return plain, narrowed
	}
	return narrowed, plain
}

// usefulKeys returns the keys that can save fetching something. Of those that list values for an
// index to look up, it takes only the shortest list.
func (c *Choices) usefulKeys(keys []engine.Keys) (tests []cond.Cond, list keyList) {
	var shortest cond.Cond
	for _, key := range keys {
		test, count := conditionOf(key), len(key.Set)*len(key.Columns)
		switch {
		case len(key.Set) == 0 || skipsSegments(key.Columns):
			tests = append(tests, test)
		case c.indexed[nameOf(key.Columns)] == nil:
		case !key.Set.OnlyPoints():
			tests = append(tests, test)
		case shortest == nil || count < list.count:
			shortest, list = test, keyList{key.Columns, count}
		}
	}
	if shortest != nil {
		tests = append(tests, shortest)
	}
	return tests, list
}
