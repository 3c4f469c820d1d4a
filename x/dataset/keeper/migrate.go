package keeper

import (
	"errors"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/x/dataset/types"
)

// Migrator moves the module's state from one consensus version to the next.
type Migrator struct{ k Keeper }

// NewMigrator returns the migrator of a keeper's state.
func NewMigrator(k Keeper) Migrator { return Migrator{k} }

// Migrate1to2 records the first keys of each queue. It also queues each dataset's next checkpoint
// again, because version 1 dropped a cut that failed. It touches no key that clients prove.
func (m Migrator) Migrate1to2(ctx sdk.Context) error {
	var cuts []cutKey
	err := m.k.heads.Walk(ctx, nil, func(name string, head types.Head) (bool, error) {
		if head.CheckpointDue != 0 {
			cuts = append(cuts, collections.Join(head.CheckpointDue, name))
		}
		return false, nil
	})
	for _, key := range cuts {
		err = errors.Join(err, m.k.cutQueue.Push(ctx, key))
	}
	return errors.Join(err, m.k.cutQueue.Reindex(ctx), m.k.pruneQueue.Reindex(ctx))
}

// Migrate2to3 adds the index on tx_hash to the transfers dataset.
func (m Migrator) Migrate2to3(ctx sdk.Context) error { return m.k.defineTransfers(ctx) }
