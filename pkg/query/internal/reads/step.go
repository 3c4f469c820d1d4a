package reads

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/access"
	"github.com/eveca/eveca/pkg/query/internal/sorter"
	"github.com/eveca/eveca/pkg/query/internal/work"
)

// objectWork is the work of fetching and verifying one object, beyond that of its bytes.
const objectWork = 256

// stepRun is one step in progress.
type stepRun struct {
	*readRun
	step
	// sinks has one sink for each of the plan's goals.
	sinks []sink
	// announced has the first cursor of each run of a walk, if a Prefetcher was told of them.
	announced []cursor
	// begun has the cursors of a fetch that a trial began (rivals.go).
	begun []cursor
	// seen has each id that an index has given, since several entries, or
	// a scan that takes over from the index, can give an object again.
	seen idSet
	// grouped has the entries that groups have stood for, which a step that takes over must leave out.
	grouped groupedEntries
	// held has the objects that wait to be sifted together.
	held      []object.Object
	heldBytes int
	// stoppable is set if each match goes straight to the engine, which may want no more.
	stoppable bool
	// scanRefused is set if a scan failed with ErrUnavailable before it gave any object.
	scanRefused bool
}

func (r *readRun) newStepRun(n int, sinks []sink) *stepRun {
	return &stepRun{readRun: r, step: r.steps[n], sinks: sinks}
}

// perform feeds the matches of the nth step to the sinks, each once.
func (r *readRun) perform(ctx context.Context, n int, sinks []sink) error {
	s := r.newStepRun(n, sinks)
	if !s.useful() {
		return nil
	}
	if s.method == MethodGroups {
		r.announce(ctx, n, sinks)
		if err := s.readGroups(ctx); !errors.Is(err, errIndexLost) {
			return err
		}
		s.step = s.asRows()
	}
	switch s.method {
	case MethodProven:
		return s.count(s.ids.size())
	case MethodScan, MethodTail:
		r.announceScans(ctx, n, sinks)
		err := s.scan(ctx)
		if s.scanRefused && r.options.Replay {
			if done, err := s.tryOtherPaths(ctx); done {
				return err
			}
		}
		return err
	}
	if r.undecided(s.step) {
		if err := s.decide(ctx, n); err != nil {
			return err
		}
	}
	r.announce(ctx, n, sinks)
	s.announced = r.ahead.walks[n]
	if err := s.readIndex(ctx); !errors.Is(err, errIndexLost) {
		return err
	}
	if r.options.Replay {
		if done, err := s.tryOtherPaths(ctx); done {
			return err
		}
	}
	return s.scan(ctx)
}

// useful reports whether the step could change the result. It cannot if every sink is full, and
// the segment's bounds show that all its objects sort after those that the sinks keep.
func (r *stepRun) useful() bool {
	return slices.ContainsFunc(r.feeds, func(f feed) bool {
		g := r.goals[f.goal]
		worst, known := r.sinks[f.goal].Worst()
		if !known || !hasBounds(g.Column) {
			return true
		}
		order := r.orderOf(g)
		value, _ := r.dataset.bounds[r.segment].within(r.ids).ends(g)
		best := sorter.Key{Value: value, ID: r.ids.first}
		switch {
		case g.Ties == access.AllTies:
			best.ID = worst.ID()
			return order.CompareKeys(best, order.Key(worst)) <= 0
		case g.Ties == access.NewestFirst:
			best.ID = r.ids.end - 1
		case g.Want == access.Extreme:
			best.ID = worst.ID()
		}
		return order.CompareKeys(best, order.Key(worst)) < 0
	})
}

func (r *stepRun) scan(ctx context.Context) error { return r.scanPart(ctx, r.ids, r.anchor) }

// scanPart reads some of the step's objects in id order, and makes sure that it gets them all.
func (r *stepRun) scanPart(ctx context.Context, part ids, anchor uint64) error {
	// A Source holds the whole run while it verifies it, so that work is reported before it starts.
	if err := work.Report(ctx, int64(part.size())*objectWork); err != nil {
		return err
	}
	next, meter := part.first, work.NewMeter(ctx)
	for o, err := range r.source.Objects(ctx, Scan{Segment: r.segment, First: part.first, End: part.end, Anchor: anchor}) {
		if err != nil {
			r.scanRefused = next == part.first && errors.Is(err, ErrUnavailable)
			return err
		}
		id := o.ID()
		if id < part.first {
			continue
		}
		if id != next {
			break
		}
		if !r.seen.has(next) {
			if err := r.offer(meter, o); err != nil {
				return err
			}
		}
		if next++; next == part.end {
			return r.siftHeld()
		}
	}
	return fmt.Errorf("the scan of segment %d lacks object %d", r.segment, next)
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
