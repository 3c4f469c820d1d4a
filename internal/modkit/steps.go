package modkit

import (
	"context"
	"slices"
	"strings"

	"cosmossdk.io/collections"
	"cosmossdk.io/collections/codec"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

const (
	// StepsPerBlock is the most steps that one queue runs in a block.
	StepsPerBlock = 100
	// maxRetryDoublings caps the wait between tries at 2^14 blocks, about a day.
	maxRetryDoublings = 14
	// maxListedFailures bounds the answer of FailedSteps.
	maxListedFailures = 1000
)

type (
	// stepKey is the name of a kind of step, and the encoded key of its queue.
	stepKey = collections.Pair[string, []byte]
	// failure is how often a step has failed, and the height at which it last did.
	failure = collections.Pair[uint64, int64]
	// retryKey is the height of a retry, and the step.
	retryKey = collections.Pair[int64, stepKey]
)

// Steps runs the steps of one module's end blocker, and remembers those that failed.
//
// A failed step of a queue goes back into its queue after one block, then two, four
// and so on up to about a day. It is never given up, so that a bond or a verdict moves
// on by itself once the cause is gone. A retry counts against its queue's limits like
// any other step.
type Steps struct {
	module   string
	builder  *collections.SchemaBuilder
	heads    collections.Map[string, []byte]
	failures collections.Map[stepKey, failure]
	retries  Queue[retryKey]
	// queues is filled while the keeper is constructed, and only read after that.
	queues map[string]anyQueue
}

// anyQueue is a Queue without its key type.
type anyQueue struct {
	set      orderedSet
	describe func(key []byte) (string, error)
}

// NewSteps declares a module's record of steps, which uses every key under a prefix.
func NewSteps(sb *collections.SchemaBuilder, prefix collections.Prefix, module string) *Steps {
	step := collections.PairKeyCodec(collections.StringKey, collections.BytesKey)
	s := &Steps{
		module: module, builder: sb, queues: map[string]anyQueue{},
		heads: collections.NewMap(sb, subPrefix(prefix, 0), "queue_heads", collections.StringKey, collections.BytesValue),
		failures: collections.NewMap(sb, subPrefix(prefix, 1), "failed_steps", step,
			codec.KeyToValueCodec(collections.PairKeyCodec(collections.Uint64Key, collections.Int64Key))),
	}
	s.retries = NewQueue(s, subPrefix(prefix, 2), "retry step", collections.PairKeyCodec(collections.Int64Key, step))
	return s
}

func subPrefix(prefix collections.Prefix, n byte) collections.Prefix {
	// Collections append to a prefix, which must therefore have no spare capacity to share.
	return slices.Clip(slices.Concat(prefix, collections.Prefix{n}))
}

func (s *Steps) newSet(prefix collections.Prefix, name string) orderedSet {
	keys := collections.NewKeySet(s.builder, prefix, strings.ReplaceAll(name, " ", "_"), collections.BytesKey)
	return orderedSet{name: name, keys: keys, heads: s.heads}
}

// Requeue puts the failed steps whose wait is over back into their queues. An end blocker calls it first.
func (s *Steps) Requeue(ctx sdk.Context) {
	for range StepsPerBlock {
		retry, found, err := s.retries.pop(ctx, func(key retryKey) bool { return key.K1() <= ctx.BlockHeight() })
		if err == nil && found {
			err = s.queues[retry.K2().K1()].set.add(ctx, retry.K2().K2())
		}
		if Failed(ctx, s.retries.set.name, err) || !found {
			return
		}
	}
}

// Run runs a step that has no queue, because the next block does the same work again.
// It is listed as failed until it succeeds.
func (s *Steps) Run(ctx sdk.Context, name string, step func(sdk.Context) error) {
	s.attempt(ctx, name, []byte{}, step)
}

// RunIf is Run for a step that most blocks do not need. needed must only read, and spares
// those blocks the cost of branching the store.
func (s *Steps) RunIf(ctx sdk.Context, name string, needed func(sdk.Context) (bool, error), step func(sdk.Context) error) {
	if run, err := needed(ctx); !Failed(ctx, name, err) && run {
		s.Run(ctx, name, step)
	}
}

func (s *Steps) attempt(ctx sdk.Context, name string, key []byte, step func(sdk.Context) error) {
	if Try(ctx, name, step) {
		Failed(ctx, name, s.clearFailure(ctx, name, key))
	} else {
		Failed(ctx, name, s.recordFailure(ctx, name, key))
	}
}

func (s *Steps) retryHeight(name string, f failure) int64 {
	if _, queued := s.queues[name]; !queued {
		return f.K2() + 1
	}
	return f.K2() + 1<<min(f.K1()-1, maxRetryDoublings)
}

func (s *Steps) recordFailure(ctx sdk.Context, name string, key []byte) error {
	step := collections.Join(name, key)
	earlier, _, err := Find(ctx, s.failures, step)
	if err != nil {
		return err
	}
	if err := s.clearFailure(ctx, name, key); err != nil {
		return err
	}
	f := collections.Join(earlier.K1()+1, ctx.BlockHeight())
	if err := s.failures.Set(ctx, step, f); err != nil {
		return err
	}
	if _, queued := s.queues[name]; !queued {
		return nil
	}
	return s.retries.Push(ctx, collections.Join(s.retryHeight(name, f), step))
}

func (s *Steps) clearFailure(ctx context.Context, name string, key []byte) error {
	step := collections.Join(name, key)
	f, found, err := Find(ctx, s.failures, step)
	if !found {
		return err
	}
	if err := s.retries.Remove(ctx, collections.Join(s.retryHeight(name, f), step)); err != nil {
		return err
	}
	return s.failures.Remove(ctx, step)
}

func (s *Steps) failedWithPrefix(ctx context.Context, name string, prefix []byte) (bool, error) {
	// A failed step of a queue either has a retry, or is back in its queue.
	if none, err := s.retries.Empty(ctx); none || err != nil {
		return false, err
	}
	_, found, err := First(ctx, s.failures, new(collections.Range[stepKey]).Prefix(collections.Join(name, prefix)))
	return found, err
}

// FailedStep has the fields of the protobuf message of that name, and converts to it.
type FailedStep struct {
	Module       string
	Step         string
	Subject      string
	Failures     uint64
	FailedHeight int64
	RetryHeight  int64
}

// FailedSteps lists the steps whose last try failed, each as convert makes it.
func FailedSteps[T any](ctx context.Context, s *Steps, convert func(FailedStep) T) ([]T, error) {
	var list []T
	err := s.failures.Walk(ctx, nil, func(key stepKey, f failure) (stop bool, err error) {
		step := FailedStep{Module: s.module, Step: key.K1(), Failures: f.K1(), FailedHeight: f.K2(), RetryHeight: s.retryHeight(key.K1(), f)}
		if queue, queued := s.queues[step.Step]; queued {
			step.Subject, err = queue.describe(key.K2())
		}
		list = append(list, convert(step))
		return len(list) == maxListedFailures, err
	})
	return list, err
}
