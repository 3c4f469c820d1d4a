package sorter

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"runtime"
)

// maxSpillBytes is the largest temporary file, so that a runaway query cannot fill the disk.
const maxSpillBytes = 16 << 30

// ErrTooLarge reports a sort that fits neither in memory nor in a file.
var ErrTooLarge = errors.New("there is too much to sort")

// spill is one temporary file of sorted runs. Each record follows its length.
type spill struct {
	file *os.File
	// linked is set if the file still has a name.
	linked bool
	runs   []run
	size   int64
}

type run struct {
	offset, size int64
	records      int
}

func (s *spill) open(dir string) error {
	if runtime.GOOS == "js" {
		return fmt.Errorf("%w in memory, and WebAssembly has no temporary files", ErrTooLarge)
	}
	file, err := os.CreateTemp(dir, "eveca-sort-*")
	if err != nil {
		return fmt.Errorf("sort on disk: %w", err)
	}
	// Where an open file can lose its name, even a killed process leaves nothing behind.
	s.file, s.linked = file, os.Remove(file.Name()) != nil
	return nil
}

func (s *spill) write(dir string, records iter.Seq[[]byte]) error {
	if s.file == nil {
		if err := s.open(dir); err != nil {
			return err
		}
	}
	if s.size > maxSpillBytes {
		return fmt.Errorf("%w: the limit on a temporary file is %d GiB", ErrTooLarge, maxSpillBytes>>30)
	}
	written := run{offset: s.size}
	w := bufio.NewWriter(s.file)
	var framed []byte
	for record := range records {
		framed = append(binary.AppendUvarint(framed[:0], uint64(len(record))), record...)
		if _, err := w.Write(framed); err != nil {
			return fmt.Errorf("sort on disk: %w", err)
		}
		written.size, written.records = written.size+int64(len(framed)), written.records+1
	}
	if err := w.Flush(); err != nil {
		return fmt.Errorf("sort on disk: %w", err)
	}
	s.runs, s.size = append(s.runs, written), s.size+written.size
	return nil
}

func (s *spill) readers() []*runReader {
	readers := make([]*runReader, len(s.runs))
	for n, r := range s.runs {
		readers[n] = &runReader{bufio.NewReader(io.NewSectionReader(s.file, r.offset, r.size)), r.size, r.records}
	}
	return readers
}

func (s *spill) close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	if s.linked {
		err = errors.Join(err, os.Remove(s.file.Name()))
	}
	return err
}

type runReader struct {
	reader *bufio.Reader
	size   int64
	left   int
}

func (r *runReader) next() ([]byte, error) {
	r.left--
	size, err := binary.ReadUvarint(r.reader)
	if err == nil && size > uint64(r.size) {
		err = io.ErrUnexpectedEOF
	}
	var record []byte
	if err == nil {
		record = make([]byte, size)
		_, err = io.ReadFull(r.reader, record)
	}
	if err != nil {
		return nil, fmt.Errorf("read back rows sorted on disk: %w", err)
	}
	return record, nil
}
