package provider

import (
	"context"
	"errors"
	"time"

	"github.com/eveca/eveca/internal/base/backoff"
	"github.com/eveca/eveca/internal/sidecar/store"
)

// turn is how long one dataset may keep the others waiting, beyond the tree in hand.
const turn = 2 * time.Second

// builder makes the store hold the trees of every plan.
type builder struct {
	*Provider
	built func(offer)
	// idle is the view that left nothing to do.
	idle    *view
	jobs    map[string]*job
	damaged uint64
}

// job is the work on one dataset. It finishes a plan before it takes a newer one, or
// a fast writer could keep it from ever reaching the last index.
type job struct {
	plan  *plan
	left  []store.Spec
	retry backoff.Delay
}

func newBuilder(p *Provider, built func(offer)) *builder {
	return &builder{Provider: p, built: built, jobs: map[string]*job{}}
}

func (b *builder) step(ctx context.Context, v *view) error {
	if damaged := b.store.Damaged(); damaged != b.damaged {
		b.damaged, b.idle = damaged, nil
		clear(b.jobs)
	}
	if v == b.idle {
		return nil
	}
	var errs []error
	busy, behind := false, false
	for _, name := range v.names() {
		j, plan := b.jobs[name], v.plans[name]
		if j == nil || len(j.left) == 0 && j.plan != plan {
			j = &job{plan: plan, left: plan.trees}
			b.jobs[name] = j
		}
		if err := b.work(ctx, j); err != nil {
			j.plan, j.left = plan, plan.trees // what failed may no longer be wanted
			j.retry.Fail(firstRetry, lastRetry)
			errs = append(errs, err)
		}
		busy, behind = busy || len(j.left) > 0, behind || j.plan != plan
	}
	if !busy {
		b.progress.caughtUp.Store(true)
	}
	if !busy && !behind {
		b.idle = v
	}
	return errors.Join(errs...)
}

func (b *builder) work(ctx context.Context, j *job) error {
	for start := time.Now(); len(j.left) > 0 && j.retry.Due() && time.Since(start) < turn; j.left = j.left[1:] {
		spec := j.left[0]
		o, offered := j.plan.offers[spec.ID()]
		if offered {
			spec = o.spec // this one has the sum
		}
		if _, err := b.store.Ensure(ctx, spec, b.node); err != nil {
			return err
		}
		b.progress.synced(spec)
		if offered {
			b.built(o)
		}
	}
	return nil
}

// pruner deletes the trees that no plan has wanted for the grace period.
type pruner struct {
	*Provider
	unwanted map[store.TreeID]time.Time
}

func newPruner(p *Provider) *pruner { return &pruner{Provider: p} }

func (p *pruner) step(_ context.Context, v *view) error {
	wanted := map[store.TreeID]bool{}
	for _, plan := range v.plans {
		for _, spec := range plan.trees {
			wanted[spec.ID()] = true
		}
	}
	unwanted := map[store.TreeID]time.Time{}
	var errs []error
	for _, id := range p.store.Trees() {
		switch since, seen := p.unwanted[id]; {
		case wanted[id]:
		case !seen:
			unwanted[id] = time.Now()
		case time.Since(since) < p.config.Store.Grace.Std():
			unwanted[id] = since
		default:
			errs = append(errs, p.store.Remove(id))
		}
	}
	p.unwanted = unwanted
	return errors.Join(append(errs, p.store.RemoveObjects(func(dataset string) bool {
		return p.config.Provider.Selects(dataset) || v.plans[dataset] != nil && len(v.plans[dataset].trees) > 0
	}))...)
}
