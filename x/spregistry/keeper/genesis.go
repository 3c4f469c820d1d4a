package keeper

import (
	"context"

	"cosmossdk.io/math"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/spregistry/types"
)

// InitGenesis loads a validated state. The module's account must already hold the bonds.
func (k Keeper) InitGenesis(ctx context.Context, state *types.GenesisState) error {
	if err := k.params.Set(ctx, state.Params); err != nil {
		return err
	}
	if err := k.commitmentSeq.Set(ctx, state.LastCommitmentId); err != nil {
		return err
	}
	bonded := state.Params.Coin(math.ZeroInt())
	for _, provider := range state.Providers {
		if err := k.importProvider(ctx, provider); err != nil {
			return err
		}
		bonded = bonded.Add(provider.Bond)
	}
	for _, commitment := range state.Commitments {
		if err := k.importCommitment(ctx, commitment); err != nil {
			return err
		}
	}
	for _, floor := range state.Floors {
		if err := k.CloseBefore(ctx, floor.Target, floor.Segment); err != nil {
			return err
		}
	}
	return modkit.CheckBalance(ctx, k.bank, types.ModuleName, bonded)
}

func (k Keeper) importProvider(ctx context.Context, provider types.Provider) error {
	account, err := modkit.ParseAccount(k.addressCodec, "provider", provider.Address)
	if err != nil {
		return err
	}
	if account.Text != provider.Address {
		return types.ErrInvalidProvider.Wrapf("%s must be spelled %s", provider.Address, account.Text)
	}
	if err := k.providers.Set(ctx, account.Bytes, provider); err != nil {
		return err
	}
	return k.queueUnbonding(ctx, &provider, account.Bytes)
}

func (k Keeper) importCommitment(ctx context.Context, commitment types.Commitment) error {
	if _, err := k.datasets.Index(ctx, commitment.Target); err != nil {
		return err
	}
	_, account, err := k.provider(ctx, commitment.Provider)
	if err != nil {
		return err
	}
	return k.addCommitment(ctx, account, commitment)
}

// ExportGenesis returns the module's whole state.
func (k Keeper) ExportGenesis(ctx context.Context) (*types.GenesisState, error) {
	state := &types.GenesisState{}
	var err error
	if state.Params, err = k.params.Get(ctx); err != nil {
		return nil, err
	}
	if state.Providers, err = modkit.Values(ctx, k.providers, nil); err != nil {
		return nil, err
	}
	if state.Commitments, err = modkit.Values(ctx, k.commitments, nil); err != nil {
		return nil, err
	}
	if state.Floors, err = modkit.Values(ctx, k.floors, nil); err != nil {
		return nil, err
	}
	state.LastCommitmentId, err = k.commitmentSeq.Peek(ctx)
	return state, err
}
