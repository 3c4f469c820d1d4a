package modkit

import (
	"context"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

// Queue is an ordered set of work for a block hook.
type Queue[K any] struct {
	// Name labels a failed step.
	Name string
	Keys collections.KeySet[K]
	// Budget is the most items that one block handles.
	Budget int
}

// Drain removes the keys at the front of the queue for which due holds, and runs
// step on each in its own Try. A key is removed even if its step fails, so that
// one bad item cannot block those behind it.
func (q Queue[K]) Drain(ctx sdk.Context, due func(K) bool, step func(sdk.Context, K) error) {
	var keys []K
	Try(ctx, q.Name, func(ctx sdk.Context) (err error) {
		keys, err = q.pop(ctx, due)
		return err
	})
	for _, key := range keys {
		Try(ctx, q.Name, func(ctx sdk.Context) error { return step(ctx, key) })
	}
}

func (q Queue[K]) pop(ctx context.Context, due func(K) bool) ([]K, error) {
	var keys []K
	err := q.Keys.Walk(ctx, nil, func(key K) (stop bool, err error) {
		if !due(key) {
			return true, nil
		}
		keys = append(keys, key)
		return len(keys) == q.Budget, nil
	})
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		if err := q.Keys.Remove(ctx, key); err != nil {
			return nil, err
		}
	}
	return keys, nil
}
