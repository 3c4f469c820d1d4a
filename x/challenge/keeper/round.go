package keeper

import (
	"context"
	"slices"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/x/challenge/types"
)

// EndBlock adds the block's hash to the open round, and draws the tokens whose round has closed.
func (k Keeper) EndBlock(ctx sdk.Context) {
	k.steps.Requeue(ctx)
	k.steps.Run(ctx, "advance round", k.advanceRound)
	k.steps.RunIf(ctx, "draw tokens", k.hasWaitingTokens, k.drawWaiting)
}

func (k Keeper) hasWaitingTokens(ctx sdk.Context) (bool, error) {
	none, err := k.waiting.Empty(ctx)
	return !none, err
}

// advanceRound adds the block's hash to the open round, and closes the round once it is full.
//
// Every block seeds an equal share of a token. A share by the proposer's power would not be safe:
// a header's proposer address is only the proposer's claim, and may name any validator.
func (k Keeper) advanceRound(ctx sdk.Context) error {
	// The last commit lists every validator, whether or not it signed.
	validators := uint64(len(ctx.VoteInfos()))
	if validators == 0 || len(ctx.HeaderHash()) == 0 {
		return nil // the first block of a chain has no last commit
	}
	params, err := k.params.Get(ctx)
	if err != nil {
		return err
	}
	round, err := k.round.Get(ctx)
	if err != nil {
		return err
	}
	round.Seeds = append(round.Seeds, types.Seed{Hash: ctx.HeaderHash(), Power: 1})
	if uint64(len(round.Seeds)) < min(params.SeedBlocks, validators) {
		return k.round.Set(ctx, round)
	}
	if needed, err := k.anyTokenWaitsFor(ctx, round.Number); err != nil {
		return err
	} else if needed {
		if err := k.closedRounds.Set(ctx, round.Number, round); err != nil {
			return err
		}
	}
	return k.round.Set(ctx, types.Round{Number: round.Number + 1})
}

// setOpenRound stores the open round without the seeds that an older version weighed by their
// proposers. The blocks that replace them are as unpredictable to the tokens that wait for it.
func (k Keeper) setOpenRound(ctx context.Context, round types.Round) error {
	round.Seeds = slices.DeleteFunc(slices.Clone(round.Seeds), func(seed types.Seed) bool { return len(seed.Proposer) > 0 })
	return k.round.Set(ctx, round)
}

// anyTokenWaitsFor reports whether a token has yet to be drawn from a round.
func (k Keeper) anyTokenWaitsFor(ctx context.Context, round uint64) (bool, error) {
	return k.waiting.HasPrefix(ctx, collections.PairPrefix[uint64, uint64](round))
}

// drawWaiting draws the tokens whose round has closed, and deletes each round that no token needs any more.
func (k Keeper) drawWaiting(ctx sdk.Context) error {
	open, err := k.round.Get(ctx)
	if err != nil {
		return err
	}
	var used []uint64
	k.waiting.Drain(ctx,
		func(key waitingKey) bool { return key.K1() < open.Number },
		func(ctx sdk.Context, key waitingKey) error {
			used = append(used, key.K1())
			return k.draw(ctx, key.K2())
		})
	for _, round := range slices.Compact(used) {
		if needed, err := k.anyTokenWaitsFor(ctx, round); err != nil {
			return err
		} else if !needed {
			if err := k.closedRounds.Remove(ctx, round); err != nil {
				return err
			}
		}
	}
	return nil
}
