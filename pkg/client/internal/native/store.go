package native

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/eveca/eveca/internal/atomicfile"
)

const (
	storeName   = "trust.json"
	lockName    = "trust.lock"
	lockPoll    = 5 * time.Millisecond
	lockTimeout = 30 * time.Second
)

// Store is a trust.Store in a folder that any number of processes may share. Readers
// take no lock, since a writer replaces the file by a rename.
type Store string

func (h Store) String() string { return string(h) }

func (h Store) path(name string) string { return filepath.Join(string(h), name) }

// Load implements trust.Store.
func (h Store) Load() ([]byte, error) {
	content, err := os.ReadFile(h.path(storeName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return content, err
}

// Update implements trust.Store.
func (h Store) Update(ctx context.Context, change func([]byte) ([]byte, error)) (err error) {
	if err := os.MkdirAll(string(h), 0o700); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, lockTimeout)
	defer cancel()
	lock := flock.New(h.path(lockName))
	if _, err := lock.TryLockContext(ctx, lockPoll); err != nil {
		return fmt.Errorf("lock %s: %w", lock.Path(), err)
	}
	defer func() { err = errors.Join(err, lock.Unlock()) }()
	stored, err := h.Load()
	if err != nil {
		return err
	}
	content, err := change(stored)
	if err != nil || bytes.Equal(content, stored) {
		return err
	}
	return atomicfile.Write(h.path(storeName), 0o600, content)
}

// Archive makes a home of the old content, in which its pins still check its proofs.
func (h Store) Archive(content []byte) (string, error) {
	folder, err := os.MkdirTemp(string(h), "replaced-")
	if err != nil {
		return "", err
	}
	return folder, os.WriteFile(Store(folder).path(storeName), content, 0o600)
}
