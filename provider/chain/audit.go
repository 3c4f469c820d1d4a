package chain

import (
	"context"
	"fmt"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/query"

	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// Tokens lists one provider's tokens that have no verdict yet.
func (n *Node) Tokens(ctx context.Context, provider string) ([]challengetypes.Token, error) {
	return list("tokens", func(page *query.PageRequest) ([]challengetypes.Token, *query.PageResponse, error) {
		r, err := n.challenge.Tokens(ctx, &challengetypes.QueryTokensRequest{Provider: provider, Pagination: page})
		return r.GetTokens(), r.GetPagination(), err
	})
}

// Verdicts lists the verdicts on one provider after an id.
func (n *Node) Verdicts(ctx context.Context, provider string, after uint64) ([]audittypes.Verdict, error) {
	return list("verdicts", n.verdicts(ctx, provider, after))
}

// NewestVerdicts returns the last PageSize verdicts on one provider, oldest first.
func (n *Node) NewestVerdicts(ctx context.Context, provider string) ([]audittypes.Verdict, error) {
	return listNewest("verdicts", 1, n.verdicts(ctx, provider, 0))
}

func (n *Node) verdicts(ctx context.Context, provider string, after uint64) pager[audittypes.Verdict] {
	return func(page *query.PageRequest) ([]audittypes.Verdict, *query.PageResponse, error) {
		r, err := n.audit.Verdicts(ctx, &audittypes.QueryVerdictsRequest{Provider: provider, AfterId: after, Pagination: page})
		return r.GetVerdicts(), r.GetPagination(), err
	}
}

// Accepted returns the accepted digests of each of a dataset's indexes.
func (n *Node) Accepted(ctx context.Context, dataset string) ([]audittypes.AcceptedIndex, error) {
	response, err := n.audit.Accepted(ctx, &audittypes.QueryAcceptedRequest{Dataset: dataset})
	if err != nil {
		return nil, fmt.Errorf("read the accepted digests of %s: %w", dataset, err)
	}
	return response.Indexes, nil
}

// Disputable reports whether the chain goes by a digest of a target, with no rebuild done or
// queued. A certification that waits for its rebuild does not count: it can be far back in the
// queue, and meanwhile clients still use the digest.
func (n *Node) Disputable(ctx context.Context, t datasettypes.Target, digest []byte) (bool, error) {
	response, err := n.audit.Case(ctx, &audittypes.QueryCaseRequest{Dataset: t.Dataset, Index: t.Index, End: t.End})
	if NotFound(err) {
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("read the case of %s: %w", t.Describe(), err)
	}
	c := response.Case
	return !c.Queued() && !c.Settled() && slices.Equal(c.Digest, digest), nil
}

// Deposit returns what a dispute of a target stakes.
func (n *Node) Deposit(ctx context.Context, t datasettypes.Target) (sdk.Coin, error) {
	response, err := n.audit.Deposit(ctx, &audittypes.QueryDepositRequest{Dataset: t.Dataset, Index: t.Index, End: t.End})
	if err != nil {
		return sdk.Coin{}, fmt.Errorf("read the dispute deposit: %w", err)
	}
	return response.Deposit, nil
}

// Changes names the datasets that changed after a height, among the given ones or among all if
// none is given.
func (n *Node) Changes(ctx context.Context, after int64, among []string) (*audittypes.QueryChangesResponse, error) {
	response, err := n.audit.Changes(ctx, &audittypes.QueryChangesRequest{AfterHeight: after, Datasets: among})
	if err != nil {
		return nil, fmt.Errorf("list the datasets that changed: %w", err)
	}
	return response, nil
}

// EarningWindows says, for each index of a dataset's open segment, by when a provider must commit
// to be paid.
func (n *Node) EarningWindows(ctx context.Context, provider, dataset string) ([]audittypes.EarningWindow, error) {
	response, err := n.audit.EarningWindows(ctx, &audittypes.QueryEarningWindowsRequest{Provider: provider, Dataset: dataset})
	if err != nil {
		return nil, fmt.Errorf("read the earning windows of %s: %w", dataset, err)
	}
	return response.Windows, nil
}

// Pay returns what a dataset's pool has paid a provider, and what it is expected to.
func (n *Node) Pay(ctx context.Context, provider, dataset string) (*audittypes.QueryExpectedPayResponse, error) {
	response, err := n.audit.ExpectedPay(ctx, &audittypes.QueryExpectedPayRequest{Provider: provider, Dataset: dataset})
	if err != nil {
		return nil, fmt.Errorf("read the pay for %s: %w", dataset, err)
	}
	return response, nil
}

// PayingDatasets names the datasets that have paid a provider anything.
func (n *Node) PayingDatasets(ctx context.Context, provider string) ([]string, error) {
	earned, err := list("earnings", func(page *query.PageRequest) ([]audittypes.Earned, *query.PageResponse, error) {
		r, err := n.audit.Earnings(ctx, &audittypes.QueryEarningsRequest{Provider: provider, Pagination: page})
		return r.GetEarned(), r.GetPagination(), err
	})
	names := make([]string, len(earned))
	for i, e := range earned {
		names[i] = e.Dataset
	}
	return names, err
}

// Pool returns a dataset's reward pool.
func (n *Node) Pool(ctx context.Context, dataset string) (audittypes.Pool, error) {
	response, err := n.audit.Pool(ctx, &audittypes.QueryPoolRequest{Dataset: dataset})
	if err != nil {
		return audittypes.Pool{}, fmt.Errorf("read the pool of %s: %w", dataset, err)
	}
	return response.Pool, nil
}

// AuditParams returns the audit module's parameters.
func (n *Node) AuditParams(ctx context.Context) (audittypes.Params, error) {
	response, err := n.audit.Params(ctx, &audittypes.QueryParamsRequest{})
	if err != nil {
		return audittypes.Params{}, fmt.Errorf("read audit parameters: %w", err)
	}
	return response.Params, nil
}
