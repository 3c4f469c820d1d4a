package keeper

import (
	"context"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// Version 1 of the module paid by target. The first of a target's commitments to outlast its
// dispute period fixed a reward, and each then took its share by bond at the end of its own.
// Commitments that were under way at the upgrade, or in a version 1 export, are still paid
// that way, together with any later ones to the same targets.

// adoptV1 gives a share of its case's reward to a commitment that version 1 left waiting for
// its first verdict. It does nothing for any other commitment.
func (k Keeper) adoptV1(ctx sdk.Context, commitment registrytypes.Commitment) error {
	if commitment.Status != registrytypes.CommitmentPending {
		return nil
	}
	own := earningsOf(commitment.Target.SegmentKey(commitment.Span.Segment), commitment.Provider)
	if largest, _, err := modkit.First(ctx, k.earnings, own.Descending()); largest.Target.End >= commitment.Target.End || err != nil {
		return err
	}
	if earning, err := k.earningV1.Has(ctx, commitment.Id); earning || err != nil {
		return err
	}
	if token, err := k.challenges.Token(ctx, commitment.Id); token == nil || token.Small {
		return err
	}
	c, err := k.storedCase(ctx, commitment.Target)
	if err != nil {
		return err
	}
	if paid, err := k.paidUpTo(ctx, c.Target.SegmentKey(c.Span.Segment), c.Span.First); err != nil || paid >= c.Span.End {
		return err
	}
	if err := k.startEarningV1(ctx, c, commitment); err != nil {
		return err
	}
	return k.saveCase(ctx, c)
}

// startEarningV1 gives a commitment a share of its case's reward, unless that is already being paid out.
func (k Keeper) startEarningV1(ctx context.Context, c *types.Case, commitment registrytypes.Commitment) error {
	if c.RewardFixed {
		return nil
	}
	c.EarningBond = c.EarningBond.Add(commitment.Bond)
	return k.earningV1.Set(ctx, commitment.Id)
}

// stopEarningV1 ends a commitment's share, and reports whether it had one.
func (k Keeper) stopEarningV1(ctx context.Context, a audit) (bool, error) {
	if earning, err := k.earningV1.Has(ctx, a.commitment.Id); !earning {
		return false, err
	}
	a.c.EarningBond = a.c.EarningBond.Sub(a.commitment.Bond)
	return true, k.earningV1.Remove(ctx, a.commitment.Id)
}

// payRewardV1 pays its share to a commitment that has outlasted its dispute period.
func (k Keeper) payRewardV1(ctx sdk.Context, a audit) error {
	total := a.c.EarningBond
	if earning, err := k.stopEarningV1(ctx, a); !earning || err != nil {
		return err
	}
	if !a.c.RewardFixed {
		if err := k.fixRewardV1(ctx, a.c, a.commitment.Id); err != nil {
			return err
		}
	}
	amount := shareOf(math.LegacyNewDecFromInt(a.c.Reward), a.commitment.Bond, total).TruncateInt()
	a.c.Reward = a.c.Reward.Sub(amount)
	return k.reward(ctx, a.commitment.Provider, a.c.Target, amount)
}

// fixRewardV1 moves from the pool to the case the price of its unpaid objects, or all that the pool has.
func (k Keeper) fixRewardV1(ctx context.Context, c *types.Case, firstCommitment uint64) error {
	c.RewardFixed = true
	paid, err := k.paidUpTo(ctx, c.Target.SegmentKey(c.Span.Segment), c.Span.First)
	if err != nil {
		return err
	}
	pool, err := k.Pool(ctx, c.Target.Dataset)
	if err != nil {
		return err
	}
	price, err := k.priceSince(ctx, pool, firstCommitment)
	if err != nil {
		return err
	}
	c.Reward = math.LegacyMinDec(pool.Unpromised(), costOf(c.Span.End-min(c.Span.End, paid), price)).TruncateInt()
	if c.Reward.IsZero() {
		return nil // the objects stay unpaid, so a price below one coin adds up over checkpoints
	}
	if err := k.markPaid(ctx, c.Target, c.Span.Segment); err != nil {
		return err
	}
	pool.Balance = pool.Balance.Sub(c.Reward)
	return k.setPool(ctx, pool)
}
