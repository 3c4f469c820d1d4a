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

	"github.com/eveca/eveca/internal/modkit"
)

func newStore() (sdk.Context, *collections.SchemaBuilder) {
	key := storetypes.NewKVStoreKey("test")
	return testutil.DefaultContext(key, storetypes.NewTransientStoreKey("transient")), collections.NewSchemaBuilder(runtime.NewKVStoreService(key))
}

func newQueue() (sdk.Context, *collections.SchemaBuilder, *modkit.Steps, modkit.Queue[uint64]) {
	ctx, sb := newStore()
	steps := modkit.NewSteps(sb, collections.NewPrefix(0), "module")
	return ctx, sb, steps, modkit.NewQueue(steps, collections.NewPrefix(1), "test", collections.Uint64Key)
}

func failedSteps(ctx sdk.Context, t *testing.T, steps *modkit.Steps) []modkit.FailedStep {
	t.Helper()
	list, err := modkit.FailedSteps(ctx, steps, func(step modkit.FailedStep) modkit.FailedStep { return step })
	require.NoError(t, err)
	return list
}

func TestAQueueOutlivesItsFailingSteps(t *testing.T) {
	ctx, sb, _, todo := newQueue()
	done := collections.NewKeySet(sb, collections.NewPrefix(2), "done", collections.Uint64Key)
	const due = modkit.StepsPerBlock + 2
	for n := range uint64(due + 2) {
		require.NoError(t, todo.Push(ctx, n))
	}
	drain := func() []uint64 {
		todo.Drain(ctx,
			func(n uint64) bool { return n < due },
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
		keys, err := modkit.Keys(ctx, done)
		require.NoError(t, err)
		return keys
	}

	first := drain()
	require.Len(t, first, modkit.StepsPerBlock-2)
	require.Equal(t, []uint64{0, 3}, first[:2])
	require.Len(t, ctx.EventManager().Events(), 2)
	require.Equal(t, modkit.EventStepFailed, ctx.EventManager().Events()[0].Type)

	require.Len(t, drain(), due-2)
	left, err := todo.Keys(ctx)
	require.NoError(t, err)
	require.Equal(t, []uint64{1, 2, due, due + 1}, left)
}

func TestAFailedStepIsRetriedEverMoreRarelyUntilItSucceeds(t *testing.T) {
	ctx, _, steps, queue := newQueue()
	require.NoError(t, queue.Push(ctx, 7))
	const mended = 60_000
	var tries []int64
	for height := int64(1); height < 100_000; height++ {
		ctx := ctx.WithBlockHeight(height)
		steps.Requeue(ctx)
		queue.Drain(ctx, modkit.Always, func(sdk.Context, uint64) error {
			if tries = append(tries, height); height < mended {
				return errors.New("failed")
			}
			return nil
		})
		if height == 5 {
			want := modkit.FailedStep{Module: "module", Step: "test", Subject: "7", Failures: 3, FailedHeight: 4, RetryHeight: 8}
			require.Equal(t, []modkit.FailedStep{want}, failedSteps(ctx, t, steps))
		}
	}
	require.Equal(t, []int64{1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768, 49152, 65536}, tries)
	require.Empty(t, failedSteps(ctx, t, steps))
}

func TestRemovingAKeyCancelsItsRetry(t *testing.T) {
	ctx, _, steps, queue := newQueue()
	queue.Run(ctx, 7, func(sdk.Context, uint64) error { return errors.New("failed") })
	has, err := queue.Has(ctx, 7)
	require.NoError(t, err)
	require.True(t, has)

	require.NoError(t, queue.Remove(ctx, 7))
	steps.Requeue(ctx.WithBlockHeight(10))
	keys, err := queue.Keys(ctx)
	require.NoError(t, err)
	require.Empty(t, keys)
}

func TestAStepWithoutAQueueIsListedUntilItSucceeds(t *testing.T) {
	ctx, _, steps, _ := newQueue()
	steps.Run(ctx.WithBlockHeight(3), "lone", func(sdk.Context) error { return errors.New("failed") })
	require.Equal(t, []modkit.FailedStep{{Module: "module", Step: "lone", Failures: 1, FailedHeight: 3, RetryHeight: 4}}, failedSteps(ctx, t, steps))
	steps.Run(ctx, "lone", func(sdk.Context) error { return nil })
	require.Empty(t, failedSteps(ctx, t, steps))
}
