package keeper

import (
	"errors"
	"time"

	"cosmossdk.io/collections"
	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// Migrator moves the module's state from one consensus version to the next.
type Migrator struct{ k Keeper }

// NewMigrator returns the migrator of a keeper's state.
func NewMigrator(k Keeper) Migrator { return Migrator{k} }

// Migrate1to2 indexes the verdicts and the queues, and keeps the rewards that are under way.
// It also queues again each rebuild, verdict and pruning, because version 1 dropped one that failed.
//
// It reads each verdict, case and commitment once. State holds one unbonding period's worth of
// those, however old the chain is. It touches no key that clients prove.
func (m Migrator) Migrate1to2(ctx sdk.Context) error {
	k := m.k
	err := errors.Join(
		k.certificationSeq.Set(ctx, 0), k.due.Reindex(ctx), k.rebuildQueue.Reindex(ctx), k.expiryQueue.Reindex(ctx),
		m.completePools(ctx), m.requeueRebuilds(ctx),
	)
	if err != nil {
		return err
	}
	commitments, err := k.registry.CommitmentsAfter(ctx, 0)
	if err != nil {
		return err
	}
	for _, commitment := range commitments {
		if err := errors.Join(k.adoptV1(ctx, commitment), m.requeueCommitment(ctx, commitment)); err != nil {
			return err
		}
	}
	// This writes the most, and goes last because unsaved writes slow each iterator that is opened after them.
	return m.indexVerdicts(ctx)
}

func (m Migrator) requeueRebuilds(ctx sdk.Context) error {
	var queued []rebuildKey
	err := m.k.cases.Walk(ctx, nil, func(_ datasettypes.TargetKey, c types.Case) (bool, error) {
		if c.Queued() {
			queued = append(queued, queueKey(c.QueuePosition, c.Target))
		}
		return false, nil
	})
	for _, key := range queued {
		err = errors.Join(err, m.k.rebuildQueue.Push(ctx, key))
	}
	return err
}

// requeueCommitment queues a commitment whose token has closed to be judged, and a judged one to
// be pruned. Either step does nothing if the commitment still waits for something else.
func (m Migrator) requeueCommitment(ctx sdk.Context, commitment registrytypes.Commitment) error {
	token, err := m.k.challenges.Token(ctx, commitment.Id)
	switch {
	case err != nil:
		return err
	case token != nil && token.Closed():
		return m.k.due.Push(ctx, commitment.Id)
	case commitment.Status == registrytypes.CommitmentPending:
		return nil
	}
	// Nearly all are queued already, and writing them again would make the upgrade's block slow.
	expiry := collections.Join(commitment.DisputableUntil, commitment.Id)
	if queued, err := m.k.expiryQueue.Has(ctx, expiry); queued || err != nil {
		return err
	}
	return m.k.expiryQueue.Push(ctx, expiry)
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

// Migrate2to3 gives endorse_blocks its default, pins every sampled digest, and deletes the standing
// orders. The certifications that those have bought still run. It touches no key that clients prove.
func (m Migrator) Migrate2to3(ctx sdk.Context) error {
	params, err := m.k.params.Get(ctx)
	if err != nil {
		return err
	}
	if err := errors.Join(m.k.setParams(ctx, params), m.k.servedTurn.Set(ctx, 0), m.deleteStandingOrders(ctx)); err != nil {
		return err
	}
	indexes, err := modkit.Values(ctx, m.k.accepted, nil)
	if err != nil {
		return err
	}
	return m.k.pinUnpinned(ctx, indexes)
}

// deleteStandingOrders deletes the orders and their queue, with any of its steps that wait for a retry.
func (m Migrator) deleteStandingOrders(ctx sdk.Context) error {
	sb := collections.NewSchemaBuilder(m.k.storeService)
	orders := collections.NewMap(sb, collections.NewPrefix(23), "orders", collections.StringKey, collections.BytesValue)
	steps := modkit.NewSteps(sb, stepsPrefix, types.ModuleName)
	queue := modkit.NewQueue(steps, collections.NewPrefix(24), "run standing order", collections.StringKey)
	queued, err := queue.Keys(ctx)
	for _, dataset := range queued {
		err = errors.Join(err, queue.Remove(ctx, dataset))
	}
	return errors.Join(err, orders.Clear(ctx, nil))
}
