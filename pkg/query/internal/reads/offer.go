package reads

import (
	"bytes"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query/internal/work"
)

// This file takes each object that a step has fetched through the read's tests to its sinks.

// A step sifts the objects that it holds when they reach mostSifted or mostSiftedBytes. One that may be
// stopped at any object sifts at most siftGrowth times as many as its read has so far.
const mostSifted, mostSiftedBytes, siftGrowth = 4096, 4 << 20, 4

// offerEntry is offer for an object from an index, which may cover more than the step.
func (r *stepRun) offerEntry(meter *work.Meter, o object.Object) error {
	id := o.ID()
	if !r.ids.has(id) || !r.seen.add(id) {
		return nil
	}
	return r.offer(meter, o)
}

// offer passes an object to the sinks if it meets the condition. It tests the whole condition, so a
// mistake in choosing an index's ranges cannot add a row. It may hold the object back until siftHeld.
func (r *stepRun) offer(meter *work.Meter, o object.Object) error {
	if err := meter.Spend(len(o.Bytes()) * r.passes); err != nil {
		return err
	}
	if !r.where.Holds(r.dataset.Schema, o) || r.method != MethodGroups && r.grouped.has(o) {
		return nil
	}
	if r.request.Sift != nil {
		// The copy lets go of the page that the object came in.
		r.held = append(r.held, object.Trusted(bytes.Clone(o.Bytes())))
		r.heldBytes += len(o.Bytes())
		if len(r.held) < mostSifted && r.heldBytes < mostSiftedBytes && (!r.stoppable || len(r.held) < siftGrowth*r.sifted) {
			return nil
		}
		return r.siftHeld()
	}
	if r.request.Test != nil {
		if ok, err := r.request.Test(o); !ok {
			return err
		}
	}
	return r.feed(o)
}

// siftHeld tests the objects that are held, and feeds the sinks with those that pass.
func (r *stepRun) siftHeld() error {
	if len(r.held) == 0 {
		return nil
	}
	r.sifted += len(r.held)
	passed, fault := r.request.Sift(r.held)
	r.held, r.heldBytes = nil, 0
	for _, o := range passed {
		if err := r.feed(o); err != nil {
			return err
		}
	}
	return fault
}

func (r *stepRun) feed(o object.Object) error {
	totalled := false
	for _, f := range r.feeds {
		if f.from > r.ids.first && o.ID() < f.from {
			continue
		}
		if err := r.sinks[f.goal].Add(o); err != nil {
			return err
		}
		totalled = totalled || r.hasTotals() && !r.goals[f.goal].Bounded()
	}
	if totalled {
		return r.restsOn(o)
	}
	return nil
}

// idSet holds a bit for each id, in words of 64. The zero value is empty.
type idSet map[uint64]uint64

func (s idSet) has(id uint64) bool { return s[id/64]&(1<<(id%64)) != 0 }

// add reports whether the id is new.
func (s *idSet) add(id uint64) bool {
	if s.has(id) {
		return false
	}
	if *s == nil {
		*s = idSet{}
	}
	(*s)[id/64] |= 1 << (id % 64)
	return true
}
