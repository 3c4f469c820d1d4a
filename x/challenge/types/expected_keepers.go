package types

import (
	"context"

	sdk "github.com/cosmos/cosmos-sdk/types"

	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// BankKeeper is what the module needs to hold the fees of paid tokens.
type BankKeeper interface {
	GetBalance(ctx context.Context, address sdk.AccAddress, denom string) sdk.Coin
	SendCoinsFromAccountToModule(ctx context.Context, from sdk.AccAddress, module string, amount sdk.Coins) error
	SendCoinsFromModuleToAccount(ctx context.Context, module string, to sdk.AccAddress, amount sdk.Coins) error
	SendCoinsFromModuleToModule(ctx context.Context, from, to string, amount sdk.Coins) error
}

// DatasetKeeper gives the segment caps.
type DatasetKeeper interface {
	Params(ctx context.Context) (datasettypes.Params, error)
}

// RegistryKeeper gives the commitments that tokens are about.
type RegistryKeeper interface {
	Params(ctx context.Context) (registrytypes.Params, error)
	Provider(ctx context.Context, address string) (registrytypes.Provider, error)
	Commitment(ctx context.Context, id uint64) (registrytypes.Commitment, error)
}
