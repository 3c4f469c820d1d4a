package reads

import (
	"context"
	"errors"
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
)

// A saved proof holds what one planner asked for, and another planner may prefer other ways to the
// same rows. So a replayed step that finds no evidence for its own way tries each of the others.

// tryOtherPaths finishes the step through any index that the Source can serve, and reports whether
// there was one. Objects that the step has had already are not offered again.
func (r *stepRun) tryOtherPaths(ctx context.Context) (bool, error) {
	planned, segment := r.step, r.dataset.Segments[r.segment]
	defer func() { r.step = planned }()
	r.announced, r.rivals = nil, nil
	for _, path := range r.otherPaths() {
		end := segment.coveredBy(path)
		if end <= planned.ids.first || path.Ranks && !r.mayCount(planned, end) {
			continue
		}
		r.method, r.path = methodOf(path), path
		err := r.readIndex(ctx)
		if errors.Is(err, errIndexLost) {
			continue
		}
		if err != nil || end >= planned.ids.end {
			return true, err
		}
		return true, r.scanPart(ctx, planned.ids.from(end), end)
	}
	return false, nil
}

// otherPaths returns every way in which indexes could serve the step.
func (r *stepRun) otherPaths() (paths []*access.Path) {
	goals := []access.Goal{r.rows}
	if g := r.goals[r.feeds[0].goal]; r.hasTotals() && len(r.feeds) == 1 && (g.Want != access.Number || !r.options.CountRows) {
		goals = []access.Goal{g, r.rows}
	}
	indexes := usableIn(r.dataset.Indexes, r.dataset.Segments[r.segment])
	for _, g := range goals {
		simpler := g
		simpler.Cond = cond.Given(g.Cond, r.dataset.bounds[r.segment])
		paths = slices.Concat(paths, access.Paths(simpler, indexes), access.Paths(g, indexes))
	}
	return paths
}

// mayCount reports whether a count proof of a tree that covers the ids below end can replace the
// planned step. It counts all of the tree's matches, so it cannot if this step or another has
// counted some of them, or will.
func (r *stepRun) mayCount(planned step, end uint64) bool {
	segment := r.dataset.Segments[r.segment]
	if len(r.seen) > 0 || r.grouped.index != nil || planned.partial || planned.feeds[0].from != segment.First {
		return false
	}
	return planned.path == nil || end <= segment.coveredBy(planned.path)
}
