package keeper

import (
	"context"
	"errors"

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

// Define is Create for a dataset that may exist. It then adds the fields and the indexes that are new.
func (w ModuleWriter) Define(ctx context.Context, wanted types.Dataset) error {
	dataset, err := w.Dataset(ctx, wanted.Name)
	if errors.Is(err, types.ErrDatasetNotFound) {
		wanted.Owner, wanted.Module = w.keeper.authority.Text, w.module
		return w.keeper.create(ctx, wanted)
	}
	if err != nil {
		return err
	}
	for i, field := range dataset.Fields {
		if i >= len(wanted.Fields) || wanted.Fields[i] != field {
			return types.ErrInvalidDataset.Wrapf("%s must keep its field %s as it is, with new fields after the old ones", dataset.Name, field.Name)
		}
	}
	if added := wanted.Fields[len(dataset.Fields):]; len(added) > 0 {
		if dataset, err = w.keeper.addFields(ctx, dataset, added); err != nil {
			return err
		}
	}
	for _, index := range wanted.Indexes {
		if !dataset.HasIndex(index) {
			if dataset, err = w.keeper.addIndex(ctx, dataset, index); err != nil {
				return err
			}
		}
	}
	return nil
}

// Append appends rows, stamped with the module's address, and returns the first new id.
func (w ModuleWriter) Append(ctx context.Context, name string, rows ...[]object.Value) (uint64, error) {
	return w.appendValues(ctx, name, rows, timed)
}

// AppendQuietly is Append for rows that are not worth a checkpoint of their own. They wait for one that
// later rows bring, or until checkpoint_objects are new.
func (w ModuleWriter) AppendQuietly(ctx context.Context, name string, rows ...[]object.Value) (uint64, error) {
	return w.appendValues(ctx, name, rows, quiet)
}

// Scan visits every row of a dataset, in order. Its cost grows with the dataset, so it suits only a genesis or an upgrade.
func (w ModuleWriter) Scan(ctx context.Context, name string, visit func(row []object.Value)) error {
	schema, err := w.schema(ctx, name)
	if err != nil {
		return err
	}
	head, err := w.keeper.heads.Get(ctx, name)
	if err != nil {
		return err
	}
	objects := w.keeper.Objects(ctx, name, types.Span{End: head.Objects()})
	for id := range head.Objects() {
		o, err := objects.Object(id)
		if err != nil {
			return err
		}
		visit(schema.Values(o))
	}
	return nil
}

func (w ModuleWriter) appendValues(ctx context.Context, name string, rows [][]object.Value, u urgency) (uint64, error) {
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
	return w.appendEncoded(ctx, schema, encoded, u)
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

func (w ModuleWriter) appendEncoded(ctx context.Context, schema *object.Schema, rows [][]byte, u urgency) (uint64, error) {
	sender, err := w.keeper.addressCodec.BytesToString(authtypes.NewModuleAddress(w.module))
	if err != nil {
		return 0, err
	}
	return w.keeper.appendRows(ctx, schema, sender, rows, u)
}
