package keeper

import (
	"context"

	"cosmossdk.io/collections"

	"github.com/cosmos/cosmos-sdk/types/query"

	"github.com/eveca/eveca/internal/base/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

type queryServer struct {
	*types.UnimplementedQueryServer
	k Keeper
}

// NewQueryServer returns the module's query server.
func NewQueryServer(k Keeper) types.QueryServer { return queryServer{k: k} }

func (s queryServer) Params(ctx context.Context, _ *types.QueryParamsRequest) (*types.QueryParamsResponse, error) {
	params, err := s.k.params.Get(ctx)
	return &types.QueryParamsResponse{Params: params}, err
}

func (s queryServer) Accepted(ctx context.Context, req *types.QueryAcceptedRequest) (*types.QueryAcceptedResponse, error) {
	dataset, err := s.k.datasets.Dataset(ctx, req.Dataset)
	if err != nil {
		return nil, err
	}
	indexes := make([]types.AcceptedIndex, len(dataset.Indexes))
	for i := range indexes {
		if indexes[i], err = s.k.Accepted(ctx, dataset.Name, uint32(i)); err != nil {
			return nil, err
		}
	}
	return &types.QueryAcceptedResponse{Indexes: indexes}, nil
}

func (s queryServer) Verdict(ctx context.Context, req *types.QueryVerdictRequest) (*types.QueryVerdictResponse, error) {
	verdict, err := modkit.Require(ctx, s.k.verdicts, req.Id, func() error {
		return types.ErrVerdictNotFound.Wrapf("number %d was never given, or has been pruned", req.Id)
	})
	return &types.QueryVerdictResponse{Verdict: verdict}, err
}

func (s queryServer) Verdicts(ctx context.Context, req *types.QueryVerdictsRequest) (*types.QueryVerdictsResponse, error) {
	matches, err := modkit.MatchAccount(s.k.addressCodec, "provider", req.Provider)
	if err != nil {
		return nil, err
	}
	verdicts, page, err := modkit.Page(ctx, s.k.verdicts, modkit.After(req.Pagination, req.AfterId),
		func(v types.Verdict) bool { return v.Id > req.AfterId && matches(v.Provider) })
	return &types.QueryVerdictsResponse{Verdicts: verdicts, Pagination: page}, err
}

func (s queryServer) Cases(ctx context.Context, req *types.QueryCasesRequest) (*types.QueryCasesResponse, error) {
	var options []func(*query.CollectionsPaginateOptions[datasettypes.TargetKey])
	if req.Dataset != "" {
		if _, err := s.k.datasets.Dataset(ctx, req.Dataset); err != nil {
			return nil, err
		}
		prefix := collections.TriplePrefix[string, uint32, uint64](req.Dataset)
		options = append(options, func(o *query.CollectionsPaginateOptions[datasettypes.TargetKey]) { o.Prefix = &prefix })
	}
	cases, page, err := modkit.Page(ctx, s.k.cases, req.Pagination, nil, options...)
	return &types.QueryCasesResponse{Cases: cases, Pagination: page}, err
}

func (s queryServer) Rebuilds(ctx context.Context, req *types.QueryRebuildsRequest) (*types.QueryRebuildsResponse, error) {
	cases, page, err := query.CollectionPaginate(ctx, s.k.rebuildQueue, req.Pagination,
		func(key rebuildKey, _ collections.NoValue) (types.Case, error) { return s.k.queuedCase(ctx, key) })
	if err != nil {
		return nil, err
	}
	next, err := s.k.nextRebuild.Get(ctx)
	return &types.QueryRebuildsResponse{Cases: cases, NextHeight: next, Pagination: page}, err
}

func (s queryServer) Deposit(ctx context.Context, req *types.QueryDepositRequest) (*types.QueryDepositResponse, error) {
	_, dispute, err := s.k.disputable(ctx, datasettypes.Target{Dataset: req.Dataset, Index: req.Index, End: req.End})
	if err != nil {
		return nil, err
	}
	deposit, err := s.k.coin(ctx, dispute.Deposit.Add(dispute.Fee))
	return &types.QueryDepositResponse{Deposit: deposit}, err
}

func (s queryServer) Pool(ctx context.Context, req *types.QueryPoolRequest) (*types.QueryPoolResponse, error) {
	if _, err := s.k.datasets.Dataset(ctx, req.Dataset); err != nil {
		return nil, err
	}
	pool, err := s.k.Pool(ctx, req.Dataset)
	return &types.QueryPoolResponse{Pool: pool}, err
}
