// Package atomicfile writes a file that appears whole or not at all.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"
)

// TempPrefix begins the name of a file that has not been committed. A process that is killed
// leaves such a file behind, and the owner of the folder may delete it.
const TempPrefix = "."

// Write replaces the file at path with the parts, one after another.
func Write(path string, mode fs.FileMode, parts ...[]byte) error {
	file, err := Create(path, mode)
	if err != nil {
		return err
	}
	for _, part := range parts {
		if _, err := file.Write(part); err != nil {
			return errors.Join(err, file.Discard())
		}
	}
	return file.Commit()
}

// File is a file being written. Until Commit, whatever is at its path stays as it is.
type File struct{ *renameio.PendingFile }

// Create begins a file that will replace path. Only a regular file can be
// replaced, so that a path such as /dev/null is never renamed over.
func Create(path string, mode fs.FileMode) (*File, error) {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("cannot write %s: it is not a regular file", path)
	}
	pending, err := renameio.NewPendingFile(path, renameio.WithTempDir(filepath.Dir(path)), renameio.WithStaticPermissions(mode))
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	return &File{pending}, nil
}

// Commit puts the file in its place.
func (f *File) Commit() error { return errors.Join(f.CloseAtomicallyReplace(), f.Discard()) }

// Discard removes the file, unless it has been committed.
func (f *File) Discard() error { return f.Cleanup() }
