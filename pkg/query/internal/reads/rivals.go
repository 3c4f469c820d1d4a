package reads

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/access"
)

// The planner has no statistics, so between conditions on two indexed fields it can only guess, and
// the wrong index may fetch a thousand times more. A step therefore keeps the other paths as rivals.
// Before a large fetch it asks each for a count proof, whose size does not grow with the count, and
// reads the one with the fewest entries. Counting a range costs about as much as fetching a few
// entries, so a path with many ranges, such as a join's keys, is counted only if it can still win.
const (
	// mostRivals bounds the counts of one step.
	mostRivals = 4
	// smallRead is how many entries cost too little to be worth a round trip for counts.
	smallRead = 64
	// trialEntries is how many entries for each range are fetched on trial. An equality often
	// matches no more, and then no count is needed.
	trialEntries = 8
)

// unknownCost is the cost of a path that the Source cannot count.
const unknownCost = math.MaxUint64

// errOutrun ends a walk that has read as many entries as a rival has in all.
var errOutrun = errors.New("another index fetches less")

// rivalsOf returns the paths that might fetch less than a route's, and cover all that it covers.
func rivalsOf(r route, paths []*access.Path, s Segment) (rivals []*access.Path) {
	if r.path == nil || r.method == MethodGroups || r.end-s.First <= smallRead {
		return nil
	}
	for _, path := range paths {
		if path.MayBeat(r.path) && !path.Ranks && (r.method == MethodFetch || !scattered(path)) && s.coveredBy(path) >= r.end {
			rivals = append(rivals, path)
		}
	}
	slices.SortStableFunc(rivals, func(a, b *access.Path) int { return cmp.Compare(a.Cost(1, 0), b.Cost(1, 0)) })
	return rivals[:min(len(rivals), mostRivals)]
}

// scattered reports whether a path has more ranges than one request takes.
func scattered(path *access.Path) bool { return path.Ranges() > MaxRequestRanges }

// rangesCost is what a path costs to count, and to fetch beyond its entries.
func rangesCost(path *access.Path) uint64 { return uint64(path.Ranges()) * rangeCost }

// compactRivals returns the rivals that are not scattered.
func (s step) compactRivals() []*access.Path {
	return slices.DeleteFunc(slices.Clone(s.rivals), scattered)
}

// undecided reports whether a step has to choose between its path and its rivals before it reads.
// A walk may stop soon, so it has to only if an earlier step has shown the planner's guess wrong.
func (r *readRun) undecided(s step) bool {
	return len(s.rivals) > 0 && (s.method == MethodFetch || r.misjudged && s.race.rival.path == nil)
}

// unscreened reports whether a step has yet to find out if a rival costs less than its own ranges alone.
func (s step) unscreened() bool {
	return s.method == MethodFetch && s.rivalCost == 0 && scattered(s.path) && len(s.compactRivals()) > 0
}

// onTrial reports whether an undecided step first fetches a few entries, in the hope that they are all.
func (r *stepRun) onTrial() bool {
	return r.undecided(r.step) && !r.unscreened() && !r.path.Wide && !r.misjudged
}

// trialSize returns how many entries of so many ranges are fetched on trial. After a screening, the
// whole trial may fetch as much as the best rival would.
func (s step) trialSize(ranges int) uint32 {
	each := max(trialEntries, s.rivalCost/uint64(s.path.Ranges()))
	return uint32(min(each, maxPage)) * uint32(ranges)
}

// decide settles the path of the nth step, which is undecided. It may leave nothing to fetch.
func (r *stepRun) decide(ctx context.Context, n int) error {
	if r.unscreened() {
		err := r.screenWindow(ctx, n, r.sinks)
		if r.step = r.steps[n]; err != nil || !r.undecided(r.step) {
			return err
		}
	}
	planned := r.path
	if r.onTrial() {
		r.announce(ctx, n, r.sinks)
		if done, err := r.trial(ctx); done || err != nil && !errors.Is(err, errIndexLost) {
			return err
		}
		r.misjudged = true
	}
	if err := r.countWindow(ctx, n, r.sinks); err != nil {
		return err
	}
	if r.step, r.ahead.next = r.steps[n], n; r.path != planned {
		r.begun = nil
	} else if r.begun != nil {
		r.ahead.next++ // its first requests have been made
	}
	return nil
}

// trial reads a small page at each cursor until one is cut short, and reports whether none was.
func (r *stepRun) trial(ctx context.Context) (done bool, err error) {
	r.begun = r.fetchCursors()
	for n := range r.begun {
		if _, err = r.page(ctx, &r.begun[n]); err != nil || len(r.begun[n].unread) > 0 {
			for i := range r.begun {
				r.begun[i].size = 0
			}
			return false, err
		}
	}
	return true, nil
}

// announceCounts announces the counts of some paths for the steps from the nth on that are due, for
// as many as one announcement may cover. It returns those steps.
func (r *readRun) announceCounts(ctx context.Context, n int, sinks []sink, due func(step) bool, paths func(step) []*access.Path) (window []*step) {
	var counts []CountRequest
	for size := r.window(); n < len(r.steps) && len(counts) < size; n++ {
		if s := &r.steps[n]; due(*s) && (window == nil || r.newStepRun(n, sinks).useful()) {
			window, counts = append(window, s), append(counts, s.countRequests(paths(*s)...)...)
		}
	}
	r.prefetch(ctx, nil, counts)
	return window
}

// screenWindow gives a rival to each of the next unscreened steps whose own path cannot beat it.
func (r *readRun) screenWindow(ctx context.Context, n int, sinks []sink) error {
	for _, s := range r.announceCounts(ctx, n, sinks, step.unscreened, step.compactRivals) {
		best, err := r.cheapest(ctx, *s, s.compactRivals())
		if err != nil {
			return err
		}
		if s.rivalCost = best.cost; best.cost <= rangesCost(s.path) {
			s.take(best.path)
		}
	}
	return nil
}

// countWindow gives the next undecided steps their cheapest paths.
func (r *readRun) countWindow(ctx context.Context, n int, sinks []sink) error {
	due := func(s step) bool { return r.undecided(s) && !s.unscreened() }
	for _, s := range r.announceCounts(ctx, n, sinks, due, step.contenders) {
		best, err := r.cheapest(ctx, *s, s.contenders())
		if err == nil {
			best, err = r.challenge(ctx, *s, best)
		}
		switch {
		case err != nil:
			return err
		case s.method == MethodWalk && best.cost > smallRead:
			s.race = race{rival: best}
		default:
			s.take(best.path)
		}
	}
	return nil
}

// contenders returns the paths that are always counted. A count says nothing of how far a walk will go.
func (s step) contenders() []*access.Path {
	if s.method == MethodWalk {
		return s.rivals
	}
	return append([]*access.Path{s.path}, s.compactRivals()...)
}

func (s *step) take(path *access.Path) { s.method, s.path, s.rivals = methodOf(path), path, nil }

// counted is a path, and what it costs in objects fetched.
type counted struct {
	path *access.Path
	cost uint64
}

// cheapest counts the entries of some paths in a step's segment, and returns the first that costs least.
func (r *readRun) cheapest(ctx context.Context, s step, paths []*access.Path) (counted, error) {
	best := counted{paths[0], unknownCost}
	for _, path := range paths {
		entries, err := r.sumCounts(ctx, s.countRequests(path))
		if errors.Is(err, errIndexLost) {
			continue
		}
		if err != nil {
			return best, err
		}
		if cost := entries + rangesCost(path); cost < best.cost {
			best = counted{path, cost}
		}
	}
	return best, nil
}

// challenge holds the best path so far against each scattered rival that could repay being counted.
func (r *readRun) challenge(ctx context.Context, s step, best counted) (counted, error) {
	for _, rival := range s.rivals {
		if !scattered(rival) || 2*rangesCost(rival) >= best.cost {
			continue
		}
		r.prefetch(ctx, nil, s.countRequests(rival))
		other, err := r.cheapest(ctx, s, []*access.Path{rival})
		if err != nil {
			return best, err
		}
		if other.cost < best.cost {
			best = other
		}
	}
	return best, nil
}

// race holds a walk against its step's rivals. Nothing tells beforehand how far a filtered walk will
// go, so it may read as many entries as the best rival has, and then that rival takes over.
type race struct {
	walked uint64
	// rival has no path until the walk has gone far enough to be worth counts.
	rival counted
}

// pace is called before each further page of a walk. It cuts the page's size to what is left of the
// race, and fails with errOutrun when nothing is.
func (r *stepRun) pace(ctx context.Context, c *cursor) (err error) {
	if len(r.rivals) == 0 || r.race.walked < minFilteredPage {
		return nil
	}
	if r.race.rival.path == nil {
		r.prefetch(ctx, nil, r.countRequests(r.rivals...))
		if r.race.rival, err = r.cheapest(ctx, r.step, r.rivals); err != nil {
			return err
		}
	}
	if r.race.walked >= r.race.rival.cost {
		r.misjudged = true
		return errOutrun
	}
	c.size = uint32(min(uint64(c.size), r.race.rival.cost-r.race.walked))
	return nil
}
