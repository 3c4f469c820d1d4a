// Package mmap maps files into memory for reading.
//
// A file stays mapped for as long as anything refers to its [File], so it can be replaced or deleted
// under running readers. Damage to it gives them an error, and does not end the process.
package mmap

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

// mappingsPerCollection is how many files are mapped between two forced garbage collections. Only
// a collection unmaps a file, and mapping one allocates too little to cause it. So a backlog of many
// tiny files could otherwise use up the mappings that the operating system allows the process.
const mappingsPerCollection = 1 << 12

// mappingsMade counts for the whole process, as that limit does.
var mappingsMade atomic.Uint64

// ErrFault means that a read went past the end of the file or of its data, or met a page that the
// disk cannot deliver.
var ErrFault = errors.New("cannot read a mapped file")

// File is a file in memory.
type File struct {
	// Info describes the file as it was when it was mapped.
	Info os.FileInfo
	// Data, and any slice of it, may be read only during a call to Read.
	Data []byte
}

// Map maps a whole file. If that has fewer than room bytes, it can grow to so many within the mapping.
func Map(f *os.File, room int) (*File, error) {
	if mappingsMade.Add(1)%mappingsPerCollection == 0 {
		runtime.GC()
	}
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	m := &File{Info: info}
	if size := max(room, int(info.Size())); size > 0 {
		if m.Data, err = mmap(f, size); err != nil {
			return nil, fmt.Errorf("map %s: %w", f.Name(), err)
		}
		runtime.AddCleanup(m, munmap, m.Data)
	}
	return m, nil
}

// Read runs code that reads the file's Data on the calling goroutine. It returns ErrFault if a
// runtime error ended that early, since changed bytes can lead a reader out of bounds.
func (m *File) Read(use func(data []byte)) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case runtime.Error:
			err = fmt.Errorf("%w: %w", ErrFault, cause)
		default:
			panic(cause)
		}
	}()
	use(m.Data)
	runtime.KeepAlive(m)
	return nil
}
