package querytest

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// Layout says how a dataset is cut up and how far it has been audited.
type Layout struct {
	SegmentSize int
	// Covered returns how many of a segment's objects a tree covers. Nil means all.
	Covered func(tree query.Tree, objects int) int
	// Exact says whether a tree's digest is exact. If it is nil, the Source offers no groups.
	Exact func(tree query.Tree) bool
}

// Usage is what a Source has been asked for.
type Usage struct {
	Pages, Counts, Scans int
	// Entries and Scanned count the objects from pages and from scans.
	Entries, Scanned int
	// GroupPages counts the pages of groups, Groups their groups, and Totalled those with totals.
	GroupPages, Groups, Totalled int
	// Cuts counts the pages that were cut short, and Refused the calls that Fail failed.
	Cuts, Refused int
	// MostRanges is the most ranges in one call.
	MostRanges int
	ProofBytes int
}

// Source is a query.Source in memory. Every page and count is proven by a real
// tree and checked by the real verifier.
type Source struct {
	Dataset query.Dataset
	// PageSize, if set, is the most entries in a page.
	PageSize int
	// Fail, if set, is asked before each page and count, and its error is the answer.
	Fail  func(query.Tree) error
	Usage Usage

	objects []object.Object
	trees   map[query.Tree]*ads.Tree
}

// NewSource builds the trees for some objects, whose ids run from zero.
func NewSource(tb testing.TB, schema *object.Schema, indexes []*object.Index, objects []object.Object, layout Layout) *Source {
	tb.Helper()
	s := &Source{Dataset: query.Dataset{Schema: schema, Indexes: indexes, Groups: layout.Exact != nil}, objects: objects, trees: map[query.Tree]*ads.Tree{}}
	for run := range slices.Chunk(objects, layout.SegmentSize) {
		first, last := run[0].Stamps(), run[len(run)-1].Stamps()
		segment := query.Segment{
			First: first.ID, End: last.ID + 1,
			MinHeight: first.Height, MaxHeight: last.Height, MinTime: first.Time, MaxTime: last.Time,
		}
		for n, index := range indexes {
			tree, covered := query.Tree{Segment: len(s.Dataset.Segments), Index: n}, run
			if layout.Covered != nil {
				covered = run[:layout.Covered(tree, len(run))]
			}
			segment.Covered = append(segment.Covered, first.ID+uint64(len(covered)))
			segment.Exact = append(segment.Exact, layout.Exact != nil && layout.Exact(tree))
			if len(covered) > 0 {
				s.trees[tree] = build(tb, index, covered)
			}
		}
		s.Dataset.Segments = append(s.Dataset.Segments, segment)
	}
	return s
}

func build(tb testing.TB, index *object.Index, objects []object.Object) *ads.Tree {
	tb.Helper()
	subject := ads.Subject{Index: index, First: objects[0].ID(), End: objects[len(objects)-1].ID() + 1}
	for _, o := range objects {
		for range index.Keys(o) {
			subject.Entries++
		}
	}
	tree, err := ads.Build(subject, ads.Slice(objects))
	require.NoError(tb, err)
	return tree
}

// open checks a call against the contract of query.Source.
func (s *Source) open(name query.Tree, ranges []ads.Range) (*ads.Tree, error) {
	tree, ok := s.trees[name]
	if !ok || len(ranges) == 0 || len(ranges) > query.MaxRequestRanges {
		return nil, fmt.Errorf("asked for %d ranges of tree %v (exists: %t)", len(ranges), name, ok)
	}
	s.Usage.MostRanges = max(s.Usage.MostRanges, len(ranges))
	if s.Fail != nil {
		if err := s.Fail(name); err != nil {
			s.Usage.Refused++
			return nil, err
		}
	}
	return tree, ads.CheckRanges(ranges)
}

// Page implements query.Source.
func (s *Source) Page(_ context.Context, request query.PageRequest) (query.Page, error) {
	tree, err := s.open(request.Tree, request.Ranges)
	if err != nil {
		return query.Page{}, err
	}
	size := ads.Page{MaxEntries: int(request.MaxEntries), Descending: request.Descending}
	if s.PageSize > 0 && (size.MaxEntries == 0 || size.MaxEntries > s.PageSize) {
		size.MaxEntries = s.PageSize
	}
	proof, cut, err := tree.ProveRanges(request.Ranges, size)
	if err != nil {
		return query.Page{}, err
	}
	covered, _, err := size.Split(request.Ranges, cut)
	if err != nil {
		return query.Page{}, err
	}
	entries, err := ads.VerifyRanges(tree.Subject(), tree.Digest(), covered, proof)
	if err != nil {
		return query.Page{}, err
	}
	page := query.Page{Cut: cut}
	for _, entry := range entries {
		page.Objects = append(page.Objects, entry.Object)
	}
	s.Usage.Pages++
	s.Usage.Entries += len(entries)
	s.Usage.ProofBytes += len(proof)
	if cut != nil {
		s.Usage.Cuts++
	}
	return page, nil
}

// Count implements query.Source.
func (s *Source) Count(_ context.Context, name query.Tree, ranges []ads.Range) (uint64, error) {
	tree, err := s.open(name, ranges)
	if err != nil {
		return 0, err
	}
	proof, err := tree.ProveCount(ranges)
	if err != nil {
		return 0, err
	}
	s.Usage.Counts++
	s.Usage.ProofBytes += len(proof)
	return ads.VerifyCount(tree.Subject(), tree.Digest(), ranges, proof)
}

// Groups implements query.Grouper. It refuses the totals of a digest that is not exact.
func (s *Source) Groups(_ context.Context, request query.GroupRequest) (query.GroupPage, error) {
	tree, err := s.open(request.Tree, request.Ranges)
	if err != nil {
		return query.GroupPage{}, err
	}
	if request.Grouping.Totals && !s.Dataset.Segments[request.Tree.Segment].Exact[request.Tree.Index] {
		return query.GroupPage{}, fmt.Errorf("asked for the totals of tree %v, which is not exact", request.Tree)
	}
	size := ads.Page{MaxEntries: s.PageSize}
	proof, cut, err := tree.ProveGroups(request.Ranges, request.Grouping, size)
	if err != nil {
		return query.GroupPage{}, err
	}
	covered, _, err := size.Split(request.Ranges, cut)
	if err != nil {
		return query.GroupPage{}, err
	}
	groups, err := ads.VerifyGroups(tree.Subject(), tree.Digest(), covered, request.Grouping, proof)
	s.Usage.GroupPages++
	s.Usage.Groups += len(groups)
	s.Usage.ProofBytes += len(proof)
	if request.Grouping.Totals {
		s.Usage.Totalled += len(groups)
	}
	if cut != nil {
		s.Usage.Cuts++
	}
	return query.GroupPage{Groups: groups, Cut: cut}, err
}

// PrefetchGroups implements query.Grouper.
func (*Source) PrefetchGroups(context.Context, []query.GroupRequest) {}

// Objects implements query.Source. Like a client that checks a running hash, it
// starts at the anchor and is ready to go on to the end of the segment.
func (s *Source) Objects(_ context.Context, scan query.Scan) iter.Seq2[object.Object, error] {
	return func(yield func(object.Object, error) bool) {
		segment := s.Dataset.Segments[scan.Segment]
		anchored := scan.Anchor == segment.First || slices.Contains(segment.Covered, scan.Anchor)
		if !anchored || scan.First < scan.Anchor || scan.End <= scan.First || scan.End > segment.End {
			yield(object.Object{}, fmt.Errorf("asked for %+v of %+v", scan, segment))
			return
		}
		s.Usage.Scans++
		for _, o := range s.objects[scan.Anchor:segment.End] {
			if o.ID() >= scan.First {
				s.Usage.Scanned++
			}
			if !yield(o, nil) {
				return
			}
		}
	}
}
