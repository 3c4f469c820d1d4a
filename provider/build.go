package provider

import (
	"context"
	"errors"
	"time"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/store"
)

// timeSlice is how long the builder or the watcher works on one dataset before it goes to the next.
// It always finishes the tree that it has begun.
const timeSlice = 2 * time.Second

// builtTree is a candidate whose tree is in the store.
type builtTree struct {
	candidate
	digest object.Hash
}

// builder makes the store hold the trees of every plan.
type builder struct {
	*Provider
	// built is given the trees that await a commitment.
	built func([]builtTree)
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

func newBuilder(p *Provider, built func([]builtTree)) *builder {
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

// work builds for one time slice. It hands over the slice's trees together, so that their
// commitments share a transaction.
func (b *builder) work(ctx context.Context, j *job) error {
	var built []builtTree
	defer func() { b.built(built) }()
	for start := time.Now(); len(j.left) > 0 && j.retry.Due() && time.Since(start) < timeSlice; j.left = j.left[1:] {
		spec := j.left[0]
		work := j.plan.work[indexSegmentOf(spec)]
		isCandidate := work != nil && work.newest.spec.End == spec.End
		if isCandidate {
			spec = work.newest.spec // this one has the hash sum to check
		}
		digest, err := b.store.Ensure(ctx, spec, b.node)
		if b.progress.synced(spec, err); err != nil {
			return err
		}
		if isCandidate {
			built = append(built, builtTree{work.newest, digest})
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
	unwanted := map[store.TreeID]time.Time{}
	var errs []error
	for _, id := range p.store.Trees() {
		switch since, seen := p.unwanted[id]; {
		case v.plans[id.Dataset] != nil && v.plans[id.Dataset].held[id]:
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
