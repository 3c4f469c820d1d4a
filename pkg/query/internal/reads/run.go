package reads

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/cond"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/sorter"
)

// leastSortBytes is the least memory that a read's sort is cut down to because others are under way.
const leastSortBytes = 256 << 10

// readRun is one run of a readPlan.
type readRun struct {
	*readPlan
	// steps are the plan's, with the choices that counts have made.
	steps []step
	// misjudged is set once a trial has failed or a walk has lost to a rival (rivals.go).
	misjudged bool
	reader    *Reader
	source    Source
	// grouper is nil if the Source is none.
	grouper Grouper
	// request has the tests of the part of the condition that only the engine can decide.
	request engine.Request
	// emit takes the objects of a read without totals.
	emit func(object.Object) error
	// emitGroup takes the groups that stand in for objects. Each is written to group.
	emitGroup func(engine.Group) error
	group     engine.Group
	// passed counts the objects and groups so far, including those that OFFSET dropped.
	passed uint64
	// passes is cond.Passes of the condition, and sifted counts the objects that Request.Sift has been given.
	passes, sifted int
	// limitReached unwinds the run. Each run has its own, since reads nest.
	limitReached error
	ahead        lookAhead
}

func (r *Reader) newRun(request engine.Request, plan *readPlan) *readRun {
	run := &readRun{
		readPlan: plan, steps: slices.Clone(plan.steps), reader: r, source: r.Sources[plan.dataset.name], request: request,
		emitGroup: request.EmitGroup, passes: cond.Passes(plan.where), limitReached: errors.New("the limit is reached"),
	}
	run.ahead.prefetcher, _ = run.source.(Prefetcher)
	run.grouper, _ = run.source.(Grouper)
	return run
}

// objects emits the read's objects.
func (r *readRun) objects(ctx context.Context) (err error) {
	switch {
	case r.empty():
	case r.rows.Ties != access.OldestFirst:
		err = r.emitCandidates(ctx)
	case r.rows.Column != object.ColumnID:
		err = r.emitSorted(ctx, 0, len(r.steps))
	default:
		// Steps are in _id order, so each can be finished before the next is begun.
		for n := 0; n < len(r.steps) && err == nil; n++ {
			err = r.emitStep(ctx, n)
		}
	}
	if errors.Is(err, r.limitReached) {
		return nil
	}
	return err
}

// emitStep emits the matches of one step in _id order.
func (r *readRun) emitStep(ctx context.Context, n int) error {
	if r.read.AnyOrder || r.steps[n].method == MethodGroups && !r.read.Summary.Ordered {
		return r.perform(ctx, n, []sink{streamSink(r.pass)})
	}
	if r.steps[n].method == MethodGroups {
		if done, err := r.emitGroupsInOrder(ctx, n); done {
			return err
		}
	}
	if r.steps[n].path != nil || r.rows.Descending {
		return r.emitSorted(ctx, n, n+1)
	}
	run := r.newStepRun(n, []sink{streamSink(r.pass)})
	run.stoppable = true
	r.announceScans(ctx, n, run.sinks)
	err := run.scan(ctx)
	if run.scanRefused && r.options.Replay {
		// An index may hold the same objects, but in another order.
		return r.emitSorted(ctx, n, n+1)
	}
	return err
}

// sortBytes returns the memory in which the read may sort. While reads nest, each gets half that of
// the one outside it.
func (r *readRun) sortBytes() int {
	return max(r.reader.SortBytes>>r.reader.sorts, min(r.reader.SortBytes, leastSortBytes))
}

// withSorter lends a sorter for the objects that are still wanted.
func (r *readRun) withSorter(use func(sortedSink) error) (err error) {
	order := r.orderOf(r.rows)
	held := sorter.New(order, sorter.Config{Limit: r.read.End - r.passed, MaxBytes: r.sortBytes(), TempDir: r.reader.TempDir})
	r.reader.sorts++
	defer func() {
		r.reader.sorts--
		err = cmp.Or(err, held.Close())
	}()
	return use(sortedSink{order, held})
}

// emitSorted emits, in order, the matches of the steps from first up to end.
func (r *readRun) emitSorted(ctx context.Context, first, end int) error {
	return r.withSorter(func(sorted sortedSink) error {
		for n := first; n < end; n++ {
			if err := r.perform(ctx, n, []sink{sorted}); err != nil {
				return err
			}
		}
		return sorted.held.Drain(func(k sorter.Keyed) error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return r.pass(k.Object)
		})
	})
}

// emitCandidates emits, in no order, every object that could be among the first by the read's
// column, however ties are broken. A sort by more keys follows it.
func (r *readRun) emitCandidates(ctx context.Context) error {
	return r.withSorter(func(sorted sortedSink) error {
		candidates := candidateSink{sorted, func(o object.Object) error {
			r.passed++
			return r.deliver(o)
		}}
		for n := range r.steps {
			if err := r.perform(ctx, n, []sink{candidates}); err != nil {
				return err
			}
		}
		return nil
	})
}

// pass applies OFFSET and LIMIT to the next object in order.
func (r *readRun) pass(o object.Object) error {
	if r.passed++; r.passed > r.read.Offset {
		if err := r.deliver(o); err != nil {
			return err
		}
	}
	if r.passed == r.read.End {
		return r.limitReached
	}
	return nil
}

func (r *readRun) deliver(o object.Object) error {
	if err := r.restsOn(o); err != nil {
		return err
	}
	return r.emit(o)
}

// restsOn reports an object that the result rests on.
func (r *readRun) restsOn(o object.Object) error { return r.reader.Used(r.read, o) }
