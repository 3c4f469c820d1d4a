package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/internal/deadline"
	"github.com/eveca/eveca/pkg/client/trust"
	"github.com/eveca/eveca/pkg/query"
)

const (
	// The default wait lies between these bounds. The lower one leaves a provider time to
	// sync and build a large import, however short the chain's blocks are.
	shortestWait, longestWait = 5 * time.Minute, 24 * time.Hour
	// turnBlocks is more than providers wait for each other to go first, plus the blocks that seed a token.
	turnBlocks = 60
	// The block time is measured over this many blocks. If the node lacks them, it is taken to be usualBlockTime.
	measuredBlocks, usualBlockTime = 20, 5 * time.Second
	// quietWait is how long a stage of the wait must last before Progress is told of it.
	quietWait = 2 * time.Second
)

// lag is the first segment that a wait is not yet satisfied with.
type lag struct {
	index   indexOf
	segment int
	// covered of the first goal objects are under usable digests of the index.
	covered, goal uint64
	// pin is set if a sampled digest covers the segment, and what is missing is an exact one.
	pin        *Pin
	totalPower int64
}

// auditWait is a wait for digests to cover what the datasets held when it began.
type auditWait struct {
	call *call
	// goals holds, by dataset, the id up to which digests are awaited.
	goals map[string]uint64
	// planned is the query at the last header, and lag what is missing there, if anything.
	planned *planned
	lag     *lag
	// checkpoints holds, by dataset, the first checkpoint of the open segment that was seen to reach its goal.
	checkpoints map[string]uint64
}

// awaitAudit plans the query at the first header at which the awaited digests are there.
func (q *call) awaitAudit(ctx context.Context) (*planned, error) {
	w := &auditWait{call: q, checkpoints: map[string]uint64{}}
	// The first look plans the query too, so that a mistake in it is not waited for.
	if err := w.look(ctx); err != nil {
		return nil, err
	}
	for _, s := range w.planned.snapshots {
		if len(s.indexes) == 0 {
			q.options.Warn(fmt.Errorf("%s has no index, so there is no audit to wait for", s.name))
		}
	}
	if w.lag == nil {
		return w.planned, nil
	}
	bound := q.options.Wait
	if bound <= 0 {
		bound = q.client.defaultWait(ctx, w.planned.view.block)
	}
	return w.poll(ctx, bound)
}

func (w *auditWait) poll(ctx context.Context, bound time.Duration) (*planned, error) {
	stage, since, told := w.stage(ctx), time.Now(), ""
	ctx, cancel := context.WithTimeout(ctx, bound)
	defer cancel()
	for end := time.Now().Add(bound); ; {
		last := *w.lag
		err := retryPruned(func() error { return w.look(ctx) })
		switch {
		case err != nil && errors.Is(deadline.Err(ctx), context.DeadlineExceeded):
			return nil, fmt.Errorf("%w: %s; waiting for %s", ErrNotAudited, last.describe(), stage)
		case err != nil:
			return nil, err
		case w.lag == nil:
			return w.planned, nil
		}
		if now := w.stage(ctx); now != stage && deadline.Err(ctx) == nil {
			stage, since = now, time.Now()
		}
		if w.call.options.Progress != nil && stage != told && time.Since(since) >= quietWait {
			told = stage
			w.call.options.Progress(fmt.Sprintf("waiting up to %s for %s", time.Until(end).Round(time.Second), stage))
		}
	}
}

// look plans the query at the next header, and finds what is missing there.
func (w *auditWait) look(ctx context.Context) error {
	err := w.call.headers.read(ctx, func(v *view) (err error) {
		if w.planned, err = w.call.request.planAt(ctx, v); err != nil {
			return err
		}
		return v.readDigests(ctx, w.planned.snapshots, (*snapshot).allIndexes)
	})
	if err != nil {
		return err
	}
	if w.goals == nil {
		w.goals = map[string]uint64{}
		for _, s := range w.planned.snapshots {
			// No digest is coming for objects whose checkpoint is not due.
			if w.goals[s.name] = s.objects(); s.head.CheckpointDue == 0 {
				w.goals[s.name] = s.head.CheckpointEnd
			}
			w.goals[s.name] = min(w.goals[s.name], s.end)
		}
	}
	for _, s := range w.planned.snapshots {
		if w.lag, err = w.lagOf(ctx, s); w.lag != nil || err != nil {
			break
		}
	}
	return err
}

// lagOf returns nil if a dataset is due to get no further usable digest for the ids below its goal.
func (w *auditWait) lagOf(ctx context.Context, s *snapshot) (*lag, error) {
	goal := w.goals[s.name]
	// sampled holds the trees that have passed their audit, and are not exact.
	sampled := map[query.Tree]bool{}
	for index := range s.indexes {
		for segment, span := range s.spans {
			tree := query.Tree{Segment: segment, Index: index}
			switch end := min(span.End, goal); {
			case s.covered(tree) >= end:
			case s.exactOnly && s.newest[tree].Span.End >= end:
				sampled[tree] = true
			default:
				return s.lagAt(tree, goal), nil
			}
		}
	}
	if len(sampled) == 0 {
		return nil, nil
	}
	// This is the node's word. A lie only makes the wait longer or shorter. The proven state lists a pin that
	// a later block has made exact, and only the latest state knows of a watcher that a later block has named.
	for _, height := range []int64{heightOf(w.planned.view.block), cometrpc.Latest} {
		endorsements, err := w.call.client.endorsementsAt(ctx, height, s.name)
		if err != nil {
			return nil, err
		}
		for _, pin := range endorsements.Pins {
			if tree := (query.Tree{Segment: int(pin.Segment), Index: int(pin.Index)}); pin.Expected && sampled[tree] {
				found := s.lagAt(tree, goal)
				found.pin, found.totalPower = &pin, endorsements.TotalPower
				return found, nil
			}
		}
	}
	return nil, nil
}

func (s *snapshot) lagAt(tree query.Tree, goal uint64) *lag {
	found := &lag{index: indexOf{s, tree.Index}, segment: tree.Segment, goal: goal}
	for segment, span := range s.spans {
		found.covered += min(s.covered(found.index.tree(segment)), goal) - min(span.First, goal)
	}
	return found
}

func (l lag) describe() string {
	kind := "accepted"
	if l.index.dataset.exactOnly {
		kind = "exact"
	}
	return fmt.Sprintf("%s digests of %s cover %d of %d objects", kind, l.index, l.covered, l.goal)
}

// stage says what has to happen next, as the object of "waiting for". It is only advice,
// so it rests on the node's word, and on the node's silence it stays vague.
func (w *auditWait) stage(ctx context.Context) string {
	l := w.lag
	end := l.index.dataset.spans[l.segment].End
	if l.segment == len(l.index.dataset.spans)-1 {
		end = l.index.dataset.head.CheckpointEnd
	}
	target := fmt.Sprintf("%s at checkpoint %d", l.index, end)
	switch {
	case l.index.dataset.newest[l.index.tree(l.segment)].Disputed:
		return fmt.Sprintf("validators to rebuild a disputed digest of %s", l.index)
	case l.pin != nil:
		return fmt.Sprintf("validators to make the digest of %s at checkpoint %d exact: %.0f%% of the power has endorsed it",
			l.index, l.pin.End, 100*float64(l.pin.Power)/float64(max(l.totalPower, 1)))
	case end < min(l.goal, l.index.dataset.spans[l.segment].End):
		return fmt.Sprintf("the next checkpoint of %s, which is due at block %d", l.index.dataset.name, l.index.dataset.head.CheckpointDue)
	}
	if w.uncommitted(ctx, l, end) {
		return fmt.Sprintf("a commitment to %s. No provider has taken it up yet, and the answer is complete without it: "+
			"what no digest covers is checked against the chain", target)
	}
	return "the audit of " + target
}

// uncommitted reports whether the node says that no provider has committed to the awaited
// checkpoint. While rows keep coming, a provider may have taken the first checkpoint that
// reaches the goal and not the newest, so the node is asked about both.
func (w *auditWait) uncommitted(ctx context.Context, l *lag, newest uint64) bool {
	ends := []uint64{newest}
	if l.segment == len(l.index.dataset.spans)-1 {
		w.checkpoints[l.index.dataset.name] = cmp.Or(w.checkpoints[l.index.dataset.name], newest)
		ends = slices.Compact(append(ends, w.checkpoints[l.index.dataset.name]))
	}
	return !slices.ContainsFunc(ends, func(end uint64) bool {
		committed, err := w.call.client.queries.Committed(ctx, l.index.dataset.name, l.index.number, end)
		return committed || err != nil
	})
}

// defaultWait is twice the time that a checkpoint, its audit and its endorsement may take on this chain.
func (c *Client) defaultWait(ctx context.Context, latest *trust.Block) time.Duration {
	auditBlocks, err := c.queries.AuditBlocks(ctx)
	if err != nil {
		return shortestWait
	}
	blockTime, blocks := usualBlockTime, min(measuredBlocks, latest.Height-2)
	// The first block bears the genesis time, which says nothing of the pace.
	if earlier, err := c.node.SignedHeader(ctx, latest.Height-blocks); err == nil {
		blockTime = latest.Time.Sub(earlier.Time) / time.Duration(blocks)
	}
	return waitFor(auditBlocks, blockTime)
}

// waitFor computes in floating point, since the parameters may be large enough to overflow a Duration.
func waitFor(auditBlocks float64, blockTime time.Duration) time.Duration {
	wait := 2 * (auditBlocks + turnBlocks) * float64(blockTime)
	return time.Duration(min(max(wait, float64(shortestWait)), float64(longestWait)))
}
