package reads

import (
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
)

// planner fills in a readPlan's steps, one segment at a time: indexes cover segments
// unevenly, and a segment's bounds may settle part of the condition.
type planner struct {
	*readPlan
	// testsStamps is set if the condition may be different in each segment.
	testsStamps bool
	// paths remembers what access.Paths returned, since most segments are alike.
	paths map[pathsKey][]*access.Path
}

// These stand for readPlan.rows and readPlan.groups among the positions of readPlan.goals.
const (
	rowsGoal   = -1
	groupsGoal = -2
)

type pathsKey struct {
	goal int
	// condition is empty for the goal's own.
	condition string
	usable    string
}

// scope is the part of one segment that could hold a match.
type scope struct {
	Segment
	number int
	ids    ids
	bounds stampBounds
}

// route is the method that serves a goal in one scope, for the ids below end. The ids
// from end on are scanned.
type route struct {
	method Method
	path   *access.Path
	end    uint64
	rivals []*access.Path
	// cost is the access.Path.Cost of a route that has a path.
	cost uint64
}

func newPlanner(p *readPlan) *planner {
	return &planner{p, cond.Tests(p.where, hasBounds), map[pathsKey][]*access.Path{}}
}

// given simplifies a goal's condition for objects within some bounds.
func (p *planner) given(c cond.Cond, bounds stampBounds) cond.Cond {
	if !p.testsStamps {
		return c
	}
	return cond.Given(c, bounds)
}

func (p *planner) plan() {
	var cutoff limitCutoff
	if len(p.goals) == 1 {
		cutoff.goal = p.goals[0]
	}
	segments, backward := slices.All(p.dataset.Segments), p.goals[0].Descending && hasBounds(p.goals[0].Column)
	if backward {
		segments = slices.Backward(p.dataset.Segments)
	}
	for n, segment := range segments {
		if segment.First == segment.End {
			continue
		}
		s := scope{segment, n, ids{segment.First, segment.End}, p.dataset.bounds[n]}
		if p.testsStamps || cond.IsFalse(p.where) {
			s.ids = s.ids.allowedBy(cond.Given(p.where, s.bounds))
		}
		if s.ids.size() > 0 {
			s.ids = cutoff.trim(s.ids, s.bounds)
		}
		if s.ids.size() == 0 || p.empty() {
			p.skipped = append(p.skipped, n)
			continue
		}
		steps := p.stepsFor(s)
		if backward {
			slices.Reverse(steps)
		}
		p.steps = append(p.steps, steps...)
	}
	slices.Sort(p.skipped)
}

// stepsFor returns the steps that read indexes, and then the scans that do the rest.
func (p *planner) stepsFor(s scope) []step {
	var steps []step
	scan := step{method: MethodTail, segment: s.number, anchor: s.End, filter: p.given(p.where, s.bounds)}
	add := func(r route, goals ...int) {
		read := step{method: r.method, segment: s.number, ids: s.ids.before(r.end), anchor: s.First, path: r.path, rivals: r.rivals, filter: cond.True()}
		for _, goal := range goals {
			read.feeds = append(read.feeds, feed{goal, s.First})
			if r.end < s.ids.end {
				scan.feeds, scan.anchor = append(scan.feeds, feed{goal, r.end}), min(scan.anchor, r.end)
			}
		}
		if r.path != nil {
			read.filter = r.path.Filter
		}
		if read.ids.size() > 0 {
			steps = append(steps, read)
		}
	}
	indexes := usableIn(p.dataset.Indexes, s.Segment)
	groups := p.groupsRoute(s, indexes)
	routes, ok := p.shortcuts(s, indexes)
	// A walk that filters may go far, however soon it is guessed to stop.
	filters := func(r route) bool { return r.path != nil && !cond.IsTrue(r.path.Filter) && r.end <= groups.end }
	if ok && !slices.ContainsFunc(routes, filters) {
		for goal, r := range routes {
			add(r, goal)
		}
	} else {
		r := p.route(rowsGoal, s, indexes)
		if groups.path != nil && (ok || r.path == nil || groups.cost <= r.cost) {
			r = groups
		}
		if r.path == nil && !p.served(s) {
			scan.method = MethodScan
		}
		add(r, upTo(len(p.goals))...)
	}
	if scan.ids = s.ids.from(scan.anchor); len(scan.feeds) > 0 {
		steps = append(steps, p.splitScan(scan)...)
	}
	return steps
}

// splitScan replaces a long scan for a few scattered ids by a short scan for each.
func (p *planner) splitScan(scan step) []step {
	var parts []ids
	if p.testsStamps {
		parts = scan.ids.scattered(cond.Possible(scan.filter, object.ColumnID))
	}
	if len(parts) < 2 {
		return []step{scan}
	}
	steps := make([]step, len(parts))
	for n, part := range parts {
		steps[n] = scan
		steps[n].ids, steps[n].partial = part, true
	}
	return steps
}

// served reports whether a segment would need no scan if every index covered it.
func (p *planner) served(s scope) bool {
	s.Covered = slices.Repeat([]uint64{s.End}, len(p.dataset.Indexes))
	s.Exact = slices.Repeat([]bool{true}, len(p.dataset.Indexes))
	_, ok := p.shortcuts(s, p.dataset.Indexes)
	return ok || p.route(rowsGoal, s, p.dataset.Indexes).path != nil || p.groupsRoute(s, p.dataset.Indexes).path != nil
}

// groupsRoute returns the cheapest way to read groups in place of rows. It has no path if there is none.
func (p *planner) groupsRoute(s scope, indexes []*object.Index) route {
	if p.groups.Summary == nil {
		return route{}
	}
	if len(p.groups.Summary.Totals) > 0 {
		indexes = slices.Clone(indexes)
		for n := range indexes {
			if n >= len(s.Exact) || !s.Exact[n] {
				indexes[n] = nil
			}
		}
	}
	return p.route(groupsGoal, s, indexes)
}

// shortcuts returns a route for each total, if all of them can be computed without
// fetching every matching row. If it reports false, one pass over the rows serves them all.
func (p *planner) shortcuts(s scope, indexes []*object.Index) ([]route, bool) {
	if !p.hasTotals() {
		return nil, false
	}
	routes := make([]route, len(p.goals))
	for n, g := range p.goals {
		if g.Want == access.Number && cond.IsTrue(p.given(g.Cond, s.bounds.within(s.ids))) {
			routes[n] = route{method: MethodProven, end: s.End}
			continue
		}
		if g.Want == access.Every || g.Want == access.Number && p.options.CountRows {
			return nil, false
		}
		if routes[n] = p.route(n, s, indexes); routes[n].method != MethodRanks && routes[n].method != MethodWalk {
			return nil, false
		}
	}
	return routes, true
}

// route returns the cheapest way to reach a goal with some indexes.
func (p *planner) route(goal int, s scope, indexes []*object.Index) route {
	g := p.rows
	if goal == groupsGoal {
		g = p.groups
	} else if goal != rowsGoal {
		g = p.goals[goal]
	}
	var paths []*access.Path
	if p.testsStamps {
		simpler := g
		simpler.Cond = cond.Given(g.Cond, s.bounds)
		paths = p.pathsTo(simpler, pathsKey{goal: goal, condition: simpler.Cond.SQL(p.dataset.Schema)}, indexes)
	}
	if len(paths) == 0 {
		// The segment's bounds may have removed the only test that an index serves.
		paths = p.pathsTo(g, pathsKey{goal: goal}, indexes)
	}
	best := route{method: MethodScan, end: s.First}
	for _, path := range paths {
		end := s.coveredBy(path)
		if cost := path.Cost(end-s.First, s.ids.from(end).size()); best.path == nil || cost < best.cost {
			best = route{method: methodOf(path), path: path, end: end, cost: cost}
		}
	}
	best.rivals = rivalsOf(best, paths, s.Segment)
	return best
}

func (p *planner) pathsTo(g access.Goal, key pathsKey, indexes []*object.Index) []*access.Path {
	usable := make([]byte, len(indexes))
	for n, x := range indexes {
		if x != nil {
			usable[n] = 1
		}
	}
	key.usable = string(usable)
	paths, ok := p.paths[key]
	if !ok {
		paths = access.Paths(g, indexes)
		p.paths[key] = paths
	}
	return paths
}

func methodOf(path *access.Path) Method {
	switch {
	case path.Ranks:
		return MethodRanks
	case path.Grouped != nil:
		return MethodGroups
	case path.Walk != nil:
		return MethodWalk
	default:
		return MethodFetch
	}
}

// usableIn returns the indexes, with nil for each that covers none of the segment.
func usableIn(indexes []*object.Index, s Segment) []*object.Index {
	usable := slices.Clone(indexes)
	for n := range usable {
		if s.covered(n) == s.First {
			usable[n] = nil
		}
	}
	return usable
}

func upTo(n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i
	}
	return numbers
}
