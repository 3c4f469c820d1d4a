package types

import (
	"context"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/pkg/object"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// BankKeeper is the part of the bank keeper that gives the opening rows.
type BankKeeper interface {
	IterateAllBalances(ctx context.Context, visit func(sdk.AccAddress, sdk.Coin) (stop bool))
}

// DatasetWriter is what the dataset keeper's Writer returns for this module's name.
type DatasetWriter interface {
	Define(ctx context.Context, dataset datasettypes.Dataset) error
	Dataset(ctx context.Context, name string) (datasettypes.Dataset, error)
	Append(ctx context.Context, name string, rows ...[]object.Value) (uint64, error)
	AppendQuietly(ctx context.Context, name string, rows ...[]object.Value) (uint64, error)
	Scan(ctx context.Context, name string, visit func(row []object.Value)) error
}
