package objectlog

import (
	"encoding/binary"
	"hash/crc32"
	"sort"

	"github.com/eveca/eveca/internal/mmap"
	"github.com/eveca/eveca/pkg/object"
)

// A segment's file holds a record for each object in turn: a big-endian 32-bit length and the
// encoding. It needs no header or checksums, because the running hash covers every byte.
const lengthSize = 4

// maxFileBytes lets 32 bits hold any offset. No segment that the chain allows comes near it.
const maxFileBytes = 1<<31 - 1

// markBytes is how much of a file lies between two marks. To check a checkpoint inside a segment, Open hashes the
// objects from the mark before it. No gas pays for that, so the distance is bounded in bytes and not in objects.
const markBytes = 16 << 10

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (s Segment) key() segmentKey { return segmentKey{s.Schema.Dataset(), s.First} }

func (s Segment) objects() uint64 { return s.End - s.First }

func (s Segment) fileBytes() uint64 { return s.Bytes + lengthSize*s.objects() }

func appendRecord(dst []byte, o object.Object) []byte {
	return append(binary.BigEndian.AppendUint32(dst, uint32(len(o.Bytes()))), o.Bytes()...)
}

// contents is what the log has computed from the first records of a segment's file. It is immutable once readers
// have it. The worker extends a copy, which appends to the same slices past the length that readers see.
type contents struct {
	schema *object.Schema
	first  uint64
	// salt ties the checksums to the dataset.
	salt uint32
	file *mmap.File
	// records[n+1] describes object first+n, and records[0] is a placeholder that ends at 0.
	records []record
	// marks holds the running hash at first and at some later ids, and running the one at the end.
	marks   []mark
	running object.Hash
}

// mark is the running hash before an object.
type mark struct {
	id      uint64
	running object.Hash
}

// record says where an object's encoding ends in the file, and what its checksum was when it was hashed.
type record struct{ end, checksum uint32 }

// emptyContents is the start of a segment, before any of its file has been read.
func emptyContents(s Segment) contents {
	return contents{
		schema: s.Schema, first: s.First, salt: crc32.Checksum([]byte(s.Schema.Dataset()), castagnoli),
		records: make([]record, 1, s.objects()+1), marks: []mark{{s.First, s.Before}}, running: s.Before,
	}
}

func (c *contents) count() uint64 { return uint64(len(c.records) - 1) }

func (c *contents) end() uint64 { return c.first + c.count() }

func (c *contents) fileBytes() uint64 { return uint64(c.records[c.count()].end) }

// markBefore returns the last mark at or before an id, which must not be below the segment's first.
func (c *contents) markBefore(id uint64) mark {
	return c.marks[sort.Search(len(c.marks), func(i int) bool { return c.marks[i].id > id })-1]
}

func (c *contents) checksum(id uint64, encoding []byte) uint32 {
	return crc32.Update(c.salt^uint32(id), castagnoli, encoding)
}

// scan takes in the next records of the file, as far as they are whole, lie in its first size
// bytes and have ids below end. The bytes are untrusted: it only hashes them, and the caller
// compares the running hash. Reading them also brings the file's pages into the mapping.
func (c *contents) scan(size, end uint64) {
	var encoding []byte
	_ = c.file.Read(func(data []byte) { // a fault ends the scan, as a bad record does
		for at := c.fileBytes(); c.end() < end && at+lengthSize <= size; {
			length := uint64(binary.BigEndian.Uint32(data[at:]))
			at += lengthSize + length
			if length == 0 || length > object.MaxObjectBytes || at > size {
				return
			}
			// The hash and the checksum must be of the same bytes, even if the file is changing.
			encoding = append(encoding[:0], data[at-length:at]...)
			c.running = object.Extend(c.running, c.schema.Hash(object.Trusted(encoding)))
			c.records = append(c.records, record{uint32(at), c.checksum(c.end(), encoding)})
			if marked := c.records[c.marks[len(c.marks)-1].id-c.first].end; at-uint64(marked) >= markBytes {
				c.marks = append(c.marks, mark{c.end(), c.running})
			}
		}
	})
}
