package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/eveca/eveca/internal/atomicfile"
	"github.com/eveca/eveca/internal/mmap"
)

// mapping is one of the store's files in memory.
type mapping struct {
	*mmap.File
	path string
}

func mapFile(path string) (mapping, error) {
	f, err := os.Open(path)
	if err != nil {
		return mapping{}, err
	}
	defer f.Close()
	file, err := mmap.Map(f, 0)
	return mapping{file, path}, err
}

// unchanged reports whether the path still names the file as it was mapped.
func (m mapping) unchanged() bool {
	now, err := os.Stat(m.path)
	return err == nil && os.SameFile(m.Info, now) && now.Size() == m.Info.Size() && now.ModTime().Equal(m.Info.ModTime())
}

// guard runs code that reads the file, and turns a fault into ErrDamaged.
func (m mapping) guard(read func() error) (err error) {
	if fault := m.Read(func([]byte) { err = read() }); fault != nil {
		return fmt.Errorf("%w: %w", ErrDamaged, fault)
	}
	return err
}

// writeError marks an error, if there is one, as ErrWrite.
func writeError(err error) error {
	if err != nil {
		return fmt.Errorf("%w: %w", ErrWrite, err)
	}
	return nil
}

// writeFile puts a file in place whole or not at all.
func writeFile(path string, parts ...[]byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return atomicfile.Write(path, 0o600, parts...)
}

func remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return nil
}
