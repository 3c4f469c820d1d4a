package keeper

import (
	"context"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/x/history/types"
)

type msgServer struct{ k Keeper }

// NewMsgServer returns the module's message server.
func NewMsgServer(k Keeper) types.MsgServer { return msgServer{k} }

func (s msgServer) SetMapping(ctx context.Context, msg *types.MsgSetMapping) (*types.MsgSetMappingResponse, error) {
	if err := s.k.authority.Check(msg.Authority); err != nil {
		return nil, err
	}
	config, err := s.k.findConfig(ctx)
	if err != nil {
		return nil, err
	}
	if config == nil {
		return nil, types.ErrDisabled
	}
	if i := config.Find(msg.Mapping.Dataset); i < 0 {
		config.Mappings = append(config.Mappings, msg.Mapping)
	} else if err := msg.Mapping.CheckExtends(config.Mappings[i]); err != nil {
		return nil, err
	} else {
		config.Mappings[i] = msg.Mapping
	}
	if err := config.Validate(); err != nil {
		return nil, err
	}
	// A new dataset begins with the next block, because this one's transactions have not paid for its rows.
	dataset := msg.Mapping.Definition()
	dataset.SinceHeight = sdk.UnwrapSDKContext(ctx).BlockHeight() + 1
	if err := s.k.datasets.Define(ctx, dataset); err != nil {
		return nil, err
	}
	return &types.MsgSetMappingResponse{}, s.k.config.Set(ctx, *config)
}

type queryServer struct{ k Keeper }

// NewQueryServer returns the module's query server.
func NewQueryServer(k Keeper) types.QueryServer { return queryServer{k} }

func (s queryServer) Config(ctx context.Context, _ *types.QueryConfigRequest) (*types.QueryConfigResponse, error) {
	state, err := s.k.ExportGenesis(ctx)
	if err != nil || state.Disabled {
		return &types.QueryConfigResponse{Disabled: true}, err
	}
	return &types.QueryConfigResponse{Config: state.Config, Misfits: state.Misfits}, nil
}
