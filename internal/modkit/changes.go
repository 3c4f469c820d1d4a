package modkit

import (
	"context"
	"math"

	"cosmossdk.io/collections"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

// MaxChanges is the most names that ChangeLog.After returns.
const MaxChanges = 10_000

// ChangeLog records the last height at which each dataset changed, so that a poller
// can ask what is new without reading every dataset.
type ChangeLog struct {
	heights  collections.Map[string, int64]
	byHeight collections.KeySet[collections.Pair[int64, string]]
}

// NewChangeLog declares a change log, which uses every key under a prefix.
func NewChangeLog(sb *collections.SchemaBuilder, prefix collections.Prefix) ChangeLog {
	return ChangeLog{
		heights: collections.NewMap(sb, subPrefix(prefix, 0), "change_heights", collections.StringKey, collections.Int64Value),
		byHeight: collections.NewKeySet(sb, subPrefix(prefix, 1), "changes_by_height",
			collections.PairKeyCodec(collections.Int64Key, collections.StringKey)),
	}
}

// Mark records that a dataset changed in this block. It charges no gas: only the first
// change in a block writes, and a simulation cannot know whether it will be the first.
func (l ChangeLog) Mark(ctx context.Context, name string) error {
	return l.Set(Unmetered(ctx), name, sdk.UnwrapSDKContext(ctx).BlockHeight())
}

// Set records the height of a dataset's last change.
func (l ChangeLog) Set(ctx context.Context, name string, height int64) error {
	last, found, err := Find(ctx, l.heights, name)
	if err != nil || found && last == height {
		return err
	}
	if found {
		if err := l.byHeight.Remove(ctx, collections.Join(last, name)); err != nil {
			return err
		}
	}
	if err := l.byHeight.Set(ctx, collections.Join(height, name)); err != nil {
		return err
	}
	return l.heights.Set(ctx, name, height)
}

// Each visits every dataset with the height of its last change, by name.
func (l ChangeLog) Each(ctx context.Context, visit func(name string, height int64)) error {
	return l.heights.Walk(ctx, nil, func(name string, height int64) (bool, error) {
		visit(name, height)
		return false, nil
	})
}

// After returns up to MaxChanges datasets that changed after a height. If among is
// not empty, it reads only those.
func (l ChangeLog) After(ctx context.Context, height int64, among []string) (names []string, err error) {
	for _, name := range among {
		last, found, err := Find(ctx, l.heights, name)
		if err != nil {
			return nil, err
		}
		if found && last > height && len(names) < MaxChanges {
			names = append(names, name)
		}
	}
	if len(among) > 0 || height == math.MaxInt64 {
		return names, nil
	}
	later := new(collections.Range[collections.Pair[int64, string]]).StartInclusive(collections.Join(height+1, ""))
	err = l.byHeight.Walk(ctx, later, func(key collections.Pair[int64, string]) (bool, error) {
		names = append(names, key.K2())
		return len(names) == MaxChanges, nil
	})
	return names, err
}
