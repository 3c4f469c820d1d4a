package ads

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"github.com/eveca/eveca/pkg/object"
)

// The totals tree has the shape and the order of the tree of entries. A leaf holds each entry's position and
// values, and an inner node holds its separator and the hash and the totals of each child. No token opens it,
// so only a digest that was built from the objects vouches for it.

// totalsContent is the entries of a totals tree, in order.
type totalsContent interface {
	// appendPosition appends the position of the entry with a rank, as it is hashed.
	appendPosition(dst []byte, rank uint64) []byte
	// leafValues appends the values of each of a leaf's entries. They never change.
	leafValues(dst [][]byte, leaf node) [][]byte
}

// totalsEntries is a totalsContent that is spelled out in memory.
type totalsEntries []totalsEntry

type totalsEntry struct{ position, values []byte }

func (e totalsEntries) appendPosition(dst []byte, rank uint64) []byte {
	return append(dst, e[rank].position...)
}

func (e totalsEntries) leafValues(dst [][]byte, leaf node) [][]byte {
	from, to := leaf.slots(uint64(len(e)))
	for _, entry := range e[from:to] {
		dst = append(dst, entry.values)
	}
	return dst
}

// totalsSummary is what a parent in the totals tree needs to know of a node.
type totalsSummary struct {
	hash   object.Hash
	totals totals
}

// appendTotalsChildren begins what is hashed of an inner node. Its separator follows.
func appendTotalsChildren(dst []byte, fields int, left, right *totalsSummary) []byte {
	dst = left.totals.append(append(append(dst, tagTotalsInner), left.hash[:]...), fields)
	return right.totals.append(append(dst, right.hash[:]...), fields)
}

// hashTotals returns the hash of the totals tree over some content, and stores its nodes unless table is nil.
// It does nothing for an index without totals.
func hashTotals(s Subject, c totalsContent, table *totalsTable) object.Hash {
	if !s.hasTotals() {
		return object.Hash{}
	}
	if table != nil {
		*table = newTotalsTable(s)
	}
	h := totalsHasher{content: c, fields: s.Index.TotalsCount(), table: table}
	return h.hash(rootNode(s.Entries)).hash
}

type totalsHasher struct {
	content  totalsContent
	fields   int
	table    *totalsTable
	preimage []byte
	values   [LeafSize][]byte
}

func (h *totalsHasher) hash(n node) (s totalsSummary) {
	if n.isLeaf() {
		h.preimage = append(h.preimage[:0], tagTotalsLeaf)
		values := h.content.leafValues(h.values[:0], n)
		for i := range values {
			h.preimage = append(h.content.appendPosition(h.preimage, n.first*LeafSize+uint64(i)), values[i]...)
		}
		for i := range values {
			s.totals.addEntry(values[i])
		}
	} else {
		left, right := n.children()
		s = h.hash(left)
		r := h.hash(right)
		h.preimage = h.content.appendPosition(appendTotalsChildren(h.preimage[:0], h.fields, &s, &r), right.first*LeafSize)
		s.totals.add(&r.totals)
	}
	s.hash = sha256.Sum256(h.preimage)
	if h.table != nil {
		h.table.put(n, &s, h.fields)
	}
	return s
}

// totalsTable holds every node of a totals tree. It begins with its own size and, by node number, the
// offset of each node's record. A record is its length, and then the node's hash and totals.
type totalsTable []byte

const tableOffsetSize, recordLengthSize = 8, 2

// offsetAt is where a totalsTable holds the offset of the node with a number.
func offsetAt(number uint64) uint64 { return (1 + number) * tableOffsetSize }

func offsetsEnd(s Subject) uint64 { return offsetAt(2*Leaves(s.Entries) - 1) }

func newTotalsTable(s Subject) totalsTable {
	const typicalTotalBytes = 20
	record := uint64(recordLengthSize + object.HashSize + typicalTotalBytes*s.Index.TotalsCount())
	return make(totalsTable, offsetsEnd(s), offsetsEnd(s)+2*Leaves(s.Entries)*record)
}

// cutTotalsTable splits stored bytes after the table with which they begin.
func cutTotalsTable(s Subject, data []byte) (table totalsTable, rest []byte, ok bool) {
	if uint64(len(data)) < offsetsEnd(s) {
		return nil, nil, false
	}
	size := binary.BigEndian.Uint64(data)
	if size < offsetsEnd(s) || size > uint64(len(data)) {
		return nil, nil, false
	}
	return data[:size], data[size:], true
}

func (t *totalsTable) put(n node, s *totalsSummary, fields int) {
	at := len(*t)
	b := s.totals.append(append(append(*t, 0, 0), s.hash[:]...), fields)
	binary.BigEndian.PutUint16(b[at:], uint16(len(b)-at-recordLengthSize))
	binary.BigEndian.PutUint64(b[offsetAt(n.number()):], uint64(at))
	binary.BigEndian.PutUint64(b, uint64(len(b)))
	*t = b
}

// get returns a node's hash and totals, as a proof holds them.
func (t totalsTable) get(n node) ([]byte, error) {
	if at := binary.BigEndian.Uint64(t[offsetAt(n.number()):]); at < uint64(len(t)-recordLengthSize) {
		size, record := int(binary.BigEndian.Uint16(t[at:])), t[at+recordLengthSize:]
		if size <= len(record) {
			return record[:size], nil
		}
	}
	return nil, fmt.Errorf("%w: the totals of leaves %d to %d lie outside it", ErrCorrupt, n.first, n.end-1)
}
