package modkit

import (
	"bytes"
	"context"
	"slices"

	"cosmossdk.io/collections"
	"cosmossdk.io/collections/codec"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

// Queue is an ordered set of work for an end blocker. Each key stands for one step.
// A key whose step fails leaves the queue, so that it cannot hold up those behind it,
// and Steps puts it back later.
type Queue[K any] struct {
	steps *Steps
	set   orderedSet
	codec codec.KeyCodec[K]
}

// NewQueue declares a queue under a prefix. Its name is the kind of step, such as "draw token".
func NewQueue[K any](steps *Steps, prefix collections.Prefix, name string, keys codec.KeyCodec[K]) Queue[K] {
	q := Queue[K]{steps: steps, set: steps.newSet(prefix, name), codec: keys}
	steps.queues[name] = anyQueue{set: q.set, describe: func(raw []byte) (string, error) {
		_, key, err := keys.Decode(raw)
		if err != nil {
			return "", err
		}
		return keys.Stringify(key), nil
	}}
	return q
}

func (q Queue[K]) encode(key K) ([]byte, error) {
	return collections.EncodeKeyWithPrefix(nil, q.codec, key)
}

// Push adds a key. A key that is already there is kept once.
func (q Queue[K]) Push(ctx context.Context, key K) error {
	raw, err := q.encode(key)
	if err != nil {
		return err
	}
	return q.set.add(ctx, raw)
}

// Remove cancels a key's step, whether it is queued or waits for a retry.
func (q Queue[K]) Remove(ctx context.Context, key K) error {
	raw, err := q.encode(key)
	if err != nil {
		return err
	}
	if err := q.set.remove(ctx, raw); err != nil {
		return err
	}
	return q.steps.clearFailure(ctx, q.set.name, raw)
}

// Has reports whether a key is queued or waits for a retry.
func (q Queue[K]) Has(ctx context.Context, key K) (bool, error) {
	raw, err := q.encode(key)
	if err != nil {
		return false, err
	}
	if queued, err := q.set.keys.Has(ctx, raw); queued || err != nil {
		return queued, err
	}
	return q.steps.failures.Has(ctx, collections.Join(q.set.name, raw))
}

// HasPrefix is Has for any key that starts with the given partial key.
func (q Queue[K]) HasPrefix(ctx context.Context, prefix K) (bool, error) {
	raw, err := q.encode(prefix)
	if err != nil {
		return false, err
	}
	if queued, err := q.set.hasPrefix(ctx, raw); queued || err != nil {
		return queued, err
	}
	return q.steps.failedWithPrefix(ctx, q.set.name, raw)
}

// Empty reports, with a single read, that no key is queued. It ignores those that wait for a retry.
func (q Queue[K]) Empty(ctx context.Context) (bool, error) {
	_, found, err := q.set.first(ctx)
	return !found, err
}

// Keys returns, in order, every key that is queued or waits for a retry.
func (q Queue[K]) Keys(ctx context.Context) ([]K, error) {
	all, err := Keys(ctx, q.set.keys)
	if err != nil {
		return nil, err
	}
	err = q.steps.failures.Walk(ctx, collections.NewPrefixedPairRange[string, []byte](q.set.name),
		func(key stepKey, _ failure) (bool, error) {
			all = append(all, key.K2())
			return false, nil
		})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(all, bytes.Compare)
	var keys []K
	for _, raw := range slices.CompactFunc(all, bytes.Equal) {
		_, key, err := q.codec.Decode(raw)
		if err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	return keys, nil
}

// Reindex records the queue's first keys. A migration calls it for a queue that was a plain key set.
func (q Queue[K]) Reindex(ctx context.Context) error { return q.set.refill(ctx, nil) }

// Drain takes keys from the front for as long as due holds, at most StepsPerBlock of
// them, and runs the step of each. If nothing is due it costs a single read.
func (q Queue[K]) Drain(ctx sdk.Context, due func(K) bool, step func(sdk.Context, K) error) {
	for range StepsPerBlock {
		key, found, err := q.pop(ctx, due)
		if Failed(ctx, q.set.name, err) || !found {
			return
		}
		q.Run(ctx, key, step)
	}
}

// Always is the due function of a queue whose keys need not wait.
func Always[K any](K) bool { return true }

func (q Queue[K]) pop(ctx context.Context, due func(K) bool) (key K, found bool, err error) {
	raw, found, err := q.set.first(ctx)
	if !found {
		return key, false, err
	}
	if _, key, err = q.codec.Decode(raw); err != nil || !due(key) {
		return key, false, err
	}
	return key, true, q.set.remove(ctx, raw)
}

// Run runs a key's step at once. If it fails, the key is queued for a retry.
func (q Queue[K]) Run(ctx sdk.Context, key K, step func(sdk.Context, K) error) {
	raw, err := q.encode(key)
	if !Failed(ctx, q.set.name, err) {
		q.steps.attempt(ctx, q.set.name, raw, func(ctx sdk.Context) error { return step(ctx, key) })
	}
}
