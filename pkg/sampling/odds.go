package sampling

import (
	"math"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// Odds gives the chances that a damaged tree passes one token. It uses floating point,
// so it is for display and must never reach consensus state.
type Odds struct {
	// Entries is the size of the tree, and Ranges the number of draws, m.
	Entries, Ranges uint64
}

// Drawn returns the number of leaves that the token opens.
func (o Odds) Drawn() uint64 { return min(o.Ranges, ads.Leaves(o.Entries)) }

// Whole reports whether the token opens every leaf. Then no damaged tree passes.
func (o Odds) Whole() bool { return o.Ranges >= ads.Leaves(o.Entries) }

// Scattered returns the chance of passing when a fraction of the slots, chosen at
// random, is bad. It is the paper's Theorem 1, for a tree of finite size.
func (o Odds) Scattered(fraction float64) float64 {
	slots := o.Drawn() * ads.LeafSize
	if o.Whole() {
		slots = o.Entries
	}
	return missAll(o.Entries, o.badSlots(fraction), slots)
}

// AnyPattern bounds the chance of passing when a fraction of the slots is bad, wherever
// they are. The provider does best by packing them into the fewest leaves.
func (o Odds) AnyPattern(fraction float64) float64 {
	return missAll(ads.Leaves(o.Entries), Ranges(o.badSlots(fraction)), o.Drawn())
}

// Single returns the chance of passing with one bad slot.
func (o Odds) Single() float64 { return missAll(ads.Leaves(o.Entries), 1, o.Drawn()) }

// Colluding returns the odds when the proposers of a share of a round's blocks choose their hashes
// in the provider's favour. Each block seeds an equal part of the draws. docs/security.md bounds that share.
func (o Odds) Colluding(share float64) Odds {
	if !o.Whole() {
		o.Ranges = uint64(float64(o.Ranges) * min(max(1-share, 0), 1))
	}
	return o
}

// ResponseBytes estimates the size of an honest response in one part, for short keys
// like numbers and keywords. [ads.MaxTokenBytes] bounds it for any data.
func (o Odds) ResponseBytes() uint64 {
	const (
		opened    = 1 + 8
		pruned    = 1 + object.HashSize
		separator = 9
		entry     = 4
	)
	leaves, drawn := ads.Leaves(o.Entries), float64(o.Drawn())
	var inner float64
	for width := uint64(2); width/2 < leaves; width *= 2 {
		inner += float64(leaves/width) * (1 - missAll(leaves, width, o.Drawn()))
		if rest := leaves % width; rest > width/2 {
			// The leaves that do not fill a whole node at this level lie under one more inner node, at the right edge.
			inner += 1 - missAll(leaves, rest, o.Drawn())
		}
	}
	slots := min(drawn*ads.LeafSize, float64(o.Entries))
	return uint64(math.Round(inner*(opened+separator) + (inner+1-drawn)*pruned + drawn*opened + slots*entry))
}

// badSlots returns the fraction of the entries, rounded up. The small factor keeps a floating-point
// error from adding one when the exact product is a whole number.
func (o Odds) badSlots(fraction float64) uint64 {
	if fraction <= 0 || math.IsNaN(fraction) {
		return 0
	}
	return uint64(math.Ceil(min(fraction, 1) * float64(o.Entries) * (1 - 1e-12)))
}

// missAll returns the chance that draws without replacement avoid every bad item.
func missAll(items, bad, draws uint64) float64 {
	if bad > items || draws > items-bad {
		return 0
	}
	chance := 1.0
	for i := uint64(0); i < min(bad, draws) && chance > 0; i++ {
		chance *= 1 - float64(max(bad, draws))/float64(items-i)
	}
	return chance
}
