package modkit_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"cosmossdk.io/collections"
	storetypes "cosmossdk.io/store/types"
	"github.com/cosmos/cosmos-sdk/runtime"
	"github.com/cosmos/cosmos-sdk/testutil"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/modkit"
)

// The queue grows and shrinks past the length of its head, and its keys are prefixes of each other.
func TestAQueueActsAsASortedList(t *testing.T) {
	storeKey := storetypes.NewKVStoreKey("test")
	ctx := testutil.DefaultContext(storeKey, storetypes.NewTransientStoreKey("transient"))
	steps := modkit.NewSteps(collections.NewSchemaBuilder(runtime.NewKVStoreService(storeKey)), collections.NewPrefix(0), "module")
	queue := modkit.NewQueue(steps, collections.NewPrefix(1), "test", collections.StringKey)
	stored := func() map[string]string {
		all, pairs := map[string]string{}, ctx.KVStore(storeKey).Iterator(nil, nil)
		for ; pairs.Valid(); pairs.Next() {
			all[string(pairs.Key())] = string(pairs.Value())
		}
		require.NoError(t, pairs.Close())
		return all
	}
	random := rand.New(rand.NewPCG(1, 2))
	randomKey := func() (key string) {
		for range 1 + random.IntN(3) {
			key += string(rune('a' + random.IntN(3)))
		}
		return key
	}
	var list []string
	for range 3000 {
		key := randomKey()
		at, found := slices.BinarySearch(list, key)
		has, err := queue.HasPrefix(ctx, key)
		require.NoError(t, err)
		require.Equal(t, at < len(list) && len(list[at]) >= len(key) && list[at][:len(key)] == key, has, "%s in %v", key, list)

		switch action := random.IntN(20); {
		case action < 13:
			require.NoError(t, queue.Push(ctx, key))
			if !found {
				list = slices.Insert(list, at, key)
			}
		case action < 19:
			require.NoError(t, queue.Remove(ctx, key))
			list = slices.DeleteFunc(list, func(other string) bool { return other == key })
		default:
			var drained []string
			queue.Drain(ctx, func(first string) bool { return first < key }, func(_ sdk.Context, first string) error {
				drained = append(drained, first)
				return nil
			})
			require.True(t, slices.Equal(list[:at], drained), "drained %v of %v before %s", drained, list, key)
			list = list[at:]
		}
		before := stored()
		require.NoError(t, queue.Reindex(ctx))
		require.Equal(t, stored(), before, "what is stored must depend on the keys alone")
	}
}
