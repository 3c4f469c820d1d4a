package provider

import (
	"cmp"
	"maps"
	"slices"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/pkg/object"
)

// tokenSize is the token that a commitment is expected to get.
type tokenSize int

const (
	smallToken tokenSize = iota
	fullToken
)

// scheduler decides which built trees to commit to, and when. It applies the fee budget and the
// providers' turns, and asks nothing of the node.
//
// It works from the newest tree that has been built in each index and segment. That need not be
// the chain's newest checkpoint, or a busy dataset could outrun it for ever.
type scheduler struct {
	self   string
	budget budget
	ready  map[indexSegment]*readyTree
	// sent is the greatest end committed to by this process, which a view shows only later.
	sent map[indexSegment]uint64
	// overBudget names the datasets for which the last call to due held a commitment back.
	overBudget map[string]bool
}

// readyTree is a built tree that awaits a commitment.
type readyTree struct {
	candidate
	digest object.Hash
	// retry spaces out the commitments that the chain refuses.
	retry backoff.Delay
	// wait is nil until the budget allows a commitment. It outlasts the tree if a newer one is built.
	wait *turnWait
}

// turnWait is a wait for the provider's turn.
type turnWait struct {
	// since is the height at which it began, and end the checkpoint that was ready then.
	since int64
	end   uint64
	// The turns start again, at turnsFrom, whenever acceptedEnd changes.
	turnsFrom   int64
	acceptedEnd uint64
}

// dueCommitment is a commitment that should be made now.
type dueCommitment struct {
	candidate
	size tokenSize
	rank int
	// added is how many objects it covers for the first time, and charge its cost to the budget.
	added  uint64
	charge math.Int
	retry  *backoff.Delay
}

func newScheduler(self string, b budget) *scheduler {
	return &scheduler{self: self, budget: b, ready: map[indexSegment]*readyTree{}, sent: map[indexSegment]uint64{}}
}

// add notes a tree that has been built.
func (s *scheduler) add(tree builtTree) {
	key := indexSegmentOf(tree.spec)
	next := &readyTree{candidate: tree.candidate, digest: tree.digest}
	switch known := s.ready[key]; {
	case known == nil:
	case known.spec.End >= tree.spec.End:
		return
	case !tree.sealed:
		next.wait = known.wait
	}
	s.ready[key] = next
}

// committed notes a commitment that is in a block.
func (s *scheduler) committed(c dueCommitment) {
	key := indexSegmentOf(c.spec)
	s.sent[key] = c.spec.End
	if ready := s.ready[key]; ready != nil {
		ready.wait = nil
	}
}

// due returns the commitments to make now. Cheap ones come first, then those that are this
// provider's turn, so that providers with a backlog work on different parts of it.
func (s *scheduler) due(v *view) []dueCommitment {
	s.overBudget = map[string]bool{}
	var due []dueCommitment
	for key, ready := range s.ready {
		var work *segmentWork
		if plan := v.plans[key.dataset]; plan != nil {
			work = plan.work[key]
		}
		if work == nil || ready.spec.End < work.minEnd || ready.spec.End <= s.sent[key] {
			delete(s.ready, key)
			continue
		}
		if c, ok := s.decide(v, ready, work); ok && ready.retry.Due() {
			c.retry = &ready.retry
			due = append(due, c)
		}
	}
	slices.SortFunc(due, func(a, b dueCommitment) int {
		return cmp.Or(cmp.Compare(a.size, b.size), cmp.Compare(a.rank, b.rank), cmp.Compare(a.span.MaxHeight, b.span.MaxHeight),
			cmp.Compare(a.spec.End, b.spec.End), cmp.Compare(a.spec.Number, b.spec.Number))
	})
	return due
}

// decide returns the commitment to make now in one index and segment, if any. The first rule that
// applies decides:
//
//  1. The earning window is about to close: commit now, whatever the budget says.
//  2. The fee budget has no room: hold back.
//  3. The digest is accepted, or another provider has committed to a different one: commit now.
//  4. Checkpoints come faster than audits finish: after maxWait blocks, commit to the accepted one.
//  5. Another's commitment is under audit: wait until it is accepted, or for maxWait blocks.
//  6. Otherwise wait turnBlocks for each peer that goes first, and for at most lastTurn of them.
func (s *scheduler) decide(v *view, ready *readyTree, work *segmentWork) (dueCommitment, bool) {
	key, params := indexSegmentOf(ready.spec), v.account.params
	committed := s.committedEnd(key, work)
	commitTo := func(c candidate, size tokenSize) dueCommitment {
		return dueCommitment{candidate: c, size: size, added: c.newObjects(committed), charge: charge(v.account, c, committed, size)}
	}
	// acceptedFrom reports whether the accepted digest is open to this provider and reaches an id.
	acceptedFrom := func(end uint64) bool {
		return work.accepted != nil && work.acceptedEnd >= end && work.acceptedEnd > committed
	}
	newest := commitTo(ready.candidate, fullToken)
	if work.acceptedEnd == ready.spec.End && work.acceptedDigest == ready.digest {
		newest = commitTo(ready.candidate, smallToken)
	}

	// The window was read with the view, so it is out of date if the view lacks the last commitment.
	if committed == work.committed && work.windowClosing(v.height, params) && ready.spec.End > work.window.Covered {
		if acceptedFrom(work.window.Covered + 1) {
			return commitTo(*work.accepted, smallToken), true
		}
		return newest, true
	}
	if !s.affordable(v, newest, committed) {
		s.overBudget[key.dataset], ready.wait = true, nil
		return newest, false
	}
	if work.acceptedEnd == ready.spec.End || work.contradicts(ready.spec.End, ready.digest) {
		return newest, true
	}

	wait := ready.waitAt(v.height, work.acceptedEnd)
	waitedOut := v.height >= wait.since+maxWait(params)
	if waitedOut && acceptedFrom(wait.end) {
		// New checkpoints come faster than they are accepted. The accepted one covers what was waited for.
		return commitTo(*work.accepted, smallToken), true
	}
	newest.rank = rankOf(s.self, v.plans[key.dataset].peers, key, work.acceptedEnd)
	if since, found := work.underAuditSince(wait.end); found {
		return newest, v.height >= since+maxWait(params)
	}
	return newest, waitedOut || v.height >= wait.turnsFrom+turnBlocks*int64(min(newest.rank, lastTurn))
}

func (s *scheduler) committedEnd(key indexSegment, work *segmentWork) uint64 {
	return max(work.committed, s.sent[key])
}

// waitAt starts or continues the tree's wait.
func (r *readyTree) waitAt(height int64, acceptedEnd uint64) *turnWait {
	if r.wait == nil {
		r.wait = &turnWait{since: height, end: r.spec.End, turnsFrom: height, acceptedEnd: acceptedEnd}
	}
	if r.wait.acceptedEnd != acceptedEnd {
		r.wait.turnsFrom, r.wait.acceptedEnd = height, acceptedEnd
	}
	return r.wait
}

// affordable reports whether the budget has room for a commitment together with those of the
// segment's other indexes that are as far behind. Otherwise the first indexes could use it all.
func (s *scheduler) affordable(v *view, c dueCommitment, committed uint64) bool {
	if s.budget.daily == nil || c.charge.IsZero() {
		return true
	}
	own := indexSegmentOf(c.spec)
	plan, total := v.plans[own.dataset], c.charge
	for index := range plan.dataset.Indexes {
		key := indexSegment{own.dataset, uint32(index), own.first}
		if work := plan.work[key]; key != own && work != nil {
			if end := s.committedEnd(key, work); end <= committed {
				total = total.Add(charge(v.account, work.newest, end, c.size))
			}
		}
	}
	return s.budget.allows(own.dataset, v.time, total, c.added)
}

// heldBack returns the datasets in overBudget, in order.
func (s *scheduler) heldBack() []string { return slices.Sorted(maps.Keys(s.overBudget)) }
