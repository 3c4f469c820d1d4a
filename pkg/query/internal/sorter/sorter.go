// Package sorter puts objects or rows in order within a bound on memory. What does not
// fit goes to a temporary file in sorted runs, which are merged at the end.
package sorter

import (
	"container/heap"
	"slices"
)

// Format says how items of one type are ordered and stored.
type Format[T any] interface {
	// Compare gives a total order: no two items tie.
	Compare(a, b T) int
	// Keep returns a copy that shares no memory with the caller's.
	Keep(T) T
	// Size returns about how much memory an item takes.
	Size(T) int
	Encode(T) []byte
	Decode([]byte) (T, error)
}

// Config bounds a Sorter.
type Config struct {
	// Limit is how many items are wanted. It is at least one.
	Limit uint64
	// MaxBytes is how much is held in memory before it goes to a file in TempDir.
	MaxBytes int
	TempDir  string
}

// Sorter keeps the first items, in an order, of those that it is given.
type Sorter[T any] struct {
	format Format[T]
	config Config
	// held becomes a heap with the last item on top once it has Limit items.
	held  items[T]
	bytes int
	// worst is the last of Limit items, once hasWorst is set.
	worst    T
	hasWorst bool
	spill    spill
}

// New returns an empty Sorter, which must be closed.
func New[T any](format Format[T], config Config) *Sorter[T] {
	return &Sorter[T]{format: format, config: config, held: items[T]{before: func(a, b T) bool { return format.Compare(a, b) > 0 }}}
}

// Add takes a copy of an item, if it can be among the first Limit.
func (s *Sorter[T]) Add(item T) error {
	if s.hasWorst && s.format.Compare(item, s.worst) >= 0 {
		return nil
	}
	item = s.format.Keep(item)
	s.bytes += s.format.Size(item)
	if s.full() {
		s.bytes -= s.format.Size(s.held.list[0])
		s.held.list[0] = item
		heap.Fix(&s.held, 0)
	} else if s.held.list = append(s.held.list, item); s.full() {
		heap.Init(&s.held)
	}
	if s.full() {
		s.worst, s.hasWorst = s.held.list[0], true
	}
	if s.bytes > s.config.MaxBytes {
		return s.flush()
	}
	return nil
}

func (s *Sorter[T]) full() bool { return uint64(len(s.held.list)) == s.config.Limit }

// Bytes returns how much the Sorter holds in memory.
func (s *Sorter[T]) Bytes() int { return s.bytes }

// Worst returns an item such that nothing after it can be among the first Limit, if one is known yet.
func (s *Sorter[T]) Worst() (T, bool) { return s.worst, s.hasWorst }

// take empties the memory, and returns what it held in order.
func (s *Sorter[T]) take() []T {
	list := s.held.list
	s.held.list, s.bytes = nil, 0
	slices.SortFunc(list, s.format.Compare)
	return list
}

func (s *Sorter[T]) flush() error {
	return s.spill.write(s.config.TempDir, func(yield func([]byte) bool) {
		for _, item := range s.take() {
			if !yield(s.format.Encode(item)) {
				return
			}
		}
	})
}

// Drain passes the first Limit items to emit, in order, until it fails.
func (s *Sorter[T]) Drain(emit func(T) error) error {
	if s.spill.file != nil {
		if err := s.flush(); err != nil {
			return err
		}
		return s.merge(emit)
	}
	for _, item := range s.take() {
		if err := emit(item); err != nil {
			return err
		}
	}
	return nil
}

// head is the next item of one run in a merge.
type head[T any] struct {
	item T
	run  *runReader
}

func (s *Sorter[T]) merge(emit func(T) error) error {
	heads := &items[head[T]]{before: func(a, b head[T]) bool { return s.format.Compare(a.item, b.item) < 0 }}
	advance := func(run *runReader) error {
		if run.left == 0 {
			return nil
		}
		record, err := run.next()
		if err != nil {
			return err
		}
		item, err := s.format.Decode(record)
		heap.Push(heads, head[T]{item, run})
		return err
	}
	for _, run := range s.spill.readers() {
		if err := advance(run); err != nil {
			return err
		}
	}
	for left := s.config.Limit; left > 0 && heads.Len() > 0; left-- {
		first := heads.list[0]
		heap.Pop(heads)
		if err := emit(first.item); err != nil {
			return err
		}
		if err := advance(first.run); err != nil {
			return err
		}
	}
	return nil
}

// Close removes the temporary file, if there is one.
func (s *Sorter[T]) Close() error { return s.spill.close() }

// items is a heap.Interface whose top is before all the rest.
type items[T any] struct {
	list   []T
	before func(a, b T) bool
}

func (h *items[T]) Len() int           { return len(h.list) }
func (h *items[T]) Less(i, j int) bool { return h.before(h.list[i], h.list[j]) }
func (h *items[T]) Swap(i, j int)      { h.list[i], h.list[j] = h.list[j], h.list[i] }

func (h *items[T]) Push(x any) {
	if item, ok := x.(T); ok {
		h.list = append(h.list, item)
	}
}

func (h *items[T]) Pop() any {
	last := h.list[len(h.list)-1]
	h.list = h.list[:len(h.list)-1]
	return last
}
