package ads

import (
	"bytes"
	"hash/maphash"
	"slices"
)

// dictionary numbers distinct keywords in order of first appearance. With millions of
// them it takes a fraction of a map's memory, and has no pointers for the garbage collector
// to follow. The random seed stops an attacker from choosing keywords that collide, and
// affects no result.
type dictionary struct {
	seed maphash.Seed
	text []byte
	// ends[n] is where word n-1 ends in text, and word n starts.
	ends []int
	// buckets is an open-addressed table. Each holds the high half of a word's hash,
	// and its number plus one.
	buckets []uint64
}

func newDictionary() dictionary {
	return dictionary{seed: maphash.MakeSeed(), ends: []int{0}, buckets: make([]uint64, 64)}
}

func (d *dictionary) size() int { return len(d.ends) - 1 }

func (d *dictionary) word(n uint32) []byte { return d.text[d.ends[n]:d.ends[n+1]] }

// intern returns the number of a word, which it adds if it is new.
func (d *dictionary) intern(word []byte) uint32 {
	hash, mask := maphash.Bytes(d.seed, word)>>32, uint64(len(d.buckets)-1)
	i := hash & mask
	for ; d.buckets[i] != 0; i = (i + 1) & mask {
		if n := uint32(d.buckets[i]) - 1; d.buckets[i]>>32 == hash && bytes.Equal(d.word(n), word) {
			return n
		}
	}
	d.text = append(reserve(d.text, len(word)), word...)
	d.ends = append(reserve(d.ends, 1), len(d.text))
	d.buckets[i] = hash<<32 | uint64(d.size())
	if 2*d.size() > len(d.buckets) {
		d.grow()
	}
	return uint32(d.size() - 1)
}

func (d *dictionary) grow() {
	old := d.buckets
	d.buckets = make([]uint64, 2*len(old))
	mask := uint64(len(d.buckets) - 1)
	for _, bucket := range old {
		if bucket == 0 {
			continue
		}
		i := bucket >> 32 & mask
		for d.buckets[i] != 0 {
			i = (i + 1) & mask
		}
		d.buckets[i] = bucket
	}
}

// sorted returns the words' numbers in the words' order. It reuses the buckets as
// the sort's scratch space, so no word can be added afterwards.
func (d *dictionary) sorted() []uint32 {
	scratch := d.buckets
	d.buckets = nil
	return sortStrings(d.size(), d.word, scratch)
}

// reserve makes room for n more elements. It doubles the slice, because append grows a
// large slice by only a quarter and so copies it more often.
func reserve[T byte | int](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return slices.Grow(s, len(s)+n)
}
