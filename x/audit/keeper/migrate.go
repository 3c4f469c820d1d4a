package keeper

import (
	"errors"
	"time"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/base/modkit"
	"github.com/eveca/eveca/x/audit/types"
)

// Migrator moves the module's state from one consensus version to the next.
type Migrator struct{ k Keeper }

// NewMigrator returns the migrator of a keeper's state.
func NewMigrator(k Keeper) Migrator { return Migrator{k} }

// Migrate1to2 indexes the verdicts and the queues, and keeps the rewards that are under way.
// It reads each verdict and commitment once. State holds one unbonding period's worth of
// those, however old the chain is. It touches no key that clients prove.
func (m Migrator) Migrate1to2(ctx sdk.Context) error {
	k := m.k
	err := errors.Join(
		k.certificationSeq.Set(ctx, 0), k.due.Reindex(ctx), k.rebuildQueue.Reindex(ctx), k.expiryQueue.Reindex(ctx),
		m.indexVerdicts(ctx), m.completePools(ctx),
	)
	if err != nil {
		return err
	}
	commitments, err := k.registry.CommitmentsAfter(ctx, 0)
	if err != nil {
		return err
	}
	for _, commitment := range commitments {
		if err := k.adoptV1(ctx, commitment); err != nil {
			return err
		}
	}
	return nil
}

func (m Migrator) indexVerdicts(ctx sdk.Context) error {
	// A store may not be written while it is walked, and whole verdicts are too large to hold.
	type summary struct {
		id       uint64
		provider string
		given    time.Time
	}
	var verdicts []summary
	err := m.k.verdicts.Walk(ctx, nil, func(id uint64, verdict types.Verdict) (bool, error) {
		verdicts = append(verdicts, summary{id, verdict.Provider, verdict.Time})
		return false, nil
	})
	if err != nil {
		return err
	}
	for _, v := range verdicts {
		if err := m.k.indexVerdict(ctx, v.id, v.provider, v.given); err != nil {
			return err
		}
	}
	return nil
}

func (m Migrator) completePools(ctx sdk.Context) error {
	pools, err := modkit.Values(ctx, m.k.pools, nil)
	if err != nil {
		return err
	}
	for _, pool := range pools {
		pool.Promised = math.LegacyZeroDec()
		if err := m.k.pools.Set(ctx, pool.Dataset, pool); err != nil {
			return err
		}
	}
	return nil
}
