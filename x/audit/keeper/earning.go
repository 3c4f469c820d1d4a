package keeper

import (
	"context"
	stdmath "math"

	"cosmossdk.io/collections"
	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// A commitment gets an Earning when its audit starts. A verdict against it deletes the
// Earning, and outlasting the dispute period makes it final. payout.go pays the final ones.
// Nothing that another provider, a disputer or a certifier does changes an Earning.

func segmentOf(e types.Earning) segmentKey { return e.Target.SegmentKey(e.Segment) }

func (k Keeper) setEarning(ctx context.Context, e types.Earning) error {
	return k.earnings.Set(ctx, keyOf(e), e)
}

func keyOf(e types.Earning) earningKey {
	return collections.Join3(segmentOf(e), e.Provider, e.Target.End)
}

// startEarning gives a commitment an Earning, unless all of its objects have been paid for.
func (k Keeper) startEarning(ctx context.Context, c *types.Case, commitment registrytypes.Commitment) error {
	if c.EarningBond.IsPositive() {
		return k.startEarningV1(ctx, c, commitment)
	}
	params, err := k.datasets.Params(ctx)
	if err != nil {
		return err
	}
	e := types.Earning{
		CommitmentId: commitment.Id, Provider: commitment.Provider, Target: c.Target, Segment: c.Span.Segment, First: c.Span.First,
		Height: commitment.Height, WindowEnd: commitment.Height + int64(params.CheckpointRetention),
		Bond: commitment.Bond, Promised: math.LegacyZeroDec(),
	}
	if paid, err := k.paidUpTo(ctx, segmentOf(e), e.First); err != nil || paid >= e.Target.End {
		return err
	}
	// The provider's earlier commitment to this target can be pruned before it is paid.
	if earlier, err := k.earnings.Has(ctx, keyOf(e)); earlier || err != nil {
		return err
	}
	return k.setEarning(ctx, e)
}

func (k Keeper) findEarning(ctx context.Context, commitment registrytypes.Commitment) (types.Earning, bool, error) {
	segment := commitment.Target.SegmentKey(commitment.Span.Segment)
	e, found, err := modkit.Find(ctx, k.earnings, collections.Join3(segment, commitment.Provider, commitment.Target.End))
	return e, found && e.CommitmentId == commitment.Id, err
}

// stopEarning deletes the Earning of a commitment that has failed.
func (k Keeper) stopEarning(ctx sdk.Context, a audit) error {
	e, found, err := k.findEarning(ctx, a.commitment)
	if err != nil {
		return err
	}
	if !found {
		_, err := k.stopEarningV1(ctx, a)
		return err
	}
	if e.Promised.IsPositive() {
		err := k.changePool(ctx, e.Target.Dataset, func(pool *types.Pool) { pool.Promised = pool.Promised.Sub(e.Promised) })
		if err != nil {
			return err
		}
	}
	if err := k.earnings.Remove(ctx, keyOf(e)); err != nil {
		return err
	}
	return k.payoutQueue.Push(ctx, collections.Join(ctx.BlockHeight(), segmentOf(e)))
}

// finishEarning makes final the Earning of a commitment that has outlasted its dispute period.
func (k Keeper) finishEarning(ctx sdk.Context, a audit) error {
	e, found, err := k.findEarning(ctx, a.commitment)
	if err != nil {
		return err
	}
	if !found {
		return k.payRewardV1(ctx, a)
	}
	e.Final = true
	if err := k.absorbLaterEarnings(ctx, &e); err != nil {
		return err
	}
	if err := k.setEarning(ctx, e); err != nil {
		return err
	}
	return k.payoutQueue.Push(ctx, collections.Join(ctx.BlockHeight(), segmentOf(e)))
}

// absorbLaterEarnings deletes the Earnings that a provider got after a final one, for smaller
// checkpoints. The final one covered their objects first, so its height and bond are what count.
func (k Keeper) absorbLaterEarnings(ctx context.Context, final *types.Earning) error {
	smaller := earningsOf(segmentOf(*final), final.Provider).EndExclusive(keyOf(*final)).Descending()
	for {
		e, found, err := modkit.First(ctx, k.earnings, smaller)
		if !found || e.CommitmentId < final.CommitmentId {
			return err
		}
		final.Promised = final.Promised.Add(e.Promised)
		if err := k.earnings.Remove(ctx, keyOf(e)); err != nil {
			return err
		}
	}
}

// earningsCovering returns, for each provider, the Earning of its smallest checkpoint that
// covers an object. It reads at most two for each provider, however many there are.
func (k Keeper) earningsCovering(ctx context.Context, segment segmentKey, object uint64) ([]types.Earning, error) {
	var list []types.Earning
	rest := new(collections.Range[earningKey]).Prefix(collections.TriplePrefix[segmentKey, string, uint64](segment))
	for {
		e, found, err := modkit.First(ctx, k.earnings, rest)
		if !found {
			return list, err
		}
		skipTo := object
		if e.Target.End > object {
			list, skipTo = append(list, e), stdmath.MaxUint64
		}
		rest.StartExclusive(collections.Join3(segment, e.Provider, skipTo))
	}
}

// earningsOf returns the range of one provider's earnings in a segment.
func earningsOf(segment segmentKey, provider string) *collections.Range[earningKey] {
	return new(collections.Range[earningKey]).Prefix(collections.TripleSuperPrefix[segmentKey, string, uint64](segment, provider))
}

func totalBond(earnings []types.Earning) math.Int {
	total := math.ZeroInt()
	for _, e := range earnings {
		total = total.Add(e.Bond)
	}
	return total
}
