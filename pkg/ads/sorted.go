package ads

import (
	"bytes"
	"encoding/binary"

	"github.com/eveca/eveca/pkg/object"
)

// maxKeywordPart is the most that a keyword adds to a key.
const maxKeywordPart = object.MaxKeywordBytes + 2

// reference is an entry, as the numbers of its object and keyword in a table.
type reference struct {
	object, word uint32
	// ordinal is the keyword's place among the object's.
	ordinal uint16
}

// sortedTable is a table with its entries in the index's order.
type sortedTable struct {
	*table
	entries     []reference
	hasKeywords bool
}

// sortEntries sorts a table's entries. order lists its objects by key head, key tail and id.
// For a keyword index, two stable counting sorts, by keyword and then by head, give the order
// of head, keyword, tail and id without comparing any two entries.
func (t *table) sortEntries(s Subject, order []uint32) *sortedTable {
	if s.hasKeywords() {
		return &sortedTable{t, t.groupByHead(t.groupByWord(order), order), true}
	}
	entries := make([]reference, len(order))
	for i, n := range order {
		entries[i].object = n
	}
	return &sortedTable{t, entries, false}
}

func (t *table) groupByWord(order []uint32) []reference {
	sorted := t.dictionary.sorted()
	next := make([]uint32, len(sorted))
	for _, word := range t.words {
		next[word]++
	}
	var start uint32
	for _, word := range sorted {
		next[word], start = start, start+next[word]
	}
	entries := make([]reference, len(t.words))
	for _, n := range order {
		for ordinal, word := range t.wordsOf(n) {
			entries[next[word]] = reference{n, word, uint16(ordinal)}
			next[word]++
		}
	}
	return entries
}

func (t *table) groupByHead(entries []reference, order []uint32) []reference {
	if len(order) == 0 || bytes.Equal(t.head(order[0]), t.head(order[len(order)-1])) {
		return entries
	}
	var (
		group = make([]uint32, len(order))
		next  []uint32
		start uint32
	)
	for i, n := range order {
		if i == 0 || !bytes.Equal(t.head(n), t.head(order[i-1])) {
			next = append(next, start)
		}
		group[n] = uint32(len(next) - 1)
		start += uint32(len(t.wordsOf(n)))
	}
	grouped := make([]reference, len(entries))
	for _, e := range entries {
		grouped[next[group[e.object]]] = e
		next[group[e.object]]++
	}
	return grouped
}

func (t *sortedTable) appendLeaf(dst []byte, leaf node) ([]byte, uint64) {
	from, to := leaf.slots(uint64(len(t.entries)))
	entries := t.entries[from:to]
	// The records are scattered. These short loops let their cache misses overlap.
	var (
		records [LeafSize]record
		sum     uint64
	)
	for i, e := range entries {
		records[i] = t.records[e.object]
	}
	for _, r := range records[:len(entries)] {
		sum += binary.BigEndian.Uint64(t.data[r.at+int(r.key)+recordEndSize-sumSize:])
	}
	var buf [maxKeywordPart]byte
	part := buf[:0]
	for i, e := range entries {
		if i == 0 || e.word != entries[i-1].word {
			part = t.appendKeyword(buf[:0], e)
		}
		dst = t.appendRecord(dst, records[i], part)
	}
	return dst, sum
}

func (t *sortedTable) appendFirst(dst []byte, n node) []byte {
	return t.appendPosition(dst, n.first*LeafSize)
}

func (t *sortedTable) leafValues(dst [][]byte, leaf node) [][]byte {
	from, to := leaf.slots(uint64(len(t.entries)))
	for _, e := range t.entries[from:to] {
		dst = append(dst, t.values(e.object))
	}
	return dst
}

func (t *sortedTable) appendPosition(dst []byte, rank uint64) []byte {
	var buf [maxKeywordPart]byte
	e := t.entries[rank]
	dst = t.appendRecord(dst, t.records[e.object], t.appendKeyword(buf[:0], e))
	return dst[:len(dst)-object.HashSize]
}

func (t *sortedTable) appendKeyword(dst []byte, e reference) []byte {
	if !t.hasKeywords {
		return dst
	}
	return object.AppendKeywordPart(dst, t.dictionary.word(e.word))
}

// appendRecord does what appendEntry does, without assembling the key first.
func (t *table) appendRecord(dst []byte, r record, keyword []byte) []byte {
	data := t.data[r.at : r.at+int(r.key)+recordEndSize]
	dst = binary.BigEndian.AppendUint16(dst, r.key+uint16(len(keyword)))
	if len(keyword) > 0 {
		dst = append(append(dst, data[:r.head]...), keyword...)
		data = data[r.head:]
	}
	return append(dst, data...)
}
