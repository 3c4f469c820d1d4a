package client

import (
	"errors"
	"fmt"
	"sort"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/client/providers"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// snapshot is what the chain says of one dataset at one height. All of it is proven.
type snapshot struct {
	// followed is where a followed statement resumes.
	followed Cursor
	name     string
	record   chainstate.Dataset
	head     chainstate.Head
	schema   *object.Schema
	indexes  []*object.Index
	// spans holds the sealed segments and then the open one.
	spans []chainstate.Span
	// end is how many objects the answer covers. It is less than all only at a past height (height.go).
	end uint64
	// For the indexes in indexesRead, newest holds each tree's newest accepted digest, and digests
	// the one that a query may rest on, if there is one.
	newest, digests map[query.Tree]chainstate.Digest
	indexesRead     []int
	// exactOnly keeps sampled digests out of digests. It is set before any are read.
	exactOnly bool
}

// indexOf is one index of a dataset.
type indexOf struct {
	dataset *snapshot
	number  int
}

// String names the index in messages.
func (x indexOf) String() string {
	return fmt.Sprintf("index %s of %s", x.dataset.indexes[x.number], x.dataset.name)
}

// tree returns the index's tree in one segment.
func (x indexOf) tree(segment int) query.Tree { return query.Tree{Segment: segment, Index: x.number} }

func newSnapshot(dataset, head, sealed []byte) (_ *snapshot, err error) {
	record, recordErr := chainstate.DecodeDataset(dataset)
	top, headErr := chainstate.DecodeHead(head)
	spans, sealedErr := chainstate.DecodeSealed(sealed)
	if err := errors.Join(recordErr, headErr, sealedErr); err != nil {
		return nil, err
	}
	s := &snapshot{
		name: record.Name, record: record, head: top, spans: append(spans, top.Open), end: top.Open.End,
		newest: map[query.Tree]chainstate.Digest{}, digests: map[query.Tree]chainstate.Digest{},
	}
	if s.schema, err = object.NewSchema(s.name, s.record.Fields, s.record.AddedAt...); err != nil {
		return nil, err
	}
	s.indexes = make([]*object.Index, len(s.record.Indexes))
	for n, index := range s.record.Indexes {
		if s.indexes[n], err = s.schema.NewIndexWithTotals(index.Fields, index.Totals); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *snapshot) addDigests(index int, accepted []byte) error {
	s.indexesRead = append(s.indexesRead, index)
	digests, err := chainstate.DecodeAccepted(accepted)
	for _, digest := range digests {
		tree := query.Tree{Segment: int(digest.Span.Segment), Index: index}
		s.newest[tree] = digest
		switch {
		case digest.Exact, !s.exactOnly && !digest.Disputed:
			s.digests[tree] = digest
		case digest.LastExact != nil:
			s.digests[tree] = *digest.LastExact
		}
	}
	return err
}

func (s *snapshot) objects() uint64 { return s.head.Open.End }

func (s *snapshot) allIndexes() []int {
	numbers := make([]int, len(s.indexes))
	for n := range numbers {
		numbers[n] = n
	}
	return numbers
}

// segmentOf returns the segment that holds an id, or len(s.spans) if the dataset ends before it.
func (s *snapshot) segmentOf(id uint64) int {
	return sort.Search(len(s.spans), func(n int) bool { return id < s.spans[n].End })
}

// covered returns the id up to which a usable digest covers a segment.
func (s *snapshot) covered(tree query.Tree) uint64 {
	if digest, ok := s.digests[tree]; ok {
		return digest.Span.End
	}
	return s.spans[tree.Segment].First
}

// accepted returns the verifier of a tree that has a usable digest.
func (s *snapshot) accepted(tree query.Tree) acceptedTree {
	digest := s.digests[tree]
	return acceptedTree{
		name:    providers.Tree{Dataset: s.name, Index: uint32(tree.Index), End: digest.Span.End, Digest: digest.Hash},
		subject: ads.Subject{Index: s.indexes[tree.Index], First: digest.Span.First, End: digest.Span.End, Entries: digest.Entries},
		exact:   digest.Exact,
	}
}

// cover is how far a digest covers its segment, and whether it is exact.
type cover struct {
	end   uint64
	exact bool
}

func (s *snapshot) coverOf(tree query.Tree) cover {
	return cover{s.covered(tree), s.digests[tree].Exact}
}

// forPlanner describes the dataset as coverOf says that its indexes cover it.
func (s *snapshot) forPlanner(coverOf func(query.Tree) cover) query.Dataset {
	dataset := query.Dataset{Schema: s.schema, Indexes: s.indexes, Segments: make([]query.Segment, len(s.spans))}
	for n, span := range s.spans {
		dataset.Segments[n] = query.Segment{
			First: span.First, End: span.End, Covered: make([]uint64, len(s.indexes)), Exact: make([]bool, len(s.indexes)),
			MinHeight: span.MinHeight, MaxHeight: span.MaxHeight, MinTime: span.MinTime, MaxTime: span.MaxTime,
		}
		for index := range s.indexes {
			c := coverOf(query.Tree{Segment: n, Index: index})
			dataset.Segments[n].Covered[index], dataset.Segments[n].Exact[index] = c.end, c.exact
		}
	}
	return dataset
}
