package access

import (
	"sort"

	"github.com/eveca/eveca/pkg/ads"
)

// Ranges are ranges of an index that are not empty, ascend and do not overlap.
type Ranges []ads.Range

// past returns the first position after every key that starts with prefix, or nil
// if that is the end of the index.
func past(prefix []byte) *ads.Position { return ads.PrefixRange(prefix).Stop }

// join returns the union of the strips.
func join(strips []strip) Ranges {
	all := make([]ads.Range, len(strips))
	for n, s := range strips {
		all[n] = s.Range
	}
	return ads.NormalizeRanges(all)
}

// From returns the part of the ranges at and after a position.
func (rs Ranges) From(start ads.Position) Ranges {
	_, after := ads.SplitRanges(rs, start)
	return after
}

// Before returns the part of the ranges before a position.
func (rs Ranges) Before(stop ads.Position) Ranges {
	before, _ := ads.SplitRanges(rs, stop)
	return before
}

// Within returns the part of the ranges that lies in another range.
func (rs Ranges) Within(r ads.Range) Ranges {
	if r.Stop == nil {
		return rs.From(r.Start)
	}
	return rs.From(r.Start).Before(*r.Stop)
}

// Contains reports whether a position lies in one of the ranges.
func (rs Ranges) Contains(p ads.Position) bool {
	n := sort.Search(len(rs), func(n int) bool { return rs[n].Start.Compare(p) > 0 })
	return n > 0 && rs[n-1].Contains(p)
}
