package keeper

import (
	"context"

	"cosmossdk.io/collections"
	"cosmossdk.io/math"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
)

// An object is paid for at the highest price that has been in force since its earning window
// opened. Otherwise an owner could let providers do the work, and then set the price to 0.
//
// So a price that is lowered is kept as a FormerPrice. A dataset's former prices fall as their
// commitment ids rise, which makes the first one at or after a commitment the highest since then.

// setPrice sets a pool's price, and keeps the old one if that is higher.
func (k Keeper) setPrice(ctx context.Context, dataset string, price math.LegacyDec) error {
	pool, err := k.Pool(ctx, dataset)
	if err != nil {
		return err
	}
	if price.LT(pool.Price) {
		if err := k.keepFormerPrice(ctx, pool); err != nil {
			return err
		}
	}
	pool.Price = price
	return k.setPool(ctx, pool)
}

// keepFormerPrice keeps a pool's present price for the commitments so far, in place of any lower ones.
func (k Keeper) keepFormerPrice(ctx context.Context, pool types.Pool) error {
	last, err := k.registry.LastCommitmentID(ctx)
	if err != nil {
		return err
	}
	for {
		latest, found, err := modkit.First(ctx, k.formerPrices, collections.NewPrefixedPairRange[string, uint64](pool.Dataset).Descending())
		switch {
		case err != nil:
			return err
		case found && latest.Price.LTE(pool.Price):
			if err := k.formerPrices.Remove(ctx, collections.Join(pool.Dataset, latest.LastCommitmentId)); err != nil {
				return err
			}
		case found && latest.LastCommitmentId == last:
			return nil // a higher price already holds for the same commitments
		default:
			return k.setFormerPrice(ctx, types.FormerPrice{Dataset: pool.Dataset, LastCommitmentId: last, Price: pool.Price})
		}
	}
}

func (k Keeper) setFormerPrice(ctx context.Context, former types.FormerPrice) error {
	return k.formerPrices.Set(ctx, collections.Join(former.Dataset, former.LastCommitmentId), former)
}

// priceSince returns the highest price that a pool has had since a commitment landed.
func (k Keeper) priceSince(ctx context.Context, pool types.Pool, commitmentID uint64) (math.LegacyDec, error) {
	since := collections.NewPrefixedPairRange[string, uint64](pool.Dataset).StartInclusive(commitmentID)
	former, found, err := modkit.First(ctx, k.formerPrices, since)
	if !found {
		return pool.Price, err
	}
	return math.LegacyMaxDec(pool.Price, former.Price), nil
}

// costOf returns what some objects cost in one index.
func costOf(objects uint64, price math.LegacyDec) math.LegacyDec {
	return price.MulInt(math.NewIntFromUint64(objects))
}
