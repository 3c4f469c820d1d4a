package demo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/eveca/eveca/devnet"
	"github.com/eveca/eveca/pkg/ads"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const pollInterval = 100 * time.Millisecond

// audit is a verdict whose token opened a sample of the tree.
type audit struct {
	audittypes.Verdict
	leaves uint64
}

func (a audit) index() string { return indexes[a.Target.Index] }

func (a audit) kind() string {
	return strings.ToLower(strings.TrimPrefix(a.Kind.String(), "VERDICT_KIND_"))
}

// awaitAudits returns a provider's verdicts once it has one for each index.
func (s *story) awaitAudits(ctx context.Context, p *devnet.Provider) ([]audit, error) {
	verdicts, err := s.awaitVerdicts(ctx, p, len(indexes))
	if err != nil {
		return nil, err
	}
	return s.audits(ctx, verdicts)
}

// awaitVerdicts returns a provider's verdicts once it has at least count.
func (s *story) awaitVerdicts(ctx context.Context, p *devnet.Provider, count int) ([]audittypes.Verdict, error) {
	for {
		response, err := audittypes.NewQueryClient(s.node).Verdicts(ctx, &audittypes.QueryVerdictsRequest{Provider: p.Address})
		switch {
		case err != nil:
			return nil, fmt.Errorf("wait for the verdicts on %s: %w", p.Moniker, err)
		case len(response.Verdicts) >= count:
			return response.Verdicts, nil
		case p.Exits() > 0:
			return nil, fmt.Errorf("the provider %s ended early; --keep keeps its log", p.Moniker)
		}
		time.Sleep(pollInterval)
	}
}

// awaitEndorsements returns once the newest digest of each index of the shipments is endorsed.
func (s *story) awaitEndorsements(ctx context.Context) error {
	waits := func(index audittypes.AcceptedIndex) bool { return !index.At(uint64(len(s.shipments))).GetEndorsed() }
	for {
		response, err := audittypes.NewQueryClient(s.node).Accepted(ctx, &audittypes.QueryAcceptedRequest{Dataset: dataset})
		switch {
		case err != nil:
			return fmt.Errorf("wait for the endorsements: %w", err)
		case !slices.ContainsFunc(response.Indexes, waits):
			return nil
		case s.watcher.Exits() > 0:
			return errors.New("the watcher ended early; --keep keeps its log")
		}
		time.Sleep(pollInterval)
	}
}

func (s *story) audits(ctx context.Context, verdicts []audittypes.Verdict) ([]audit, error) {
	audits := make([]audit, len(verdicts))
	for i, verdict := range verdicts {
		if verdict.Token == nil || verdict.Token.Whole {
			return nil, fmt.Errorf("verdict %d did not come from a sample: %s", verdict.Id, verdict.Reason)
		}
		response, err := registrytypes.NewQueryClient(s.node).Commitment(ctx, &registrytypes.QueryCommitmentRequest{Id: verdict.CommitmentId})
		if err != nil {
			return nil, err
		}
		audits[i] = audit{verdict, ads.Leaves(response.Commitment.Entries)}
	}
	return audits, nil
}

func (s *story) provider(ctx context.Context, p *devnet.Provider) (registrytypes.Provider, error) {
	response, err := registrytypes.NewQueryClient(s.node).Provider(ctx, &registrytypes.QueryProviderRequest{Address: p.Address})
	return response.GetProvider(), err
}

// stored describes the dataset's objects, which fit one segment.
func (s *story) stored(ctx context.Context) (datasettypes.Span, error) {
	response, err := datasettypes.NewQueryClient(s.node).Dataset(ctx, &datasettypes.QueryDatasetRequest{Name: dataset})
	return response.GetHead().Open.Span, err
}
