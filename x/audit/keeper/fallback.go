package keeper

import (
	"context"
	"errors"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// The fallback rebuilds, for free, the digests that watchers did not make exact in time. It runs
// only when no other rebuild waits. Like a certification, it does not show in the target's case
// before it runs, so it holds up no dispute, verdict or pruning.

// fallbackKey is whether the checkpoint is unsealed, a turn, and a segment. False sorts first.
type fallbackKey = collections.Triple[bool, uint64, segmentKey]

func fallbackKeyOf(pin *types.Pin) fallbackKey {
	return collections.Join3(!pin.Fallback.Sealed, pin.Fallback.Turn, pinKey(pin))
}

// fallbackTakes reports whether a segment's newest digest is worth a free rebuild, and whether its
// checkpoint is sealed. One that is not must cost a quarter more to rebuild than the last exact
// one. Those rebuilds then add up to at most five of the whole segment, and the sealed one is the sixth.
func (k Keeper) fallbackTakes(ctx context.Context, pin *types.Pin, newest *types.AcceptedDigest) (takes, sealed bool, err error) {
	checkpoint, err := k.datasets.Checkpoint(ctx, datasettypes.Target{Dataset: pin.Target.Dataset, End: newest.Span.End})
	if err != nil && !errors.Is(err, datasettypes.ErrCheckpointNotFound) { // a sealed checkpoint is never pruned
		return false, false, err
	}
	index, err := k.datasets.Index(ctx, pin.Target)
	if err != nil {
		return false, false, err
	}
	last, totals := newest.LastExact, index.TotalsCount()
	grown := last == nil || 4*datasettypes.RebuildGas(newest.Span, newest.Entries, totals) >= 5*datasettypes.RebuildGas(last.Span, last.Entries, totals)
	return checkpoint.Sealed || grown, checkpoint.Sealed, nil
}

// offerToFallback stores an overdue pin, and queues it if the fallback takes its segment's newest
// digest. A pin that is queued already keeps its turn, and moves forward if the segment has sealed.
func (k Keeper) offerToFallback(ctx context.Context, pin *types.Pin, newest *types.AcceptedDigest) error {
	takes, sealed, err := k.fallbackTakes(ctx, pin, newest)
	switch {
	case err != nil:
	case pin.Fallback != nil:
		err = k.fallbackQueue.Remove(ctx, fallbackKeyOf(pin))
		pin.Fallback.Sealed = sealed
	case takes:
		pin.Fallback = &types.FallbackPlace{Sealed: sealed}
		pin.Fallback.Turn, err = k.nextTurn(ctx, pin.Target.Dataset)
	}
	if err != nil {
		return err
	}
	return k.addPin(ctx, pin)
}

// nextTurn gives a dataset the turn after its own last one, or after the one now being served if
// that is later. So a dataset with a long backlog delays each rebuild of another by one of its own.
func (k Keeper) nextTurn(ctx context.Context, dataset string) (uint64, error) {
	served, err := k.servedTurn.Peek(ctx)
	if err != nil {
		return 0, err
	}
	last, _, err := modkit.Find(ctx, k.turns, dataset)
	if err != nil {
		return 0, err
	}
	next := types.FallbackTurn{Dataset: dataset, Turn: max(served, last.Turn) + 1}
	return next.Turn, k.turns.Set(ctx, dataset, next)
}

// fallbackIsIdle reports whether the fallback has nothing queued, or is turned off.
func (k Keeper) fallbackIsIdle(ctx context.Context) (bool, error) {
	if empty, err := k.fallbackQueue.Empty(ctx); empty || err != nil {
		return empty, err
	}
	params, err := k.params.Get(ctx)
	return params.DisableFallback, err
}

// caseForFallback returns the case to rebuild for a pin whose turn has come: that of its segment's
// newest digest. It returns nil if the fallback no longer takes that, or its rebuild is queued anyway.
func (k Keeper) caseForFallback(ctx sdk.Context, key fallbackKey) (*types.Case, error) {
	served, err := k.servedTurn.Peek(ctx)
	if err != nil {
		return nil, err
	}
	if err := k.servedTurn.Set(ctx, max(served, key.K2())); err != nil {
		return nil, err
	}
	pin, err := k.pins.Get(ctx, key.K3())
	if err != nil {
		return nil, err
	}
	pin.Fallback = nil
	newest, err := k.moveToNewest(ctx, &pin)
	if err != nil {
		return nil, err
	}
	if err := k.addPin(ctx, &pin); err != nil {
		return nil, err
	}
	if takes, _, err := k.fallbackTakes(ctx, &pin, newest); !takes || newest.Disputed {
		return nil, err
	}
	return k.findCase(ctx, pin.Target)
}
