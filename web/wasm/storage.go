//go:build js && wasm

package main

import (
	"bytes"
	"context"
	"fmt"
	"sync"
	"syscall/js"
)

// item is one key of the caller's storage. It is a trust.Store.
type item struct {
	host js.Value
	key  string
	// updating orders this client's updates. The host's lock, where it has one, orders those of several tabs.
	updating sync.Mutex
}

func (i *item) String() string { return fmt.Sprintf("the storage's item %q", i.key) }

func (i *item) Load() ([]byte, error) {
	value, err := await(i.host.Call("getItem", i.key))
	switch {
	case err != nil:
		return nil, fmt.Errorf("read %s: %w", i, err)
	case value.Type() != js.TypeString:
		return nil, nil
	}
	return []byte(value.String()), nil
}

func (i *item) Update(_ context.Context, change func([]byte) ([]byte, error)) error {
	i.updating.Lock()
	defer i.updating.Unlock()
	unlock, err := await(i.host.Call("lock", i.key))
	if err != nil {
		return fmt.Errorf("lock %s: %w", i, err)
	}
	defer unlock.Invoke()
	stored, err := i.Load()
	if err != nil {
		return err
	}
	content, err := change(stored)
	if err != nil || bytes.Equal(content, stored) {
		return err
	}
	if _, err := await(i.host.Call("setItem", i.key, string(content))); err != nil {
		return fmt.Errorf("write %s: %w", i, err)
	}
	return nil
}
