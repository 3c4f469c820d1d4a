package keeper

import (
	"context"

	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/object"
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
	providers, page, err := modkit.Page(ctx, s.k.providers, modkit.Filter{}, req.Pagination)
	return &types.QueryProvidersResponse{Providers: providers, Pagination: page}, err
}

func (s queryServer) Commitment(ctx context.Context, req *types.QueryCommitmentRequest) (*types.QueryCommitmentResponse, error) {
	commitment, err := s.k.Commitment(ctx, req.Id)
	return &types.QueryCommitmentResponse{Commitment: commitment}, err
}

func (s queryServer) Commitments(ctx context.Context, req *types.QueryCommitmentsRequest) (*types.QueryCommitmentsResponse, error) {
	provider, err := modkit.OptionalAccount(s.k.addressCodec, "provider", req.Provider)
	if err != nil {
		return nil, err
	}
	index, filter := s.k.byProvider, modkit.Filter{Name: provider, After: req.AfterId}
	if req.Dataset != "" {
		if provider != "" {
			return nil, sdkerrors.ErrInvalidRequest.Wrap("commitments are listed by provider or by dataset, not both")
		}
		if err := object.CheckDatasetName(req.Dataset); err != nil {
			return nil, sdkerrors.ErrInvalidRequest.Wrap(err.Error())
		}
		index, filter.Name = s.k.byDataset, req.Dataset
	}
	commitments, page, err := modkit.PageByName(ctx, s.k.commitments, index, filter, req.Pagination)
	return &types.QueryCommitmentsResponse{Commitments: commitments, Pagination: page}, err
}
