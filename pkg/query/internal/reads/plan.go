package reads

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/sorter"
)

// Method is how one step of a plan gets its objects.
type Method string

// The methods.
const (
	// MethodProven counts objects by their ids alone, and fetches nothing.
	MethodProven Method = "proven"
	// MethodRanks counts the entries in some ranges from the ranks of their bounds.
	MethodRanks Method = "ranks"
	// MethodGroups takes the counts and totals of groups of entries from an index's tree.
	MethodGroups Method = "groups"
	// MethodWalk reads an index in order, until nothing further on could matter.
	MethodWalk Method = "walk"
	// MethodFetch reads all of some ranges of one or more indexes.
	MethodFetch Method = "fetch"
	// MethodTail scans objects that the indexes that serve the query do not cover.
	MethodTail Method = "tail"
	// MethodScan scans objects because no index serves the query.
	MethodScan Method = "scan"
)

// Options change how reads are planned. They are documented at query.PlanOptions.
type Options struct{ CountRows, Replay bool }

// readPlan is how one read of one dataset is answered. It is immutable.
type readPlan struct {
	read    *engine.Read
	dataset *CheckedDataset
	options Options
	// where is the read's condition, narrowed by any keys.
	where cond.Cond
	// rows is the goal of a pass over the rows that match.
	rows access.Goal
	// goals has one goal for each total or, if there are none, just rows.
	goals []access.Goal
	// groups is the goal of reading groups in place of rows. It has no Summary if they cannot be used.
	groups access.Goal
	// steps are in the order in which they run. Each feeds an object to a goal once.
	steps   []step
	skipped []int
}

// ids are the ids from first up to, but not including, end.
type ids struct{ first, end uint64 }

func (r ids) size() uint64         { return r.end - min(r.first, r.end) }
func (r ids) has(id uint64) bool   { return r.first <= id && id < r.end }
func (r ids) from(id uint64) ids   { return ids{max(r.first, id), r.end} }
func (r ids) before(id uint64) ids { return ids{r.first, min(r.end, id)} }

// step is one access to one segment: it finds the matching objects among some ids, and passes
// them to one or more goals.
type step struct {
	method  Method
	segment int
	ids     ids
	// anchor is the Scan.Anchor of a scan of these ids.
	anchor uint64
	// partial is set if other steps scan other parts of the same run of objects.
	partial bool
	// path is nil unless an index is read.
	path *access.Path
	// rivals are other paths that cover the same ids, and might fetch far less (rivals.go).
	rivals []*access.Path
	// race is how a walk stands against them, and rivalCost the least cost among the compact ones,
	// once a fetch has been screened. Both are set only in a run's copy of the step.
	race      race
	rivalCost uint64
	// filter is the part of the condition that the method does not decide.
	filter cond.Cond
	feeds  []feed
}

// feed passes a step's objects, from some id on, to one goal.
type feed struct {
	goal int
	from uint64
}

// keyList says that a condition lists so many keys of a join for some columns, all told. The zero keyList lists none.
type keyList struct {
	columns []object.Column
	count   int
}

func planRead(read *engine.Read, dataset *CheckedDataset, options Options, where cond.Cond, keys keyList) *readPlan {
	p := &readPlan{read: read, dataset: dataset, options: options, where: where}
	p.rows, p.goals = goalsOf(read, where)
	refine := func(g *access.Goal) { g.KeyColumns, g.Keys, g.Spellings = keys.columns, keys.count, read.Spellings }
	if read.Summary != nil && dataset.Groups && !options.CountRows {
		p.groups = groupsGoalOf(read, where)
	}
	refine(&p.rows)
	refine(&p.groups)
	for n := range p.goals {
		refine(&p.goals[n])
	}
	newPlanner(p).plan()
	return p
}

// goalsOf returns a readPlan's rows and goals.
func goalsOf(read *engine.Read, where cond.Cond) (rows access.Goal, goals []access.Goal) {
	rows = access.Goal{Cond: where, Column: read.Column, Descending: read.Descending, Ties: read.Ties}
	if read.Totals == nil {
		if read.End != engine.NoLimit {
			rows.Want, rows.Limit = access.First, read.End
		}
		return rows, []access.Goal{rows}
	}
	for _, total := range read.Totals {
		g := access.Goal{Cond: cond.And(where, cond.Member(total.Column, cond.NotNull())), Column: object.ColumnID}
		switch total.Function {
		case engine.Count:
			g.Want = access.Number
		case engine.Min, engine.Max:
			g.Want, g.Limit = access.Extreme, 1
			g.Column, g.Descending = total.Column, total.Function == engine.Max
		case engine.Sum:
		}
		goals = append(goals, g)
	}
	return rows, goals
}

func groupsGoalOf(read *engine.Read, where cond.Cond) access.Goal {
	return access.Goal{Cond: where, Want: access.Groups, Column: object.ColumnID, Summary: &read.Summary.Summary}
}

func (p *readPlan) hasTotals() bool { return p.read.Totals != nil }

// empty reports whether LIMIT and OFFSET leave no row, whatever the data.
func (p *readPlan) empty() bool {
	return p.read.End == p.read.Offset || p.hasTotals() && p.read.Offset > 0
}

// orderOf returns the order in which a goal wants its objects.
func (p *readPlan) orderOf(g access.Goal) sorter.Order {
	return sorter.Order{Schema: p.dataset.Schema, Column: g.Column, Descending: g.Descending, NewestFirst: g.Ties == access.NewestFirst}
}

// MayUse reports whether a read could use an index in some segment, with some keys.
func MayUse(r *engine.Read, index *object.Index) bool {
	if r.Summary != nil && access.MayGroup(index, groupsGoalOf(r, r.Where), slices.Concat(r.KeyColumns...)) {
		return true
	}
	rows, goals := goalsOf(r, r.Where)
	if slices.ContainsFunc(goals, func(g access.Goal) bool { return g.Want == access.Every }) {
		// A sum needs the rows, and then the totals beside it use the same rows.
		goals = nil
	}
	return slices.ContainsFunc(append(goals, rows), func(g access.Goal) bool { return access.MayServe(index, g, slices.Concat(r.KeyColumns...)) })
}
