package keeper

import (
	"bytes"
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

func (k Keeper) advanceRound(ctx sdk.Context) error {
	round, err := k.round.Get(ctx)
	if err != nil {
		return err
	}
	// The last commit lists every validator with its power, whether or not it signed.
	powers := make(map[string]uint64, len(ctx.VoteInfos()))
	var total uint64
	for _, vote := range ctx.VoteInfos() {
		powers[string(vote.Validator.Address)] = uint64(vote.Validator.Power)
		total += uint64(vote.Validator.Power)
	}
	seed := types.Seed{Proposer: ctx.BlockHeader().ProposerAddress, Hash: ctx.HeaderHash()}
	if powers[string(seed.Proposer)] == 0 || len(seed.Hash) == 0 {
		return nil // the proposer has no power in the last commit, as in the first block of a chain or of a validator
	}
	if !slices.ContainsFunc(round.Seeds, func(s types.Seed) bool { return bytes.Equal(s.Proposer, seed.Proposer) }) {
		round.Seeds = append(round.Seeds, seed)
	}

	// Every seed takes its power from the present validator set. Otherwise stake that moved
	// during the round could be counted twice, or keep the round from ever closing.
	var held uint64
	for i, s := range round.Seeds {
		round.Seeds[i].Power = powers[string(s.Proposer)]
		held += round.Seeds[i].Power
	}
	round.Seeds = slices.DeleteFunc(round.Seeds, func(s types.Seed) bool { return s.Power == 0 })
	if held <= total/2 {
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
