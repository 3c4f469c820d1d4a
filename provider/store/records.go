package store

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"runtime"
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// A record is a length, a checksum and an object's encoding. The checksum starts
// from the object's id, so that a record is valid only in its own place.
const recordHeaderBytes = 8

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// records is a run of objects in their file format, in a mapping or on the heap.
type records struct {
	first uint64
	data  []byte
	// ends[i] is where the record of object first+i ends.
	ends []uint32
}

// scanRecords returns the intact records at the start of data.
func scanRecords(first uint64, data []byte) records {
	r := records{first: first}
	for at := 0; ; {
		encoding, ok := cutRecord(r.end(), data[at:])
		if !ok {
			r.data = data[:at]
			return r
		}
		at += recordHeaderBytes + len(encoding)
		r.ends = append(r.ends, uint32(at))
	}
}

func cutRecord(id uint64, b []byte) (encoding []byte, ok bool) {
	if len(b) < recordHeaderBytes {
		return nil, false
	}
	size, sum := int(binary.BigEndian.Uint32(b)), binary.BigEndian.Uint32(b[4:])
	if size == 0 || size > len(b)-recordHeaderBytes {
		return nil, false
	}
	encoding = b[recordHeaderBytes : recordHeaderBytes+size]
	return encoding, sum == recordSum(id, encoding)
}

func recordSum(id uint64, encoding []byte) uint32 {
	return crc32.Update(uint32(id), castagnoli, encoding)
}

// end is the id after the last object.
func (r *records) end() uint64 { return r.first + uint64(len(r.ends)) }

// offset is where an object's record starts, or would start.
func (r *records) offset(id uint64) uint32 {
	if id == r.first {
		return 0
	}
	return r.ends[id-r.first-1]
}

// Object implements ads.Objects. It checks the record on every read.
func (r *records) Object(id uint64) (object.Object, error) {
	if id < r.first || id >= r.end() {
		return object.Object{}, fmt.Errorf("%w: no object %d in a run from %d to %d", ErrDamaged, id, r.first, r.end())
	}
	encoding, ok := cutRecord(id, r.data[r.offset(id):])
	if !ok {
		return object.Object{}, fmt.Errorf("%w: object %d fails its checksum", ErrDamaged, id)
	}
	return object.Trusted(encoding), nil
}

// Prefetch implements ads.Prefetcher. Each object costs a few cache misses, which overlap in this
// short loop and would not between calls to Object.
func (r *records) Prefetch(ids []uint64) {
	var touched byte
	for _, id := range ids {
		if r.first <= id && id < r.end() {
			b := r.data[r.offset(id):r.ends[id-r.first]]
			touched += b[0] + b[len(b)/2] + b[len(b)-1]
		}
	}
	runtime.KeepAlive(touched)
}

// add appends the next object to records on the heap.
func (r *records) add(encoding []byte) {
	r.data = binary.BigEndian.AppendUint32(r.data, uint32(len(encoding)))
	r.data = binary.BigEndian.AppendUint32(r.data, recordSum(r.end(), encoding))
	r.data = append(r.data, encoding...)
	r.ends = append(r.ends, uint32(len(r.data)))
}

// clone copies the objects before end to the heap.
func (r *records) clone(end uint64) records {
	end = min(end, r.end())
	return records{r.first, bytes.Clone(r.data[:r.offset(end)]), slices.Clone(r.ends[:end-r.first])}
}
