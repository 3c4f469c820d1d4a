package query

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/sorter"
)

// A sink takes the objects that match for one goal.
type sink interface {
	Add(object.Object) error
	// Worst returns the last object that the sink keeps, once it has as many as it
	// wants. Objects that come after it in the goal's order need not be fetched.
	Worst() (object.Object, bool)
}

// streamSink passes each object straight on.
type streamSink func(object.Object) error

func (s streamSink) Add(o object.Object) error  { return s(o) }
func (streamSink) Worst() (object.Object, bool) { return object.Object{}, false }

// stepRun is one step in progress.
type stepRun struct {
	*execution
	step
	// sinks has one sink for each of the plan's goals.
	sinks []sink
	// seen has a bit for each id that an index has given, since several entries, or
	// a scan that takes over from the index, can give an object again.
	seen big.Int
}

// perform feeds a step's matches to the sinks, each once.
func (e *execution) perform(ctx context.Context, s step, sinks []sink) error {
	r := &stepRun{execution: e, step: s, sinks: sinks}
	if useful, err := r.useful(); err != nil || !useful {
		return err
	}
	var err error
	switch s.method {
	case MethodScan, MethodTail:
		return r.scan(ctx)
	case MethodProven:
		return r.count(s.ids.size())
	case MethodRanks:
		err = r.rank(ctx)
	case MethodWalk:
		err = r.walk(ctx)
	case MethodFetch:
		err = r.fetch(ctx)
	}
	if errors.Is(err, errIndexLost) {
		return r.scan(ctx)
	}
	return err
}

// useful reports whether the step could find an object that comes before the worst one
// that a sink keeps, judging by the segment's bounds.
func (r *stepRun) useful() (bool, error) {
	bounds, err := boundsOf(r.dataset.Segments[r.segment])
	if err != nil {
		return false, err
	}
	bounds = bounds.within(r.ids)
	return slices.ContainsFunc(r.feeds, func(f feed) bool {
		g := r.goals[f.goal]
		worst, known := r.sinks[f.goal].Worst()
		if !known || !hasBounds(g.Column) {
			return true
		}
		order := sorter.Order{Schema: r.dataset.Schema, Column: g.Column, Descending: g.Descending}
		value, _ := bounds.ends(g)
		best := sorter.Key{Value: value, ID: r.ids.first}
		if g.Want == access.Extreme {
			best.ID = worst.ID()
		}
		return order.Compare(best, order.Key(worst)) < 0
	}), nil
}

// scan reads the step's objects in id order, and makes sure that it gets them all.
func (r *stepRun) scan(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	next := r.ids.first
	for o, err := range r.source.Objects(ctx, Scan{Segment: r.segment, First: r.ids.first, End: r.ids.end, Anchor: r.anchor}) {
		if err != nil {
			return err
		}
		if o.ID() < r.ids.first {
			continue
		}
		if o.ID() != next {
			break
		}
		if r.seen.Bit(int(next-r.ids.first)) == 0 {
			if err := r.offer(o); err != nil {
				return err
			}
		}
		if next++; next == r.ids.end {
			return nil
		}
	}
	return fmt.Errorf("the scan of segment %d lacks object %d", r.segment, next)
}

// offerEntry is offer for an object from an index, which may cover more than the step.
func (r *stepRun) offerEntry(o object.Object) error {
	if !r.ids.has(o.ID()) {
		return nil
	}
	bit := int(o.ID() - r.ids.first)
	if r.seen.Bit(bit) == 1 {
		return nil
	}
	r.seen.SetBit(&r.seen, bit, 1)
	return r.offer(o)
}

// offer passes an object to the sinks if it meets the condition. It tests the whole
// condition, so a mistake in choosing an index's ranges cannot add a row.
func (r *stepRun) offer(o object.Object) error {
	if !r.where.Holds(r.dataset.Schema, o) {
		return nil
	}
	totalled := false
	for _, f := range r.feeds {
		if o.ID() < f.from {
			continue
		}
		if err := r.sinks[f.goal].Add(o); err != nil {
			return err
		}
		totalled = totalled || r.aggregates() && !r.goals[f.goal].Bounded()
	}
	if totalled {
		return r.restsOn(o)
	}
	return nil
}

// count adds objects that were not fetched to the step's one goal.
func (r *stepRun) count(n uint64) error {
	c, ok := r.sinks[r.feeds[0].goal].(*counter)
	if !ok {
		return fmt.Errorf("the plan counts segment %d for a goal that is no count", r.segment)
	}
	c.n += n
	return nil
}
