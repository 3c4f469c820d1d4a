package keeper

import (
	"context"

	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// ModuleWriter lets another module keep datasets of its own. Give a module its writer
// instead of the keeper, because a writer can touch only that module's datasets.
type ModuleWriter struct {
	keeper Keeper
	module string
}

// Writer returns the writer for the named module.
func (k Keeper) Writer(module string) ModuleWriter {
	if module == "" {
		panic("a module's writer needs the module's name")
	}
	return ModuleWriter{k, module}
}

// Create creates a dataset that only this module appends to, free of fees.
// Governance owns it. Call it from InitGenesis or an upgrade handler.
func (w ModuleWriter) Create(ctx context.Context, name string, fields []object.Field, indexes ...[]string) error {
	dataset := types.Dataset{Name: name, Owner: w.keeper.authority.Text, Fields: types.FieldsFrom(fields), Module: w.module}
	for _, index := range indexes {
		dataset.Indexes = append(dataset.Indexes, types.Index{Fields: index})
	}
	return w.keeper.create(ctx, dataset)
}

// AddFields adds fields to one of the module's datasets. They are null in its old objects, and in
// later rows that leave them out.
func (w ModuleWriter) AddFields(ctx context.Context, name string, fields ...object.Field) error {
	dataset, err := w.Dataset(ctx, name)
	if err != nil {
		return err
	}
	_, err = w.keeper.addFields(ctx, dataset, types.FieldsFrom(fields))
	return err
}

// Append appends rows, stamped with the module's address, and returns the first new id.
func (w ModuleWriter) Append(ctx context.Context, name string, rows ...[]object.Value) (uint64, error) {
	schema, err := w.schema(ctx, name)
	if err != nil {
		return 0, err
	}
	encoded := make([][]byte, len(rows))
	for i, row := range rows {
		if encoded[i], err = schema.EncodeRow(row); err != nil {
			return 0, types.ErrInvalidRow.Wrapf("row %d: %v", i, err)
		}
	}
	return w.appendEncoded(ctx, schema, encoded)
}

// Dataset returns one of the module's datasets, or ErrDatasetNotFound.
func (w ModuleWriter) Dataset(ctx context.Context, name string) (types.Dataset, error) {
	dataset, err := w.keeper.Dataset(ctx, name)
	if err == nil && dataset.Module != w.module {
		err = types.ErrNotWriter.Wrapf("%s does not belong to the %s module", name, w.module)
	}
	return dataset, err
}

func (w ModuleWriter) schema(ctx context.Context, name string) (*object.Schema, error) {
	dataset, err := w.Dataset(ctx, name)
	if err != nil {
		return nil, err
	}
	return dataset.Schema()
}

func (w ModuleWriter) appendEncoded(ctx context.Context, schema *object.Schema, rows [][]byte) (uint64, error) {
	sender, err := w.keeper.addressCodec.BytesToString(authtypes.NewModuleAddress(w.module))
	if err != nil {
		return 0, err
	}
	return w.keeper.appendRows(ctx, schema, sender, rows)
}
