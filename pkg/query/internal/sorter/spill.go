package sorter

import (
	"bufio"
	"container/heap"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/eveca/eveca/pkg/object"
)

// spill is one temporary file of sorted runs. Each object follows its length.
type spill struct {
	file *os.File
	// linked is set if the file still has a name.
	linked bool
	runs   []run
	size   int64
}

type run struct {
	offset, size int64
	objects      int
}

func (s *spill) write(dir string, list []item) error {
	if s.file == nil {
		file, err := os.CreateTemp(dir, "eveca-sort-*")
		if err != nil {
			return fmt.Errorf("sort on disk: %w", err)
		}
		// Where an open file can lose its name, even a killed process leaves nothing behind.
		s.file, s.linked = file, os.Remove(file.Name()) != nil
	}
	written := run{offset: s.size, objects: len(list)}
	w := bufio.NewWriter(s.file)
	var record []byte
	for _, it := range list {
		record = append(binary.AppendUvarint(record[:0], uint64(len(it.object.Bytes()))), it.object.Bytes()...)
		if _, err := w.Write(record); err != nil {
			return fmt.Errorf("sort on disk: %w", err)
		}
		written.size += int64(len(record))
	}
	if err := w.Flush(); err != nil {
		return fmt.Errorf("sort on disk: %w", err)
	}
	s.runs, s.size = append(s.runs, written), s.size+written.size
	return nil
}

// merge passes the first limit objects of all the runs to emit.
func (s *spill) merge(order Order, limit uint64, emit func(object.Object) error) error {
	heads := &items{before: func(a, b Key) bool { return order.Compare(a, b) < 0 }}
	for _, r := range s.runs {
		reader := &runReader{bufio.NewReader(io.NewSectionReader(s.file, r.offset, r.size)), r.objects}
		if err := reader.offer(order, heads); err != nil {
			return err
		}
	}
	for ; limit > 0 && heads.Len() > 0; limit-- {
		first := heads.list[0]
		heap.Pop(heads)
		if err := emit(first.object); err != nil {
			return err
		}
		if err := first.run.offer(order, heads); err != nil {
			return err
		}
	}
	return nil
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
	left   int
}

// offer puts the run's next object, if it has one, on the heap.
func (r *runReader) offer(order Order, heads *items) error {
	if r.left == 0 {
		return nil
	}
	r.left--
	o, err := r.read(order.Schema)
	if err != nil {
		return fmt.Errorf("read back rows sorted on disk: %w", err)
	}
	heap.Push(heads, item{order.Key(o), o, r})
	return nil
}

func (r *runReader) read(schema *object.Schema) (object.Object, error) {
	size, err := binary.ReadUvarint(r.reader)
	if err != nil {
		return object.Object{}, err
	}
	if size > object.MaxObjectBytes {
		return object.Object{}, fmt.Errorf("%w: an object of %d bytes", object.ErrEncoding, size)
	}
	encoding := make([]byte, size)
	if _, err := io.ReadFull(r.reader, encoding); err != nil {
		return object.Object{}, err
	}
	return schema.Decode(encoding)
}
