package client

import (
	"context"
	"errors"
	"fmt"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/providers"
	"github.com/eveca/eveca/pkg/query"
)

// source gives a query the data of one dataset, and nothing that has not been verified.
type source struct {
	dataset *snapshot
	// view, scans and warn are shared with the query's other sources.
	view  *view
	scans *scanner
	warn  func(error)
	// used holds the trees that answered. failed holds the segments whose latest request for a
	// tree failed, and missed those that were then scanned instead.
	used           map[query.Tree]bool
	failed, missed map[int]bool
	// claims holds what the evidence said when it was asked for a mark near an id.
	claims map[uint64]mark
}

var (
	_ query.Source         = (*source)(nil)
	_ query.Prefetcher     = (*source)(nil)
	_ query.ScanPrefetcher = (*source)(nil)
)

// Page implements query.Source.
func (s *source) Page(ctx context.Context, request query.PageRequest) (query.Page, error) {
	if err := s.checkUsable(request.Tree); err != nil {
		return query.Page{}, err
	}
	page, err := s.view.from.page(ctx, s.dataset.accepted(request.Tree), request)
	return page.Page, s.note(request.Tree, page.proof, err)
}

// Count implements query.Source.
func (s *source) Count(ctx context.Context, tree query.Tree, ranges []ads.Range) (uint64, error) {
	if err := s.checkUsable(tree); err != nil {
		return 0, err
	}
	count, err := s.view.from.count(ctx, s.dataset.accepted(tree), ranges)
	return count.entries, s.note(tree, count.proof, err)
}

// Prefetch implements query.Prefetcher.
func (s *source) Prefetch(_ context.Context, pages []query.PageRequest, counts []query.CountRequest) {
	questions := make([]providers.Question, 0, len(pages)+len(counts))
	for _, request := range pages {
		questions = append(questions, s.dataset.accepted(request.Tree).pageQuestion(request))
	}
	for _, request := range counts {
		questions = append(questions, s.dataset.accepted(request.Tree).countQuestion(request.Ranges))
	}
	s.view.from.announce(questions)
}

// checkUsable keeps a fault in the planner from resting an answer on a tree with no usable digest.
func (s *source) checkUsable(tree query.Tree) error {
	if _, ok := s.dataset.digests[tree]; !ok {
		return fmt.Errorf("index %d of %s has no usable digest in segment %d", tree.Index, s.dataset.name, tree.Segment)
	}
	return nil
}

// note records, for the summary, how a request for a tree ended. It returns err.
func (s *source) note(tree query.Tree, proof []byte, err error) error {
	switch {
	case err == nil:
		s.used[tree] = true
		delete(s.failed, tree.Segment)
		s.view.proofBytes += uint64(len(proof))
	case errors.Is(err, query.ErrUnavailable):
		if len(s.failed)+len(s.missed) == 0 && errors.Is(err, providers.ErrNoAnswer) {
			s.warn(fmt.Errorf("no provider served %s: scanning its objects from the node instead", indexOf{s.dataset, tree.Index}))
		}
		s.failed[tree.Segment] = true
	}
	return err
}
