package keeper

import (
	"context"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/audit/types"
)

// A light client already trusts what over a third of the voting power signs. So a pinned digest
// is exact once the watchers of that much power say that they have built it.

// CheckEndorse returns the validator that a message would add an endorsement for, or an error if
// it would add none. It changes nothing and charges no gas. A mempool can use it to keep room for
// endorsements: it refuses anyone but a bonded validator's watcher after a single read or two.
func (k Keeper) CheckEndorse(ctx context.Context, msg *types.MsgEndorse) (validator string, err error) {
	fresh := false
	endorser, err := k.eachEndorsedPin(modkit.Unmetered(ctx), msg, func(pin *types.Pin, endorser types.Watcher) error {
		fresh = fresh || !pin.EndorsedBy(endorser)
		return nil
	})
	if err == nil && !fresh {
		err = types.ErrNothingToEndorse.Wrap("each digest is endorsed by this watcher already, or is not pinned")
	}
	return endorser.Validator, err
}

// endorse records a message's endorsements, and returns how many were new. They are counted at
// the end of the block. A repeated one has its pin counted again, in case stake has moved.
func (k Keeper) endorse(ctx sdk.Context, msg *types.MsgEndorse) (recorded uint32, err error) {
	ctx.GasMeter().ConsumeGas(uint64(len(msg.Endorsements))*types.GasPerEndorsement, "endorsements")
	ctx = modkit.Unmetered(ctx)
	_, err = k.eachEndorsedPin(ctx, msg, func(pin *types.Pin, endorser types.Watcher) error {
		if err := k.tallyQueue.Push(ctx, pinKey(pin)); err != nil || pin.EndorsedBy(endorser) {
			return err
		}
		recorded++
		// A validator must be listed once, even if it has endorsed with an earlier key.
		others := slices.DeleteFunc(pin.Endorsers, func(w types.Watcher) bool { return w.Validator == endorser.Validator })
		pin.Endorsers = append(others, endorser) //nolint:gocritic // others is what is left of pin.Endorsers
		if err := k.pins.Set(ctx, pinKey(pin), *pin); err != nil {
			return err
		}
		return modkit.Emit(ctx, &types.EventEndorsed{Target: pin.Target, Digest: pin.Digest, Validator: endorser.Validator, Watcher: endorser.Address})
	})
	return recorded, err
}

// eachEndorsedPin checks a message, and visits the pin of each of its endorsements. It skips those
// whose target is not pinned, because a watcher cannot know whether others will be faster.
func (k Keeper) eachEndorsedPin(ctx context.Context, msg *types.MsgEndorse, visit func(*types.Pin, types.Watcher) error) (types.Watcher, error) {
	endorser, err := k.authorize(ctx, msg)
	if err != nil {
		return endorser, err
	}
	if n := len(msg.Endorsements); n == 0 || n > types.MaxEndorsements {
		return endorser, types.ErrInvalidEndorsement.Wrapf("a message holds 1 to %d, not %d", types.MaxEndorsements, n)
	}
	for _, e := range msg.Endorsements {
		pin, err := k.findPin(ctx, e.Target.SegmentKey(e.Segment))
		if err != nil {
			return endorser, err
		}
		if pin == nil || pin.Target != e.Target {
			continue
		}
		index, err := k.datasets.Index(ctx, pin.Target)
		if err != nil {
			return endorser, err
		}
		if err := pin.Check(e, index); err != nil {
			return endorser, err
		}
		if err := visit(pin, endorser); err != nil {
			return endorser, err
		}
	}
	return endorser, nil
}

// endorsedPower returns the validators whose endorsement of a pin counts, and the power that they
// have now. Power is never stored with an endorsement, or stake that moved would count twice.
func (k Keeper) endorsedPower(ctx context.Context, pin *types.Pin) (validators []string, total int64, err error) {
	for _, endorser := range pin.Endorsers {
		power, err := k.powerOf(ctx, endorser)
		if err != nil {
			return nil, 0, err
		}
		if power > 0 {
			validators, total = append(validators, endorser.Validator), total+power
		}
	}
	return validators, total, nil
}

// tallySegment counts the endorsements of a segment's pin, if it still has one.
func (k Keeper) tallySegment(ctx sdk.Context, segment segmentKey) error {
	pin, err := k.findPin(ctx, segment)
	if pin != nil {
		_, err = k.tally(ctx, pin)
	}
	return err
}

// tally makes a pinned digest exact, and reports that it did, if the digest is not disputed and
// its endorsers hold over a third of the bonded power.
func (k Keeper) tally(ctx sdk.Context, pin *types.Pin) (exact bool, err error) {
	validators, power, err := k.endorsedPower(ctx, pin)
	if power == 0 {
		return false, err
	}
	total, err := k.staking.GetLastTotalPower(ctx)
	if err != nil || !types.OverAThird(power, total.Int64()) {
		return false, err
	}
	if disputed, err := k.rebuildIsQueued(ctx, pin.Target); disputed || err != nil {
		return false, err
	}
	digest := types.AcceptedDigest{Span: pin.Span, Entries: pin.Entries, Digest: pin.Digest, Assurance: types.AssuranceExact, Endorsed: true}
	if err := k.accept(ctx, pin.Target, digest, validators); err != nil {
		return false, err
	}
	return true, k.changes.Mark(ctx, pin.Target.Dataset)
}
