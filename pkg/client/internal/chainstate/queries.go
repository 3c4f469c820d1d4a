package chainstate

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cosmos/gogoproto/proto"
	gogotypes "github.com/cosmos/gogoproto/types"
	"github.com/golang/snappy"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/internal/protoshape"
	queryv1beta1 "github.com/eveca/eveca/pkg/client/internal/pb/cosmos/base/query/v1beta1"
	stakingv1beta1 "github.com/eveca/eveca/pkg/client/internal/pb/cosmos/staking/v1beta1"
	datasetv1 "github.com/eveca/eveca/pkg/client/internal/pb/eveca/dataset/v1"
	spregistryv1 "github.com/eveca/eveca/pkg/client/internal/pb/eveca/spregistry/v1"
	"github.com/eveca/eveca/pkg/object"
)

// A list from the node is read in at most this many pages of this many items.
const listPages, listPageSize = 100, 100

// ErrLongList reports a list that was read only up to its limit.
var ErrLongList = fmt.Errorf("its list goes on past %d items", listPages*listPageSize)

// What the node's replies may hold. Each has room for the largest true one.
var (
	smallReply   = cometrpc.Limit{Bytes: 256 << 10, Items: listPageSize + 4}
	largeReply   = cometrpc.Limit{Bytes: 8 << 20, Items: listPageSize + 4}
	objectsReply = cometrpc.Limit{Bytes: 6 << 20, Items: 1 << 18}
)

// bytesPerField is how many bytes of a reply's limit pay for one field, at any depth.
// That keeps the decoded reply within a few times the limit.
const bytesPerField = 16

// noFields is the request of a query that takes no arguments.
var noFields = new(gogotypes.Empty)

// Queries calls the modules' query services. The answers come with no proof.
type Queries struct{ Node cometrpc.Node }

// call runs one query on the node's latest state.
func (q Queries) call(ctx context.Context, method string, request proto.Marshaler, reply proto.Unmarshaler, limit cometrpc.Limit) error {
	return q.callAt(ctx, cometrpc.Latest, method, request, reply, limit)
}

func (q Queries) callAt(ctx context.Context, height int64, method string, request proto.Marshaler, reply proto.Unmarshaler, limit cometrpc.Limit) error {
	encoding, err := request.Marshal()
	if err != nil {
		return err
	}
	if encoding, err = q.Node.Query(ctx, height, method, encoding, limit); err != nil {
		return err
	}
	fields := limit.Bytes / bytesPerField
	if err := (protoshape.Limit{Each: fields, Total: fields}).Unmarshal(encoding, reply); err != nil {
		return q.Node.Malformed(method, err)
	}
	return nil
}

// eachPage calls read for each page of a list, until one has no next page.
func eachPage(read func(*queryv1beta1.PageRequest) (*queryv1beta1.PageResponse, error)) error {
	var key []byte
	for range listPages {
		page, err := read(&queryv1beta1.PageRequest{Key: key, Limit: listPageSize})
		if key = page.GetNextKey(); err != nil || len(key) == 0 {
			return err
		}
	}
	return ErrLongList
}

// DatasetNames lists the datasets.
func (q Queries) DatasetNames(ctx context.Context) (names []string, err error) {
	err = eachPage(func(page *queryv1beta1.PageRequest) (*queryv1beta1.PageResponse, error) {
		var reply datasetv1.QueryDatasetsResponse
		err := q.call(ctx, "/eveca.dataset.v1.Query/Datasets", &datasetv1.QueryDatasetsRequest{Pagination: page}, &reply, largeReply)
		for _, status := range reply.Datasets {
			names = append(names, status.Dataset.GetName())
		}
		return reply.Pagination, err
	})
	return names, err
}

// Objects returns the encodings of a dataset's objects from first on. It may stop before end.
func (q Queries) Objects(ctx context.Context, dataset string, first, end uint64) ([][]byte, error) {
	const method = "/eveca.dataset.v1.Query/Objects"
	var reply datasetv1.QueryObjectsResponse
	if err := q.call(ctx, method, &datasetv1.QueryObjectsRequest{Dataset: dataset, First: first, End: end, Compress: true}, &reply, objectsReply); err != nil {
		return nil, err
	}
	objects, err := decompress(reply.Compressed)
	if err != nil {
		return nil, q.Node.Malformed(method, err)
	}
	return objects, nil
}

// RunningHash returns a running hash that the node keeps, and the id that it comes before, which
// should be near the one given and not above it. That id is 0 if the node has none to offer.
func (q Queries) RunningHash(ctx context.Context, dataset string, id uint64) (uint64, object.Hash, error) {
	var reply datasetv1.QueryRunningHashResponse
	err := q.call(ctx, "/eveca.dataset.v1.Query/RunningHash", &datasetv1.QueryRunningHashRequest{Dataset: dataset, Id: id}, &reply, smallReply)
	if errors.As(err, new(*cometrpc.QueryError)) {
		return 0, object.Hash{}, nil
	}
	return reply.Id, hashOf(reply.RunningHash), err
}

// decompress returns the objects in a Snappy block, if they are within the limit of a reply.
func decompress(block []byte) ([][]byte, error) {
	size, err := snappy.DecodedLen(block)
	if err != nil {
		return nil, err
	}
	if size > objectsReply.Bytes {
		return nil, fmt.Errorf("it would unpack to %d bytes, and %d are allowed", size, objectsReply.Bytes)
	}
	encoding, err := snappy.Decode(nil, block)
	if err != nil {
		return nil, err
	}
	var run datasetv1.QueryObjectsResponse
	err = protoshape.Limit{Each: objectsReply.Items, Total: objectsReply.Items}.Unmarshal(encoding, &run)
	return run.Objects, err
}

// Providers lists the registry. With ErrLongList it also returns what it has read.
func (q Queries) Providers(ctx context.Context) (providers []*spregistryv1.Provider, err error) {
	err = eachPage(func(page *queryv1beta1.PageRequest) (*queryv1beta1.PageResponse, error) {
		var reply spregistryv1.QueryProvidersResponse
		err := q.call(ctx, "/eveca.spregistry.v1.Query/Providers", &spregistryv1.QueryProvidersRequest{Pagination: page}, &reply, smallReply)
		providers = append(providers, reply.Providers...)
		return reply.Pagination, err
	})
	return providers, err
}

// UnbondingTime returns how long validators take to unbond.
func (q Queries) UnbondingTime(ctx context.Context) (time.Duration, error) {
	var reply stakingv1beta1.QueryParamsResponse
	if err := q.call(ctx, "/cosmos.staking.v1beta1.Query/Params", noFields, &reply, smallReply); err != nil {
		return 0, err
	}
	return gogotypes.DurationFromProto(reply.Params.GetUnbondingTime())
}
