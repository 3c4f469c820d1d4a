// Package spool holds a stream of any size so that it can be read many times. A small
// stream stays in memory, and a large one moves to a temporary file.
package spool

import (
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

// Spill moves what is in memory to the temporary file, for a spool that will be kept for long.
func (s *Spool) Spill() error {
	if err := s.flush(); err != nil {
		return fmt.Errorf("writing a temporary file (TMPDIR chooses the folder): %w", err)
	}
	s.tail = nil
	return nil
}

// Size returns how many bytes have been written.
func (s *Spool) Size() int64 { return s.flushed + int64(len(s.tail)) }

// ReadAt reads written bytes from an offset, as io.ReaderAt does.
func (s *Spool) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 {
		return 0, errors.New("spool: negative offset")
	}
	if offset < s.flushed {
		if n, err = s.file.ReadAt(p[:min(int64(len(p)), s.flushed-offset)], offset); err != nil {
			return n, err
		}
	}
	if inTail := offset + int64(n) - s.flushed; inTail >= 0 && inTail < int64(len(s.tail)) {
		n += copy(p[n:], s.tail[inTail:])
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// Reader reads everything written so far.
func (s *Spool) Reader() io.Reader { return io.NewSectionReader(s, 0, s.Size()) }

// Close frees the temporary file, if there is one.
func (s *Spool) Close() error {
	if s.file == nil {
		return nil
	}
	return s.file.Close()
}
