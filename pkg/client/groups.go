package client

import (
	"context"
	"errors"
	"fmt"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/client/internal/credit"
	"github.com/eveca/eveca/pkg/client/providers"
	"github.com/eveca/eveca/pkg/query"
)

// This file fetches and verifies group proofs. savedgroups.go keeps them in a saved proof.

// errSampledTotals refuses totals under a sampled digest, whatever assurance was asked for. No
// token samples a totals tree, and one forged sum could be wrong by any amount.
var errSampledTotals = errors.New("totals need an exact digest")

// provenGroups is a verified page of groups, with its proof.
type provenGroups struct {
	query.GroupPage
	proof []byte
}

var _ query.Grouper = (*source)(nil)

// Groups implements query.Grouper.
func (s *source) Groups(ctx context.Context, request query.GroupRequest) (query.GroupPage, error) {
	if err := s.checkUsable(request.Tree); err != nil {
		return query.GroupPage{}, err
	}
	// Checked before anyone is asked, so that no provider is blamed for a fault in the planner.
	tree := s.dataset.accepted(request.Tree)
	if err := tree.checkGrouping(request.Grouping); err != nil {
		return query.GroupPage{}, fmt.Errorf("segment %d of %s: %w", request.Tree.Segment, indexOf{s.dataset, request.Tree.Index}, err)
	}
	page, err := s.view.from.groups(ctx, tree, request)
	return page.GroupPage, s.note(request.Tree, page.proof, err)
}

// PrefetchGroups implements query.Grouper.
func (s *source) PrefetchGroups(_ context.Context, requests []query.GroupRequest) {
	questions := make([]providers.Question, len(requests))
	for i, request := range requests {
		questions[i] = s.dataset.accepted(request.Tree).groupsQuestion(request)
	}
	s.view.from.announce(questions)
}

func (n *network) groups(ctx context.Context, tree acceptedTree, request query.GroupRequest) (page provenGroups, err error) {
	_, err = n.pool.Ask(ctx, tree.groupsQuestion(request), func(answer providers.Answer) (got credit.Progress, err error) {
		page, err = tree.verifyGroups(request.Ranges, request.Grouping, answer)
		// Bytes earn nothing, since a provider could send a long proof for each single entry.
		got.Whole = page.Cut == nil
		for _, group := range page.Groups {
			got.Entries += int(group.Count)
		}
		return got, err
	})
	return page, scanInstead(err)
}

func (t acceptedTree) groupsQuestion(request query.GroupRequest) providers.Question {
	return providers.Question{Tree: t.name, Ranges: request.Ranges, Groups: &request.Grouping, AllPages: true}
}

func (t acceptedTree) checkGrouping(g ads.Grouping) error {
	if g.Totals && !t.exact {
		return errSampledTotals
	}
	return g.Check(t.subject.Index)
}

// verifyGroups is the only way from a group proof, live or saved, into an answer.
func (t acceptedTree) verifyGroups(asked []ads.Range, g ads.Grouping, answer providers.Answer) (provenGroups, error) {
	if err := t.checkGrouping(g); err != nil {
		return provenGroups{}, err
	}
	ranges, _, err := ads.Page{}.Split(asked, answer.Cut)
	if err != nil {
		return provenGroups{}, err
	}
	groups, err := ads.VerifyGroups(t.subject, t.name.Digest, ranges, g, answer.Proof)
	if err != nil {
		return provenGroups{}, t.blame(err)
	}
	if answer.Cut != nil && len(groups) == 0 {
		return provenGroups{}, errEmptyPage
	}
	return provenGroups{query.GroupPage{Groups: groups, Cut: answer.Cut}, answer.Proof}, nil
}
