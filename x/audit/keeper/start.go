package keeper

import (
	"bytes"
	"context"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/x/audit/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

func (k Keeper) hasNewCommitments(ctx sdk.Context) (bool, error) {
	seen, err := k.lastSeen.Peek(ctx)
	if err != nil {
		return false, err
	}
	newest, err := k.registry.LastCommitmentID(ctx)
	return newest > seen, err
}

// startNewAudits starts the audits of this block's commitments. It has no limit of its
// own: each commitment has paid gas for it, so the block's gas limit bounds the work.
func (k Keeper) startNewAudits(ctx sdk.Context) error {
	seen, err := k.lastSeen.Peek(ctx)
	if err != nil {
		return err
	}
	commitments, err := k.registry.CommitmentsAfter(ctx, seen)
	if err != nil || len(commitments) == 0 {
		return err
	}
	for _, commitment := range commitments {
		k.unstarted.Run(ctx, commitment.Id, func(ctx sdk.Context, _ uint64) error { return k.startAudit(ctx, commitment) })
	}
	return k.lastSeen.Set(ctx, commitments[len(commitments)-1].Id)
}

func (k Keeper) retryStart(ctx sdk.Context, id uint64) error {
	commitment, err := k.registry.Commitment(ctx, id)
	if err != nil {
		return err
	}
	return k.startAudit(ctx, commitment)
}

// startAudit adds a commitment to its target's case and requests its token. It queues a
// rebuild if the commitment contradicts an earlier one.
func (k Keeper) startAudit(ctx sdk.Context, commitment registrytypes.Commitment) error {
	c, err := k.findCase(ctx, commitment.Target)
	if err != nil {
		return err
	}
	if c == nil {
		c = newCase(commitment.Target, commitment.Span, commitment.Entries, commitment.Digest)
	}
	c.Commitments++
	k.datasets.PrepareAudit(c.Target.Dataset, c.Span)
	if err := k.requestToken(ctx, c, commitment); err != nil {
		return err
	}
	if err := k.startEarning(ctx, c, commitment); err != nil {
		return err
	}
	if !bytes.Equal(c.Digest, commitment.Digest) && !c.Settled() && !c.Queued() {
		if err := k.queueRebuild(ctx, c); err != nil {
			return err
		}
	}
	if err := k.changes.Mark(ctx, c.Target.Dataset); err != nil {
		return err
	}
	return k.saveCase(ctx, c)
}

// requestToken asks for a small token if the digest is known, and otherwise for a full one.
// A digest that a rebuild has already shown to be wrong needs none, and is judged at once.
func (k Keeper) requestToken(ctx context.Context, c *types.Case, commitment registrytypes.Commitment) error {
	known, err := k.knownDigest(ctx, c)
	switch {
	case err != nil:
		return err
	case bytes.Equal(known, commitment.Digest):
		return k.challenges.RequestSmall(ctx, commitment)
	case c.Rebuilt:
		return k.due.Push(ctx, commitment.Id)
	}
	return k.challenges.Request(ctx, commitment)
}

// knownDigest returns a case's exact or accepted digest, or nil. A digest that is only under
// another provider's open token is not known, or a slow provider could hold up all the others.
func (k Keeper) knownDigest(ctx context.Context, c *types.Case) ([]byte, error) {
	if c.Settled() {
		return c.TrueDigest, nil
	}
	index, err := k.Accepted(ctx, c.Target.Dataset, c.Target.Index)
	return index.At(c.Target.End).GetDigest(), err
}
