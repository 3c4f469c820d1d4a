package modkit_test

import (
	"errors"
	"testing"

	"cosmossdk.io/collections"
	storetypes "cosmossdk.io/store/types"
	"github.com/cosmos/cosmos-sdk/runtime"
	"github.com/cosmos/cosmos-sdk/testutil"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/base/modkit"
)

func TestAQueueOutlivesItsFailingSteps(t *testing.T) {
	key := storetypes.NewKVStoreKey("test")
	ctx := testutil.DefaultContext(key, storetypes.NewTransientStoreKey("transient"))
	sb := collections.NewSchemaBuilder(runtime.NewKVStoreService(key))
	todo := collections.NewKeySet(sb, collections.NewPrefix(0), "todo", collections.Uint64Key)
	done := collections.NewKeySet(sb, collections.NewPrefix(1), "done", collections.Uint64Key)
	for n := range uint64(8) {
		require.NoError(t, todo.Set(ctx, n))
	}
	drain := func() {
		modkit.Queue[uint64]{Name: "test", Keys: todo, Budget: 4}.Drain(ctx,
			func(n uint64) bool { return n < 6 },
			func(ctx sdk.Context, n uint64) error {
				require.NoError(t, done.Set(ctx, n))
				switch n {
				case 1:
					return errors.New("failed")
				case 2:
					panic("failed")
				}
				return nil
			})
	}
	requireKeys := func(set collections.KeySet[uint64], want ...uint64) {
		keys, err := modkit.Keys(ctx, set)
		require.NoError(t, err)
		require.Equal(t, want, keys)
	}

	drain()
	requireKeys(done, 0, 3)
	requireKeys(todo, 4, 5, 6, 7)
	require.Len(t, ctx.EventManager().Events(), 2)
	require.Equal(t, modkit.EventStepFailed, ctx.EventManager().Events()[0].Type)

	drain()
	requireKeys(done, 0, 3, 4, 5)
	requireKeys(todo, 6, 7)
}
