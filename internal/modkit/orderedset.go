package modkit

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"slices"

	"cosmossdk.io/collections"
)

// headKeys is the most keys in a set's head.
const headKeys = 8

// orderedSet is a set of encoded keys that also stores its head: a copy of its first few keys, in
// one value. Reading that is far cheaper than opening an iterator. So a block learns with one read
// that nothing is due, and a short set is emptied with no iterator at all.
type orderedSet struct {
	name string
	keys collections.KeySet[[]byte]
	// heads holds the head of each of the module's sets that is not empty, by name.
	heads collections.Map[string, []byte]
}

// head returns the first headKeys keys. If there are fewer, they are the whole set.
func (s orderedSet) head(ctx context.Context) (head [][]byte, err error) {
	rest, _, err := Find(ctx, s.heads, s.name)
	for len(rest) > 0 {
		length, size := binary.Uvarint(rest)
		if size <= 0 || length > uint64(len(rest)-size) {
			return nil, fmt.Errorf("%w: the head of queue %q", collections.ErrEncoding, s.name)
		}
		end := size + int(length)
		head, rest = append(head, rest[size:end:end]), rest[end:]
	}
	return head, err
}

func (s orderedSet) setHead(ctx context.Context, head [][]byte) error {
	if len(head) == 0 {
		return s.heads.Remove(ctx, s.name)
	}
	var value []byte
	for _, key := range head[:min(len(head), headKeys)] {
		value = append(binary.AppendUvarint(value, uint64(len(key))), key...)
	}
	return s.heads.Set(ctx, s.name, value)
}

func (s orderedSet) first(ctx context.Context) (key []byte, found bool, err error) {
	head, err := s.head(ctx)
	if len(head) == 0 {
		return nil, false, err
	}
	return head[0], true, nil
}

func (s orderedSet) add(ctx context.Context, key []byte) error {
	if err := s.keys.Set(ctx, key); err != nil {
		return err
	}
	head, err := s.head(ctx)
	at, found := slices.BinarySearchFunc(head, key, bytes.Compare)
	if err != nil || found || at == headKeys {
		return err
	}
	return s.setHead(ctx, slices.Insert(head, at, key))
}

func (s orderedSet) remove(ctx context.Context, key []byte) error {
	if err := s.keys.Remove(ctx, key); err != nil {
		return err
	}
	head, err := s.head(ctx)
	at, found := slices.BinarySearchFunc(head, key, bytes.Compare)
	if !found {
		return err
	}
	if len(head) < headKeys {
		return s.setHead(ctx, slices.Delete(head, at, at+1))
	}
	return s.refill(ctx, slices.Delete(head, at, at+1))
}

// refill stores a head, after completing it with the keys that follow it in the set.
func (s orderedSet) refill(ctx context.Context, head [][]byte) error {
	following := new(collections.Range[[]byte])
	if len(head) > 0 {
		following.StartExclusive(head[len(head)-1])
	}
	err := s.keys.Walk(ctx, following, func(key []byte) (stop bool, err error) {
		head = append(head, bytes.Clone(key))
		return len(head) == headKeys, nil
	})
	if err != nil {
		return err
	}
	return s.setHead(ctx, head)
}

func (s orderedSet) hasPrefix(ctx context.Context, prefix []byte) (bool, error) {
	head, err := s.head(ctx)
	if at, _ := slices.BinarySearchFunc(head, prefix, bytes.Compare); at < headKeys {
		return at < len(head) && bytes.HasPrefix(head[at], prefix), err
	}
	_, found, err := FirstKey(ctx, s.keys, new(collections.Range[[]byte]).Prefix(prefix))
	return found, err
}
