package chain

import (
	"context"
	"fmt"

	"github.com/cosmos/cosmos-sdk/types/query"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/provider/store"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// Dataset is a dataset's indexes and segments.
type Dataset struct {
	Name    string
	Head    datasettypes.Head
	Indexes []*object.Index
	sealed  []datasettypes.Span
}

// Dataset reads one dataset. If an earlier reading is given and no segment has sealed since, its
// list of segments is used again.
func (n *Node) Dataset(ctx context.Context, name string, earlier *Dataset) (*Dataset, error) {
	response, err := n.datasets.Dataset(ctx, &datasettypes.QueryDatasetRequest{Name: name, OmitSealed: earlier != nil})
	if err != nil {
		return nil, fmt.Errorf("read dataset %s: %w", name, err)
	}
	sealed := response.Sealed
	if earlier != nil {
		if sealed = earlier.sealed; uint64(len(sealed)) != response.Head.Open.Span.Segment {
			return n.Dataset(ctx, name, nil)
		}
	}
	return NewDataset(response.Dataset, response.Head, sealed)
}

// NewDataset makes a Dataset from the chain's records.
func NewDataset(record datasettypes.Dataset, head datasettypes.Head, sealed []datasettypes.Span) (*Dataset, error) {
	d := &Dataset{Name: record.Name, Head: head, sealed: sealed}
	for i := range record.Indexes {
		index, err := record.Index(uint32(i))
		if err != nil {
			return nil, err
		}
		d.Indexes = append(d.Indexes, index)
	}
	return d, nil
}

// Spec describes the tree of one index on a span. Read the dataset after the
// record that holds the span, so that it knows that index and segment, and the fields of its objects.
func (d *Dataset) Spec(index uint32, span datasettypes.Span, entries uint64) (store.Spec, error) {
	if uint64(index) >= uint64(len(d.Indexes)) || span.Segment > uint64(len(d.sealed)) {
		return store.Spec{}, fmt.Errorf("the node shows no index %d or no segment %d of dataset %s", index, span.Segment, d.Name)
	}
	if span.End > d.Head.Objects() {
		return store.Spec{}, fmt.Errorf("the node shows %d objects of dataset %s, and a checkpoint has %d", d.Head.Objects(), d.Name, span.End)
	}
	spec := store.Spec{Index: d.Indexes[index], Number: index, First: span.First, End: span.End, Bytes: span.SizeBytes, Entries: entries}
	var err error
	if spec.After, err = object.HashFromBytes(span.RunningHash); err == nil && span.Segment > 0 {
		spec.Before, err = object.HashFromBytes(d.sealed[span.Segment-1].RunningHash)
	}
	if err != nil {
		return store.Spec{}, fmt.Errorf("running hash of %s: %w", spec.ID(), err)
	}
	return spec, nil
}

// Datasets lists the named datasets that exist, or all if none is named.
func (n *Node) Datasets(ctx context.Context, names []string) ([]datasettypes.DatasetStatus, error) {
	if len(names) == 0 {
		return list("datasets", func(page *query.PageRequest) ([]datasettypes.DatasetStatus, *query.PageResponse, error) {
			r, err := n.datasets.Datasets(ctx, &datasettypes.QueryDatasetsRequest{Pagination: page})
			return r.GetDatasets(), r.GetPagination(), err
		})
	}
	var found []datasettypes.DatasetStatus
	for _, name := range names {
		r, err := n.datasets.Dataset(ctx, &datasettypes.QueryDatasetRequest{Name: name, OmitSealed: true})
		if NotFound(err) {
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("read dataset %s: %w", name, err)
		}
		found = append(found, datasettypes.DatasetStatus{Dataset: r.Dataset, Head: r.Head})
	}
	return found, nil
}

// DatasetPage reads the page of all datasets that begins at a key, and returns the next page's
// key. An empty key is the first page's.
func (n *Node) DatasetPage(ctx context.Context, key []byte) (page []datasettypes.DatasetStatus, next []byte, err error) {
	r, err := n.datasets.Datasets(ctx, &datasettypes.QueryDatasetsRequest{Pagination: &query.PageRequest{Key: key, Limit: PageSize}})
	if err != nil {
		return nil, key, fmt.Errorf("list datasets: %w", err)
	}
	return r.Datasets, r.GetPagination().GetNextKey(), nil
}

// NewestCheckpoints lists the newest checkpoint of each of a dataset's segments, from those that
// end after an id.
func (n *Node) NewestCheckpoints(ctx context.Context, dataset string, after uint64) ([]datasettypes.Checkpoint, error) {
	return list("checkpoints", func(page *query.PageRequest) ([]datasettypes.Checkpoint, *query.PageResponse, error) {
		r, err := n.datasets.Checkpoints(ctx, &datasettypes.QueryCheckpointsRequest{Dataset: dataset, AfterEnd: after, NewestOnly: true, Pagination: page})
		return r.GetCheckpoints(), r.GetPagination(), err
	})
}

// Objects implements store.Source.
func (n *Node) Objects(ctx context.Context, dataset string, first, end uint64) ([][]byte, error) {
	response, err := n.datasets.Objects(ctx, &datasettypes.QueryObjectsRequest{Dataset: dataset, First: first, End: end})
	return response.GetObjects(), err
}
