package modkit

import (
	"bytes"
	"context"

	"cosmossdk.io/collections"
)

// orderedSet is a set of encoded keys that also stores a copy of its first key. Most
// blocks only need to learn that nothing is due, and one read is far cheaper than
// opening an iterator.
type orderedSet struct {
	name string
	keys collections.KeySet[[]byte]
	// firsts holds the first key of each of the module's sets that is not empty, by name.
	firsts collections.Map[string, []byte]
}

func (s orderedSet) first(ctx context.Context) (key []byte, found bool, err error) {
	return Find(ctx, s.firsts, s.name)
}

func (s orderedSet) add(ctx context.Context, key []byte) error {
	if err := s.keys.Set(ctx, key); err != nil {
		return err
	}
	first, found, err := s.first(ctx)
	if err != nil || found && bytes.Compare(first, key) <= 0 {
		return err
	}
	return s.firsts.Set(ctx, s.name, key)
}

func (s orderedSet) remove(ctx context.Context, key []byte) error {
	if err := s.keys.Remove(ctx, key); err != nil {
		return err
	}
	first, _, err := s.first(ctx)
	if err != nil || !bytes.Equal(first, key) {
		return err
	}
	return s.findFirst(ctx)
}

func (s orderedSet) findFirst(ctx context.Context) error {
	key, found, err := FirstKey(ctx, s.keys, nil)
	switch {
	case err != nil:
		return err
	case found:
		return s.firsts.Set(ctx, s.name, key)
	}
	return s.firsts.Remove(ctx, s.name)
}

func (s orderedSet) hasPrefix(ctx context.Context, prefix []byte) (bool, error) {
	first, found, err := s.first(ctx)
	if !found || bytes.Compare(first, prefix) >= 0 {
		return found && bytes.HasPrefix(first, prefix), err
	}
	_, found, err = FirstKey(ctx, s.keys, new(collections.Range[[]byte]).Prefix(prefix))
	return found, err
}
