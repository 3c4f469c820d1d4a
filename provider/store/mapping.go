package store

import (
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"github.com/eveca/eveca/internal/atomicfile"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// mapping is a file in memory. It is unmapped when its last holder releases it, so
// a file can be replaced or deleted under running queries.
type mapping struct {
	path    string
	info    os.FileInfo
	data    []byte
	holders atomic.Int64
}

// mapFile maps a whole file. The caller is its first holder.
func mapFile(path string) (m *mapping, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()

	m = &mapping{path: path}
	if m.info, err = f.Stat(); err != nil {
		return nil, err
	}
	if size := int(m.info.Size()); size > 0 {
		if m.data, err = unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ, unix.MAP_SHARED); err != nil {
			return nil, fmt.Errorf("map %s: %w", path, err)
		}
	}
	m.holders.Store(1)
	return m, nil
}

func (m *mapping) hold() { m.holders.Add(1) }

func (m *mapping) release() {
	if m.holders.Add(-1) == 0 && m.data != nil {
		_ = unix.Munmap(m.data) // fails only for a slice that Mmap did not return
	}
}

// unchanged reports whether the path still names the file as it was mapped.
func (m *mapping) unchanged() bool {
	now, err := os.Stat(m.path)
	return err == nil && os.SameFile(m.info, now) && now.Size() == m.info.Size() && now.ModTime().Equal(m.info.ModTime())
}

// guard runs code that reads mappings. A file that is cut short under its mapping
// raises SIGBUS, and changed bytes can lead a reader out of bounds: both become
// ErrDamaged. It covers only the calling goroutine.
func guard(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", ErrDamaged, cause)
		}
	}()
	return read()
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
