// Package keeper implements the history module.
//
// After BaseApp has run a block, [Keeper.FinalizeBlock] turns its results into rows (record.go): one
// for each paid transaction (txs.go), one for each coin that moved (balances.go), and those that the
// mappings ask for (mapped.go, values.go). Transactions pay for their rows while they run (gas.go).
package keeper

import (
	"context"
	"errors"

	"cosmossdk.io/collections"
	"cosmossdk.io/core/address"
	"cosmossdk.io/core/store"

	"github.com/cosmos/cosmos-sdk/codec"
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/history/types"
)

// The layout of the module's store.
var (
	configPrefix  = collections.NewPrefix(0)
	openingPrefix = collections.NewPrefix(1)
	misfitsPrefix = collections.NewPrefix(2)
)

// Keeper records the chain's history.
type Keeper struct {
	cdc          codec.Codec
	addressCodec address.Codec
	bank         types.BankKeeper
	datasets     types.DatasetWriter
	authority    modkit.Authority
	// moduleAccounts holds their addresses, as events spell them.
	moduleAccounts map[string]bool

	// config is absent on a chain that records no history.
	config collections.Item[types.Config]
	// opening is present until a block has recorded the opening rows.
	opening collections.Item[bool]
	misfits collections.Map[string, uint64]
}

// NewKeeper returns a keeper. The authority sets mappings. Coins that move between moduleAccounts
// start no checkpoint's timer.
func NewKeeper(
	cdc codec.Codec, storeService store.KVStoreService, addressCodec address.Codec,
	bank types.BankKeeper, datasets types.DatasetWriter, moduleAccounts []sdk.AccAddress, authority string,
) Keeper {
	sb := collections.NewSchemaBuilder(storeService)
	k := Keeper{
		cdc:            cdc,
		addressCodec:   addressCodec,
		bank:           bank,
		datasets:       datasets,
		authority:      modkit.MustAuthority(addressCodec, authority),
		moduleAccounts: map[string]bool{},

		config:  collections.NewItem(sb, configPrefix, "config", codec.CollValue[types.Config](cdc)),
		opening: collections.NewItem(sb, openingPrefix, "opening", collections.BoolValue),
		misfits: collections.NewMap(sb, misfitsPrefix, "misfits", collections.StringKey, collections.Uint64Value),
	}
	for _, account := range moduleAccounts {
		k.moduleAccounts[account.String()] = true
	}
	modkit.MustBuild(sb)
	return k
}

// findConfig returns nil on a chain that records no history. It charges no gas.
func (k Keeper) findConfig(ctx context.Context) (*types.Config, error) {
	config, err := k.config.Get(modkit.Unmetered(ctx))
	if errors.Is(err, collections.ErrNotFound) {
		return nil, nil
	}
	return &config, err
}
