package keeper

import (
	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/dataset/types"
)

// EndBlock appends the block's transfers, cuts the checkpoints that are due
// and prunes superseded ones. It must run after every hook that moves coins.
func (k Keeper) EndBlock(ctx sdk.Context) {
	k.steps.Requeue(ctx)
	k.steps.RunIf(ctx, "append transfers", k.hasTransfers, k.appendTransfers)

	k.cutQueue.Drain(ctx,
		func(key cutKey) bool { return key.K1() <= ctx.BlockHeight() },
		func(ctx sdk.Context, key cutKey) error { return k.cutOpenSegment(ctx, key.K2()) })

	k.pruneQueue.Drain(ctx,
		func(key pruneKey) bool { return key.K1() <= ctx.BlockHeight() },
		func(ctx sdk.Context, key pruneKey) error {
			return k.checkpoints.Remove(ctx, collections.Join(key.K2(), key.K3()))
		})
}

// requestCheckpoint brings a dataset's next checkpoint forward to the end of this block, so
// that all of the block's requests share one. If the dataset has already had a checkpoint
// in this block, it waits for the next.
func (k Keeper) requestCheckpoint(ctx sdk.Context, name string) error {
	ctx.GasMeter().ConsumeGas(types.GasPerCheckpoint, "request checkpoint")
	ctx = modkit.Unmetered(ctx)
	head, err := k.heads.Get(ctx, name)
	if err != nil {
		return err
	}
	newest, _, err := modkit.Find(ctx, k.checkpoints, collections.Join(name, head.CheckpointEnd))
	if err != nil {
		return err
	}
	due := max(ctx.BlockHeight(), newest.Height+1)
	if head.CheckpointDue <= due {
		return nil // it is due that soon already, or it is 0 because no object waits for a checkpoint
	}
	if err := k.cutQueue.Remove(ctx, collections.Join(head.CheckpointDue, name)); err != nil {
		return err
	}
	head.CheckpointDue = due
	if err := k.cutQueue.Push(ctx, collections.Join(due, name)); err != nil {
		return err
	}
	return k.heads.Set(ctx, name, head)
}

func (k Keeper) cutOpenSegment(ctx sdk.Context, name string) error {
	params, err := k.params.Get(ctx)
	if err != nil {
		return err
	}
	head, err := k.heads.Get(ctx, name)
	if err != nil {
		return err
	}
	if err := k.cut(ctx, params, &head, types.Checkpoint{Dataset: name, Summary: head.Open}); err != nil {
		return err
	}
	return k.heads.Set(ctx, name, head)
}

// cut stores a new checkpoint and notes it in head, which the caller stores.
func (k Keeper) cut(ctx sdk.Context, params types.Params, head *types.Head, checkpoint types.Checkpoint) error {
	name, span := checkpoint.Dataset, checkpoint.Summary.Span
	if head.CheckpointEnd > span.First {
		superseded, err := k.checkpoints.Get(ctx, collections.Join(name, head.CheckpointEnd))
		if err != nil {
			return err
		}
		superseded.PruneHeight = ctx.BlockHeight() + int64(params.CheckpointRetention)
		if err := k.setCheckpoint(ctx, superseded); err != nil {
			return err
		}
	}
	if err := k.cutQueue.Remove(ctx, collections.Join(head.CheckpointDue, name)); err != nil {
		return err
	}
	head.CheckpointEnd, head.CheckpointDue = span.End, 0
	checkpoint.Height = ctx.BlockHeight()
	if err := k.setCheckpoint(ctx, checkpoint); err != nil {
		return err
	}
	if err := k.changes.Mark(ctx, name); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventCheckpointCut{Dataset: name, Segment: span.Segment, End: span.End, Sealed: checkpoint.Sealed})
}

// setCheckpoint stores a checkpoint, and queues it for pruning if it is superseded. Pruning is safe because
// commitments and accepted digests keep their own copy of what they need from a checkpoint.
func (k Keeper) setCheckpoint(ctx sdk.Context, checkpoint types.Checkpoint) error {
	name, end := checkpoint.Dataset, checkpoint.Summary.Span.End
	if checkpoint.PruneHeight != 0 {
		if err := k.pruneQueue.Push(ctx, collections.Join3(checkpoint.PruneHeight, name, end)); err != nil {
			return err
		}
	}
	return k.checkpoints.Set(ctx, collections.Join(name, end), checkpoint)
}
