package damage

import (
	"maps"
	"slices"

	"github.com/eveca/eveca/pkg/ads"
)

// choose returns count distinct numbers below limit, ascending, by Floyd's method.
func (p *planner) choose(count, limit uint64) []uint64 {
	chosen := make(map[uint64]struct{}, count)
	for top := limit - count; top < limit; top++ {
		n := p.random.Uint64N(top + 1)
		if _, taken := chosen[n]; taken {
			n = top
		}
		chosen[n] = struct{}{}
	}
	return slices.Sorted(maps.Keys(chosen))
}

// scatter chooses slots at random. If it can, it spares a last leaf that is so short
// that one fault would make it half bad, and the damage look concentrated.
func (p *planner) scatter(count uint64) []uint64 {
	if stub := p.entries % ads.LeafSize; stub <= 2 && count <= p.entries-stub {
		return p.choose(count, p.entries-stub)
	}
	return p.choose(count, p.entries)
}

// clusters chooses runs of slots. A single run starts with a leaf, so that it touches
// as few as it can. Several start at multiples of their size, so they do not overlap.
func (p *planner) clusters(count, size uint64) []uint64 {
	if size == 0 || size >= count {
		return run(nil, ads.LeafSize*p.random.Uint64N((p.entries-count)/ads.LeafSize+1), count)
	}
	runs := (count + size - 1) / size
	var slots []uint64
	for _, cell := range p.choose(runs, max(runs, p.entries/size)) {
		slots = run(slots, cell*size, min(size, count-uint64(len(slots))))
	}
	return slots
}

func run(slots []uint64, first, length uint64) []uint64 {
	for i := range length {
		slots = append(slots, first+i)
	}
	return slots
}
