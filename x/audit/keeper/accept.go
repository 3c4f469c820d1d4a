package keeper

import (
	"bytes"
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

// acceptCase accepts a case's true digest if that is known, and otherwise the one that passed a token.
func (k Keeper) acceptCase(ctx sdk.Context, c *types.Case) error {
	digest := types.AcceptedDigest{Span: c.Span, Entries: c.Entries, Digest: c.Digest, Assurance: types.AssuranceSampled}
	if c.Settled() {
		digest.Digest, digest.Assurance, digest.Rebuilt = c.TrueDigest, types.AssuranceExact, c.Rebuilt
	}
	return k.accept(ctx, c.Target, digest, nil)
}

// accept offers a digest to clients, unless its segment already has a better one, and then updates
// the segment's pin. endorsers names the validators who made the digest exact, if any did.
func (k Keeper) accept(ctx sdk.Context, target datasettypes.Target, digest types.AcceptedDigest, endorsers []string) error {
	digest.Height = ctx.BlockHeight()
	index, err := k.Accepted(ctx, target.Dataset, target.Index)
	if err != nil {
		return err
	}
	segment := target.SegmentKey(digest.Span.Segment)
	pin, err := k.findPin(ctx, segment)
	if err != nil {
		return err
	}
	i, found := index.Find(digest.Span.Segment)
	if !found {
		index.Digests = slices.Insert(index.Digests, i, digest)
	} else if !improve(&index.Digests[i], digest, pin) {
		return nil
	}
	if err := k.setAccepted(ctx, index); err != nil {
		return err
	}
	newest := &index.Digests[i]
	if newest.Span.End == target.End {
		if err := k.registry.CloseBefore(ctx, target, digest.Span.Segment); err != nil {
			return err
		}
	}
	if err := k.updatePin(ctx, segment, pin, newest); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventAccepted{Target: target, Digest: digest.Digest, Assurance: digest.Assurance, Endorsers: endorsers})
}

// improve records next in its segment's newest digest, and reports whether that changed anything.
//
// The newest digest moves only to a larger checkpoint, or to a stronger check of the same one. An
// older checkpoint's digest is kept only if it is the pinned or the last exact one, because
// providers hold no other old tree.
func improve(newest *types.AcceptedDigest, next types.AcceptedDigest, pin *types.Pin) bool {
	exact := next.Assurance == types.AssuranceExact
	switch {
	case next.Span.End > newest.Span.End || strengthens(next, newest):
		if last := newest.Exact(); !exact && last != nil {
			next.LastExact = new(*last)
		}
		if bytes.Equal(next.Digest, newest.Digest) {
			next.Height = newest.Height // providers tell a commitment's age from it
		}
		*newest = next
	case exact && pin != nil && pin.Span.End == next.Span.End || strengthens(next, newest.LastExact):
		newest.LastExact = &next
	default:
		return false
	}
	return true
}

// strengthens reports whether next is of the same checkpoint as current, and is more certain. A
// tree built in consensus overrules an endorsed digest, which in turn replaces a sampled one.
func strengthens(next types.AcceptedDigest, current *types.AcceptedDigest) bool {
	if current == nil || next.Span.End != current.Span.End {
		return false
	}
	return next.Settled() && !current.Settled() || next.Endorsed && current.Assurance == types.AssuranceSampled
}

// markDisputed tells clients not to use the target's digest, if it is accepted as sampled. An
// endorsed digest stays in use, or a stranger could switch any index off for the price of a dispute.
func (k Keeper) markDisputed(ctx context.Context, target datasettypes.Target) error {
	index, err := k.Accepted(ctx, target.Dataset, target.Index)
	accepted := index.At(target.End)
	if accepted.GetAssurance() != types.AssuranceSampled {
		return err
	}
	accepted.Disputed = true
	return k.setAccepted(ctx, index)
}
