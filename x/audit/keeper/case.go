package keeper

import (
	"bytes"
	"context"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/base/modkit"
	"github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func newCase(target datasettypes.Target, span datasettypes.Span, entries uint64, digest []byte) *types.Case {
	return &types.Case{Target: target, Span: span, Entries: entries, Digest: digest, EarningBond: math.ZeroInt(), Reward: math.ZeroInt()}
}

// findCase returns a target's case, or nil if no digest has been claimed for it. A
// pruned case comes back from the accepted digest, which is why a rebuild never
// runs twice: any checkpoint that was rebuilt is either accepted or closed.
func (k Keeper) findCase(ctx context.Context, target datasettypes.Target) (*types.Case, error) {
	if c, found, err := modkit.Find(ctx, k.cases, target.Key()); found || err != nil {
		return &c, err
	}
	index, err := k.Accepted(ctx, target.Dataset, target.Index)
	accepted := index.At(target.End)
	if accepted == nil {
		return nil, err
	}
	c := newCase(target, accepted.Span, accepted.Entries, accepted.Digest)
	if accepted.Assurance == types.AssuranceExact {
		c.TrueDigest, c.Rebuilt = accepted.Digest, accepted.Rebuilt
	}
	return c, nil
}

// saveCase stores a case, or deletes it if nothing is left of it.
func (k Keeper) saveCase(ctx context.Context, c *types.Case) error {
	if c.Commitments > 0 || c.Queued() {
		return k.cases.Set(ctx, c.Target.Key(), *c)
	}
	// What was set aside for commitments that have since been overturned goes back.
	if c.Reward.IsPositive() {
		err := k.changePool(ctx, c.Target.Dataset, func(pool *types.Pool) { pool.Balance = pool.Balance.Add(c.Reward) })
		if err != nil {
			return err
		}
	}
	return k.cases.Remove(ctx, c.Target.Key())
}

// takeUpCommitments starts the audits of this block's commitments. It has no budget
// of its own: each has paid gas for it, so the block's limit bounds the work.
func (k Keeper) takeUpCommitments(ctx sdk.Context) error {
	last, err := k.intake.Peek(ctx)
	if err != nil {
		return err
	}
	fresh, err := k.registry.CommitmentsAfter(ctx, last)
	if err != nil || len(fresh) == 0 {
		return err
	}
	for _, commitment := range fresh {
		modkit.Try(ctx, "take up commitment", func(ctx sdk.Context) error { return k.takeUp(ctx, commitment) })
	}
	return k.intake.Set(ctx, fresh[len(fresh)-1].Id)
}

func (k Keeper) takeUp(ctx sdk.Context, commitment registrytypes.Commitment) error {
	c, err := k.findCase(ctx, commitment.Target)
	if err != nil {
		return err
	}
	if c == nil {
		c = newCase(commitment.Target, commitment.Span, commitment.Entries, commitment.Digest)
	}
	c.Commitments++
	if c.Rebuilt {
		err = k.due.Set(ctx, commitment.Id)
	} else {
		err = k.challenges.Request(ctx, commitment)
	}
	if err != nil {
		return err
	}
	if !bytes.Equal(c.Digest, commitment.Digest) && !c.Settled() && !c.Queued() {
		if err := k.queueRebuild(ctx, c); err != nil {
			return err
		}
	}
	return k.saveCase(ctx, c)
}
