package keeper

import (
	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
)

// Migrator moves the module's state from one consensus version to the next.
type Migrator struct{ k Keeper }

// NewMigrator returns the migrator of a keeper's state.
func NewMigrator(k Keeper) Migrator { return Migrator{k} }

// Migrate1to2 indexes the commitments, of which state holds one unbonding period's worth.
// It also queues each unbonding provider again, because version 1 dropped a payout that failed.
func (m Migrator) Migrate1to2(ctx sdk.Context) error {
	commitments, err := m.k.CommitmentsAfter(ctx, 0)
	if err != nil {
		return err
	}
	for _, commitment := range commitments {
		if err := m.k.indexCommitment(ctx, commitment); err != nil {
			return err
		}
	}
	providers, err := modkit.Values(ctx, m.k.providers, nil)
	if err != nil {
		return err
	}
	for _, provider := range providers {
		account, err := m.k.addressCodec.StringToBytes(provider.Address)
		if err != nil {
			return err
		}
		if err := m.k.queueUnbonding(ctx, &provider, account); err != nil {
			return err
		}
	}
	return m.k.unbondingQueue.Reindex(ctx)
}
