package engine

import (
	"iter"
	"math/bits"
	"slices"
)

// Slot is a column's place in the frame.
type Slot int

// Slots is a set of slots. Its methods return new sets, apart from Add.
type Slots []uint64

// SlotsOf returns the set of the given slots.
func SlotsOf(list ...Slot) (s Slots) {
	for _, slot := range list {
		s.Add(slot)
	}
	return s
}

// Add puts a slot in the set.
func (s *Slots) Add(slot Slot) {
	for len(*s) <= int(slot)/64 {
		*s = append(*s, 0)
	}
	(*s)[slot/64] |= 1 << (slot % 64)
}

// Has reports whether a slot is in the set.
func (s Slots) Has(slot Slot) bool { return s.word(int(slot)/64)&(1<<(slot%64)) != 0 }

// Empty reports whether the set has no slot.
func (s Slots) Empty() bool {
	return !slices.ContainsFunc(s, func(word uint64) bool { return word != 0 })
}

// Within reports whether every slot of s is in other.
func (s Slots) Within(other Slots) bool { return s.Without(other).Empty() }

// With returns the union of two sets.
func (s Slots) With(other Slots) Slots {
	return s.combine(other, func(a, b uint64) uint64 { return a | b })
}

// Without returns the slots of s that are not in other.
func (s Slots) Without(other Slots) Slots {
	return s.combine(other, func(a, b uint64) uint64 { return a &^ b })
}

// Among returns the slots that are in both sets.
func (s Slots) Among(other Slots) Slots {
	return s.combine(other, func(a, b uint64) uint64 { return a & b })
}

// All yields the slots in ascending order.
func (s Slots) All() iter.Seq[Slot] {
	return func(yield func(Slot) bool) {
		for n, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(Slot(n*64 + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// List returns the slots in ascending order.
func (s Slots) List() []Slot { return slices.Collect(s.All()) }

func (s Slots) word(n int) uint64 {
	if n >= len(s) {
		return 0
	}
	return s[n]
}

func (s Slots) combine(other Slots, operation func(a, b uint64) uint64) Slots {
	result := make(Slots, max(len(s), len(other)))
	for n := range result {
		result[n] = operation(s.word(n), other.word(n))
	}
	return result
}
