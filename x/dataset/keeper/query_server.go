package keeper

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"

	"github.com/golang/snappy"

	"cosmossdk.io/collections"

	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/cosmos/cosmos-sdk/types/query"

	"github.com/eveca/eveca/internal/modkit"
	"github.com/eveca/eveca/x/dataset/types"
)

// An Objects query stops when it reaches either limit.
const (
	objectsQueryBytes = 2 << 20
	objectsQueryCount = 32_768
)

type queryServer struct{ k Keeper }

// NewQueryServer returns the module's query server.
func NewQueryServer(k Keeper) types.QueryServer { return queryServer{k} }

func (s queryServer) Params(ctx context.Context, _ *types.QueryParamsRequest) (*types.QueryParamsResponse, error) {
	params, err := s.k.params.Get(ctx)
	return &types.QueryParamsResponse{Params: params}, err
}

func (s queryServer) status(ctx context.Context, name string) (types.DatasetStatus, error) {
	dataset, err := s.k.Dataset(ctx, name)
	if err != nil {
		return types.DatasetStatus{}, err
	}
	head, err := s.k.heads.Get(ctx, name)
	return types.DatasetStatus{Dataset: dataset, Head: head}, err
}

func (s queryServer) Dataset(ctx context.Context, req *types.QueryDatasetRequest) (*types.QueryDatasetResponse, error) {
	status, err := s.status(ctx, req.Name)
	if err != nil {
		return nil, err
	}
	response := &types.QueryDatasetResponse{Dataset: status.Dataset, Objects: status.Head.Objects(), Head: status.Head}
	if !req.OmitSealed {
		response.Sealed, err = s.k.Sealed(ctx, req.Name)
	}
	return response, err
}

func (s queryServer) Datasets(ctx context.Context, req *types.QueryDatasetsRequest) (*types.QueryDatasetsResponse, error) {
	datasets, page, err := modkit.PageOf(ctx, s.k.datasets, modkit.Filter{}, req.Pagination,
		func(name string, dataset types.Dataset) (types.DatasetStatus, error) {
			head, err := s.k.heads.Get(ctx, name)
			return types.DatasetStatus{Dataset: dataset, Head: head}, err
		})
	return &types.QueryDatasetsResponse{Datasets: datasets, Pagination: page}, err
}

func (s queryServer) Checkpoints(ctx context.Context, req *types.QueryCheckpointsRequest) (*types.QueryCheckpointsResponse, error) {
	if _, err := s.k.Dataset(ctx, req.Dataset); err != nil {
		return nil, err
	}
	if req.NewestOnly {
		return s.newestCheckpoints(ctx, req)
	}
	checkpoints, page, err := modkit.Page(ctx, s.k.checkpoints, modkit.Filter{Name: req.Dataset, After: req.AfterEnd}, req.Pagination)
	return &types.QueryCheckpointsResponse{Checkpoints: checkpoints, Pagination: page}, err
}

// newestCheckpoints lists each segment's newest checkpoint. It does not read the superseded ones, because a writer
// can make one in every block.
func (s queryServer) newestCheckpoints(ctx context.Context, req *types.QueryCheckpointsRequest) (*types.QueryCheckpointsResponse, error) {
	request := cmp.Or(req.Pagination, &query.PageRequest{})
	if request.Offset > 0 || request.Reverse || len(request.Key) != 0 && len(request.Key) != 8 {
		return nil, sdkerrors.ErrInvalidRequest.Wrap("with newest_only, a page takes only a limit and the last page's key")
	}
	head, err := s.k.heads.Get(ctx, req.Dataset)
	if err != nil {
		return nil, err
	}
	sealed, err := s.k.Sealed(ctx, req.Dataset)
	if err != nil {
		return nil, err
	}
	ends := make([]uint64, len(sealed), len(sealed)+1)
	for i, span := range sealed {
		ends[i] = span.End
	}
	response := &types.QueryCheckpointsResponse{Pagination: &query.PageResponse{}}
	for _, end := range slices.Compact(append(ends, head.CheckpointEnd)) {
		key := binary.BigEndian.AppendUint64(nil, end)
		if end <= req.AfterEnd || slices.Compare(key, request.Key) < 0 {
			continue
		}
		if uint64(len(response.Checkpoints)) == cmp.Or(request.Limit, query.DefaultLimit) {
			response.Pagination.NextKey = key
			break
		}
		checkpoint, err := s.k.checkpoints.Get(ctx, collections.Join(req.Dataset, end))
		if err != nil {
			return nil, err
		}
		response.Checkpoints = append(response.Checkpoints, checkpoint)
	}
	return response, nil
}

func (s queryServer) Object(ctx context.Context, req *types.QueryObjectRequest) (*types.QueryObjectResponse, error) {
	status, err := s.status(ctx, req.Dataset)
	if err != nil {
		return nil, err
	}
	if count := status.Head.Objects(); req.Id >= count {
		return nil, types.ErrObjectNotFound.Wrapf("%s has %d objects, so none is number %d", req.Dataset, count, req.Id)
	}
	schema, err := status.Dataset.Schema()
	if err != nil {
		return nil, err
	}
	o, err := s.k.Objects(ctx, req.Dataset, types.Span{First: req.Id, End: req.Id + 1}).Object(req.Id)
	if err != nil {
		return nil, err
	}
	stamps, hash := o.Stamps(), schema.Hash(o)
	return &types.QueryObjectResponse{
		Id: stamps.ID, Height: stamps.Height, Time: stamps.Time, Sender: stamps.Sender,
		Row: types.RowFrom(schema.Values(o)), Hash: hash[:],
	}, nil
}

func (s queryServer) Objects(ctx context.Context, req *types.QueryObjectsRequest) (*types.QueryObjectsResponse, error) {
	status, err := s.status(ctx, req.Dataset)
	if err != nil {
		return nil, err
	}
	end := status.Head.Objects()
	if req.End != 0 {
		end = min(end, req.End)
	}
	response := &types.QueryObjectsResponse{}
	if req.First >= end {
		return response, nil
	}
	span := types.Span{First: req.First, End: min(end, req.First+objectsQueryCount)}
	objects := s.k.Objects(ctx, req.Dataset, span)
	for id, size := span.First, 0; id < span.End && size < objectsQueryBytes; id++ {
		o, err := objects.Object(id)
		if err != nil {
			return nil, err
		}
		response.Objects = append(response.Objects, o.Bytes())
		size += len(o.Bytes())
	}
	if !req.Compress {
		return response, nil
	}
	// Compression saves the node time too: it is far quicker than the JSON encoding that CometBFT's RPC would do on
	// the extra bytes.
	plain, err := response.Marshal()
	if err != nil {
		return nil, err
	}
	return &types.QueryObjectsResponse{Compressed: snappy.Encode(nil, plain)}, nil
}

func (s queryServer) RunningHash(_ context.Context, req *types.QueryRunningHashRequest) (*types.QueryRunningHashResponse, error) {
	id, running, ok := s.k.objectLog.runningHash(req.Dataset, req.Id)
	if !ok {
		return &types.QueryRunningHashResponse{}, nil
	}
	return &types.QueryRunningHashResponse{Id: id, RunningHash: running[:]}, nil
}

func (s queryServer) ImportProgress(ctx context.Context, req *types.QueryImportProgressRequest) (*types.QueryImportProgressResponse, error) {
	sender, err := modkit.ParseAccount(s.k.addressCodec, "sender", req.Sender)
	if err != nil {
		return nil, err
	}
	if _, err := s.k.Dataset(ctx, req.Dataset); err != nil {
		return nil, err
	}
	progress, err := s.k.importProgress(ctx, req.Dataset, sender.Text, req.ImportId)
	return &types.QueryImportProgressResponse{Rows: progress.Rows}, err
}
