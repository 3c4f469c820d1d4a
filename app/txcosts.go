package app

import (
	"context"

	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/cosmos/cosmos-sdk/x/auth"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	gogogrpc "github.com/cosmos/gogoproto/grpc"
	"google.golang.org/grpc"
)

// maxSignatureGas keeps the signatures of a multisig within the overhead that the gas of an append allows for.
const maxSignatureGas = 10_000

// checkTxCosts refuses prices above those that the gas bounds of responses and appends assume.
// Under them, an honest provider would run out of gas and be slashed as late.
func checkTxCosts(params authtypes.Params) error {
	if params.TxSizeCostPerByte > authtypes.DefaultTxSizeCostPerByte {
		return sdkerrors.ErrInvalidRequest.Wrapf("tx_size_cost_per_byte is %d, and a response's gas allows for %d",
			params.TxSizeCostPerByte, authtypes.DefaultTxSizeCostPerByte)
	}
	if cost := max(params.SigVerifyCostSecp256k1, params.SigVerifyCostED25519); cost > maxSignatureGas {
		return sdkerrors.ErrInvalidRequest.Wrapf("a signature costs %d gas, and a response's gas allows for %d", cost, maxSignatureGas)
	}
	return nil
}

// guardedAuth is the auth module with checkTxCosts before its UpdateParams. It steps in as the
// module registers its own services, so that its queries and migrations stay the SDK's.
type guardedAuth struct{ auth.AppModule }

func (m guardedAuth) RegisterServices(configurator module.Configurator) {
	m.AppModule.RegisterServices(authConfigurator{configurator})
}

type authConfigurator struct{ module.Configurator }

func (c authConfigurator) MsgServer() gogogrpc.Server {
	return authRegistrar{c.Configurator.MsgServer()}
}

type authRegistrar struct{ router gogogrpc.Server }

func (r authRegistrar) RegisterService(service *grpc.ServiceDesc, server any) {
	r.router.RegisterService(service, authMsgServer{server.(authtypes.MsgServer)})
}

type authMsgServer struct{ authtypes.MsgServer }

func (s authMsgServer) UpdateParams(ctx context.Context, msg *authtypes.MsgUpdateParams) (*authtypes.MsgUpdateParamsResponse, error) {
	if err := checkTxCosts(msg.Params); err != nil {
		return nil, err
	}
	return s.MsgServer.UpdateParams(ctx, msg)
}
