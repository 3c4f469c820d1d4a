package keeper

import (
	"context"
	"fmt"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// InitGenesis loads a validated state, and creates the transfers dataset if it is not there.
func (k Keeper) InitGenesis(ctx context.Context, state *types.GenesisState) error {
	if err := k.setParams(ctx, state.Params); err != nil {
		return err
	}
	for _, d := range state.Datasets {
		if err := k.importDataset(sdk.UnwrapSDKContext(ctx), d); err != nil {
			return fmt.Errorf("dataset %s: %w", d.Dataset.Name, err)
		}
	}
	for _, progress := range state.Imports {
		if err := k.imports.Set(ctx, collections.Join3(progress.Dataset, progress.Sender, progress.Id), progress); err != nil {
			return err
		}
	}
	for _, change := range state.Changes {
		if err := k.changes.Set(ctx, change.Dataset, change.Height); err != nil {
			return err
		}
	}
	if err := k.transferSeq.Set(ctx, 0); err != nil {
		return err
	}
	for _, row := range state.PendingTransfers {
		if err := k.queueTransfer(ctx, row); err != nil {
			return err
		}
	}
	return k.defineTransfers(ctx)
}

func (k Keeper) importDataset(ctx sdk.Context, d types.GenesisDataset) error {
	owner, err := modkit.ParseAccount(k.addressCodec, "owner", d.Dataset.Owner)
	if err != nil {
		return err
	}
	d.Dataset.Owner = owner.Text
	if d.Dataset.Writers, err = k.canonicalWriters(d.Dataset.Writers); err != nil {
		return err
	}
	name := d.Dataset.Name
	if err := k.datasets.Set(ctx, name, d.Dataset); err != nil {
		return err
	}
	if err := k.heads.Set(ctx, name, d.Head); err != nil {
		return err
	}
	if d.Head.CheckpointDue != 0 {
		if err := k.cutQueue.Push(ctx, collections.Join(d.Head.CheckpointDue, name)); err != nil {
			return err
		}
	}
	if err := k.addSealed(ctx, name, d.Sealed); err != nil {
		return err
	}
	for _, checkpoint := range d.Checkpoints {
		if err := k.setCheckpoint(ctx, checkpoint); err != nil {
			return err
		}
	}
	objects := make([]object.Object, len(d.Objects))
	for i, encoding := range d.Objects {
		objects[i] = object.Trusted(encoding)
	}
	return k.storeObjects(ctx, name, 0, objects)
}

// ExportGenesis returns the module's whole state.
func (k Keeper) ExportGenesis(ctx context.Context) (*types.GenesisState, error) {
	state := &types.GenesisState{}
	var err error
	if state.Params, err = k.params.Get(ctx); err != nil {
		return nil, err
	}
	if state.Imports, err = modkit.Values(ctx, k.imports, nil); err != nil {
		return nil, err
	}
	if state.PendingTransfers, err = modkit.Values(ctx, k.transfers, nil); err != nil {
		return nil, err
	}
	err = k.changes.Each(ctx, func(name string, height int64) {
		state.Changes = append(state.Changes, types.Change{Dataset: name, Height: height})
	})
	if err != nil {
		return nil, err
	}
	datasets, err := modkit.Values(ctx, k.datasets, nil)
	if err != nil {
		return nil, err
	}
	for _, dataset := range datasets {
		d, err := k.exportDataset(ctx, dataset)
		if err != nil {
			return nil, fmt.Errorf("dataset %s: %w", dataset.Name, err)
		}
		state.Datasets = append(state.Datasets, d)
	}
	return state, nil
}

func (k Keeper) exportDataset(ctx context.Context, dataset types.Dataset) (d types.GenesisDataset, err error) {
	name := dataset.Name
	d.Dataset = dataset
	if d.Head, err = k.heads.Get(ctx, name); err != nil {
		return d, err
	}
	if d.Sealed, err = k.Sealed(ctx, name); err != nil {
		return d, err
	}
	if d.Checkpoints, err = modkit.Values(ctx, k.checkpoints, collections.NewPrefixedPairRange[string, uint64](name)); err != nil {
		return d, err
	}
	objects := k.Objects(ctx, name, types.Span{End: d.Head.Objects()})
	for id := range d.Head.Objects() {
		o, err := objects.Object(id)
		if err != nil {
			return d, err
		}
		d.Objects = append(d.Objects, o.Bytes())
	}
	return d, nil
}
