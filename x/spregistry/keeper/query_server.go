package keeper

import (
	"context"

	"github.com/eveca/eveca/internal/base/modkit"
	"github.com/eveca/eveca/x/spregistry/types"
)

type queryServer struct{ k Keeper }

// NewQueryServer returns the module's query server.
func NewQueryServer(k Keeper) types.QueryServer { return queryServer{k} }

func (s queryServer) Params(ctx context.Context, _ *types.QueryParamsRequest) (*types.QueryParamsResponse, error) {
	params, err := s.k.params.Get(ctx)
	return &types.QueryParamsResponse{Params: params}, err
}

func (s queryServer) Provider(ctx context.Context, req *types.QueryProviderRequest) (*types.QueryProviderResponse, error) {
	provider, err := s.k.Provider(ctx, req.Address)
	return &types.QueryProviderResponse{Provider: provider}, err
}

func (s queryServer) Providers(ctx context.Context, req *types.QueryProvidersRequest) (*types.QueryProvidersResponse, error) {
	providers, page, err := modkit.Page(ctx, s.k.providers, req.Pagination, nil)
	return &types.QueryProvidersResponse{Providers: providers, Pagination: page}, err
}

func (s queryServer) Commitment(ctx context.Context, req *types.QueryCommitmentRequest) (*types.QueryCommitmentResponse, error) {
	commitment, err := s.k.Commitment(ctx, req.Id)
	return &types.QueryCommitmentResponse{Commitment: commitment}, err
}

func (s queryServer) Commitments(ctx context.Context, req *types.QueryCommitmentsRequest) (*types.QueryCommitmentsResponse, error) {
	matches, err := modkit.MatchAccount(s.k.addressCodec, "provider", req.Provider)
	if err != nil {
		return nil, err
	}
	commitments, page, err := modkit.Page(ctx, s.k.commitments, modkit.After(req.Pagination, req.AfterId),
		func(c types.Commitment) bool { return c.Id > req.AfterId && matches(c.Provider) })
	return &types.QueryCommitmentsResponse{Commitments: commitments, Pagination: page}, err
}
