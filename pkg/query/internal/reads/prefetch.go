package reads

import (
	"context"
	"slices"

	"github.com/eveca/eveca/pkg/query/internal/access"
)

// A read announces its requests to a Prefetcher one window at a time. If it may stop early, the
// first windows hold one step and later ones grow, so that a page of results that one or two
// segments fill costs no more than they do.
const (
	maxWindow    = 1024
	windowGrowth = 4
	singleSteps  = 2
)

// scanWindow is how many steps after a scan are searched for further scans.
const scanWindow = 32

// lookAhead is what one run of a read has announced.
type lookAhead struct {
	// prefetcher is nil if the Source is none.
	prefetcher Prefetcher
	// next is the first step that has not been announced, and windows counts the announcements.
	next, windows int
	// scans counts the scans that have begun.
	scans int
	// walks has, by step, the cursor with which each run of a walk was announced. The walk must
	// start with that very request, even if it could ask for less by then.
	walks map[int][]cursor
}

// window returns about how many requests the next announcement may hold.
func (r *readRun) window() int {
	if !slices.ContainsFunc(r.goals, access.Goal.Bounded) {
		return maxWindow
	}
	size := 1
	for n := singleSteps; n <= r.ahead.windows && size < maxWindow; n++ {
		size *= windowGrowth
	}
	return size
}

// announce tells the Prefetcher the first requests of the steps from the nth on, unless it has been told.
func (r *readRun) announce(ctx context.Context, n int, sinks []sink) {
	if r.ahead.prefetcher == nil || n < r.ahead.next || r.steps[n].path == nil {
		return
	}
	var pages []PageRequest
	var counts []CountRequest
	var groups []GroupRequest
	r.ahead.walks = map[int][]cursor{}
	for window := r.window(); n < len(r.steps) && len(pages)+len(counts)+len(groups) < window; n++ {
		s := r.newStepRun(n, sinks)
		if s.path == nil || !s.useful() {
			continue
		}
		if r.undecided(s.step) && !s.onTrial() {
			break // its requests depend on counts
		}
		var cursors []cursor
		switch s.method {
		case MethodRanks:
			counts = append(counts, s.countRequests(s.path)...)
		case MethodGroups:
			groups = append(groups, s.firstGroupRequests()...)
		case MethodWalk:
			for _, run := range s.path.Walk.Runs {
				cursors = append(cursors, s.walkCursor(run))
			}
			r.ahead.walks[n] = cursors
		default:
			cursors = s.fetchCursors()
		}
		for _, c := range cursors {
			if len(c.unread) > 0 {
				pages = append(pages, c.request(s.segment))
			}
		}
	}
	r.ahead.next, r.ahead.windows = n, r.ahead.windows+1
	r.prefetch(ctx, pages, counts)
	r.prefetchGroups(ctx, groups)
}

func (r *readRun) prefetch(ctx context.Context, pages []PageRequest, counts []CountRequest) {
	if r.ahead.prefetcher != nil && len(pages)+len(counts) > 1 {
		r.ahead.prefetcher.Prefetch(ctx, pages, counts)
	}
}

// announceScans tells a ScanPrefetcher of the scans that follow the nth step, which is about to scan.
// A read that may stop early tells of none until its first scans have not been enough.
func (r *readRun) announceScans(ctx context.Context, n int, sinks []sink) {
	prefetcher, ok := r.source.(ScanPrefetcher)
	if r.ahead.scans++; !ok || r.ahead.scans <= singleSteps && slices.ContainsFunc(r.goals, access.Goal.Bounded) {
		return
	}
	var scans []Scan
	for next := n + 1; next < min(len(r.steps), n+1+scanWindow); next++ {
		if s := r.newStepRun(next, sinks); (s.method == MethodScan || s.method == MethodTail) && s.useful() {
			scans = append(scans, Scan{Segment: s.segment, First: s.ids.first, End: s.ids.end, Anchor: s.anchor})
		}
	}
	prefetcher.PrefetchScans(ctx, scans)
}

func (r *readRun) prefetchGroups(ctx context.Context, requests []GroupRequest) {
	if r.grouper != nil && len(requests) > 1 {
		r.grouper.PrefetchGroups(ctx, requests)
	}
}
