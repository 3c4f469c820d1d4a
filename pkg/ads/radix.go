package ads

import (
	"encoding/binary"
	"math/bits"
)

const (
	// chunkBytes is how much of a string one sort key holds. Its last byte counts them.
	chunkBytes = 7
	// insertionLimit is the longest run for which insertion beats a radix pass.
	insertionLimit = 48
)

type sortItem struct {
	chunk  uint64
	number uint32
}

// sortStrings returns the numbers in [from, to) in the order of their strings, and
// in their own order where those are equal. No input makes it worse than linear in
// the strings' total length.
func sortStrings(from, to int, text func(number uint32) []byte) []uint32 {
	items := make([]sortItem, to-from)
	for i := range items {
		items[i].number = uint32(from + i)
	}
	sortFrom(0, items, make([]sortItem, len(items)), text)
	order := make([]uint32, len(items))
	for i, item := range items {
		order[i] = item.number
	}
	return order
}

// sortFrom sorts items whose strings agree in their first depth bytes.
func sortFrom(depth int, items, spare []sortItem, text func(uint32) []byte) {
	for i := range items {
		items[i].chunk = chunkOf(text(items[i].number)[depth:])
	}
	sortChunks(items, spare)
	for len(items) > 0 {
		run := 1
		for run < len(items) && items[run].chunk == items[0].chunk {
			run++
		}
		if run > 1 && byte(items[0].chunk) > chunkBytes {
			sortFrom(depth+chunkBytes, items[:run], spare, text)
		}
		items = items[run:]
	}
}

// chunkOf returns the first bytes of s and then their count, which is one too many
// if s goes on.
func chunkOf(s []byte) uint64 {
	if len(s) > chunkBytes {
		return binary.BigEndian.Uint64(s)&^0xFF | (chunkBytes + 1)
	}
	chunk := uint64(len(s))
	for i, b := range s {
		chunk |= uint64(b) << (56 - 8*i)
	}
	return chunk
}

// sortChunks is a stable radix sort that starts at the highest bit in which chunks differ.
func sortChunks(items, spare []sortItem) {
	if len(items) <= insertionLimit {
		insertionSort(items)
		return
	}
	var differing uint64
	for _, item := range items {
		differing |= item.chunk ^ items[0].chunk
	}
	if differing == 0 {
		return
	}
	shift := max(bits.Len64(differing)-8, 0)
	var next [256]uint32
	for _, item := range items {
		next[byte(item.chunk>>shift)]++
	}
	var start uint32
	for digit, count := range &next {
		next[digit], start = start, start+count
	}
	for _, item := range items {
		digit := byte(item.chunk >> shift)
		spare[next[digit]] = item
		next[digit]++
	}
	copy(items, spare)
	start = 0
	for _, end := range &next {
		if end-start > 1 {
			sortChunks(items[start:end], spare)
		}
		start = end
	}
}

func insertionSort(items []sortItem) {
	for i, item := range items {
		for ; i > 0 && items[i-1].chunk > item.chunk; i-- {
			items[i] = items[i-1]
		}
		items[i] = item
	}
}
