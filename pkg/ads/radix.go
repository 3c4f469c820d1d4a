package ads

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

const (
	// chunkBytes is how many bytes of a string one 64-bit chunk holds. The eighth byte is their count.
	chunkBytes = 7
	// insertionLimit is the longest run for which insertion beats a radix pass.
	insertionLimit = 48
)

// sortStrings returns the numbers below count sorted by the strings that text gives for
// them. Numbers with equal strings stay in ascending order. It overwrites scratch, which may
// be nil. Its time is linear in the strings' total length, whatever they are.
func sortStrings(count int, text func(number uint32) []byte, scratch []uint64) []uint32 {
	scratch = slices.Grow(scratch[:0], 2*count)[:2*count]
	all := sortRun{scratch[:count], make([]uint32, count)}
	for i := range all.numbers {
		all.numbers[i] = uint32(i)
	}
	all.sortFrom(0, sortRun{scratch[count:], make([]uint32, count)}, text)
	return all.numbers
}

// sortRun is some strings' numbers, each with the chunk that is being sorted on.
type sortRun struct {
	chunks  []uint64
	numbers []uint32
}

func (r sortRun) slice(from, to int) sortRun { return sortRun{r.chunks[from:to], r.numbers[from:to]} }

// sortFrom sorts strings that agree in their first depth bytes.
func (r sortRun) sortFrom(depth int, spare sortRun, text func(uint32) []byte) {
	for i, number := range r.numbers {
		r.chunks[i] = chunkOf(text(number)[depth:])
	}
	r.sortChunks(spare)
	for start, end := 0, 0; start < len(r.chunks); start = end {
		for end < len(r.chunks) && r.chunks[end] == r.chunks[start] {
			end++
		}
		if end-start > 1 && byte(r.chunks[start]) > chunkBytes {
			r.slice(start, end).sortFrom(depth+chunkBytes, spare, text)
		}
	}
}

// chunkOf packs the first bytes of s and their count into a number that sorts as s does.
// If s is longer than a chunk, the count is chunkBytes+1.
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
func (r sortRun) sortChunks(spare sortRun) {
	if len(r.chunks) <= insertionLimit {
		r.insertionSort()
		return
	}
	var differing uint64
	for _, chunk := range r.chunks {
		differing |= chunk ^ r.chunks[0]
	}
	if differing == 0 {
		return
	}
	shift := max(bits.Len64(differing)-8, 0)
	var next [256]int
	for _, chunk := range r.chunks {
		next[byte(chunk>>shift)]++
	}
	start := 0
	for digit, count := range &next {
		next[digit], start = start, start+count
	}
	for i, chunk := range r.chunks {
		at := &next[byte(chunk>>shift)]
		spare.chunks[*at], spare.numbers[*at] = chunk, r.numbers[i]
		*at++
	}
	copy(r.chunks, spare.chunks)
	copy(r.numbers, spare.numbers)
	start = 0
	for _, end := range &next {
		if end-start > 1 {
			r.slice(start, end).sortChunks(spare)
		}
		start = end
	}
}

func (r sortRun) insertionSort() {
	for i, chunk := range r.chunks {
		number := r.numbers[i]
		for ; i > 0 && r.chunks[i-1] > chunk; i-- {
			r.chunks[i], r.numbers[i] = r.chunks[i-1], r.numbers[i-1]
		}
		r.chunks[i], r.numbers[i] = chunk, number
	}
}
