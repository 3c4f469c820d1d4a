package modkit

import (
	"context"
	"encoding/binary"
	"math"

	"cosmossdk.io/collections"

	"github.com/cosmos/cosmos-sdk/types/query"
)

// Page returns one page of a map's values that keep accepts, or of all if keep is nil.
func Page[K, V any](
	ctx context.Context, m collections.Map[K, V], request *query.PageRequest, keep func(V) bool,
	options ...func(*query.CollectionsPaginateOptions[K]),
) ([]V, *query.PageResponse, error) {
	return query.CollectionFilteredPaginate(ctx, m, request,
		func(_ K, value V) (bool, error) { return keep == nil || keep(value), nil },
		func(_ K, value V) (V, error) { return value, nil },
		options...)
}

// After makes the first forward page of a map keyed by id start after the given
// one, so that a poller does not pay to read past all that it has seen.
func After(request *query.PageRequest, id uint64) *query.PageRequest {
	var page query.PageRequest
	if request != nil {
		page = *request
	}
	if id > 0 && id < math.MaxUint64 && len(page.Key) == 0 && page.Offset == 0 && !page.Reverse {
		page.Key = binary.BigEndian.AppendUint64(nil, id+1)
	}
	return &page
}
