package types

import (
	"fmt"

	"cosmossdk.io/collections"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// Objects returns how many objects the span holds.
func (s Span) Objects() uint64 { return s.End - s.First }

// Subject returns what a digest of this span binds.
func (s Span) Subject(index *object.Index, entries uint64) ads.Subject {
	return ads.Subject{Index: index, First: s.First, End: s.End, Entries: entries}
}

// Validate checks that the span could be a checkpoint's.
func (s Span) Validate() error {
	if s.End <= s.First || s.Objects() > MaxSegmentObjects || len(s.RunningHash) != object.HashSize {
		return fmt.Errorf("objects %d to %d with a running hash of %d bytes are no checkpoint", s.First, s.End, len(s.RunningHash))
	}
	return nil
}

// Objects returns how many objects the dataset holds.
func (h Head) Objects() uint64 { return h.Open.Span.End }

// Entries returns the entry count and hash sum of the true tree of an index. Both are zero for
// a keywords field that was added after the span.
func (s Summary) Entries(index *object.Index) (count uint64, sum object.Sum) {
	field, ok := index.KeywordsColumn()
	if !ok {
		copy(sum[:], s.Sum)
		return s.Span.Objects(), sum
	}
	for _, tally := range s.Keywords {
		if object.Column(tally.Field) == field {
			count = tally.Count
			copy(sum[:], tally.Sum)
		}
	}
	return count, sum
}

// TargetKey is a target as a key of a collection.
type TargetKey = collections.Triple[string, uint32, uint64]

// Key returns the target as a key of a collection.
func (t Target) Key() TargetKey { return collections.Join3(t.Dataset, t.Index, t.End) }

// SegmentKey returns the key of the target's index in one segment.
func (t Target) SegmentKey(segment uint64) TargetKey {
	return collections.Join3(t.Dataset, t.Index, segment)
}

// Describe names the target in an error or a log.
func (t Target) Describe() string {
	return fmt.Sprintf("index %d of %s at checkpoint %d", t.Index, t.Dataset, t.End)
}
