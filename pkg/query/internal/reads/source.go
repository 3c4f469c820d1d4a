package reads

import (
	"context"
	"errors"
	"iter"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
)

// MaxRequestRanges is the most ranges in one call to a Source.
const MaxRequestRanges = 64

// ErrUnavailable is what a Source wraps to say that a tree cannot be served just
// now. The query then scans that segment instead. Any other error ends the query.
var ErrUnavailable = errors.New("index unavailable")

// Source supplies the verified data of one dataset. A query calls it from one goroutine. A join
// or a subquery may call it while iterating over Objects; any other query finishes with each call
// before it makes the next.
type Source interface {
	// Page returns the first or last entries in some ranges of a tree.
	Page(ctx context.Context, request PageRequest) (Page, error)
	// Count returns how many entries lie in some ranges of a tree.
	Count(ctx context.Context, tree Tree, ranges []ads.Range) (uint64, error)
	// Objects yields a run of objects in id order. The query may stop early.
	Objects(ctx context.Context, scan Scan) iter.Seq2[object.Object, error]
}

// Prefetcher is a Source that can overlap its requests, so that a query over many segments
// does not wait for a round trip to each.
type Prefetcher interface {
	// Prefetch says that these very requests will probably follow, each list in its order. It
	// must change no answer. A query that stops early leaves some of them unasked.
	Prefetch(ctx context.Context, pages []PageRequest, counts []CountRequest)
}

// Grouper is a Source that also gives verified group proofs. It is asked only if Dataset.Groups is set.
type Grouper interface {
	// Groups returns the first groups in some ranges of a tree.
	Groups(ctx context.Context, request GroupRequest) (GroupPage, error)
	// PrefetchGroups is Prefetcher.Prefetch for calls to Groups. It may do nothing.
	PrefetchGroups(ctx context.Context, requests []GroupRequest)
}

// GroupRequest asks for the groups of a tree's entries. The Source chooses the size of the page.
type GroupRequest struct {
	Tree Tree
	// Ranges are not empty, ascend and do not overlap.
	Ranges []ads.Range
	// Grouping asks for totals only of a tree that Segment.Exact names.
	Grouping ads.Grouping
}

// GroupPage is a verified answer to a GroupRequest.
type GroupPage struct {
	// Groups are in the index's order.
	Groups []ads.Group
	// Cut is set if the page covers only the part of the ranges before it. It may divide
	// a group. A page with a cut is never empty.
	Cut *ads.Position
}

// ScanPrefetcher is a Source that can fetch the next segments while a query reads one.
type ScanPrefetcher interface {
	// PrefetchScans says that these scans will probably follow the next one, in this order. It
	// must change no answer. A query that stops early leaves some of them unasked.
	PrefetchScans(ctx context.Context, scans []Scan)
}

// CountRequest holds the arguments of a call to Source.Count.
type CountRequest struct {
	Tree   Tree
	Ranges []ads.Range
}

// Tree names the accepted digest of one index in one segment, by positions in
// Dataset.Segments and Dataset.Indexes.
type Tree struct {
	Segment int
	Index   int
}

// PageRequest asks for entries of a tree.
type PageRequest struct {
	Tree Tree
	// Ranges are not empty, ascend and do not overlap.
	Ranges []ads.Range
	// MaxEntries is a hint. Zero leaves the size of the page to the Source.
	MaxEntries uint32
	// Descending takes the page from the end of the ranges.
	Descending bool
	// AllPages is a hint that if the page is cut short, the same request for the rest will follow.
	AllPages bool
}

// Page is a verified answer to a PageRequest.
type Page struct {
	// Objects holds the object of each entry, in ascending key order even if the
	// request was descending.
	Objects []object.Object
	// Cut is set if the page covers only the part of the ranges before it or, when
	// descending, the part at and after it. A page with a cut is never empty.
	Cut *ads.Position
}

// Scan asks for the objects of one segment with First <= id < End.
type Scan struct {
	Segment    int
	First, End uint64
	// Anchor is at or before First, and is either the segment's first id or one of
	// its Covered ids, so the running hash there is known. A Source may yield
	// anything from Anchor to the segment's end: what was not asked for is ignored.
	Anchor uint64
}
