package app

import (
	"context"
	"errors"

	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/x/consensus"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"
	"google.golang.org/grpc"
)

// guardedConsensus is the consensus module, except that governance cannot shrink blocks until an
// honest provider's response no longer fits in one.
type guardedConsensus struct {
	consensus.AppModule
	app *App
}

func (m guardedConsensus) RegisterServices(registrar grpc.ServiceRegistrar) error {
	consensustypes.RegisterMsgServer(registrar, m)
	consensustypes.RegisterQueryServer(registrar, m.app.ConsensusKeeper)
	return nil
}

// UpdateParams checks the limits as stored. An error rolls the message back.
func (m guardedConsensus) UpdateParams(ctx context.Context, msg *consensustypes.MsgUpdateParams) (*consensustypes.MsgUpdateParamsResponse, error) {
	response, err := m.app.ConsensusKeeper.UpdateParams(ctx, msg)
	if err != nil {
		return nil, err
	}
	if err := m.app.checkBlockLimits(sdk.UnwrapSDKContext(ctx)); err != nil {
		return nil, err
	}
	return response, nil
}

func (app *App) checkBlockLimits(ctx sdk.Context) error {
	params, err := app.ConsensusKeeper.ParamsStore.Get(ctx)
	if err != nil {
		return err
	}
	if params.Block == nil {
		return errors.New("the block limits are missing")
	}
	return app.ChallengeKeeper.CheckBlockLimits(ctx, *params.Block)
}
