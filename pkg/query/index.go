package query

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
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

// rank counts the entries in the step's ranges. It adds nothing unless it gets all.
func (r *stepRun) rank(ctx context.Context) error {
	lookup := r.path.Lookups[0]
	var total uint64
	for ranges := range slices.Chunk(lookup.Ranges, MaxRequestRanges) {
		if err := ctx.Err(); err != nil {
			return err
		}
		n, err := r.source.Count(ctx, Tree{r.segment, lookup.Index}, ranges)
		if err != nil {
			return indexError(err)
		}
		total += n
	}
	return r.count(total)
}

// fetch reads all of the step's ranges.
func (r *stepRun) fetch(ctx context.Context) error {
	for _, lookup := range r.path.Lookups {
		for c := (cursor{index: lookup.Index, unread: lookup.Ranges}); len(c.unread) > 0; {
			if _, err := r.page(ctx, &c); err != nil {
				return err
			}
		}
	}
	return nil
}

// walk reads each run in order, for as long as it could hold a better object than
// the worst that the sink keeps.
func (r *stepRun) walk(ctx context.Context) error {
	for _, run := range r.path.Walk.Runs {
		if err := r.walkRun(ctx, run); err != nil {
			return err
		}
	}
	return nil
}

func (r *stepRun) walkRun(ctx context.Context, run access.Run) error {
	walk, goal := r.path.Walk, r.feeds[0].goal
	c := cursor{index: r.path.Lookups[0].Index, unread: run.Ranges, direction: walk.Direction()}
	c.size = uint32(min(r.goals[goal].Limit-r.passed, maxPage))
	if !cond.IsTrue(r.path.Filter) {
		c.size = max(c.size, minFilteredPage)
	}
	var read []object.Object
	for {
		if worst, known := r.sinks[goal].Worst(); known {
			if len(read) > 0 && walk.Passed(read[0], worst) {
				return nil
			}
			c.unread, c.direction = walk.Narrow(run, c.unread, worst)
		}
		if len(c.unread) == 0 {
			return nil
		}
		var err error
		if read, err = r.page(ctx, &c); err != nil {
			return err
		}
		c.size = min(c.size*pageGrowth, maxPage)
	}
}

// cursor is what is left to read of some ranges.
type cursor struct {
	index     int
	unread    access.Ranges
	direction access.Direction
	size      uint32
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
	for _, o := range page.Objects {
		if err := r.offerEntry(o); err != nil {
			return nil, err
		}
	}
	return page.Objects, nil
}

func (c *cursor) request(segment int) PageRequest {
	request := PageRequest{Tree: Tree{segment, c.index}, MaxEntries: c.size, Descending: c.direction == access.Descending}
	n := min(len(c.unread), MaxRequestRanges)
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
