// Package sorter puts objects in order within a bound on memory.
package sorter

import (
	"bytes"
	"cmp"
	"container/heap"
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// itemOverhead is roughly what holding an object costs beyond its bytes.
const itemOverhead = 96

// Order sorts by one column, with null lowest, and then by ascending _id.
type Order struct {
	Schema     *object.Schema
	Column     object.Column
	Descending bool
}

// Key is an object's place in an Order.
type Key struct {
	Value object.Value
	ID    uint64
}

// Key returns an object's place.
func (o Order) Key(of object.Object) Key { return Key{o.Schema.Value(of, o.Column), of.ID()} }

// Compare returns a negative number if a comes before b, and a positive one if after.
func (o Order) Compare(a, b Key) int {
	order := object.Compare(a.Value, b.Value)
	if o.Descending {
		order = -order
	}
	return cmp.Or(order, cmp.Compare(a.ID, b.ID))
}

// Config bounds a Sorter.
type Config struct {
	// Limit is how many objects are wanted. It is at least one.
	Limit uint64
	// MaxBytes is how much is held in memory before it goes to a file in TempDir.
	MaxBytes int
	TempDir  string
}

// Sorter keeps the first objects, in an order, of those that it is given.
type Sorter struct {
	order  Order
	config Config
	// held becomes a heap with the last object on top once it has Limit objects.
	held  items
	bytes int
	worst *item
	spill spill
}

// New returns an empty Sorter, which must be closed.
func New(order Order, config Config) *Sorter {
	return &Sorter{order: order, config: config, held: items{before: func(a, b Key) bool { return order.Compare(a, b) > 0 }}}
}

// Add takes a copy of o, so as not to pin the response that it came in.
func (s *Sorter) Add(o object.Object) error {
	key := s.order.Key(o)
	if s.worst != nil && s.order.Compare(key, s.worst.key) >= 0 {
		return nil
	}
	next := item{key: key, object: object.Trusted(bytes.Clone(o.Bytes()))}
	s.bytes += next.size()
	if s.full() {
		s.bytes -= s.held.list[0].size()
		s.held.list[0] = next
		heap.Fix(&s.held, 0)
	} else if s.held.list = append(s.held.list, next); s.full() {
		heap.Init(&s.held)
	}
	if s.full() {
		top := s.held.list[0]
		s.worst = &top
	}
	if s.bytes > s.config.MaxBytes {
		return s.flush()
	}
	return nil
}

func (s *Sorter) full() bool { return uint64(len(s.held.list)) == s.config.Limit }

// Worst returns an object such that nothing after it can be among the first Limit,
// if one is known yet.
func (s *Sorter) Worst() (object.Object, bool) {
	if s.worst == nil {
		return object.Object{}, false
	}
	return s.worst.object, true
}

// take empties the memory, and returns what it held in order.
func (s *Sorter) take() []item {
	list := s.held.list
	s.held.list, s.bytes = nil, 0
	slices.SortFunc(list, func(a, b item) int { return s.order.Compare(a.key, b.key) })
	return list
}

func (s *Sorter) flush() error { return s.spill.write(s.config.TempDir, s.take()) }

// Drain passes the first Limit objects to emit, in order, until it fails.
func (s *Sorter) Drain(emit func(object.Object) error) error {
	if s.spill.file != nil {
		if err := s.flush(); err != nil {
			return err
		}
		return s.spill.merge(s.order, s.config.Limit, emit)
	}
	for _, it := range s.take() {
		if err := emit(it.object); err != nil {
			return err
		}
	}
	return nil
}

// Close removes the temporary file, if there is one.
func (s *Sorter) Close() error { return s.spill.close() }

type item struct {
	key    Key
	object object.Object
	// run is where the next item comes from, during a merge.
	run *runReader
}

func (it item) size() int {
	size := len(it.object.Bytes()) + itemOverhead
	if it.key.Value.Type() == object.TypeString {
		size += len(it.key.Value.String())
	}
	return size
}

// items is a heap.Interface whose top is before all the rest.
type items struct {
	list   []item
	before func(a, b Key) bool
}

func (h *items) Len() int           { return len(h.list) }
func (h *items) Less(i, j int) bool { return h.before(h.list[i].key, h.list[j].key) }
func (h *items) Swap(i, j int)      { h.list[i], h.list[j] = h.list[j], h.list[i] }

func (h *items) Push(x any) {
	if it, ok := x.(item); ok {
		h.list = append(h.list, it)
	}
}

func (h *items) Pop() any {
	last := h.list[len(h.list)-1]
	h.list = h.list[:len(h.list)-1]
	return last
}
