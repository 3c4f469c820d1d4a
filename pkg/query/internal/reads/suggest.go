package reads

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
)

// WantedGroups returns an index whose groups would spare the read a scan or the rows of a wide range,
// or nil. For a read that a join narrows, it returns only one with totals.
func (c *Choices) WantedGroups(joinKeys [][]object.Column) *object.Index {
	p := c.expected
	summary := p.groups.Summary
	if summary == nil || c.skipsByKeys || len(summary.Totals) == 0 && (len(summary.Keys) == 0 || joinKeys != nil) {
		return nil
	}
	readsMany := func(s step) bool {
		return s.method == MethodScan && !s.partial || s.method == MethodFetch && s.path.Wide
	}
	if !slices.ContainsFunc(p.steps, readsMany) || len(access.Paths(p.groups, p.dataset.Indexes)) > 0 {
		return nil
	}
	// An index on its field gives a lone MIN or MAX, and needs no totals.
	if len(p.goals) == 1 && p.goals[0].Bounded() {
		return nil
	}
	return access.SuggestGroups(p.dataset.Schema, p.groups)
}

// WantedIndexes returns the indexes that would serve the read's own condition or, failing that,
// the keys of a join or a subquery.
func (c *Choices) WantedIndexes(joinKeys [][]object.Column) [][]object.Column {
	p := c.expected
	if c.skipsByKeys || !slices.ContainsFunc(p.steps, func(s step) bool { return s.method == MethodScan }) {
		return nil
	}
	if wanted := p.wantedIndexes(); len(wanted) > 0 {
		return wanted
	}
	keys := slices.Clone(joinKeys)
	for _, d := range p.read.Deferred {
		keys = append(keys, []object.Column{d.Column})
	}
	for _, columns := range keys {
		var wanted [][]object.Column
		for index := range slices.Chunk(columns, 1) {
			exists := slices.ContainsFunc(p.dataset.Indexes, func(x *object.Index) bool { return slices.Equal(x.Columns(), index) })
			if !exists && !skipsSegments(columns) {
				wanted = append(wanted, index)
			}
		}
		if wanted != nil {
			return wanted
		}
	}
	return nil
}

func (p *readPlan) wantedIndexes() [][]object.Column {
	if !slices.ContainsFunc(p.steps, p.wasteful) {
		return nil
	}
	d := p.dataset
	if len(p.goals) == 1 && p.goals[0].Want != access.Number {
		goal := p.rows
		if p.goals[0].Bounded() {
			goal = p.goals[0]
		}
		return access.Suggest(d.Schema, goal, d.Indexes)
	}
	if wanted := access.Suggest(d.Schema, p.rows, d.Indexes); len(wanted) > 0 {
		return wanted
	}
	// No index narrows the rows, so the scan is spared only if no aggregate needs them.
	var wanted [][]object.Column
	for _, g := range p.goals {
		switch {
		case g.Want == access.Every || g.Want == access.Number && !cond.IsTrue(p.where):
			return nil
		case len(access.Paths(g, d.Indexes)) == 0:
			wanted = append(wanted, access.Suggest(d.Schema, g, d.Indexes)...)
		}
	}
	return wanted
}

// wasteful reports whether a step scans objects that an index might have spared it.
// Where ids alone say which objects are wanted, an index has nothing to add.
func (p *readPlan) wasteful(s step) bool {
	if s.method != MethodScan || s.partial {
		return false
	}
	known := stampBounds{object.ColumnID: s.ids.set()}
	return !cond.IsTrue(cond.Given(s.filter, known)) ||
		slices.ContainsFunc(p.goals, func(g access.Goal) bool { return g.Column != object.ColumnID || g.Want == access.Number })
}
