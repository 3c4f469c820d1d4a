package keeper

import (
	"bytes"
	"context"
	"errors"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	"github.com/eveca/eveca/x/spregistry/types"
)

// Commitment returns a commitment, or ErrCommitmentNotFound.
func (k Keeper) Commitment(ctx context.Context, id uint64) (types.Commitment, error) {
	return modkit.Require(ctx, k.commitments, id, func() error {
		return types.ErrCommitmentNotFound.Wrapf("number %d was never made, or has been pruned", id)
	})
}

// LastCommitmentID returns the id of the newest commitment ever made, or 0.
func (k Keeper) LastCommitmentID(ctx context.Context) (uint64, error) {
	return k.commitmentSeq.Peek(ctx)
}

// CommitmentsAfter returns the commitments with a greater id, in order.
func (k Keeper) CommitmentsAfter(ctx context.Context, id uint64) ([]types.Commitment, error) {
	return modkit.Values(ctx, k.commitments, new(collections.Range[uint64]).StartExclusive(id))
}

// CommitmentsTo returns the ids of a target's commitments: at most one per provider.
func (k Keeper) CommitmentsTo(ctx context.Context, target datasettypes.Target) ([]uint64, error) {
	return modkit.Values(ctx, k.byTarget,
		collections.NewSuperPrefixedQuadRange3[string, uint32, uint64, []byte](target.Dataset, target.Index, target.End))
}

// Judge sets a commitment's status after a verdict. The first verdict also unlocks the
// rebuild's fee that the commitment locked in the bond.
func (k Keeper) Judge(ctx context.Context, commitment types.Commitment, status types.CommitmentStatus) error {
	return k.changeProvider(ctx, commitment.Provider, func(p *types.Provider, _ sdk.AccAddress) error {
		if commitment.Status == types.CommitmentPending {
			p.Locked = p.Locked.Sub(commitment.RebuildFee)
		}
		// Pending commitments do not count, or a provider could dodge paid tokens by always having one.
		if status == types.CommitmentPassed {
			p.LatestCommitment = max(p.LatestCommitment, commitment.Id)
		}
		commitment.Status = status
		return k.commitments.Set(ctx, commitment.Id, commitment)
	})
}

// Prune deletes a judged commitment that can no longer be disputed.
func (k Keeper) Prune(ctx context.Context, commitment types.Commitment) error {
	return k.changeProvider(ctx, commitment.Provider, func(p *types.Provider, account sdk.AccAddress) error {
		p.Commitments--
		if p.LatestCommitment == commitment.Id {
			p.LatestCommitment = 0
		}
		err := errors.Join(
			k.byTarget.Remove(ctx, byTarget(commitment.Target, account)),
			k.byProvider.Remove(ctx, collections.Join(commitment.Provider, commitment.Id)),
			k.byDataset.Remove(ctx, collections.Join(commitment.Target.Dataset, commitment.Id)),
			k.commitments.Remove(ctx, commitment.Id),
		)
		if err != nil {
			return err
		}
		return k.queueUnbonding(ctx, p, account)
	})
}

// CloseBefore closes the segment's earlier checkpoints to commitments on the target's index.
func (k Keeper) CloseBefore(ctx context.Context, target datasettypes.Target, segment uint64) error {
	return k.floors.Set(ctx, target.SegmentKey(segment), types.Floor{Target: target, Segment: segment})
}

func byTarget(target datasettypes.Target, provider sdk.AccAddress) byTargetKey {
	return collections.Join4(target.Dataset, target.Index, target.End, provider.Bytes())
}

// checkRoot compares a root's entry count and hash sum with the chain's own, and returns
// a commitment with its target, span, entries and digest filled in.
func (k Keeper) checkRoot(ctx sdk.Context, msg *types.MsgCommit, index *object.Index) (types.Commitment, error) {
	checkpoint, err := k.datasets.Checkpoint(ctx, msg.Target)
	if err != nil {
		return types.Commitment{}, err
	}
	span := checkpoint.Summary.Span
	entries, sum := checkpoint.Summary.Entries(index)
	if err := k.checkOpen(ctx, msg.Target, span, datasettypes.MaxResponseGas(span, entries, index.TotalsCount())); err != nil {
		return types.Commitment{}, err
	}
	switch {
	case msg.Entries != entries:
		err = types.ErrRootMismatch.Wrapf("it has %d entries, and %s has %d", msg.Entries, msg.Target.Describe(), entries)
	case !bytes.Equal(msg.Sum, sum[:]):
		err = types.ErrRootMismatch.Wrapf("its hash sum is not %s, that of %s", sum, msg.Target.Describe())
	case len(msg.Root) > ads.MaxRootBytes:
		err = types.ErrRootMismatch.Wrapf("it has %d bytes, and no root has over %d", len(msg.Root), ads.MaxRootBytes)
	}
	if err != nil {
		return types.Commitment{}, err
	}
	digest := span.Subject(index, entries).Digest(ads.Root{Entries: entries, Sum: sum, Body: msg.Root})
	return types.Commitment{Target: msg.Target, Span: span, Entries: entries, Digest: digest[:]}, nil
}

func (k Keeper) checkOpen(ctx sdk.Context, target datasettypes.Target, span datasettypes.Span, responseGas uint64) error {
	floor, _, err := modkit.Find(ctx, k.floors, target.SegmentKey(span.Segment))
	if err != nil {
		return err
	}
	if target.End < floor.Target.End {
		return types.ErrCheckpointClosed.Wrapf("the digest of %s has been accepted", floor.Target.Describe())
	}
	// A segment may have sealed under larger limits than today's.
	limit := ctx.ConsensusParams().Block.GetMaxGas()
	if limit > 0 && responseGas > uint64(limit) {
		return types.ErrCheckpointClosed.Wrapf("a response can take %d gas, and a block holds %d", responseGas, limit)
	}
	return nil
}

// commit completes and stores a checked commitment, and locks its rebuild's fee in
// provider, which the caller stores. totals is how many the commitment's index has.
func (k Keeper) commit(ctx sdk.Context, provider *types.Provider, account sdk.AccAddress, c *types.Commitment, totals int) error {
	params, err := k.params.Get(ctx)
	if err != nil {
		return err
	}
	if err := provider.CanCommit(params); err != nil {
		return err
	}
	if earlier, found, err := modkit.Find(ctx, k.byTarget, byTarget(c.Target, account)); err != nil {
		return err
	} else if found {
		return types.ErrAlreadyCommitted.Wrapf("number %d is this provider's on %s", earlier, c.Target.Describe())
	}
	c.RebuildFee = params.Fee(datasettypes.RebuildGas(c.Span, c.Entries, totals))
	if free := provider.Unlocked(); free.LT(c.RebuildFee) {
		return types.ErrBondTooLow.Wrapf("the commitment locks %s, and %s is free", params.Coin(c.RebuildFee), params.Coin(free))
	}
	last, err := k.commitmentSeq.Next(ctx)
	if err != nil {
		return err
	}
	c.Id, c.Provider, c.Bond, c.Status = last+1, provider.Address, provider.Bond.Amount, types.CommitmentPending
	c.Height, c.DisputableUntil = ctx.BlockHeight(), ctx.BlockTime().Add(params.UnbondingPeriod)
	provider.Locked = provider.Locked.Add(c.RebuildFee)
	provider.Commitments++
	return k.addCommitment(ctx, account, *c)
}

func (k Keeper) addCommitment(ctx context.Context, provider sdk.AccAddress, c types.Commitment) error {
	return errors.Join(k.byTarget.Set(ctx, byTarget(c.Target, provider), c.Id), k.commitments.Set(ctx, c.Id, c), k.indexCommitment(ctx, c))
}

// indexCommitment lists a commitment under its provider and its dataset, for queries.
func (k Keeper) indexCommitment(ctx context.Context, c types.Commitment) error {
	return errors.Join(k.byProvider.Set(ctx, collections.Join(c.Provider, c.Id)), k.byDataset.Set(ctx, collections.Join(c.Target.Dataset, c.Id)))
}
