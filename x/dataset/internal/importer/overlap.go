package importer

import (
	"context"
	"errors"
	"fmt"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// Overlap reads at most sampleRuns runs of about sampleRunObjects objects, in at most
// samplePages replies, so that its cost does not grow with the dataset.
const (
	samplePages      = 32
	sampleRuns       = 32
	sampleRunObjects = 4096
)

// errOwnRowsLanded reports that the account appended rows after a plan compared them.
var errOwnRowsLanded = errors.New("the account is appending other rows to the dataset")

// Overlap is what a dataset and an import have in common.
type Overlap struct {
	// Shared is how many of the import's rows the dataset holds, and Others how many more it holds.
	Shared, Others uint64
	// Partial is set if only some of the dataset was compared, so that both may be greater.
	Partial bool

	shared rowSet
}

// Overlap compares a plan's rows with the dataset's: with all of a small dataset, and
// with runs spread over a large one, its first and its last rows among them.
func (im *Importer) Overlap(ctx context.Context, p *Plan) (Overlap, error) {
	return im.compare(p.request.Rows, &p.dataset, p.Objects, func(visit func(object.Object) error) error {
		runs := min((p.Objects+sampleRunObjects-1)/sampleRunObjects, sampleRuns)
		for run := range runs {
			first, end := p.Objects/runs*run, p.Objects/runs*(run+1)
			if run == runs-1 {
				end = p.Objects
			}
			if run == runs-1 && end-first > sampleRunObjects+sampleRuns {
				first = end - sampleRunObjects
			}
			end = min(end, first+sampleRunObjects+sampleRuns)
			for pages := samplePages / runs; pages > 0 && first < end; pages-- {
				var err error
				if first, err = im.readPage(ctx, &p.dataset, first, end, visit); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// wholeOverlap compares rows with every object of a dataset.
func (im *Importer) wholeOverlap(ctx context.Context, rows *Rows, existing *types.QueryDatasetResponse) (Overlap, error) {
	return im.compare(rows, &existing.Dataset, existing.Objects, func(visit func(object.Object) error) error {
		return im.readObjects(ctx, &existing.Dataset, 0, existing.Objects, visit)
	})
}

// compare matches rows with the objects that read visits, out of so many. Anyone can append
// to an open dataset, so a stranger's rows there do not stand in for the account's own.
func (im *Importer) compare(rows *Rows, d *types.Dataset, objects uint64, read func(visit func(object.Object) error) error) (Overlap, error) {
	schema, err := d.Schema()
	if err != nil {
		return Overlap{}, err
	}
	m, visited, own := new(matcher), uint64(0), im.clientCtx.FromAddress.String()
	defer m.store.Close()
	named := *d
	named.Open = false
	err = read(func(o object.Object) error {
		if visited++; d.Open {
			if sender := o.Stamps().Sender; sender != own && !named.MayAppend(sender) {
				return nil
			}
		}
		return m.addHeld(schema.FullRow(o))
	})
	if err != nil {
		return Overlap{}, err
	}
	shared, count, err := m.match(rows)
	return Overlap{Shared: count, Others: m.held - count, Partial: visited < objects, shared: shared}, err
}

// checkNoOwnRows returns errOwnRowsLanded if the account has appended since a plan was made.
func (im *Importer) checkNoOwnRows(ctx context.Context, p *Plan) error {
	now, err := im.Dataset(ctx, p.dataset.Name)
	if err != nil || now == nil {
		return err
	}
	own := im.clientCtx.FromAddress.String()
	return im.readObjects(ctx, &now.Dataset, p.Objects, now.Objects, func(o object.Object) error {
		if o.Stamps().Sender == own {
			return errOwnRowsLanded
		}
		return nil
	})
}

func (im *Importer) readObjects(ctx context.Context, d *types.Dataset, first, end uint64, visit func(object.Object) error) (err error) {
	for first < end && err == nil {
		first, err = im.readPage(ctx, d, first, end, visit)
	}
	return err
}

// readPage visits as many of the objects from first to end as one reply holds, and returns
// the id after the last.
func (im *Importer) readPage(ctx context.Context, d *types.Dataset, first, end uint64, visit func(object.Object) error) (uint64, error) {
	schema, err := d.Schema()
	if err != nil {
		return 0, err
	}
	page, err := im.datasets.Objects(ctx, &types.QueryObjectsRequest{Dataset: schema.Dataset(), First: first, End: end})
	if err != nil {
		return 0, fmt.Errorf("read the dataset's rows from %d: %w", first, err)
	}
	if n := uint64(len(page.Objects)); n == 0 || n > end-first {
		return 0, fmt.Errorf("the node gave %d of the dataset's rows from %d to %d", n, first, end)
	}
	for _, encoding := range page.Objects {
		o, err := schema.Decode(encoding)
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
