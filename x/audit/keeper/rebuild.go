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

// queueRebuild queues the rebuild of a case that is neither queued nor settled, and marks its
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

// rebuildIsDue reports whether a rebuild or a certification is queued, and the rate limit lets it run.
func (k Keeper) rebuildIsDue(ctx sdk.Context) (bool, error) {
	idle, err := k.rebuildQueue.Empty(ctx)
	if err == nil && idle {
		idle, err = k.certificationQueue.Empty(ctx)
	}
	if err != nil || idle {
		return false, err
	}
	next, err := k.nextRebuild.Get(ctx)
	return ctx.BlockHeight() >= next, err
}

// runRebuilds runs queued rebuilds, and then certifications, until they have spent
// rebuild_gas_per_block. If they spent more, the next ones wait as many blocks as it takes
// to average that rate. So the queue can be held up only by work that someone has paid for.
// A rebuild that fails counts as spent too.
func (k Keeper) runRebuilds(ctx sdk.Context) error {
	params, err := k.params.Get(ctx)
	if err != nil {
		return err
	}
	var spent uint64
	withinLimit := func(rebuildKey) bool { return spent < params.RebuildGasPerBlock }
	run := func(load func(sdk.Context, datasettypes.Target) (*types.Case, error)) func(sdk.Context, rebuildKey) error {
		return func(ctx sdk.Context, key rebuildKey) error {
			c, err := load(ctx, queuedTarget(key))
			if err != nil || c == nil {
				return err
			}
			spent += datasettypes.RebuildGas(c.Span, c.Entries)
			return k.rebuild(ctx, c)
		}
	}
	k.rebuildQueue.Drain(ctx, withinLimit, run(k.storedCase))
	if done, err := k.rebuildQueue.Empty(ctx); err != nil {
		return err
	} else if done {
		k.certificationQueue.Drain(ctx, withinLimit, run(k.caseToCertify))
	}
	if spent == 0 {
		return nil
	}
	return k.nextRebuild.Set(ctx, ctx.BlockHeight()+int64((spent-1)/params.RebuildGasPerBlock+1))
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
	if err := k.accept(ctx, c); err != nil {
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
