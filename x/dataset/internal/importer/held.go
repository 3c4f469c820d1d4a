package importer

import (
	"context"
	"errors"
	"fmt"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// heldRows reads a dataset's rows from the node, to compare them with an import's.
type heldRows struct {
	datasets types.QueryClient
	schema   *object.Schema
	// named is the dataset without its being open, and own is the account that imports.
	named types.Dataset
	open  bool
	own   string
	// fields is how many the import's rows have.
	fields int
}

func (im *Importer) heldRows(d *types.Dataset, rows *Rows) (heldRows, error) {
	schema, err := d.Schema()
	h := heldRows{datasets: im.datasets, schema: schema, named: *d, open: d.Open, own: im.clientCtx.FromAddress.String(), fields: len(rows.schema.Fields())}
	h.named.Open = false
	return h, err
}

// rowOf returns an object's row, and the number of first fields on which an import's row must
// equal it. Those are the fields that it was stored with: a row is not new for having gained one.
//
// Anyone can append to an open dataset, so ok is false for a stranger's row there, which must
// not stand in for the account's own.
func (h heldRows) rowOf(o object.Object) (row []byte, fields int, ok bool) {
	if h.open {
		if sender := o.Stamps().Sender; sender != h.own && !h.named.MayAppend(sender) {
			return nil, 0, false
		}
	}
	fields = min(h.schema.FieldsAt(o.ID()), h.fields)
	row, _ = object.CutRow(o.Row(), fields)
	return row, fields, true
}

// read visits the objects from first to end.
func (h heldRows) read(ctx context.Context, first, end uint64, visit func(object.Object) error) (err error) {
	for first < end && err == nil {
		first, err = h.readPage(ctx, first, end, visit)
	}
	return err
}

// readPage visits as many of the objects from first to end as one reply holds, and returns
// the id after the last.
func (h heldRows) readPage(ctx context.Context, first, end uint64, visit func(object.Object) error) (uint64, error) {
	page, err := h.datasets.Objects(ctx, &types.QueryObjectsRequest{Dataset: h.schema.Dataset(), First: first, End: end})
	if err != nil {
		return 0, fmt.Errorf("read the dataset's rows from %d: %w", first, err)
	}
	if n := uint64(len(page.Objects)); n == 0 || n > end-first {
		return 0, fmt.Errorf("the node gave %d of the dataset's rows from %d to %d", n, first, end)
	}
	for _, encoding := range page.Objects {
		o, err := h.schema.Decode(encoding)
		if err != nil || o.ID() != first {
			return 0, errors.Join(fmt.Errorf("the node's row %d is not that row of the dataset", first), err)
		}
		if err := visit(o); err != nil {
			return 0, err
		}
		first++
	}
	return first, nil
}
