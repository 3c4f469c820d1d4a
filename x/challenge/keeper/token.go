package keeper

import (
	"context"

	"cosmossdk.io/collections"
	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/sampling"
	"github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// Token returns a commitment's token, or nil if it has none.
func (k Keeper) Token(ctx context.Context, commitmentID uint64) (*types.Token, error) {
	token, found, err := modkit.Find(ctx, k.tokens, commitmentID)
	if !found {
		return nil, err
	}
	return &token, nil
}

// HasTokens reports whether a provider has any token that is not yet judged.
func (k Keeper) HasTokens(ctx context.Context, provider string) (bool, error) {
	_, found, err := modkit.FirstKey(ctx, k.byProvider, collections.NewPrefixedPairRange[string, uint64](provider))
	return found, err
}

// Request gives a commitment a full token. Call it in the commitment's own block, so
// that the token has the parameters that were in force when it landed.
func (k Keeper) Request(ctx context.Context, commitment registrytypes.Commitment) error {
	token, err := k.newToken(ctx, commitment)
	if err != nil {
		return err
	}
	return k.addToken(ctx, token)
}

// RequestSmall is Request for a commitment to a known digest. The token has at most
// min_ranges ranges, and is never exhaustive.
func (k Keeper) RequestSmall(ctx context.Context, commitment registrytypes.Commitment) error {
	token, err := k.newToken(ctx, commitment)
	if err != nil {
		return err
	}
	params, err := k.params.Get(ctx)
	if err != nil {
		return err
	}
	token.Small, token.Exhaustive = true, false
	token.Draws = min(token.Draws, uint32(params.MinRanges))
	token.Whole = ads.Leaves(commitment.Entries) <= uint64(token.Draws)
	return k.addToken(ctx, token)
}

// newToken returns a full token that waits for the next round.
func (k Keeper) newToken(ctx context.Context, commitment registrytypes.Commitment) (types.Token, error) {
	params, err := k.params.Get(ctx)
	if err != nil {
		return types.Token{}, err
	}
	draws, err := params.Draws()
	if err != nil {
		return types.Token{}, err
	}
	open, err := k.round.Get(ctx)
	if err != nil {
		return types.Token{}, err
	}
	return types.Token{
		CommitmentId: commitment.Id,
		Provider:     commitment.Provider,
		Target:       commitment.Target,
		State:        types.TokenWaiting,
		// The open round includes this block, so some of its hashes are already known.
		Round:          open.Number + 1,
		Draws:          uint32(draws),
		ResponseBlocks: params.ResponseBlocks,
		Exhaustive:     params.Exhaustive,
		Whole:          ads.Leaves(commitment.Entries) <= draws,
		MaxGas:         datasettypes.MaxResponseGas(commitment.Span, commitment.Entries, object.MaxIndexTotals),
		Fee:            math.ZeroInt(),
	}, nil
}

// addToken stores a new token, and lists it under its provider.
func (k Keeper) addToken(ctx context.Context, token types.Token) error {
	if err := k.byProvider.Set(ctx, collections.Join(token.Provider, token.CommitmentId)); err != nil {
		return err
	}
	if token.Challenger != "" {
		if err := k.challenged.Set(ctx, token.Provider); err != nil {
			return err
		}
	}
	return k.SetToken(ctx, token)
}

// SetToken stores a changed token. It queues a waiting one to be drawn, and an open one to expire.
func (k Keeper) SetToken(ctx context.Context, token types.Token) error {
	var err error
	switch deadline := collections.Join(token.Deadline, token.CommitmentId); token.State {
	case types.TokenWaiting:
		err = k.waiting.Push(ctx, collections.Join(token.Round, token.CommitmentId))
	case types.TokenOpen:
		err = k.deadlines.Push(ctx, deadline)
	default:
		err = k.deadlines.Remove(ctx, deadline)
	}
	if err != nil {
		return err
	}
	return k.tokens.Set(ctx, token.CommitmentId, token)
}

// draw chooses a waiting token's ranges and starts its response window.
func (k Keeper) draw(ctx sdk.Context, commitmentID uint64) error {
	token, err := k.tokens.Get(ctx, commitmentID)
	if err != nil {
		return err
	}
	commitment, err := k.registry.Commitment(ctx, commitmentID)
	if err != nil {
		return err
	}
	provider, err := k.addressCodec.StringToBytes(token.Provider)
	if err != nil {
		return err
	}
	round, found, err := modkit.Find(ctx, k.closedRounds, token.Round)
	if err != nil {
		return err
	}
	if !found {
		// Version 1 deleted the round of a draw that failed. A fresh round is as unpredictable.
		open, err := k.round.Get(ctx)
		if err != nil {
			return err
		}
		token.Round = open.Number + 1
		return k.SetToken(ctx, token)
	}
	seeds := make([]sampling.Seed, len(round.Seeds))
	for i, seed := range round.Seeds {
		seeds[i] = sampling.Seed{Hash: seed.Hash, Power: seed.Power}
	}
	subject := sampling.Subject{ChainID: ctx.ChainID(), Provider: provider, Digest: object.Hash(commitment.Digest)}
	if token.Ranges, err = sampling.Draw(subject, seeds, ads.Leaves(commitment.Entries), uint64(token.Draws)); err != nil {
		return err
	}
	token.State, token.Deadline = types.TokenOpen, ctx.BlockHeight()+int64(token.ResponseBlocks)
	if err := k.SetToken(ctx, token); err != nil {
		return err
	}
	return modkit.Emit(ctx, &types.EventTokenOpened{
		CommitmentId: commitmentID, Provider: token.Provider, Ranges: uint32(len(token.Ranges)), Deadline: token.Deadline,
	})
}

// ExpireTokens closes the tokens whose deadline is this block or earlier, and calls
// expired for each. It is for an end blocker.
func (k Keeper) ExpireTokens(ctx sdk.Context, expired func(ctx context.Context, commitmentID uint64) error) {
	k.deadlines.Drain(ctx,
		func(key deadlineKey) bool { return key.K1() <= ctx.BlockHeight() },
		func(ctx sdk.Context, key deadlineKey) error {
			token, err := k.tokens.Get(ctx, key.K2())
			if err != nil {
				return err
			}
			token.State = types.TokenExpired
			// Governance may have shrunk blocks since the commitment: that is not the provider's fault.
			if checkFit(ctx.ConsensusParams().Block, token.MaxGas) != nil {
				token.State = types.TokenExcused
			}
			if err := k.SetToken(ctx, token); err != nil {
				return err
			}
			return expired(ctx, token.CommitmentId)
		})
}

// Retire deletes a token whose commitment has just been judged. A paid token's fee
// goes to the provider if it answered and passed, and otherwise back to the challenger.
func (k Keeper) Retire(ctx sdk.Context, token types.Token) error {
	if token.Challenger != "" {
		params, err := k.registry.Params(ctx)
		if err != nil {
			return err
		}
		commitment, err := k.registry.Commitment(ctx, token.CommitmentId)
		if err != nil {
			return err
		}
		payee := token.Provider
		if token.Failed() || commitment.Status != registrytypes.CommitmentPassed {
			payee = token.Challenger
		}
		if err := modkit.Pay(ctx, k.bank, k.addressCodec, types.ModuleName, payee, params.Coin(token.Fee)); err != nil {
			return err
		}
		if err := k.challenged.Remove(ctx, token.Provider); err != nil {
			return err
		}
	}
	if err := k.byProvider.Remove(ctx, collections.Join(token.Provider, token.CommitmentId)); err != nil {
		return err
	}
	return k.tokens.Remove(ctx, token.CommitmentId)
}
