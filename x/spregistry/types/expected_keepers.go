package types

import (
	"context"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/pkg/object"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// BankKeeper is what the module needs to hold bonds.
type BankKeeper interface {
	GetBalance(ctx context.Context, address sdk.AccAddress, denom string) sdk.Coin
	SendCoinsFromAccountToModule(ctx context.Context, from sdk.AccAddress, module string, amount sdk.Coins) error
	SendCoinsFromModuleToAccount(ctx context.Context, module string, to sdk.AccAddress, amount sdk.Coins) error
	SendCoinsFromModuleToModule(ctx context.Context, from, to string, amount sdk.Coins) error
}

// DatasetKeeper is what the module needs to check a commitment.
type DatasetKeeper interface {
	Index(ctx context.Context, target datasettypes.Target) (*object.Index, error)
	Checkpoint(ctx context.Context, target datasettypes.Target) (datasettypes.Checkpoint, error)
}
