package modkit

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"slices"

	"cosmossdk.io/collections"
	"cosmossdk.io/collections/codec"
	storetypes "cosmossdk.io/store/types"

	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/cosmos/cosmos-sdk/types/query"
)

// maxUnaskedTotal is the longest list whose total is counted for a request that did not ask for it.
const maxUnaskedTotal = 1000

// Filter narrows a list to a range of keys, so that no key outside it is read.
type Filter struct {
	// Name, if set, is the string with which every key must begin.
	Name string
	// After, if set, must be less than the uint64 that makes up the rest of the key.
	After uint64
}

// Collection is a map or a key set.
type Collection[K, V any] interface {
	IterateRaw(ctx context.Context, start, end []byte, order collections.Order) (collections.Iterator[K, V], error)
	KeyCodec() codec.KeyCodec[K]
}

// Page returns one page of a map's values.
func Page[K, V any](
	ctx context.Context, m collections.Map[K, V], filter Filter, request *query.PageRequest,
) ([]V, *query.PageResponse, error) {
	return PageOf(ctx, m, filter, request, func(_ K, value V) (V, error) { return value, nil })
}

// PageByName returns one page of the records that an index of (name, id) pairs lists
// under filter.Name, or of all the records if that is empty.
func PageByName[V any](
	ctx context.Context, records collections.Map[uint64, V], index collections.KeySet[NameAndID], filter Filter, request *query.PageRequest,
) ([]V, *query.PageResponse, error) {
	if filter.Name == "" {
		return Page(ctx, records, filter, request)
	}
	return PageOf(ctx, index, filter, request, func(key NameAndID, _ collections.NoValue) (V, error) {
		return records.Get(ctx, key.K2())
	})
}

// PageQueue returns one page of what load makes of a queue's keys.
func PageQueue[K, T any](ctx context.Context, q Queue[K], request *query.PageRequest, load func(K) (T, error)) ([]T, *query.PageResponse, error) {
	return PageOf(ctx, q.set.keys, Filter{}, request, func(raw []byte, _ collections.NoValue) (none T, err error) {
		_, key, err := q.codec.Decode(raw)
		if err != nil {
			return none, err
		}
		return load(key)
	})
}

// PageOf returns one page of what load makes of a collection's entries.
//
// It takes the same requests and page keys as the SDK's pagination. The SDK's reads the
// whole collection to count it whenever a request sets no limit. This one then counts
// only a short list, and otherwise leaves the total 0.
func PageOf[K, V, T any](
	ctx context.Context, c Collection[K, V], filter Filter, request *query.PageRequest, load func(K, V) (T, error),
) ([]T, *query.PageResponse, error) {
	request = cmp.Or(request, &query.PageRequest{})
	if request.Offset > 0 && len(request.Key) > 0 {
		return nil, nil, sdkerrors.ErrInvalidRequest.Wrap("a page has an offset or a key, not both")
	}
	prefix, start, end := filter.bounds(request)
	response := &query.PageResponse{}
	if end != nil && bytes.Compare(start, end) >= 0 {
		return nil, response, nil
	}
	order := collections.OrderAscending
	if request.Reverse {
		order = collections.OrderDescending
	}
	iterator, err := c.IterateRaw(ctx, start, end, order)
	if err != nil {
		return nil, nil, err
	}
	defer iterator.Close()

	var seen uint64
	for ; iterator.Valid() && seen < request.Offset; iterator.Next() {
		seen++
	}
	var items []T
	for limit := cmp.Or(request.Limit, query.DefaultLimit); iterator.Valid(); iterator.Next() {
		entry, err := iterator.KeyValue()
		if err != nil {
			return nil, nil, err
		}
		if uint64(len(items)) == limit {
			next, err := collections.EncodeKeyWithPrefix(nil, c.KeyCodec(), entry.Key)
			if err != nil {
				return nil, nil, err
			}
			response.NextKey = next[len(prefix):]
			break
		}
		item, err := load(entry.Key, entry.Value)
		if err != nil {
			return nil, nil, err
		}
		items = append(items, item)
	}
	response.Total = total(iterator, seen+uint64(len(items)), request)
	return items, response, nil
}

// total adds the entries left in an iterator to those seen, if the request calls for a total.
func total[K, V any](iterator collections.Iterator[K, V], seen uint64, request *query.PageRequest) uint64 {
	if len(request.Key) > 0 || request.Limit > 0 && !request.CountTotal {
		return 0
	}
	for ; iterator.Valid(); iterator.Next() {
		if seen++; seen > maxUnaskedTotal && !request.CountTotal {
			return 0
		}
	}
	return seen
}

// bounds returns the prefix of every key in the filter, and the keys between which a page lies.
func (f Filter) bounds(request *query.PageRequest) (prefix, start, end []byte) {
	if f.Name != "" {
		prefix = append([]byte(f.Name), 0)
	}
	start, end = prefix, storetypes.PrefixEndBytes(prefix)
	if f.After > 0 {
		start = append(binary.BigEndian.AppendUint64(slices.Clone(prefix), f.After), 0)
	}
	switch from := slices.Concat(prefix, request.Key); {
	case len(request.Key) == 0:
	case request.Reverse:
		end = slices.Concat(from, []byte{0})
	case bytes.Compare(from, start) > 0:
		start = from
	}
	return prefix, start, end
}
