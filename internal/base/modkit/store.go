package modkit

import (
	"context"
	"errors"

	"github.com/cosmos/gogoproto/proto"

	"cosmossdk.io/collections"
	"cosmossdk.io/collections/codec"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

// Find reads a value that may be absent.
func Find[K, V any](ctx context.Context, m collections.Map[K, V], key K) (value V, found bool, err error) {
	value, err = m.Get(ctx, key)
	if errors.Is(err, collections.ErrNotFound) {
		return value, false, nil
	}
	return value, err == nil, err
}

// Require reads a value, and returns the error that absent makes if there is none.
func Require[K, V any](ctx context.Context, m collections.Map[K, V], key K, absent func() error) (V, error) {
	value, found, err := Find(ctx, m, key)
	if err == nil && !found {
		err = absent()
	}
	return value, err
}

// Values returns the values in a range, or all for a nil range.
func Values[K, V any](ctx context.Context, m collections.Map[K, V], within collections.Ranger[K]) ([]V, error) {
	iterator, err := m.Iterate(ctx, within)
	if err != nil {
		return nil, err
	}
	return iterator.Values()
}

// Keys returns every key of a set.
func Keys[K any](ctx context.Context, set collections.KeySet[K]) ([]K, error) {
	iterator, err := set.Iterate(ctx, nil)
	if err != nil {
		return nil, err
	}
	return iterator.Keys()
}

// MustBuild panics if a keeper's collections overlap: that is a fault in its constructor.
func MustBuild(builder *collections.SchemaBuilder) {
	if _, err := builder.Build(); err != nil {
		panic(err)
	}
}

// TripleKey is the key codec of (dataset, index, number) triples, which name a
// target by its end or a segment by its number.
var TripleKey codec.KeyCodec[collections.Triple[string, uint32, uint64]] = collections.TripleKeyCodec(
	collections.StringKey, collections.Uint32Key, collections.Uint64Key)

// Emit emits a typed event.
func Emit(ctx context.Context, event proto.Message) error {
	return sdk.UnwrapSDKContext(ctx).EventManager().EmitTypedEvent(event)
}

// TimeKey is the key codec of queues that are ordered by time.
var TimeKey = sdk.TimeKey //nolint:staticcheck // Deprecated with nothing yet in its place.
