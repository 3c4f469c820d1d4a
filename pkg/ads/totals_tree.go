package ads

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"sync"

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

// hashTotals returns the hash of the totals tree over some content, which is zero for an index without totals.
func hashTotals(s Subject, c totalsContent) object.Hash {
	if !s.hasTotals() {
		return object.Hash{}
	}
	h := totalsHasher{content: c, fields: s.Index.TotalsCount()}
	return h.hash(rootNode(s.Entries), 1).hash
}

// buildTotals is hashTotals on up to the given number of goroutines. It also returns the tree's nodes.
func buildTotals(s Subject, c totalsContent, workers int) (object.Hash, totalsTable) {
	if !s.hasTotals() {
		return object.Hash{}, nil
	}
	root := rootNode(s.Entries)
	h := totalsHasher{content: c, fields: s.Index.TotalsCount(), offsets: make([]uint64, 2*root.end-1)}
	h.reserve(root)
	hash := h.hash(root, workers).hash
	return hash, newTotalsTable(s, h.offsets, h.records)
}

type totalsHasher struct {
	content totalsContent
	fields  int
	// Unless offsets is nil, records receives every node's record, and offsets its place there by node number.
	offsets []uint64
	records []byte

	preimage []byte
	values   [LeafSize][]byte
}

// reserve makes room for the records of a subtree.
func (h *totalsHasher) reserve(n node) {
	const typicalTotalBytes = 20
	h.records = make([]byte, 0, 2*(n.end-n.first)*uint64(recordLengthSize+object.HashSize+typicalTotalBytes*h.fields))
}

func (h *totalsHasher) hash(n node, workers int) (s totalsSummary) {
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
		var r totalsSummary
		if workers > 1 && n.end-n.first >= minParallelLeaves {
			s, r = h.hashBoth(left, right, workers)
		} else {
			s, r = h.hash(left, 1), h.hash(right, 1)
		}
		h.preimage = h.content.appendPosition(appendTotalsChildren(h.preimage[:0], h.fields, &s, &r), right.first*LeafSize)
		s.totals.add(&r.totals)
	}
	s.hash = sha256.Sum256(h.preimage)
	if h.offsets != nil {
		h.record(n, &s)
	}
	return s
}

// hashBoth is hasher.hashBoth for totals. It leaves the records as one goroutine would have.
func (h *totalsHasher) hashBoth(left, right node, workers int) (l, r totalsSummary) {
	other := totalsHasher{content: h.content, fields: h.fields, offsets: h.offsets}
	other.reserve(right)
	var wg sync.WaitGroup
	wg.Go(func() { r = other.hash(right, workers/2) })
	l = h.hash(left, workers)
	wg.Wait()
	for number := 2 * right.first; number < 2*right.end-1; number++ {
		h.offsets[number] += uint64(len(h.records))
	}
	h.records = append(h.records, other.records...)
	return l, r
}

func (h *totalsHasher) record(n node, s *totalsSummary) {
	at := len(h.records)
	h.offsets[n.number()] = uint64(at)
	h.records = s.totals.append(append(append(h.records, 0, 0), s.hash[:]...), h.fields)
	binary.BigEndian.PutUint16(h.records[at:], uint16(len(h.records)-at-recordLengthSize))
}

// totalsTable holds every node of a totals tree. It begins with its own size and, by node number, the
// offset of each node's record. A record is its length, and then the node's hash and totals.
type totalsTable []byte

const tableOffsetSize, recordLengthSize = 8, 2

// offsetAt is where a totalsTable holds the offset of the node with a number.
func offsetAt(number uint64) uint64 { return (1 + number) * tableOffsetSize }

func offsetsEnd(s Subject) uint64 { return offsetAt(2*Leaves(s.Entries) - 1) }

// newTotalsTable takes offsets that count from the first record.
func newTotalsTable(s Subject, offsets []uint64, records []byte) totalsTable {
	size := offsetsEnd(s) + uint64(len(records))
	table := binary.BigEndian.AppendUint64(make([]byte, 0, size), size)
	for _, offset := range offsets {
		table = binary.BigEndian.AppendUint64(table, offsetsEnd(s)+offset)
	}
	return append(table, records...)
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
