package query

import (
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
)

// planner fills in a Plan's steps, one segment at a time: indexes cover segments
// unevenly, and a segment's bounds may settle part of the condition.
type planner struct {
	*Plan
	options PlanOptions
	// paths remembers what access.Paths returned, since most segments are alike.
	paths map[pathsKey][]*access.Path
}

type pathsKey struct {
	goal      access.Goal // without its Cond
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
}

func newPlanner(p *Plan, options PlanOptions) *planner {
	return &planner{p, options, map[pathsKey][]*access.Path{}}
}

func (p *planner) plan() error {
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
		bounds, err := boundsOf(segment)
		if err != nil {
			return fmt.Errorf("segment %d: %w", n, err)
		}
		s := scope{segment, n, ids{segment.First, segment.End}.allowedBy(cond.Given(p.where, bounds)), bounds}
		if s.ids.size() > 0 {
			s.ids = cutoff.trim(s.ids, bounds)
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
	return nil
}

// stepsFor returns the steps that read indexes, and then the one scan that does the rest.
func (p *planner) stepsFor(s scope) []step {
	var steps []step
	scan := step{method: MethodTail, segment: s.number, anchor: s.End, filter: cond.Given(p.where, s.bounds)}
	add := func(r route, goals ...int) {
		read := step{method: r.method, segment: s.number, ids: s.ids.before(r.end), anchor: s.First, path: r.path, filter: cond.True()}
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
	if routes, ok := p.shortcuts(s, usableIn(p.dataset.Indexes, s.Segment)); ok {
		for goal, r := range routes {
			add(r, goal)
		}
	} else {
		r := p.route(p.rows, s, usableIn(p.dataset.Indexes, s.Segment))
		if r.path == nil && !p.served(s) {
			scan.method = MethodScan
		}
		add(r, upTo(len(p.goals))...)
	}
	if scan.ids = s.ids.from(scan.anchor); len(scan.feeds) > 0 {
		steps = append(steps, scan)
	}
	return steps
}

// served reports whether a segment would need no scan if every index covered it.
func (p *planner) served(s scope) bool {
	s.Covered = slices.Repeat([]uint64{s.End}, len(p.dataset.Indexes))
	_, ok := p.shortcuts(s, p.dataset.Indexes)
	return ok || p.route(p.rows, s, p.dataset.Indexes).path != nil
}

// shortcuts returns a route for each aggregate, if all of them can be computed without
// fetching every matching row. If it reports false, one pass over the rows serves them all.
func (p *planner) shortcuts(s scope, indexes []*object.Index) ([]route, bool) {
	if !p.aggregates() {
		return nil, false
	}
	routes := make([]route, len(p.goals))
	for n, g := range p.goals {
		if g.Want == access.Number && cond.IsTrue(cond.Given(g.Cond, s.bounds.within(s.ids))) {
			routes[n] = route{method: MethodProven, end: s.End}
			continue
		}
		if g.Want == access.Every || g.Want == access.Number && p.options.CountRows {
			return nil, false
		}
		if routes[n] = p.route(g, s, indexes); routes[n].method != MethodRanks && routes[n].method != MethodWalk {
			return nil, false
		}
	}
	return routes, true
}

// route returns the cheapest way to reach a goal with some indexes.
func (p *planner) route(g access.Goal, s scope, indexes []*object.Index) route {
	simpler := g
	simpler.Cond = cond.Given(g.Cond, s.bounds)
	paths := p.pathsTo(simpler, indexes)
	if len(paths) == 0 {
		// The segment's bounds may have removed the only test that an index serves.
		paths = p.pathsTo(g, indexes)
	}
	best, least := route{method: MethodScan, end: s.First}, uint64(0)
	for _, path := range paths {
		end := s.End
		for _, lookup := range path.Lookups {
			end = min(end, s.covered(lookup.Index))
		}
		if cost := path.Cost(end-s.First, s.ids.from(end).size()); best.path == nil || cost < least {
			best, least = route{methodOf(path), path, end}, cost
		}
	}
	return best
}

func (p *planner) pathsTo(g access.Goal, indexes []*object.Index) []*access.Path {
	key := pathsKey{goal: g, condition: g.Cond.SQL(p.dataset.Schema)}
	key.goal.Cond = nil
	for n, x := range indexes {
		if x != nil {
			key.usable += fmt.Sprint(n, ",")
		}
	}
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
