package modkit

import (
	"context"
	"errors"

	"cosmossdk.io/collections"
	"cosmossdk.io/collections/codec"
	storetypes "cosmossdk.io/store/types"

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

// First returns the first value in a range, and whether there is one.
func First[K, V any](ctx context.Context, m collections.Map[K, V], within collections.Ranger[K]) (value V, found bool, err error) {
	err = m.Walk(ctx, within, func(_ K, first V) (bool, error) {
		value, found = first, true
		return true, nil
	})
	return value, found, err
}

// FirstKey returns the first key in a range, and whether there is one.
func FirstKey[K any](ctx context.Context, set collections.KeySet[K], within collections.Ranger[K]) (key K, found bool, err error) {
	err = set.Walk(ctx, within, func(first K) (bool, error) {
		key, found = first, true
		return true, nil
	})
	return key, found, err
}

// NameAndID is the key of an index that lists records by a provider's address or a dataset's name.
type NameAndID = collections.Pair[string, uint64]

// NewIndex declares an index of records by name.
func NewIndex(sb *collections.SchemaBuilder, prefix collections.Prefix, name string) collections.KeySet[NameAndID] {
	return collections.NewKeySet(sb, prefix, name, collections.PairKeyCodec(collections.StringKey, collections.Uint64Key))
}

// Unmetered returns a context whose store charges no gas.
func Unmetered(ctx context.Context) sdk.Context {
	return sdk.UnwrapSDKContext(ctx).WithGasMeter(storetypes.NewInfiniteGasMeter())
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

// TimeKey is the key codec of queues that are ordered by time.
var TimeKey = sdk.TimeKey //nolint:staticcheck // Deprecated with nothing yet in its place.
