package keeper

import (
	"bytes"
	"context"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func queueKey(position uint64, target datasettypes.Target) rebuildKey {
	return collections.Join4(position, target.Dataset, target.Index, target.End)
}

func queuedTarget(key rebuildKey) datasettypes.Target {
	return datasettypes.Target{Dataset: key.K2(), Index: key.K3(), End: key.K4()}
}

// queueRebuild queues the rebuild of a case that is neither queued nor settled, and marks a sampled
// digest as disputed. A certification of the same target is refunded. The caller saves the case.
func (k Keeper) queueRebuild(ctx context.Context, c *types.Case) error {
	// The refund is not metered, because the certifier has paid gas for it. If the disputer
	// paid, a cheat could make a dispute run out of gas by certifying just ahead of it.
	if err := k.cancelCertification(modkit.Unmetered(ctx), c.Target); err != nil {
		return err
	}
	last, err := k.rebuildSeq.Next(ctx)
	if err != nil {
		return err
	}
	c.QueuePosition = last + 1
	k.datasets.PrepareAudit(c.Target.Dataset, c.Span)
	if err := k.rebuildQueue.Push(ctx, queueKey(c.QueuePosition, c.Target)); err != nil {
		return err
	}
	if err := k.markDisputed(ctx, c.Target); err != nil {
		return err
	}
	if err := k.changes.Mark(ctx, c.Target.Dataset); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventRebuildQueued{Target: c.Target})
}

// rebuildIsDue reports whether any of the three queues holds a rebuild, and the rate limit lets it run.
func (k Keeper) rebuildIsDue(ctx sdk.Context) (bool, error) {
	idle, err := k.paidRebuildsAreDone(ctx)
	if err == nil && idle {
		idle, err = k.fallbackIsIdle(ctx)
	}
	if err != nil || idle {
		return false, err
	}
	next, err := k.nextRebuild.Get(ctx)
	return ctx.BlockHeight() >= next, err
}

// paidRebuildsAreDone reports whether no rebuild and no certification is queued.
func (k Keeper) paidRebuildsAreDone(ctx context.Context) (bool, error) {
	if done, err := k.rebuildQueue.Empty(ctx); !done || err != nil {
		return false, err
	}
	return k.certificationQueue.Empty(ctx)
}

// runRebuilds runs queued rebuilds, then certifications and then the fallback, until they have
// spent rebuild_gas_per_block. If they spent more, the next ones wait as many blocks as it takes
// to average that rate. A rebuild that fails counts as spent too.
func (k Keeper) runRebuilds(ctx sdk.Context) error {
	params, err := k.params.Get(ctx)
	if err != nil {
		return err
	}
	run := &rebuildRun{k: k, limit: params.RebuildGasPerBlock}
	drainRebuilds(ctx, run, k.rebuildQueue, k.queuedCase)
	if done, err := k.rebuildQueue.Empty(ctx); err != nil {
		return err
	} else if done {
		drainRebuilds(ctx, run, k.certificationQueue, k.caseToCertify)
	}
	if done, err := k.paidRebuildsAreDone(ctx); err != nil {
		return err
	} else if done && !params.DisableFallback {
		drainRebuilds(ctx, run, k.fallbackQueue, k.caseForFallback)
	}
	if run.spent == 0 {
		return nil
	}
	return k.nextRebuild.Set(ctx, ctx.BlockHeight()+int64((run.spent-1)/run.limit+1))
}

// rebuildRun counts the gas of one block's rebuilds.
type rebuildRun struct {
	k            Keeper
	spent, limit uint64
}

// drainRebuilds rebuilds the cases of a queue's keys while the run is within its limit. load
// returns nil for a key that needs no rebuild any more.
func drainRebuilds[K any](ctx sdk.Context, run *rebuildRun, queue modkit.Queue[K], load func(sdk.Context, K) (*types.Case, error)) {
	queue.Drain(ctx,
		func(K) bool { return run.spent < run.limit },
		func(ctx sdk.Context, key K) error {
			c, err := load(ctx, key)
			if err != nil || c == nil {
				return err
			}
			gas, err := run.k.rebuildGas(ctx, c)
			if err != nil {
				return err
			}
			run.spent += gas
			return run.k.rebuild(ctx, c)
		})
}

func (k Keeper) queuedCase(ctx sdk.Context, key rebuildKey) (*types.Case, error) {
	return k.storedCase(ctx, queuedTarget(key))
}

// rebuild computes a case's true digest, accepts it, and has every commitment to the target judged against it.
func (k Keeper) rebuild(ctx sdk.Context, c *types.Case) error {
	digest, err := k.trueDigest(ctx, c)
	if err != nil {
		return err
	}
	c.TrueDigest, c.Rebuilt, c.FeeOwed, c.QueuePosition = digest[:], true, true, 0
	if c.LastBeforeRebuild, err = k.lastSeen.Peek(ctx); err != nil {
		return err
	}
	upheld := bytes.Equal(c.Digest, c.TrueDigest)
	if err := modkit.Emit(ctx, &types.EventRebuilt{Target: c.Target, Digest: c.TrueDigest, Upheld: upheld}); err != nil {
		return err
	}
	if err := k.settleDispute(ctx, c); err != nil {
		return err
	}
	if err := k.acceptCase(ctx, c); err != nil {
		return err
	}
	if err := k.judgeAgain(ctx, c.Target); err != nil {
		return err
	}
	if err := k.changes.Mark(ctx, c.Target.Dataset); err != nil {
		return err
	}
	return k.saveCase(ctx, c)
}

// judgeAgain queues a target's commitments to be judged. There is at most one for each
// bonded provider, and each has paid gas for this.
func (k Keeper) judgeAgain(ctx context.Context, target datasettypes.Target) error {
	commitments, err := k.registry.CommitmentsTo(ctx, target)
	if err != nil {
		return err
	}
	for _, id := range commitments {
		unstarted, err := k.unstarted.Has(ctx, id)
		if err == nil && !unstarted {
			err = k.due.Push(ctx, id)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
