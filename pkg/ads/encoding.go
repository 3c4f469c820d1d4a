package ads

import (
	"encoding/binary"

	"github.com/eveca/eveca/pkg/object"
)

// A proof is a pre-order walk, in which each node starts with one of these.
const (
	markPruned = 0x00
	markOpened = 0x01
)

// An entry starts with a varint that gives its form. In the short form that varint is
// formShort plus the entry's id minus the subject's first id.
const (
	formLong  = 0
	formWhole = 1
	formShort = 2
)

// writer encodes the parts of a proof.
type writer struct {
	proof []byte
	// first is the subject's first id. Ids are written as offsets from it.
	first uint64
	// previous is the last key that was written out.
	previous []byte
}

func (w *writer) uvarint(n uint64) { w.proof = binary.AppendUvarint(w.proof, n) }

func (w *writer) bytes(b []byte) { w.proof = append(w.proof, b...) }

func (w *writer) position(p Position) {
	shared := 0
	for shared < min(len(p.Key), len(w.previous)) && p.Key[shared] == w.previous[shared] {
		shared++
	}
	w.uvarint(uint64(shared))
	w.uvarint(uint64(len(p.Key) - shared))
	w.bytes(p.Key[shared:])
	w.uvarint(p.ID - w.first)
	w.previous = append(w.previous[:0], p.Key...)
}

// reader decodes what writer encodes, and refuses any other encoding of the same values.
// After its first failure it returns zeros, so a caller can read several fields and then check err once.
type reader struct {
	rest     []byte
	size     int
	first    uint64
	previous []byte
	keys     arena
	err      *ProofError
}

func (r *reader) fail(reason string) {
	if r.err == nil {
		r.err = reject(StageOpen, "%s, at byte %d", reason, r.size-len(r.rest))
	}
	r.rest = nil
}

func (r *reader) uvarint() uint64 {
	n, size := binary.Uvarint(r.rest)
	switch {
	case size == 0:
		r.fail("the proof ends early")
	case size < 0 || size > 1 && r.rest[size-1] == 0:
		r.fail("a number is not in its shortest form")
	default:
		r.rest = r.rest[size:]
		return n
	}
	return 0
}

// atMost reads a number, and fails for the given reason if it is past the limit.
func (r *reader) atMost(limit int, reason string) int {
	n := r.uvarint()
	if n > uint64(limit) {
		r.fail(reason)
		return 0
	}
	return int(n)
}

func (r *reader) bytes(n int) []byte {
	if n > len(r.rest) {
		r.fail("the proof ends early")
		return nil
	}
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

func (r *reader) hash() (h object.Hash) {
	copy(h[:], r.bytes(len(h)))
	return h
}

func (r *reader) sum() uint64 {
	var b [sumSize]byte
	copy(b[:], r.bytes(len(b)))
	return binary.BigEndian.Uint64(b[:])
}

func (r *reader) position() Position {
	shared := r.atMost(len(r.previous), "a key shares more than the last one has")
	suffix := r.bytes(r.atMost(object.MaxKeyBytes-shared, "a key is too long"))
	if len(suffix) > 0 && shared < len(r.previous) && suffix[0] == r.previous[shared] {
		r.fail("a key shares less than it could")
	}
	r.previous = r.keys.join(r.previous[:shared], suffix)
	return Position{r.previous, r.first + r.uvarint()}
}

// arena keeps many small keys in a few allocations.
type arena struct{ chunk []byte }

// join returns a copy of a followed by b, which later calls do not overwrite.
func (m *arena) join(a, b []byte) []byte {
	const smallest, largest = 1 << 10, 32 << 10
	if cap(m.chunk)-len(m.chunk) < len(a)+len(b) {
		m.chunk = make([]byte, 0, min(max(2*cap(m.chunk), smallest), largest))
	}
	start := len(m.chunk)
	m.chunk = append(append(m.chunk, a...), b...)
	return m.chunk[start:len(m.chunk):len(m.chunk)]
}
