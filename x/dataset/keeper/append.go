package keeper

import (
	"context"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// urgency says whether new rows start the timer of the next checkpoint.
type urgency bool

const (
	timed urgency = true
	quiet urgency = false
)

// appendRows stamps and stores encoded rows, and returns the first new id. It
// charges StoreGas up front in place of the store's own meter, so that the price
// does not depend on how full a page or a segment happens to be.
func (k Keeper) appendRows(goCtx context.Context, schema *object.Schema, sender string, rows [][]byte, u urgency) (uint64, error) {
	if len(rows) == 0 {
		return 0, types.ErrInvalidRow.Wrap("there are no rows to append")
	}
	var size uint64
	for _, row := range rows {
		size += uint64(len(row))
	}
	ctx := sdk.UnwrapSDKContext(goCtx)
	meter := ctx.GasMeter()
	meter.ConsumeGas(types.StoreGas(uint64(len(rows)), size), "append rows")
	ctx = modkit.Unmetered(ctx)

	name := schema.Dataset()
	head, err := k.heads.Get(ctx, name)
	if err != nil {
		return 0, err
	}
	first := head.Objects()
	stamps := object.Stamps{Height: uint64(ctx.BlockHeight()), Time: ctx.BlockTime(), Sender: sender}
	objects := make([]object.Object, len(rows))
	for i, row := range rows {
		stamps.ID = first + uint64(i)
		if objects[i], err = schema.NewObject(stamps, row); err != nil {
			return 0, types.ErrInvalidRow.Wrapf("row %d: %v", i, err)
		}
		meter.ConsumeGas(types.PaddingGas(uint64(len(objects[i].Row())-len(row))), "nulls in added fields")
	}
	if err := k.storeObjects(ctx, name, first, objects); err != nil {
		return 0, err
	}
	if err := k.advanceHead(ctx, schema, head, objects, u); err != nil {
		return 0, err
	}
	return first, modkit.Emit(ctx, &types.EventAppended{Dataset: name, First: first, End: stamps.ID + 1})
}

// advanceHead counts new objects, cutting checkpoints and sealing segments as they fall due.
func (k Keeper) advanceHead(ctx sdk.Context, schema *object.Schema, head types.Head, objects []object.Object, u urgency) error {
	params, err := k.params.Get(ctx)
	if err != nil {
		return err
	}
	name := schema.Dataset()
	summarizer := types.NewSummarizer(schema, head.Open)
	var sealed []types.Span
	for _, o := range objects {
		summarizer.Add(o, uint64(ctx.BlockHeight()), ctx.BlockTime())
		full := summarizer.Full(params)
		if !full && summarizer.End()-head.CheckpointEnd < params.CheckpointObjects {
			continue
		}
		checkpoint := types.Checkpoint{Dataset: name, Summary: summarizer.Summary(), Sealed: full}
		if err := k.cut(ctx, params, &head, checkpoint); err != nil {
			return err
		}
		if full {
			sealed = append(sealed, checkpoint.Summary.Span)
			summarizer.NextSegment()
		}
	}
	if err := k.addSealed(ctx, name, sealed); err != nil {
		return err
	}
	head.Open = summarizer.Summary()
	if u == timed && head.CheckpointDue == 0 && head.Objects() > head.CheckpointEnd {
		head.CheckpointDue = ctx.BlockHeight() + int64(params.CheckpointInterval)
		if err := k.cutQueue.Push(ctx, collections.Join(head.CheckpointDue, name)); err != nil {
			return err
		}
	}
	return k.heads.Set(ctx, name, head)
}

func (k Keeper) addSealed(ctx context.Context, name string, spans []types.Span) error {
	if len(spans) == 0 {
		return nil
	}
	sealed, _, err := modkit.Find(ctx, k.sealed, name)
	if err != nil {
		return err
	}
	sealed.Spans = append(sealed.Spans, spans...)
	return k.sealed.Set(ctx, name, sealed)
}

// advanceImport adds the message's rows to the progress of its import. It refuses a batch
// that does not start where the last one ended.
func (k Keeper) advanceImport(ctx context.Context, msg *types.MsgAppend, sender string, rows int) error {
	if len(msg.ImportId) == 0 && msg.ImportOffset == 0 {
		return nil
	}
	progress, err := k.importProgress(ctx, msg.Dataset, sender, msg.ImportId)
	if err != nil {
		return err
	}
	if progress.Rows != msg.ImportOffset {
		return types.ErrImportOffset.Wrapf("it starts at row %d, and %d rows have been appended", msg.ImportOffset, progress.Rows)
	}
	progress.Rows += uint64(rows)
	return k.imports.Set(ctx, collections.Join3(msg.Dataset, sender, msg.ImportId), progress)
}

func (k Keeper) importProgress(ctx context.Context, name, sender string, id []byte) (types.Import, error) {
	if len(id) != types.ImportIDBytes {
		return types.Import{}, types.ErrInvalidImport.Wrapf("it has %d bytes, not %d", len(id), types.ImportIDBytes)
	}
	progress, _, err := modkit.Find(ctx, k.imports, collections.Join3(name, sender, id))
	return types.Import{Dataset: name, Sender: sender, Id: id, Rows: progress.Rows}, err
}
