package keeper

import (
	"context"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

func newCase(target datasettypes.Target, span datasettypes.Span, entries uint64, digest []byte) *types.Case {
	return &types.Case{Target: target, Span: span, Entries: entries, Digest: digest, EarningBond: math.ZeroInt(), Reward: math.ZeroInt()}
}

// storedCase returns the case of a target that has a commitment or a queued rebuild.
func (k Keeper) storedCase(ctx sdk.Context, target datasettypes.Target) (*types.Case, error) {
	c, err := k.cases.Get(ctx, target.Key())
	return &c, err
}

// findCase returns a target's case, or nil if no digest has been claimed for it. If the case has
// been pruned, it is made again from the accepted or pinned digest. So no target is rebuilt twice:
// a rebuilt checkpoint is either still accepted, or closed to commitments by a newer one.
func (k Keeper) findCase(ctx context.Context, target datasettypes.Target) (*types.Case, error) {
	if c, found, err := modkit.Find(ctx, k.cases, target.Key()); found || err != nil {
		return &c, err
	}
	index, err := k.Accepted(ctx, target.Dataset, target.Index)
	if accepted := index.At(target.End); accepted != nil {
		c := newCase(target, accepted.Span, accepted.Entries, accepted.Digest)
		if accepted.Settled() {
			c.TrueDigest, c.Rebuilt = accepted.Digest, accepted.Rebuilt
		}
		return c, nil
	}
	newer := index.Covering(target.End)
	if newer == nil {
		return nil, err
	}
	pin, err := k.findPin(ctx, target.SegmentKey(newer.Span.Segment))
	if pin == nil || pin.Target != target {
		return nil, err
	}
	return newCase(target, pin.Span, pin.Entries, pin.Digest), nil
}

// rebuildIsQueued reports whether a target waits for a rebuild. Certifications and the fallback do not count.
func (k Keeper) rebuildIsQueued(ctx context.Context, target datasettypes.Target) (bool, error) {
	c, _, err := modkit.Find(ctx, k.cases, target.Key())
	return c.Queued(), err
}

// saveCase stores a case, or deletes it if it has no commitment and no queued rebuild.
func (k Keeper) saveCase(ctx context.Context, c *types.Case) error {
	if c.Commitments > 0 || c.Queued() {
		return k.cases.Set(ctx, c.Target.Key(), *c)
	}
	// A version 1 reward that was set aside for commitments that then failed returns to the pool.
	if c.Reward.IsPositive() {
		if err := k.addToPool(ctx, c.Target.Dataset, c.Reward); err != nil {
			return err
		}
	}
	return k.cases.Remove(ctx, c.Target.Key())
}
