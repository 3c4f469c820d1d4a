package reads

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/work"
)

// A walk first asks for as many entries as it wants rows, or for more if some will
// be filtered out. Each page that is not enough makes the next one larger.
const (
	minFilteredPage = 32
	pageGrowth      = 4
	maxPage         = 1 << 14
)

// errIndexLost stands for an ErrUnavailable that came from Page or Count. Only then may a
// scan take over: the same error from a caller's hook ends the query.
var errIndexLost = errors.New("the source cannot serve the index")

func indexError(err error) error {
	if errors.Is(err, ErrUnavailable) {
		return errIndexLost
	}
	return err
}

// readIndex performs a step that has a path.
func (r *stepRun) readIndex(ctx context.Context) error {
	switch r.method {
	case MethodRanks:
		return r.rank(ctx)
	case MethodWalk:
		if err := r.walk(ctx); !errors.Is(err, errOutrun) {
			return err
		}
		r.take(r.race.rival.path)
		r.announced = nil
		return r.readIndex(ctx)
	default:
		return r.fetch(ctx)
	}
}

// countRequests returns the requests that count the entries of some paths in the step's segment.
func (s step) countRequests(paths ...*access.Path) (requests []CountRequest) {
	for _, path := range paths {
		for _, lookup := range path.Lookups {
			for ranges := range slices.Chunk(lookup.Ranges, MaxRequestRanges) {
				requests = append(requests, CountRequest{Tree{s.segment, lookup.Index}, ranges})
			}
		}
	}
	return requests
}

func (r *readRun) sumCounts(ctx context.Context, requests []CountRequest) (total uint64, _ error) {
	for _, request := range requests {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		n, err := r.source.Count(ctx, request.Tree, request.Ranges)
		if err != nil {
			return 0, indexError(err)
		}
		total += n
	}
	return total, nil
}

// rank counts the entries in the step's ranges. It adds nothing unless it gets all.
func (r *stepRun) rank(ctx context.Context) error {
	total, err := r.sumCounts(ctx, r.countRequests(r.path))
	if err != nil {
		return err
	}
	return r.count(total)
}

// fetchCursors gives each request's worth of ranges its own cursor, so that the first request
// of each is known beforehand.
func (r *stepRun) fetchCursors() (cursors []cursor) {
	for _, lookup := range r.path.Lookups {
		for ranges := range slices.Chunk(lookup.Ranges, MaxRequestRanges) {
			c := cursor{index: lookup.Index, unread: ranges}
			if r.onTrial() {
				c.size = r.trialSize(len(ranges))
			}
			cursors = append(cursors, c)
		}
	}
	return cursors
}

// fetch reads all of the step's ranges, or what a trial has left of them.
func (r *stepRun) fetch(ctx context.Context) error {
	cursors := r.begun
	if r.begun = nil; cursors == nil {
		cursors = r.fetchCursors()
	}
	for _, c := range cursors {
		for len(c.unread) > 0 {
			if _, err := r.page(ctx, &c); err != nil {
				return err
			}
		}
	}
	return r.siftHeld()
}

// walk reads each run in order, for as long as it could hold a better object than
// the worst that the sink keeps.
func (r *stepRun) walk(ctx context.Context) error {
	for n, run := range r.path.Walk.Runs {
		c := r.walkCursor(run)
		if r.announced != nil && len(c.unread) > 0 {
			c = r.announced[n]
		}
		if err := r.walkRun(ctx, run, c); err != nil {
			return err
		}
	}
	return nil
}

// walkCursor returns the cursor with which to start a run of a walk.
func (r *stepRun) walkCursor(run access.Run) cursor {
	walk, goal := r.path.Walk, r.feeds[0].goal
	wanted := r.goals[goal].Limit
	if r.rows.Ties == access.OldestFirst {
		wanted -= r.passed
	}
	c := cursor{index: r.path.Lookups[0].Index, unread: run.Ranges, direction: walk.Direction(), size: uint32(min(wanted, maxPage))}
	if !cond.IsTrue(r.path.Filter) {
		c.size = max(c.size, minFilteredPage)
	}
	if worst, known := r.sinks[goal].Worst(); known {
		c.unread, c.direction = walk.Narrow(run, c.unread, worst)
	}
	return c
}

func (r *stepRun) walkRun(ctx context.Context, run access.Run, c cursor) error {
	walk, sink := r.path.Walk, r.sinks[r.feeds[0].goal]
	for len(c.unread) > 0 {
		read, err := r.page(ctx, &c)
		if err != nil {
			return err
		}
		c.size, r.race.walked = min(c.size*pageGrowth, maxPage), r.race.walked+uint64(len(read))
		if worst, known := sink.Worst(); known {
			if len(read) > 0 && walk.Passed(read[0], worst) {
				return nil
			}
			c.unread, c.direction = walk.Narrow(run, c.unread, worst)
		}
		if len(c.unread) > 0 {
			if err := r.pace(ctx, &c); err != nil {
				return err
			}
		}
	}
	return nil
}

// cursor is what is left to read of some ranges.
type cursor struct {
	index     int
	unread    access.Ranges
	direction access.Direction
	// size is how many entries to ask for. It is zero if all of the ranges will be read.
	size uint32
}

// page reads one page, offers its objects and moves the cursor past them.
func (r *stepRun) page(ctx context.Context, c *cursor) ([]object.Object, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	request := c.request(r.segment)
	page, err := r.source.Page(ctx, request)
	if err != nil {
		return nil, indexError(err)
	}
	if !c.advance(request, page) {
		return nil, fmt.Errorf("a page of index %s in segment %d made no progress", r.dataset.Indexes[c.index], r.segment)
	}
	if err := work.Report(ctx, int64(len(page.Objects))*objectWork); err != nil {
		return nil, err
	}
	meter := work.NewMeter(ctx)
	for _, o := range page.Objects {
		if err := r.offerEntry(meter, o); err != nil {
			return nil, err
		}
	}
	if r.method == MethodFetch {
		// Its objects are sifted in the same lots however they are paged, so a saved proof holds what its reader will look up.
		return page.Objects, nil
	}
	return page.Objects, r.siftHeld()
}

func (c *cursor) request(segment int) PageRequest {
	request := PageRequest{Tree: Tree{segment, c.index}, MaxEntries: c.size, Descending: c.direction == access.Descending}
	n := min(len(c.unread), MaxRequestRanges)
	request.AllPages = c.size == 0 && n == len(c.unread)
	if request.Ranges = c.unread[:n:n]; request.Descending {
		request.Ranges = slices.Clip(c.unread[len(c.unread)-n:])
	}
	return request
}

// advance drops what a page covered, and reports whether that was anything.
func (c *cursor) advance(request PageRequest, page Page) bool {
	var low, high access.Ranges
	if page.Cut != nil {
		low, high = ads.SplitRanges(request.Ranges, *page.Cut)
	}
	covered := low
	if request.Descending {
		covered, c.unread = high, slices.Concat(c.unread[:len(c.unread)-len(request.Ranges)], low)
	} else {
		c.unread = slices.Concat(high, c.unread[len(request.Ranges):])
	}
	return page.Cut == nil || len(page.Objects) > 0 && len(covered) > 0
}
