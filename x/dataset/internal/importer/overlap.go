package importer

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// errOwnRowsLanded reports that the account appended rows after a plan compared them.
var errOwnRowsLanded = errors.New("the account is appending other rows to the dataset")

// overlap is what a dataset and an import have in common.
type overlap struct {
	// shared is how many of the import's rows the dataset holds, and others how many more it holds.
	shared, others uint64
	positions      rowSet
}

// overlap compares rows with every object of a dataset.
func (im *Importer) overlap(ctx context.Context, rows *Rows, existing *types.QueryDatasetResponse) (overlap, error) {
	held, err := im.heldRows(&existing.Dataset, rows)
	if err != nil {
		return overlap{}, err
	}
	matchers := map[int]*matcher{} // by the number of fields
	defer func() {
		for _, m := range matchers {
			_ = m.store.Close() // nothing in it is needed any more
		}
	}()
	err = held.read(ctx, 0, existing.Objects, func(o object.Object) error {
		row, fields, ok := held.rowOf(o)
		if !ok {
			return nil
		}
		if matchers[fields] == nil {
			matchers[fields] = new(matcher)
		}
		return matchers[fields].addHeld(row)
	})
	if err != nil {
		return overlap{}, err
	}
	found := overlap{positions: newRowSet(rows.count)}
	// The rows with most fields choose first, since fewest of the import's rows equal them.
	for _, fields := range slices.Backward(slices.Sorted(maps.Keys(matchers))) {
		count, err := matchers[fields].match(rows, fields, found.positions)
		if err != nil {
			return overlap{}, err
		}
		found.shared, found.others = found.shared+count, found.others+matchers[fields].held-count
	}
	return found, nil
}

// checkNoOwnRows returns errOwnRowsLanded if the account has appended since a plan was made.
func (im *Importer) checkNoOwnRows(ctx context.Context, p *Plan) error {
	now, err := im.Dataset(ctx, p.dataset.Name)
	if err != nil || now == nil {
		return err
	}
	held, err := im.heldRows(&now.Dataset, p.request.Rows)
	if err != nil {
		return err
	}
	return held.read(ctx, p.Objects, now.Objects, func(o object.Object) error {
		if o.Stamps().Sender == held.own {
			return errOwnRowsLanded
		}
		return nil
	})
}
