package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/provider/chain"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	// builderPatience is how long a check waits for the builder's tree before it computes the
	// digest itself, so that a builder that is stuck does not stop the watcher.
	builderPatience = 2 * time.Minute
	// maxQueuedChecks is the number of unfinished checks of a dataset's commitments at which the
	// watcher stops reading more.
	maxQueuedChecks = 5 * chain.PageSize
	// rememberedChecks is how many later commitments a finished check is remembered for, so that
	// other providers' commitments to the same digest need none.
	rememberedChecks = 2 * chain.PageSize
)

// watcher compares every claim with the true digest, and disputes those that differ (dispute.go).
// A validator's watcher does less, and is a pinWatcher.
//
// It checks a dataset's accepted digests first, because clients use them. Then it goes through the
// dataset's commitments from the oldest, a page at a time, so that a long history neither delays
// a start nor has to fit in memory.
type watcher struct {
	*Provider
	// idle is a view that left nothing to do.
	idle     *view
	datasets map[string]*watched
	steps    int
}

// watched is the state of the checks in one dataset.
type watched struct {
	plan   *plan
	checks map[claimID]*check
	// accepted and committed hold the unfinished checks of each kind of claim.
	accepted, committed []*check
	// lastCommitment is the greatest id read, and commitments counts those read.
	lastCommitment, commitments uint64
	retry                       backoff.Delay
}

func newWatcher(p *Provider) *watcher { return &watcher{Provider: p, datasets: map[string]*watched{}} }

func (w *watcher) step(ctx context.Context, v *view) error {
	if v == w.idle {
		return nil
	}
	var errs []error
	var wrong []*check
	run := func(d *watched, queue *[]*check, until time.Time) {
		found, err := w.runChecks(ctx, d.plan, queue, until)
		wrong, errs = append(wrong, found...), append(errs, err)
	}
	names := v.names()
	for _, name := range names {
		if w.datasets[name] == nil {
			w.datasets[name] = &watched{checks: map[claimID]*check{}}
		}
		d := w.datasets[name]
		d.adopt(v.plans[name])
		run(d, &d.accepted, time.Now().Add(timeSlice))
	}
	// All datasets share one time slice for commitments, so that a long history delays no accepted
	// digest. Each step starts with another dataset.
	until := time.Now().Add(timeSlice)
	acceptedDone, allDone := true, true
	w.steps++
	for i := range names {
		name := names[(w.steps+i)%len(names)]
		d := w.datasets[name]
		if len(wrong) == 0 && time.Now().Before(until) {
			errs = append(errs, w.readCommitments(ctx, name, d))
			run(d, &d.committed, until)
		}
		acceptedDone = acceptedDone && len(d.accepted) == 0
		allDone = allDone && len(d.committed) == 0 && d.lastCommitment >= d.plan.lastCommitment
	}
	if acceptedDone && w.role == Watch {
		w.progress.caughtUp.Store(true)
	}
	if acceptedDone && allDone {
		w.idle = v
	}
	return errors.Join(append(errs, w.dispute(ctx, v, wrong))...)
}

// checkOf returns a claim's check, which it starts if there is none.
func (d *watched) checkOf(c claim) (found *check, isNew bool) {
	id := c.id()
	if isNew = d.checks[id] == nil; isNew {
		d.checks[id] = &check{claim: c, begun: time.Now()}
	}
	return d.checks[id], isNew
}

// adopt queues the checks of a new plan's accepted digests.
func (d *watched) adopt(p *plan) {
	if p == d.plan {
		return
	}
	d.plan = p
	for _, claim := range p.accepted {
		c, _ := d.checkOf(claim)
		if !c.finished && c.seenIn == nil {
			d.accepted = append(d.accepted, c)
		}
		c.settled, c.seenIn = claim.settled, p
	}
	d.forget()
}

// forget drops the finished checks that are neither accepted nor recent. Unfinished ones stay in
// their queues.
func (d *watched) forget() {
	maps.DeleteFunc(d.checks, func(_ claimID, c *check) bool {
		return c.finished && c.seenIn != d.plan && (c.seenAt == 0 || c.seenAt+rememberedChecks < d.commitments)
	})
}

// readCommitments queues the checks of the next page of a dataset's commitments.
func (w *watcher) readCommitments(ctx context.Context, name string, d *watched) error {
	last := d.plan.lastCommitment
	if d.lastCommitment >= last || len(d.committed) >= maxQueuedChecks || !d.retry.Due() {
		return nil
	}
	run, more, err := w.node.NextCommitments(ctx, name, d.lastCommitment)
	if err != nil {
		d.retry.Fail(firstRetry, lastRetry)
		return err
	}
	d.retry = backoff.Delay{}
	for _, commitment := range run {
		if commitment.Id > last {
			break // the plan's dataset may lack its segment
		}
		claim, err := newClaim(d.plan.dataset, commitment.Target.Index, commitment.Span, commitment.Entries, commitment.Digest)
		if err != nil {
			return err
		}
		c, isNew := d.checkOf(claim)
		d.commitments++
		c.seenAt = d.commitments
		// The provider's own digests need no check, unless clients are using them.
		if commitment.Status == registrytypes.CommitmentWrong || commitment.Provider == w.address && c.seenIn == nil {
			c.finished = true
		} else if isNew {
			d.committed = append(d.committed, c)
		}
	}
	if d.lastCommitment = last; more {
		d.lastCommitment = min(run[len(run)-1].Id, last)
	}
	d.forget()
	return nil
}

// runChecks works through a queue until a time, and removes the checks that are finished.
// It returns those that found a wrong digest.
func (w *watcher) runChecks(ctx context.Context, p *plan, queue *[]*check, until time.Time) (wrong []*check, err error) {
	var left []*check
	var errs []error
	for _, c := range *queue {
		if !c.finished && c.retry.Due() && time.Now().Before(until) {
			if err := w.compare(ctx, p, c); err != nil {
				c.retry.Fail(firstRetry, lastRetry)
				errs = append(errs, err)
			} else if !c.finished && c.truth != nil {
				wrong = append(wrong, c)
			}
		}
		if !c.finished {
			left = append(left, c)
		}
	}
	*queue = left
	return wrong, errors.Join(errs...)
}

// compare finishes a check if its claim is true. If the claim is wrong, it sets the check's truth.
func (w *watcher) compare(ctx context.Context, p *plan, c *check) error {
	if c.truth != nil {
		return nil
	}
	_, own, err := w.store.Describe(c.spec.ID())
	stored, planned := err == nil, p.held[c.spec.ID()]
	switch {
	case stored && own == c.digest, !stored && !planned && c.settled:
		c.finished = true
		return nil
	case !stored && planned && time.Since(c.begun) < builderPatience:
		return nil
	}
	// A stored tree could be the wrong one, so a deposit is staked only on the objects themselves.
	if err := w.findTruth(ctx, c); err != nil {
		return err
	}
	if stored && own != *c.truth {
		return w.store.Distrust(c.spec.ID(), fmt.Errorf("its digest is %s, and the objects give %s", own, c.truth))
	}
	return nil
}
