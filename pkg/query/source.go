package query

import "github.com/eveca/eveca/pkg/query/internal/reads"

// MaxRequestRanges is the most ranges in one call to a Source.
const MaxRequestRanges = reads.MaxRequestRanges

// ErrUnavailable is what a Source wraps to say that a tree cannot be served just
// now. The query then scans that segment instead. Any other error ends the query.
var ErrUnavailable = reads.ErrUnavailable

type (
	// Dataset is what the planner needs to know of a dataset at one height. All of it is trusted.
	Dataset = reads.Dataset
	// Segment describes one run of a dataset's objects, and how far each index covers it.
	Segment = reads.Segment

	// Source supplies the verified data of one dataset: pages and counts of its trees, and runs of its objects.
	Source = reads.Source
	// Prefetcher is a Source that can overlap its requests.
	Prefetcher = reads.Prefetcher
	// Grouper is a Source that also gives verified group proofs.
	Grouper = reads.Grouper
	// GroupRequest asks a Grouper for the groups of a tree's entries.
	GroupRequest = reads.GroupRequest
	// GroupPage is a verified answer to a GroupRequest.
	GroupPage = reads.GroupPage
	// ScanPrefetcher is a Source that can fetch the next segments while a query reads one.
	ScanPrefetcher = reads.ScanPrefetcher
	// Tree names the accepted digest of one index in one segment.
	Tree = reads.Tree
	// PageRequest asks a Source for entries of a tree.
	PageRequest = reads.PageRequest
	// Page is a verified answer to a PageRequest.
	Page = reads.Page
	// CountRequest asks a Source how many entries lie in some ranges of a tree.
	CountRequest = reads.CountRequest
	// Scan asks a Source for a run of objects of one segment.
	Scan = reads.Scan
)
