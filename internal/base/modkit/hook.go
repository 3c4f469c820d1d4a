// Package modkit holds what the four chain modules have in common.
package modkit

import (
	"context"
	"fmt"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

// EventStepFailed is the type of the event that Try emits for a failed step.
const EventStepFailed = "eveca_step_failed"

// Try runs one step of a block hook, and reports whether it succeeded. A step that
// fails or panics changes nothing and is reported, because an error returned from
// a hook would halt the chain.
func Try(ctx sdk.Context, name string, step func(sdk.Context) error) bool {
	branch, commit := ctx.CacheContext()
	if err := recovered(branch, step); err != nil {
		ctx.Logger().Error("block hook step failed", "step", name, "err", err)
		ctx.EventManager().EmitEvent(sdk.NewEvent(EventStepFailed, sdk.NewAttribute("step", name)))
		return false
	}
	commit()
	return true
}

func recovered(ctx sdk.Context, step func(sdk.Context) error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v", r)
		}
	}()
	return step(ctx)
}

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
