package reads

import (
	"github.com/eveca/eveca/pkg/object"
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

// sortedSink keeps the first objects in an order.
type sortedSink struct {
	order sorter.Order
	held  *sorter.Sorter[sorter.Keyed]
}

func (s sortedSink) Add(o object.Object) error {
	return s.held.Add(sorter.Keyed{Key: s.order.Key(o), Object: o})
}

func (s sortedSink) Worst() (object.Object, bool) {
	worst, known := s.held.Worst()
	return worst.Object, known
}

// candidateSink passes on each object that could still be within the LIMIT: one whose sort value
// comes before, or ties with, that of the last object kept so far.
type candidateSink struct {
	sortedSink
	emit func(object.Object) error
}

func (s candidateSink) Add(o object.Object) error {
	key := s.order.Key(o)
	if worst, known := s.held.Worst(); known && s.order.CompareKeys(sorter.Key{Value: key.Value, ID: worst.Key.ID}, worst.Key) > 0 {
		return nil
	}
	if err := s.held.Add(sorter.Keyed{Key: key, Object: o}); err != nil {
		return err
	}
	return s.emit(o)
}
