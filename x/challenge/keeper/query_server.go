package keeper

import (
	"context"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/challenge/types"
)

type queryServer struct{ k Keeper }

// NewQueryServer returns the module's query server.
func NewQueryServer(k Keeper) types.QueryServer { return queryServer{k} }

func (s queryServer) Params(ctx context.Context, _ *types.QueryParamsRequest) (*types.QueryParamsResponse, error) {
	params, err := s.k.params.Get(ctx)
	return &types.QueryParamsResponse{Params: params}, err
}

func (s queryServer) Round(ctx context.Context, _ *types.QueryRoundRequest) (*types.QueryRoundResponse, error) {
	round, err := s.k.round.Get(ctx)
	return &types.QueryRoundResponse{Round: round}, err
}

func (s queryServer) Token(ctx context.Context, req *types.QueryTokenRequest) (*types.QueryTokenResponse, error) {
	token, err := modkit.Require(ctx, s.k.tokens, req.CommitmentId, func() error {
		return types.ErrTokenNotFound.Wrapf("commitment %d has none now: a finished token is in its verdict", req.CommitmentId)
	})
	return &types.QueryTokenResponse{Token: token}, err
}

func (s queryServer) Tokens(ctx context.Context, req *types.QueryTokensRequest) (*types.QueryTokensResponse, error) {
	provider, err := modkit.OptionalAccount(s.k.addressCodec, "provider", req.Provider)
	if err != nil {
		return nil, err
	}
	tokens, page, err := modkit.PageByName(ctx, s.k.tokens, s.k.byProvider, modkit.Filter{Name: provider}, req.Pagination)
	return &types.QueryTokensResponse{Tokens: tokens, Pagination: page}, err
}

func (s queryServer) Fee(ctx context.Context, req *types.QueryFeeRequest) (*types.QueryFeeResponse, error) {
	token, fee, err := s.k.paidToken(sdk.UnwrapSDKContext(ctx), req.Provider)
	return &types.QueryFeeResponse{CommitmentId: token.CommitmentId, Fee: fee}, err
}
