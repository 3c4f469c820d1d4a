package otherchain

import (
	"context"
	"fmt"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/codec"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/grpc-ecosystem/grpc-gateway/runtime"
)

const trees = 3

// orchard is the chain's own module. It only emits events, which history.json maps to a dataset.
type orchard struct{}

// EndBlock harvests one tree in each of the first blocks.
func (orchard) EndBlock(goCtx context.Context) error {
	ctx := sdk.UnwrapSDKContext(goCtx)
	if tree := ctx.BlockHeight(); tree <= trees {
		ctx.EventManager().EmitEvent(sdk.NewEvent("harvest",
			sdk.NewAttribute("tree", fmt.Sprintf("tree-%d", tree)),
			sdk.NewAttribute("crop", sdk.NewInt64Coin(Denom, 10*tree).String()),
		))
	}
	return nil
}

func (orchard) Name() string                                                { return "orchard" }
func (orchard) IsAppModule()                                                {}
func (orchard) IsOnePerModuleType()                                         {}
func (orchard) RegisterLegacyAminoCodec(*codec.LegacyAmino)                 {}
func (orchard) RegisterInterfaces(codectypes.InterfaceRegistry)             {}
func (orchard) RegisterGRPCGatewayRoutes(client.Context, *runtime.ServeMux) {}
