package keeper

import (
	"context"
	"errors"
	"fmt"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	"github.com/eveca/eveca/x/history/types"
)

// InitGenesis loads a validated state, and creates the datasets that the chain lacks. It also runs
// in the upgrade that adds the module. The first block after it records the opening rows.
func (k Keeper) InitGenesis(ctx context.Context, state *types.GenesisState) error {
	if state.Disabled {
		// Clients would take datasets that have stopped growing for complete ones.
		if _, err := k.datasets.Dataset(ctx, types.TxsDataset); !errors.Is(err, datasettypes.ErrDatasetNotFound) {
			return errors.Join(err, fmt.Errorf("a chain that has %s cannot disable its history", types.TxsDataset))
		}
		return nil
	}
	config := types.Config{Mappings: state.Config.Mappings}
	for _, text := range state.Config.OmittedAccounts {
		account, err := modkit.ParseAccount(k.addressCodec, "omitted account", text)
		if err != nil {
			return err
		}
		config.OmittedAccounts = append(config.OmittedAccounts, account.Text)
	}
	datasets := types.BuiltInDatasets()
	for _, mapping := range config.Mappings {
		datasets = append(datasets, mapping.Definition())
	}
	for _, dataset := range datasets {
		// InitChain's height is 0 if the first block's is 1.
		dataset.SinceHeight = max(sdk.UnwrapSDKContext(ctx).BlockHeight(), 1)
		if err := k.datasets.Define(ctx, dataset); err != nil {
			return err
		}
	}
	for _, misfits := range state.Misfits {
		if err := k.misfits.Set(ctx, misfits.Dataset, misfits.Count); err != nil {
			return err
		}
	}
	return errors.Join(k.config.Set(ctx, config), k.opening.Set(ctx, true))
}

// ExportGenesis returns the module's whole state.
func (k Keeper) ExportGenesis(ctx context.Context) (*types.GenesisState, error) {
	config, err := k.findConfig(ctx)
	if err != nil {
		return nil, err
	}
	if config == nil {
		state := types.DefaultGenesis()
		state.Disabled = true
		return state, nil
	}
	state := &types.GenesisState{Config: *config}
	return state, k.misfits.Walk(ctx, nil, func(dataset string, count uint64) (stop bool, err error) {
		state.Misfits = append(state.Misfits, types.Misfits{Dataset: dataset, Count: count})
		return false, nil
	})
}
