package types

import (
	"slices"
	"time"

	"github.com/eveca/eveca/pkg/object"
)

// Summarizer keeps a segment's Summary current as objects arrive. Its work per
// value does not depend on the dataset's indexes.
type Summarizer struct {
	schema  *object.Schema
	span    Span
	running object.Hash
	sum     object.Sum
	tallies []tally
}

type tally struct {
	field object.Column
	count uint64
	sum   object.Sum
}

// NewSummarizer continues from a summary. The zero Summary is a new dataset's.
func NewSummarizer(schema *object.Schema, from Summary) *Summarizer {
	s := &Summarizer{schema: schema, span: from.Span}
	copy(s.running[:], from.Span.RunningHash)
	copy(s.sum[:], from.Sum)
	for i, field := range schema.Fields() {
		if field.Type == object.TypeKeywords {
			s.tallies = append(s.tallies, tally{field: object.Column(i)})
		}
	}
	for i, kept := range from.Keywords[:min(len(from.Keywords), len(s.tallies))] {
		s.tallies[i].count = kept.Count
		copy(s.tallies[i].sum[:], kept.Sum)
	}
	return s
}

// End returns the id of the next object.
func (s *Summarizer) End() uint64 { return s.span.End }

// Add counts the next object, which carries these stamps.
func (s *Summarizer) Add(o object.Object, height uint64, at time.Time) {
	hash := s.schema.Hash(o)
	s.running = object.Extend(s.running, hash)
	s.sum.Add(hash, 1)
	for i := range s.tallies {
		t := &s.tallies[i]
		var words uint64
		for range o.Keywords(t.field) {
			words++
		}
		t.count += words
		t.sum.Add(hash, words)
	}

	span := &s.span
	if span.Objects() == 0 {
		span.MinHeight, span.MaxHeight, span.MinTime, span.MaxTime = height, height, at, at
	}
	// A chain that restarts from an export may go back in height or time, so the newest object
	// need not have the greatest stamps.
	span.MinHeight, span.MaxHeight = min(span.MinHeight, height), max(span.MaxHeight, height)
	if at.Before(span.MinTime) {
		span.MinTime = at
	}
	if at.After(span.MaxTime) {
		span.MaxTime = at
	}
	span.End++
	span.SizeBytes += uint64(len(o.Bytes()))
}

// Full reports whether the segment has reached one of its caps.
func (s *Summarizer) Full(p Params) bool {
	return s.span.Objects() >= p.SegmentObjects || s.span.SizeBytes >= p.SegmentBytes ||
		slices.ContainsFunc(s.tallies, func(t tally) bool { return t.count >= p.SegmentKeywords })
}

// NextSegment starts an empty segment. Only the running hash carries over.
func (s *Summarizer) NextSegment() {
	next := Span{Segment: s.span.Segment + 1, First: s.span.End, End: s.span.End, RunningHash: s.running[:]}
	*s = *NewSummarizer(s.schema, Summary{Span: next})
}

// Summary returns a copy of the current summary. It has no tally for a field that was added after the last
// object, so a summary is the same whether it is computed before or after that.
func (s *Summarizer) Summary() Summary {
	summary := Summary{Span: s.span, Sum: slices.Clone(s.sum[:])}
	summary.Span.RunningHash = slices.Clone(s.running[:])
	fields := s.schema.OriginalFields()
	if s.span.End > 0 {
		fields = s.schema.FieldsAt(s.span.End - 1)
	}
	for _, t := range s.tallies {
		if int(t.field) >= fields {
			break
		}
		summary.Keywords = append(summary.Keywords, Tally{Field: uint32(t.field), Count: t.count, Sum: slices.Clone(t.sum[:])})
	}
	return summary
}
