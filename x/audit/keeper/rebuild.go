package keeper

import (
	"bytes"
	"context"

	"cosmossdk.io/collections"
	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/base/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func queueKey(c *types.Case) rebuildKey {
	return collections.Join4(c.QueuePosition, c.Target.Dataset, c.Target.Index, c.Target.End)
}

func (k Keeper) queuedCase(ctx context.Context, key rebuildKey) (types.Case, error) {
	return k.cases.Get(ctx, collections.Join3(key.K2(), key.K3(), key.K4()))
}

// queueRebuild queues a case that is neither queued nor settled. The caller saves it.
func (k Keeper) queueRebuild(ctx context.Context, c *types.Case) error {
	last, err := k.rebuildSeq.Next(ctx)
	if err != nil {
		return err
	}
	c.QueuePosition = last + 1
	if err := k.rebuildQueue.Set(ctx, queueKey(c)); err != nil {
		return err
	}
	if err := k.markDisputed(ctx, c.Target); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventRebuildQueued{Target: c.Target})
}

// runRebuilds runs queued rebuilds until it has spent a block's allowance, and then
// waits until the allowance has caught up. Holding up the queue therefore takes work
// that is paid for, and not just many places in it.
func (k Keeper) runRebuilds(ctx sdk.Context) error {
	next, err := k.nextRebuild.Get(ctx)
	if err != nil || ctx.BlockHeight() < next {
		return err
	}
	params, err := k.params.Get(ctx)
	if err != nil {
		return err
	}
	var spent uint64
	queue := modkit.Queue[rebuildKey]{Name: "rebuild", Keys: k.rebuildQueue, Budget: 1}
	for range stepsPerBlock {
		before := spent
		queue.Drain(ctx, func(rebuildKey) bool { return spent < params.RebuildGasPerBlock },
			func(ctx sdk.Context, key rebuildKey) error {
				c, err := k.queuedCase(ctx, key)
				if err != nil {
					return err
				}
				spent += datasettypes.RebuildGas(c.Span, c.Entries)
				return k.rebuild(ctx, &c)
			})
		if spent == before {
			break
		}
	}
	if spent == 0 {
		return nil
	}
	return k.nextRebuild.Set(ctx, ctx.BlockHeight()+int64((spent-1)/params.RebuildGasPerBlock+1))
}

func (k Keeper) rebuild(ctx sdk.Context, c *types.Case) error {
	digest, err := k.trueDigest(ctx, c)
	if err != nil {
		return err
	}
	c.TrueDigest, c.Rebuilt, c.FeeOwed, c.QueuePosition = digest[:], true, true, 0
	if c.LastBeforeRebuild, err = k.intake.Peek(ctx); err != nil {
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
	// There is at most one commitment per bond, and each has paid gas for this.
	commitments, err := k.registry.CommitmentsTo(ctx, c.Target)
	if err != nil {
		return err
	}
	for _, id := range commitments {
		if err := k.due.Set(ctx, id); err != nil {
			return err
		}
	}
	return k.saveCase(ctx, c)
}

// disputable returns the case of a digest that may be disputed, and what that would stake.
func (k Keeper) disputable(ctx context.Context, target datasettypes.Target) (*types.Case, types.Dispute, error) {
	if _, err := k.datasets.Index(ctx, target); err != nil {
		return nil, types.Dispute{}, err
	}
	c, err := k.findCase(ctx, target)
	switch {
	case err != nil:
	case c == nil:
		err = types.ErrNothingToDispute.Wrapf("%s has no commitment and no accepted digest", target.Describe())
	case c.Queued():
		err = types.ErrAlreadyDisputed.Wrap(target.Describe())
	case c.Settled():
		err = types.ErrDigestExact.Wrapf("the true digest of %s is %x", target.Describe(), c.TrueDigest)
	}
	if err != nil {
		return nil, types.Dispute{}, err
	}
	params, err := k.params.Get(ctx)
	if err != nil {
		return nil, types.Dispute{}, err
	}
	prices, err := k.registry.Params(ctx)
	if err != nil {
		return nil, types.Dispute{}, err
	}
	return c, types.Dispute{Deposit: params.DisputeDeposit, Fee: prices.Fee(datasettypes.RebuildGas(c.Span, c.Entries))}, nil
}

// settleDispute refunds a disputer who was right, and keeps its name for its share of
// the slashes. One who was wrong pays for the rebuild and loses its deposit.
func (k Keeper) settleDispute(ctx sdk.Context, c *types.Case) error {
	dispute := c.Dispute
	if dispute == nil {
		return nil
	}
	prices, err := k.registry.Params(ctx)
	if err != nil {
		return err
	}
	if !bytes.Equal(c.Digest, c.TrueDigest) {
		c.Dispute = &types.Dispute{Disputer: dispute.Disputer, Deposit: math.ZeroInt(), Fee: math.ZeroInt()}
		return k.pay(ctx, dispute.Disputer, prices.Coin(dispute.Deposit.Add(dispute.Fee)))
	}
	c.Dispute, c.FeeOwed = nil, false
	if err := modkit.PayValidators(ctx, k.bank, types.ModuleName, prices.Coin(dispute.Fee)); err != nil {
		return err
	}
	return k.burn(ctx, prices.Coin(dispute.Deposit))
}
