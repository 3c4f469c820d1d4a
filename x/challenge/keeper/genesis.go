package keeper

import (
	"context"
	"fmt"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/challenge/types"
)

// InitGenesis loads a validated state. The module's account must already hold the fees.
func (k Keeper) InitGenesis(ctx context.Context, state *types.GenesisState) error {
	if err := k.setParams(ctx, state.Params); err != nil {
		return err
	}
	if err := k.setOpenRound(ctx, state.Round); err != nil {
		return err
	}
	for _, round := range state.ClosedRounds {
		if err := k.closedRounds.Set(ctx, round.Number, round); err != nil {
			return err
		}
	}
	fees := math.ZeroInt()
	for _, token := range state.Tokens {
		commitment, err := k.registry.Commitment(ctx, token.CommitmentId)
		if err != nil {
			return err
		}
		if commitment.Provider != token.Provider || commitment.Target != token.Target {
			return fmt.Errorf("the token of commitment %d names another provider or target", commitment.Id)
		}
		if err := k.addToken(ctx, token); err != nil {
			return err
		}
		fees = fees.Add(token.Fee)
	}
	params, err := k.registry.Params(ctx)
	if err != nil {
		return err
	}
	return modkit.CheckBalance(ctx, k.bank, types.ModuleName, params.Coin(fees))
}

// ExportGenesis returns the module's whole state.
func (k Keeper) ExportGenesis(ctx context.Context) (*types.GenesisState, error) {
	state := &types.GenesisState{}
	var err error
	if state.Params, err = k.params.Get(ctx); err != nil {
		return nil, err
	}
	if state.Round, err = k.round.Get(ctx); err != nil {
		return nil, err
	}
	if state.ClosedRounds, err = modkit.Values(ctx, k.closedRounds, nil); err != nil {
		return nil, err
	}
	state.Tokens, err = modkit.Values(ctx, k.tokens, nil)
	return state, err
}
