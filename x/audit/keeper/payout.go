package keeper

import (
	"cmp"
	"slices"

	"cosmossdk.io/collections"
	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
)

// earningsPerBlock ends a block's payouts early. Each reads one Earning for every provider of
// its segment, so a limit on steps alone would let many providers slow every block.
const earningsPerBlock = 1000

// runPayouts takes a step for each segment and index whose earnings have changed, or whose
// earning window has closed.
func (k Keeper) runPayouts(ctx sdk.Context) {
	read := 0
	k.payoutQueue.Drain(ctx,
		func(key dueSegmentKey) bool { return key.K1() <= ctx.BlockHeight() && read < earningsPerBlock },
		func(ctx sdk.Context, key dueSegmentKey) error {
			earnings, err := k.earningsCovering(ctx, key.K2(), 0)
			if read += len(earnings); err != nil || len(earnings) == 0 {
				return err
			}
			return k.payNextObjects(ctx, key.K2(), earnings)
		})
}

// payNextObjects divides the price of a segment's next unpaid objects between the providers
// that earned it. earnings holds each provider's Earning for its smallest checkpoint.
//
// Pay is by object and not by checkpoint, so committing to a superseded checkpoint gains
// nothing: a commitment to any later one covers the same objects. The oldest Earning opened
// these objects' window, and every provider that committed within it shares by bond. The
// step waits until the window has closed and all of those commitments are final, so one that
// fails takes nothing from the others. It then pays up to the smallest checkpoint among them,
// and queues itself again for the objects after that.
func (k Keeper) payNextObjects(ctx sdk.Context, segment segmentKey, earnings []types.Earning) error {
	windowEnd := oldest(earnings).WindowEnd
	earnings = slices.DeleteFunc(earnings, func(e types.Earning) bool { return e.Height > windowEnd })
	if slices.ContainsFunc(earnings, func(e types.Earning) bool { return !e.Final }) {
		return nil // its verdict or its pruning queues this step again
	}
	if ctx.BlockHeight() >= windowEnd {
		if err := k.dividePrice(ctx, segment, earnings); err != nil {
			return err
		}
	}
	return k.payoutQueue.Push(ctx, collections.Join(max(ctx.BlockHeight(), windowEnd), segment))
}

func oldest(earnings []types.Earning) types.Earning {
	return slices.MinFunc(earnings, func(a, b types.Earning) int { return cmp.Compare(a.CommitmentId, b.CommitmentId) })
}

// dividePrice promises each Earning its share of the unpaid objects that all of them cover,
// and pays those that cover no more. A pool that cannot pay in full divides what it has.
func (k Keeper) dividePrice(ctx sdk.Context, segment segmentKey, earnings []types.Earning) error {
	smallest := slices.MinFunc(earnings, func(a, b types.Earning) int { return cmp.Compare(a.Target.End, b.Target.End) })
	paid, err := k.paidUpTo(ctx, segment, smallest.First)
	if err != nil {
		return err
	}
	end := max(paid, smallest.Target.End)
	if end > paid {
		if err := k.markPaid(ctx, smallest.Target, smallest.Segment); err != nil {
			return err
		}
	}
	pool, err := k.Pool(ctx, smallest.Target.Dataset)
	if err != nil {
		return err
	}
	each, err := k.priceSince(ctx, pool, oldest(earnings).CommitmentId)
	if err != nil {
		return err
	}
	before := pool
	price, bonds := math.LegacyMinDec(costOf(end-paid, each), pool.Unpromised()), totalBond(earnings)
	for _, e := range earnings {
		share := shareOf(price, e.Bond, bonds)
		e.Promised, pool.Promised = e.Promised.Add(share), pool.Promised.Add(share)
		if e.Target.End <= end {
			err = k.payEarning(ctx, &pool, e)
		} else if share.IsPositive() {
			err = k.setEarning(ctx, e)
		}
		if err != nil {
			return err
		}
	}
	if pool.Balance.Equal(before.Balance) && pool.Promised.Equal(before.Promised) {
		return nil
	}
	return k.setPool(ctx, pool)
}

// payEarning pays and deletes an Earning. The caller stores the pool. A fraction of a coin is
// carried to the provider's next Earning in the segment, so that a low price adds up.
func (k Keeper) payEarning(ctx sdk.Context, pool *types.Pool, e types.Earning) error {
	if err := k.earnings.Remove(ctx, keyOf(e)); err != nil {
		return err
	}
	coins := e.Promised.TruncateInt()
	pool.Balance, pool.Promised = pool.Balance.Sub(coins), pool.Promised.Sub(e.Promised)
	if err := k.reward(ctx, e.Provider, e.Target, coins); err != nil || e.Promised.IsInteger() {
		return err
	}
	next, found, err := modkit.First(ctx, k.earnings, earningsOf(segmentOf(e), e.Provider))
	if !found {
		return err
	}
	fraction := e.Promised.Sub(e.Promised.TruncateDec())
	next.Promised, pool.Promised = next.Promised.Add(fraction), pool.Promised.Add(fraction)
	return k.setEarning(ctx, next)
}
