package keeper

import (
	"context"
	"math/big"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/base/modkit"
	"github.com/eveca/eveca/x/audit/types"
)

// Pool returns a dataset's reward pool, which starts empty.
func (k Keeper) Pool(ctx context.Context, dataset string) (types.Pool, error) {
	pool, found, err := modkit.Find(ctx, k.pools, dataset)
	if !found {
		pool = types.Pool{Dataset: dataset, Balance: math.ZeroInt(), Price: math.LegacyZeroDec()}
	}
	return pool, err
}

func (k Keeper) changePool(ctx context.Context, dataset string, change func(*types.Pool)) error {
	pool, err := k.Pool(ctx, dataset)
	if err != nil {
		return err
	}
	change(&pool)
	if err := k.pools.Set(ctx, dataset, pool); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventPoolChanged{Pool: pool})
}

// startEarning gives a commitment a share of its case's reward, unless that is already being paid out.
func (k Keeper) startEarning(ctx context.Context, h hearing) error {
	if h.c.RewardFixed {
		return nil
	}
	h.c.EarningBond = h.c.EarningBond.Add(h.commitment.Bond)
	return k.earning.Set(ctx, h.commitment.Id)
}

// stopEarning ends a commitment's share, and reports whether it had one.
func (k Keeper) stopEarning(ctx context.Context, h hearing) (bool, error) {
	if earning, err := k.earning.Has(ctx, h.commitment.Id); !earning {
		return false, err
	}
	h.c.EarningBond = h.c.EarningBond.Sub(h.commitment.Bond)
	return true, k.earning.Remove(ctx, h.commitment.Id)
}

// payReward pays a commitment that has outlasted its dispute period. The reward is
// per case and is split by bond, so that more identities earn no more.
func (k Keeper) payReward(ctx sdk.Context, h hearing) error {
	total := h.c.EarningBond
	if earning, err := k.stopEarning(ctx, h); !earning || err != nil {
		return err
	}
	if !h.c.RewardFixed {
		if err := k.fixReward(ctx, h.c); err != nil {
			return err
		}
	}
	// The product can pass the 256 bits of a math.Int, though the quotient cannot.
	share := new(big.Int).Mul(h.c.Reward.BigInt(), h.commitment.Bond.BigInt())
	amount, err := k.coin(ctx, math.NewIntFromBigInt(share.Quo(share, total.BigInt())))
	if err != nil || amount.IsZero() {
		return err
	}
	h.c.Reward = h.c.Reward.Sub(amount.Amount)
	if err := k.pay(ctx, h.commitment.Provider, amount); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventRewarded{Provider: h.commitment.Provider, Target: h.c.Target, Amount: amount})
}

// fixReward sets aside the price of the case's objects that this index has not yet
// been paid for, or all that the pool has.
func (k Keeper) fixReward(ctx context.Context, c *types.Case) error {
	c.RewardFixed = true
	key := c.Target.SegmentKey(c.Span.Segment)
	paid, _, err := modkit.Find(ctx, k.paid, key)
	if err != nil {
		return err
	}
	pool, err := k.Pool(ctx, c.Target.Dataset)
	if err != nil {
		return err
	}
	unpaid := c.Span.End - min(c.Span.End, max(c.Span.First, paid.Target.End))
	c.Reward = math.MinInt(pool.Balance, pool.Price.MulInt(math.NewIntFromUint64(unpaid)).TruncateInt())
	if c.Reward.IsZero() {
		return nil // the objects stay unpaid, so a price below one coin adds up over checkpoints
	}
	if err := k.paid.Set(ctx, key, types.Paid{Target: c.Target, Segment: c.Span.Segment}); err != nil {
		return err
	}
	return k.changePool(ctx, c.Target.Dataset, func(pool *types.Pool) { pool.Balance = pool.Balance.Sub(c.Reward) })
}
