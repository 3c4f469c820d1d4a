package client

import (
	"context"
	"errors"
	"fmt"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/provider/providerpb"
	"github.com/eveca/eveca/pkg/query"
)

// source gives a query its data, and nothing that it has not verified.
type source struct {
	*view
	*snapshot
	maxScan uint64
	warn    func(error)

	// used holds the trees that answered, and missed the segments for which one did not.
	used   map[query.Tree]bool
	missed map[int]bool
	// scanned counts the objects that the query has asked of the node.
	scanned uint64
}

var _ query.Source = (*source)(nil)

// acceptedTree is a tree as the chain accepted it.
type acceptedTree struct {
	name    providerpb.Tree
	subject ads.Subject
	digest  object.Hash
}

func (s *source) accepted(tree query.Tree) (acceptedTree, error) {
	record, ok := s.digests[tree]
	if !ok || record.Disputed {
		return acceptedTree{}, fmt.Errorf("index %d has no usable digest in segment %d", tree.Index, tree.Segment)
	}
	digest, err := object.HashFromBytes(record.Digest)
	return acceptedTree{
		name:    providerpb.Tree{Dataset: s.record.Name, Index: uint32(tree.Index), End: record.Span.End, Digest: record.Digest},
		subject: record.Span.Subject(s.indexes[tree.Index], record.Entries),
		digest:  digest,
	}, err
}

func (t acceptedTree) wrong(why error) error {
	return &DigestError{Dataset: t.name.Dataset, Index: t.name.Index, End: t.name.End, Digest: t.digest, Err: why}
}

// blame names the digest as the culprit if a proof was valid and showed a bad slot.
func (t acceptedTree) blame(err error) error {
	if failure, ok := errors.AsType[*ads.ProofError](err); ok && failure.Stage == ads.StageSlots {
		return t.wrong(err)
	}
	return err
}

// Page implements query.Source.
func (s *source) Page(ctx context.Context, request query.PageRequest) (query.Page, error) {
	tree, err := s.accepted(request.Tree)
	if err != nil {
		return query.Page{}, err
	}
	var page query.Page
	err = s.consult(ctx, request.Tree, treeQuestion{
		ask: func(ctx context.Context, provider providerpb.QueryClient) (treeAnswer, error) {
			res, err := provider.Prove(ctx, &providerpb.ProveRequest{
				Tree: tree.name, Ranges: wireRanges(request.Ranges), MaxEntries: request.MaxEntries, Descending: request.Descending,
			})
			answer := treeAnswer{proof: res.GetProof()}
			if cut := res.GetCut(); cut != nil {
				answer.cut = &ads.Position{Key: cut.Key, ID: cut.Id}
			}
			return answer, err
		},
		check: func(answer treeAnswer) (got progress, err error) {
			page, err = tree.verifyPage(request, answer)
			return progressOf(request, page), err
		},
	})
	return page, err
}

func (t acceptedTree) verifyPage(request query.PageRequest, answer treeAnswer) (query.Page, error) {
	ranges, _, err := ads.Page{Descending: request.Descending}.Split(request.Ranges, answer.cut)
	if err != nil {
		return query.Page{}, err
	}
	entries, err := ads.VerifyRanges(t.subject, t.digest, ranges, answer.proof)
	if err != nil {
		return query.Page{}, t.blame(err)
	}
	// Each page must use up an entry, or a provider could lead a query round for ever.
	if answer.cut != nil && len(entries) == 0 {
		return query.Page{}, errors.New("the page is cut short, yet holds no entry")
	}
	page := query.Page{Objects: make([]object.Object, len(entries)), Cut: answer.cut}
	for i, entry := range entries {
		page.Objects[i] = entry.Object
	}
	return page, nil
}

func progressOf(request query.PageRequest, page query.Page) progress {
	got := progress{entries: len(page.Objects)}
	got.whole = page.Cut == nil || (request.MaxEntries > 0 && got.entries >= int(request.MaxEntries))
	for _, o := range page.Objects {
		got.bytes += len(o.Bytes())
	}
	return got
}

// Count implements query.Source.
func (s *source) Count(ctx context.Context, name query.Tree, ranges []ads.Range) (uint64, error) {
	tree, err := s.accepted(name)
	if err != nil {
		return 0, err
	}
	var count uint64
	err = s.consult(ctx, name, treeQuestion{
		ask: func(ctx context.Context, provider providerpb.QueryClient) (treeAnswer, error) {
			res, err := provider.Count(ctx, &providerpb.CountRequest{Tree: tree.name, Ranges: wireRanges(ranges)})
			return treeAnswer{proof: res.GetProof()}, err
		},
		check: func(answer treeAnswer) (got progress, err error) {
			count, err = ads.VerifyCount(tree.subject, tree.digest, ranges, answer.proof)
			return progress{whole: true}, tree.blame(err)
		},
	})
	return count, err
}

func (s *source) consult(ctx context.Context, tree query.Tree, q treeQuestion) error {
	answer, err := s.from.tree(ctx, q)
	switch {
	case err == nil:
		s.used[tree] = true
		s.count(answer.proof)
	case errors.Is(err, query.ErrUnavailable):
		if len(s.missed) == 0 {
			s.warn(fmt.Errorf("no provider served index %s of %s: scanning its objects from the node instead",
				s.indexes[tree.Index], s.record.Name))
		}
		s.missed[tree.Segment] = true
	}
	return err
}

func wireRanges(ranges []ads.Range) []providerpb.Range {
	wire := make([]providerpb.Range, len(ranges))
	for i, r := range ranges {
		wire[i].Start = providerpb.Position{Key: r.Start.Key, Id: r.Start.ID}
		if r.Stop != nil {
			wire[i].Stop = &providerpb.Position{Key: r.Stop.Key, Id: r.Stop.ID}
		}
	}
	return wire
}
