package objectlog

import (
	"fmt"
	"math/bits"
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

// leastMapping is enough for a default segment, whose file can thus grow without being mapped again.
const leastMapping = 64 << 20

// mappingsPerCollection is how many files are mapped between two forced garbage collections. Only
// a collection unmaps a file, and mapping one allocates too little to cause it. So a backlog of many
// tiny datasets could otherwise use up the mappings that the operating system allows the process.
const mappingsPerCollection = 1 << 12

// mappingsMade counts for the whole process, as that limit does.
var mappingsMade atomic.Uint64

// mapping is a file in memory, with room for it to grow. It is unmapped when nothing refers to it,
// so a file can be replaced under running readers.
type mapping struct {
	file os.FileInfo
	data []byte
}

// newMapping maps at least size bytes of a file, which may still be shorter.
func newMapping(f *os.File, info os.FileInfo, size uint64) (*mapping, error) {
	if mappingsMade.Add(1)%mappingsPerCollection == 0 {
		runtime.GC()
	}
	data, err := mmap(f, max(leastMapping, 1<<bits.Len64(size)))
	if err != nil {
		return nil, fmt.Errorf("map %s: %w", f.Name(), err)
	}
	m := &mapping{info, data}
	runtime.AddCleanup(m, munmap, data)
	return m, nil
}

// read runs code that reads the mapping, and reports whether it ran to its end. Reading past
// the end of the file, or a page that the disk cannot deliver, faults and ends it early.
func (m *mapping) read(use func(data []byte)) (ok bool) {
	wouldPanic := debug.SetPanicOnFault(true)
	defer func() {
		debug.SetPanicOnFault(wouldPanic)
		if ok {
			return
		}
		cause := recover()
		if _, isFault := cause.(interface{ Addr() uintptr }); !isFault {
			panic(cause)
		}
	}()
	use(m.data)
	runtime.KeepAlive(m)
	return true
}
