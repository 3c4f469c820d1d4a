package keeper

import (
	"context"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/dataset/types"
)

func (k Keeper) create(ctx context.Context, dataset types.Dataset) error {
	if err := dataset.Validate(); err != nil {
		return err
	}
	if exists, err := k.datasets.Has(ctx, dataset.Name); err != nil {
		return err
	} else if exists {
		return types.ErrDatasetExists.Wrap(dataset.Name)
	}
	schema, err := dataset.Schema()
	if err != nil {
		return err
	}
	if err := k.datasets.Set(ctx, dataset.Name, dataset); err != nil {
		return err
	}
	head := types.Head{Open: types.NewSummarizer(schema, types.Summary{}).Summary()}
	if err := k.heads.Set(ctx, dataset.Name, head); err != nil {
		return err
	}
	if err := k.changes.Mark(ctx, dataset.Name); err != nil {
		return err
	}
	if err := modkit.Emit(ctx, &types.EventCreated{Dataset: dataset.Name, Owner: dataset.Owner}); err != nil {
		return err
	}
	for i, index := range dataset.Indexes {
		if err := modkit.Emit(ctx, &types.EventIndexAdded{Dataset: dataset.Name, Index: uint32(i), Fields: index.Fields, Totals: index.Totals}); err != nil {
			return err
		}
	}
	return nil
}

// update stores a changed dataset if it is still valid.
func (k Keeper) update(ctx context.Context, dataset types.Dataset) error {
	if err := dataset.Validate(); err != nil {
		return err
	}
	if err := k.changes.Mark(ctx, dataset.Name); err != nil {
		return err
	}
	return k.datasets.Set(ctx, dataset.Name, dataset)
}

// addFields stores a dataset with more fields, and returns it. Objects, segments and checkpoints stay as they
// are, so the cost does not depend on the dataset's size.
func (k Keeper) addFields(ctx context.Context, dataset types.Dataset, fields []types.Field) (types.Dataset, error) {
	head, err := k.heads.Get(ctx, dataset.Name)
	if err != nil {
		return types.Dataset{}, err
	}
	if dataset, err = dataset.WithFields(fields, head.Objects()); err != nil {
		return types.Dataset{}, err
	}
	if err := k.update(ctx, dataset); err != nil {
		return types.Dataset{}, err
	}
	event := &types.EventFieldsAdded{Dataset: dataset.Name, First: head.Objects()}
	for _, field := range fields {
		event.Fields = append(event.Fields, field.Name)
	}
	return dataset, modkit.Emit(ctx, event)
}

// addIndex stores a dataset with one more index, and returns it.
func (k Keeper) addIndex(ctx context.Context, dataset types.Dataset, index types.Index) (types.Dataset, error) {
	number := uint32(len(dataset.Indexes))
	dataset.Indexes = append(dataset.Indexes, index)
	if err := k.update(ctx, dataset); err != nil {
		return dataset, err
	}
	return dataset, modkit.Emit(ctx, &types.EventIndexAdded{Dataset: dataset.Name, Index: number, Fields: index.Fields, Totals: index.Totals})
}

// OwnedDataset returns a dataset if the signer owns it.
func (k Keeper) OwnedDataset(ctx context.Context, name, signer string) (types.Dataset, error) {
	account, err := modkit.ParseAccount(k.addressCodec, "owner", signer)
	if err != nil {
		return types.Dataset{}, err
	}
	dataset, err := k.Dataset(ctx, name)
	if err != nil {
		return types.Dataset{}, err
	}
	if dataset.Owner != account.Text {
		return types.Dataset{}, types.ErrNotOwner.Wrapf("%s belongs to %s", name, dataset.Owner)
	}
	return dataset, nil
}

// canonicalWriters returns each address once, in its canonical spelling.
func (k Keeper) canonicalWriters(writers []string) ([]string, error) {
	canonical := make([]string, len(writers))
	for i, writer := range writers {
		account, err := modkit.ParseAccount(k.addressCodec, "writer", writer)
		if err != nil {
			return nil, err
		}
		canonical[i] = account.Text
	}
	slices.Sort(canonical)
	return slices.Compact(canonical), nil
}

// burnFee burns a fee from the owner's account. Governance pays no fee, because its account holds other people's
// deposits.
func (k Keeper) burnFee(ctx context.Context, owner string, fee sdk.Coins) error {
	if fee.IsZero() || owner == k.authority.Text {
		return nil
	}
	account, err := modkit.ParseAccount(k.addressCodec, "owner", owner)
	if err != nil {
		return err
	}
	if err := k.bank.SendCoinsFromAccountToModule(ctx, account.Bytes, types.ModuleName, fee); err != nil {
		return err
	}
	return k.bank.BurnCoins(ctx, types.ModuleName, fee)
}
