// Package spool holds a stream of any size so that it can be read many times.
package spool

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
)

// memoryBytes is how much a spool holds before it moves to a temporary file.
const memoryBytes = 8 << 20

// Spool is an append-only byte store. The zero Spool is empty and ready to use.
type Spool struct {
	file    *os.File
	flushed int64
	tail    []byte // what follows the flushed bytes
}

// Write appends p.
func (s *Spool) Write(p []byte) (int, error) {
	// A browser has no temporary files, so there a spool stays in memory.
	if len(s.tail)+len(p) > memoryBytes && runtime.GOOS != "js" {
		if err := s.flush(); err != nil {
			return 0, fmt.Errorf("writing a temporary file (TMPDIR chooses the folder): %w", err)
		}
	}
	if needed := len(s.tail) + len(p); needed > cap(s.tail) {
		s.tail = slices.Grow(s.tail, max(min(2*needed, memoryBytes), needed)-len(s.tail)) // append grows large slices slowly
	}
	s.tail = append(s.tail, p...)
	return len(p), nil
}

func (s *Spool) flush() error {
	if s.file == nil {
		file, err := os.CreateTemp("", "eveca-spool-")
		if err != nil {
			return err
		}
		// A file without a name cannot outlive a killed process.
		if err := os.Remove(file.Name()); err != nil {
			return errors.Join(err, file.Close())
		}
		s.file = file
	}
	if _, err := s.file.WriteAt(s.tail, s.flushed); err != nil {
		return err
	}
	s.flushed += int64(len(s.tail))
	s.tail = s.tail[:0]
	return nil
}

// Reader reads everything written so far. It is valid until the next Write.
func (s *Spool) Reader() io.Reader {
	if s.file == nil {
		return bytes.NewReader(s.tail)
	}
	return io.MultiReader(io.NewSectionReader(s.file, 0, s.flushed), bytes.NewReader(s.tail))
}

// ReadAt implements io.ReaderAt over everything written so far.
func (s *Spool) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < s.flushed {
		if n, err = s.file.ReadAt(p[:min(int64(len(p)), s.flushed-offset)], offset); err != nil || n == len(p) {
			return n, err
		}
	}
	more, err := bytes.NewReader(s.tail).ReadAt(p[n:], offset+int64(n)-s.flushed)
	return n + more, err
}

// Close frees the temporary file, if there is one.
func (s *Spool) Close() error {
	if s.file == nil {
		return nil
	}
	return s.file.Close()
}
