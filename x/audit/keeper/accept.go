package keeper

import (
	"context"
	"slices"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// Accepted returns the accepted digests of one index, which may be none.
func (k Keeper) Accepted(ctx context.Context, dataset string, index uint32) (types.AcceptedIndex, error) {
	accepted, _, err := modkit.Find(ctx, k.accepted, collections.Join(dataset, index))
	accepted.Dataset, accepted.Index = dataset, index
	return accepted, err
}

func (k Keeper) setAccepted(ctx context.Context, accepted types.AcceptedIndex) error {
	return k.accepted.Set(ctx, collections.Join(accepted.Dataset, accepted.Index), accepted)
}

// accept offers a case's digest to clients: the true one if it is known, and else
// the one that passed. A segment's digest only moves to a larger checkpoint, or
// from sampled to exact.
func (k Keeper) accept(ctx sdk.Context, c *types.Case) error {
	next := types.AcceptedDigest{
		Span: c.Span, Entries: c.Entries, Digest: c.Digest, Assurance: types.AssuranceSampled, Height: ctx.BlockHeight(),
	}
	if c.Settled() {
		next.Digest, next.Assurance, next.Rebuilt = c.TrueDigest, types.AssuranceExact, c.Rebuilt
	}
	index, err := k.Accepted(ctx, c.Target.Dataset, c.Target.Index)
	if err != nil {
		return err
	}
	switch i, found := index.Find(c.Span.Segment); {
	case !found:
		index.Digests = slices.Insert(index.Digests, i, next)
	case improves(next, index.Digests[i]):
		index.Digests[i] = next
	default:
		return nil
	}
	if err := k.setAccepted(ctx, index); err != nil {
		return err
	}
	if err := k.registry.CloseBefore(ctx, c.Target, c.Span.Segment); err != nil {
		return err
	}
	if next.Assurance == types.AssuranceSampled {
		if err := k.notifyOrder(ctx, c.Target.Dataset, c.Span.Segment); err != nil {
			return err
		}
	}
	return modkit.Emit(ctx, &types.EventAccepted{Target: c.Target, Digest: next.Digest, Assurance: next.Assurance})
}

func improves(next, current types.AcceptedDigest) bool {
	return next.Span.End > current.Span.End ||
		next.Span.End == current.Span.End && next.Assurance == types.AssuranceExact && current.Assurance != types.AssuranceExact
}

// markDisputed tells clients not to use the target's digest, if it is the accepted one.
func (k Keeper) markDisputed(ctx context.Context, target datasettypes.Target) error {
	index, err := k.Accepted(ctx, target.Dataset, target.Index)
	accepted := index.At(target.End)
	if accepted == nil {
		return err
	}
	accepted.Disputed = true
	return k.setAccepted(ctx, index)
}
