package keeper

import (
	"context"
	"math/big"

	"cosmossdk.io/collections"
	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// Pool returns a dataset's reward pool, which starts empty.
func (k Keeper) Pool(ctx context.Context, dataset string) (types.Pool, error) {
	pool, found, err := modkit.Find(ctx, k.pools, dataset)
	if !found {
		pool = types.Pool{Dataset: dataset, Balance: math.ZeroInt(), Price: math.LegacyZeroDec(), Promised: math.LegacyZeroDec()}
	}
	return pool, err
}

func (k Keeper) setPool(ctx context.Context, pool types.Pool) error {
	if err := k.pools.Set(ctx, pool.Dataset, pool); err != nil {
		return err
	}
	if err := k.changes.Mark(ctx, pool.Dataset); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventPoolChanged{Pool: pool})
}

func (k Keeper) changePool(ctx context.Context, dataset string, change func(*types.Pool)) error {
	pool, err := k.Pool(ctx, dataset)
	if err != nil {
		return err
	}
	change(&pool)
	return k.setPool(ctx, pool)
}

// addToPool credits a pool with coins that the module's account already holds.
func (k Keeper) addToPool(ctx context.Context, dataset string, amount math.Int) error {
	return k.changePool(ctx, dataset, func(pool *types.Pool) { pool.Balance = pool.Balance.Add(amount) })
}

// paidUpTo returns the id of the first object of a segment and index that has not been paid
// for. first is the id of the segment's first object.
func (k Keeper) paidUpTo(ctx context.Context, segment segmentKey, first uint64) (uint64, error) {
	paid, _, err := modkit.Find(ctx, k.paid, segment)
	return max(first, paid.Target.End), err
}

// markPaid records that a segment's objects before the target's end have been paid for.
func (k Keeper) markPaid(ctx context.Context, target datasettypes.Target, segment uint64) error {
	return k.paid.Set(ctx, target.SegmentKey(segment), types.Paid{Target: target, Segment: segment})
}

// reward sends a provider coins that the caller has taken out of a pool, and adds them to its total.
func (k Keeper) reward(ctx sdk.Context, provider string, target datasettypes.Target, amount math.Int) error {
	coin, err := k.coin(ctx, amount)
	if err != nil || amount.IsZero() {
		return err
	}
	if err := k.pay(ctx, provider, coin); err != nil {
		return err
	}
	earned, err := k.earnedBy(ctx, provider, target.Dataset)
	if err != nil {
		return err
	}
	earned.Amount = earned.Amount.Add(amount)
	if err := k.earned.Set(ctx, collections.Join(provider, target.Dataset), earned); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventRewarded{Provider: provider, Target: target, Amount: coin})
}

func (k Keeper) earnedBy(ctx context.Context, provider, dataset string) (types.Earned, error) {
	earned, found, err := modkit.Find(ctx, k.earned, collections.Join(provider, dataset))
	if !found {
		earned = types.Earned{Provider: provider, Dataset: dataset, Amount: math.ZeroInt()}
	}
	return earned, err
}

// shareOf returns amount × bond ÷ total, rounded down. The product can overflow a
// LegacyDec, though the result cannot.
func shareOf(amount math.LegacyDec, bond, total math.Int) math.LegacyDec {
	share := new(big.Int).Mul(amount.BigInt(), bond.BigInt())
	return math.LegacyNewDecFromBigIntWithPrec(share.Quo(share, total.BigInt()), math.LegacyPrecision)
}
