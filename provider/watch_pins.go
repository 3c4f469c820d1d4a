package provider

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"
)

// pinWatcher is the watcher of a validator. It builds each pinned digest when its turn has come
// (duty.go), gives the true ones to the endorser, and disputes the wrong ones.
//
// If it has the first turn, it uses its spare time on the digests that are likely to be pinned
// next, so that they are exact a few blocks after their audit. It also checks those that others
// have just made exact without it, as watchers that lie need not keep to their turns.
type pinWatcher struct {
	*Provider
	endorser *endorser
	// idle is a view that left nothing to do.
	idle *view
	// checks has those of the claims that the last view asked for.
	checks map[claimID]*check
}

// recheckBlocks is how long after its acceptance a digest that is not pinned is still checked by the
// first turn's watchers. With no limit, each start would build the chain's whole history.
const recheckBlocks = 300

func (w *pinWatcher) step(ctx context.Context, v *view) error {
	if v == w.idle {
		return nil
	}
	pinned, accepted, underAudit := w.due(v)
	until := time.Now().Add(timeSlice)
	errs := []error{w.build(ctx, pinned, until)}
	if !slices.ContainsFunc(pinned, unbuilt) {
		w.progress.caughtUp.Store(true)
	}

	// A wrong digest under audit is left to its token, which needs no deposit. It is disputed if it passes.
	disputable := slices.Concat(pinned, accepted)
	wrong := slices.DeleteFunc(slices.Clone(disputable), func(c *check) bool { return unbuilt(c) || c.finished || !c.retry.Due() })
	errs = append(errs, w.dispute(ctx, v, wrong), w.build(ctx, slices.Concat(accepted, underAudit), until))

	if !slices.ContainsFunc(disputable, func(c *check) bool { return !c.finished }) && !slices.ContainsFunc(underAudit, unbuilt) {
		w.idle = v
	}
	return errors.Join(errs...)
}

func unbuilt(c *check) bool { return c.truth == nil }

// due returns the checks that a view asks for, and forgets all others. Those of pins are in order
// of deadline. One check can be in several lists.
func (w *pinWatcher) due(v *view) (pinned, accepted, underAudit []*check) {
	known := w.checks
	w.checks = map[claimID]*check{}
	checkOf := func(c claim) *check {
		w.checks[c.id()] = cmp.Or(w.checks[c.id()], known[c.id()], &check{claim: c})
		return w.checks[c.id()]
	}
	duty := v.duties[0]
	for _, p := range v.pins() {
		if v.height >= duty.startsAt(p.status.Pin) && !p.status.Disputed {
			pinned = append(pinned, checkOf(p.claim))
		}
	}
	if duty.turn > 0 {
		return pinned, nil, nil
	}
	for _, name := range v.names() {
		for _, c := range v.plans[name].accepted {
			if !c.settled && v.height < c.acceptedAt+recheckBlocks {
				accepted = append(accepted, checkOf(c))
			}
		}
		for _, c := range v.plans[name].underAudit {
			underAudit = append(underAudit, checkOf(c))
		}
	}
	return pinned, accepted, underAudit
}

// build finds the truth of claims until a time, and then tells the endorser of all the true ones.
func (w *pinWatcher) build(ctx context.Context, checks []*check, until time.Time) error {
	var errs []error
	for _, c := range checks {
		if unbuilt(c) && c.retry.Due() && time.Now().Before(until) {
			if err := w.findTruth(ctx, c); err != nil {
				c.retry.Fail(firstRetry, lastRetry)
				errs = append(errs, err)
			}
		}
	}
	verified := map[claimID]claim{}
	for id, c := range w.checks {
		if !unbuilt(c) && *c.truth == c.digest {
			verified[id] = c.claim
		}
	}
	w.endorser.verified.Store(&verified)
	return errors.Join(errs...)
}
