package reads

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/value"
	"github.com/eveca/eveca/pkg/query/internal/work"
)

const (
	// scatteredRangeCost is what one of very many ranges costs: its proof, and its share of a round trip.
	scatteredRangeCost = rangeCost + requestCost/MaxRequestRanges
	// groupBytes is about what one group takes in memory.
	groupBytes = 512
)

// errUnsortable says that a step's groups cannot be put in the order of their first objects.
var errUnsortable = errors.New("the groups cannot be sorted")

// groupPage is the groups of the entries in some ranges.
type groupPage struct {
	covered access.Ranges
	groups  []ads.Group
}

// groupRequests returns the first requests for the groups in some ranges of the step's index.
func (s step) groupRequests(ranges access.Ranges, grouping ads.Grouping) (requests []GroupRequest) {
	for some := range slices.Chunk(ranges, MaxRequestRanges) {
		requests = append(requests, GroupRequest{Tree{s.segment, s.path.Lookups[0].Index}, some, grouping})
	}
	return requests
}

func (s step) firstGroupRequests() []GroupRequest {
	return s.groupRequests(s.path.Lookups[0].Ranges, s.path.Grouped.First())
}

// asRows returns the step that finds the same objects without groups.
func (s step) asRows() step {
	if s.method = MethodFetch; s.path.Grouped.Whole {
		s.method, s.path = MethodScan, nil
	}
	return s
}

// eachGroupPage follows some requests from page to page.
func (r *stepRun) eachGroupPage(ctx context.Context, requests []GroupRequest, take func(context.Context, groupPage) error) error {
	if r.grouper == nil {
		return fmt.Errorf("the Source of %s gives no groups", r.dataset.name)
	}
	for _, request := range requests {
		for len(request.Ranges) > 0 {
			if err := ctx.Err(); err != nil {
				return err
			}
			answer, err := r.grouper.Groups(ctx, request)
			if err != nil {
				return indexError(err)
			}
			page := groupPage{request.Ranges, answer.Groups}
			if request.Ranges = nil; answer.Cut != nil {
				if page.covered, request.Ranges = ads.SplitRanges(page.covered, *answer.Cut); len(page.covered) == 0 || len(page.groups) == 0 {
					return fmt.Errorf("a page of groups of index %s in segment %d made no progress", r.dataset.Indexes[request.Tree.Index], r.segment)
				}
			}
			if err := work.Report(ctx, int64(len(page.groups))*objectWork); err != nil {
				return err
			}
			if err := take(ctx, page); err != nil {
				return err
			}
		}
	}
	return nil
}

// readGroups performs a step whose method is MethodGroups.
func (r *stepRun) readGroups(ctx context.Context) error {
	if r.path.Grouped.Seeks() {
		return r.eachGroupPage(ctx, r.firstGroupRequests(), r.seekInGroups)
	}
	return r.eachGroupPage(ctx, r.firstGroupRequests(), r.takeGroups)
}

// takeGroups passes on the groups of a page. For those whose keys are cut short, it fetches the objects.
func (r *stepRun) takeGroups(ctx context.Context, page groupPage) error {
	if done, err := r.fetchCut(ctx, page, 0); done || err != nil {
		return err
	}
	r.grouped.index, r.grouped.ranges = r.dataset.Indexes[r.path.Lookups[0].Index], append(r.grouped.ranges, page.covered...)
	for n := range page.groups {
		if g := &page.groups[n]; !g.Cut {
			if err := r.offerGroup(g); err != nil {
				return err
			}
		}
	}
	return nil
}

// seekInGroups asks again for the part of each of a page's groups that the condition wants.
func (r *stepRun) seekInGroups(ctx context.Context, page groupPage) error {
	var sought access.Ranges
	for n := range page.groups {
		if g := &page.groups[n]; !g.Cut && r.path.Grouped.Admits(g) {
			for _, wanted := range r.path.Grouped.Seek(g) {
				sought = append(sought, page.covered.Within(wanted)...)
			}
		}
	}
	if done, err := r.fetchCut(ctx, page, len(sought)); done || err != nil {
		return err
	}
	requests := r.groupRequests(sought, r.path.Grouped.Grouping)
	r.prefetchGroups(ctx, requests)
	return r.eachGroupPage(ctx, requests, r.takeGroups)
}

// fetchCut offers the objects of a page's groups whose keys are cut short. If that and so many
// more ranges would cost more than all of the page's objects, it offers them all and reports true.
func (r *stepRun) fetchCut(ctx context.Context, page groupPage, moreRanges int) (all bool, _ error) {
	var runs []ads.Range
	var spared uint64
	for n := range page.groups {
		switch g := &page.groups[n]; {
		case !g.Cut:
			spared += g.Count
		case n > 0 && page.groups[n-1].Cut:
			runs[len(runs)-1].Stop = g.Range.Stop
		default:
			runs = append(runs, g.Range)
		}
	}
	var ranges access.Ranges
	for _, run := range runs {
		ranges = append(ranges, page.covered.Within(run)...)
	}
	if all = uint64(len(ranges)+moreRanges)*scatteredRangeCost > spared; all {
		ranges = page.covered
	}
	for c := (cursor{index: r.path.Lookups[0].Index, unread: ranges}); len(c.unread) > 0; {
		if _, err := r.page(ctx, &c); err != nil {
			return false, err
		}
	}
	return all, nil
}

// offerGroup is offer for all the objects of a group that is not cut.
func (r *stepRun) offerGroup(g *ads.Group) error {
	plan := r.path.Grouped
	if !plan.Admits(g) {
		return nil
	}
	group := &r.group
	group.Objects, group.Keys, group.Totals = g.Count, group.Keys[:0], group.Totals[:0]
	for _, n := range plan.Keys {
		group.Keys = append(group.Keys, g.Values[n])
	}
	if r.request.TestGroup != nil {
		if ok, err := r.request.TestGroup(group.Keys); !ok {
			return err
		}
	}
	for _, n := range plan.Totals {
		t := g.Totals[n]
		sum, err := value.Decimal(t.Coefficient, t.Exponent)
		if err != nil {
			return err
		}
		group.Totals = append(group.Totals, engine.ColumnTotal{Count: t.Count, Sum: sum, Least: value.FromField(t.Least), Greatest: value.FromField(t.Greatest)})
	}
	if !r.hasTotals() {
		r.passed++
	}
	return r.emitGroup(*group)
}

// emitGroupsInOrder emits the groups of the nth step in the order of their first objects, and
// reports true. If it cannot, it emits nothing, and changes the step into one that reads the objects.
func (r *readRun) emitGroupsInOrder(ctx context.Context, n int) (bool, error) {
	sinks := []sink{streamSink(r.pass)}
	r.announce(ctx, n, sinks)
	s := r.newStepRun(n, sinks)
	var groups []ads.Group
	err := s.eachGroupPage(ctx, s.firstGroupRequests(), func(_ context.Context, page groupPage) error {
		groups = append(groups, page.groups...)
		if len(groups)*groupBytes > r.sortBytes() || slices.ContainsFunc(page.groups, func(g ads.Group) bool { return g.Cut }) {
			return errUnsortable
		}
		return nil
	})
	if errors.Is(err, errUnsortable) || errors.Is(err, errIndexLost) {
		r.steps[n] = s.asRows()
		return false, nil
	}
	r.reader.sorts++
	defer func() { r.reader.sorts-- }()
	slices.SortFunc(groups, func(a, b ads.Group) int { return cmp.Compare(a.FirstID, b.FirstID) })
	for i := 0; i < len(groups) && err == nil; i++ {
		err = s.offerGroup(&groups[i])
	}
	return true, err
}

// groupedEntries are the entries of an index that a step has passed on in groups.
type groupedEntries struct {
	index  *object.Index
	ranges access.Ranges
}

// has reports whether an object has one of the entries.
func (g groupedEntries) has(o object.Object) bool {
	if g.index == nil {
		return false
	}
	for key := range g.index.Keys(o) {
		if g.ranges.Contains(ads.Position{Key: key, ID: o.ID()}) {
			return true
		}
	}
	return false
}
