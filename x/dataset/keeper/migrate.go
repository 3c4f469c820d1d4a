package keeper

import (
	"errors"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

// Migrator moves the module's state from one consensus version to the next.
type Migrator struct{ k Keeper }

// NewMigrator returns the migrator of a keeper's state.
func NewMigrator(k Keeper) Migrator { return Migrator{k} }

// Migrate1to2 records the first key of each queue. It touches no key that clients prove.
func (m Migrator) Migrate1to2(ctx sdk.Context) error {
	return errors.Join(m.k.cutQueue.Reindex(ctx), m.k.pruneQueue.Reindex(ctx))
}
