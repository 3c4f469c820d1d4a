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

// A segment of an index has a pin for as long as its newest accepted digest is sampled. Watchers
// (endorse.go) and the fallback (fallback.go) work only on the pinned digest, which stays the
// same while newer ones are accepted. Otherwise a stream of checkpoints could outrun them.

// upgradeDeadlineFactor lengthens the deadline of the digests that were accepted before pins
// existed, so that validators have time to name their watchers.
const upgradeDeadlineFactor = 2

func pinKey(pin *types.Pin) segmentKey { return pin.Target.SegmentKey(pin.Span.Segment) }

// findPin returns a segment's pin, or nil.
func (k Keeper) findPin(ctx context.Context, segment segmentKey) (*types.Pin, error) {
	pin, found, err := modkit.Find(ctx, k.pins, segment)
	if !found {
		return nil, err
	}
	return &pin, nil
}

// addPin stores a pin that is in no queue, and queues it for its deadline or for the fallback.
func (k Keeper) addPin(ctx context.Context, pin *types.Pin) error {
	var err error
	if !pin.Overdue {
		err = k.deadlineQueue.Push(ctx, collections.Join(pin.Deadline, pinKey(pin)))
	} else if pin.Fallback != nil {
		err = k.fallbackQueue.Push(ctx, fallbackKeyOf(pin))
	}
	return errors.Join(err, k.pins.Set(ctx, pinKey(pin), *pin))
}

// removePin deletes a pin with its endorsements, and takes it out of its queue.
func (k Keeper) removePin(ctx context.Context, pin *types.Pin) error {
	var err error
	if !pin.Overdue {
		err = k.deadlineQueue.Remove(ctx, collections.Join(pin.Deadline, pinKey(pin)))
	} else if pin.Fallback != nil {
		err = k.fallbackQueue.Remove(ctx, fallbackKeyOf(pin))
	}
	return errors.Join(err, k.pins.Remove(ctx, pinKey(pin)))
}

// newPin returns a pin on a segment's digest, with a deadline so many blocks from now.
func newPin(ctx sdk.Context, segment segmentKey, digest *types.AcceptedDigest, blocks uint64) *types.Pin {
	return &types.Pin{
		Target: datasettypes.Target{Dataset: segment.K1(), Index: segment.K2(), End: digest.Span.End},
		Span:   digest.Span, Entries: digest.Entries, Digest: digest.Digest,
		Height: ctx.BlockHeight(), Deadline: ctx.BlockHeight() + int64(blocks),
	}
}

// updatePin brings a segment's pin, which may be nil, in line with its changed accepted digests.
func (k Keeper) updatePin(ctx sdk.Context, segment segmentKey, pin *types.Pin, newest *types.AcceptedDigest) error {
	params, err := k.params.Get(ctx)
	if err != nil {
		return err
	}
	if pin != nil {
		exact := newest.Exact()
		stillSampled := exact == nil || exact.Span.End < pin.Span.End
		if stillSampled && (!pin.Overdue || pin.Span.End == newest.Span.End) {
			return nil
		}
		if stillSampled && pin.Fallback != nil && !params.DisableFallback {
			return k.offerToFallback(ctx, pin, newest)
		}
		// Either the pinned digest is exact, or nothing is going to make it so and a newer one has come.
		if err := k.removePin(ctx, pin); err != nil {
			return err
		}
	}
	if newest.Assurance == types.AssuranceExact {
		return nil
	}
	return k.addPin(ctx, newPin(ctx, segment, newest, params.EndorseBlocks))
}

// newestDigest returns the newest accepted digest of a segment that has a pin.
func (k Keeper) newestDigest(ctx context.Context, pin *types.Pin) (*types.AcceptedDigest, error) {
	index, err := k.Accepted(ctx, pin.Target.Dataset, pin.Target.Index)
	return index.Newest(pin.Span.Segment), err
}

// moveToNewest moves a pin whose deadline has passed to its segment's newest digest, and marks it
// as overdue. The endorsements of an older digest are dropped. The caller stores the pin.
func (k Keeper) moveToNewest(ctx sdk.Context, pin *types.Pin) (*types.AcceptedDigest, error) {
	newest, err := k.newestDigest(ctx, pin)
	if err != nil {
		return nil, err
	}
	if pin.Span.End != newest.Span.End {
		*pin = *newPin(ctx, pinKey(pin), newest, 0)
	}
	pin.Overdue = true
	return newest, k.changes.Mark(ctx, pin.Target.Dataset)
}

// passDeadline hands a pin that watchers have not made exact in time to the fallback.
func (k Keeper) passDeadline(ctx sdk.Context, key dueSegmentKey) error {
	pin, err := k.pins.Get(ctx, key.K2())
	if err != nil {
		return err
	}
	// Stake may have moved to the endorsers since they were last counted.
	if exact, err := k.tally(ctx, &pin); exact || err != nil {
		return err
	}
	if err := modkit.Emit(ctx, &types.EventOverdue{Target: pin.Target}); err != nil {
		return err
	}
	newest, err := k.moveToNewest(ctx, &pin)
	if err != nil {
		return err
	}
	return k.offerToFallback(ctx, &pin, newest)
}

// pinUnpinned pins each sampled digest of a segment that has no pin, as in the state of older versions.
func (k Keeper) pinUnpinned(ctx sdk.Context, indexes []types.AcceptedIndex) error {
	params, err := k.params.Get(ctx)
	if err != nil {
		return err
	}
	for _, index := range indexes {
		for _, digest := range index.Digests {
			if digest.Assurance == types.AssuranceExact {
				continue
			}
			segment := collections.Join3(index.Dataset, index.Index, digest.Span.Segment)
			pinned, err := k.pins.Has(ctx, segment)
			if err == nil && !pinned {
				err = k.addPin(ctx, newPin(ctx, segment, &digest, upgradeDeadlineFactor*params.EndorseBlocks))
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
