package ads

import (
	"encoding/binary"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/pkg/object"
)

const (
	// minParallelObjects is the fewest objects that are worth a goroutine.
	minParallelObjects = 4096
	// recordEndSize is what follows the key in a record, and in a leaf's entry.
	recordEndSize = idSize + object.HashSize
)

// table holds what a tree needs of each object. A key has three parts: the head (the fields
// before the keywords field), one keyword, and the tail (the fields after it). Only the keyword
// differs between an object's entries, so the rest is held once. Objects are numbered from zero.
type table struct {
	// data holds a record for each object: the head, the tail, the id, the hash and its values of the totals.
	data    []byte
	records []record
	// words holds each object's keywords in turn, as numbers in the dictionary.
	words      []uint32
	dictionary dictionary
	sum        object.Sum
}

// record locates an object in a table.
type record struct {
	at        int
	firstWord uint32
	// head is the length of the head, and key that of the head and the tail.
	head, key uint16
}

// loadTable reads the subject's objects, in runs on up to the given number of goroutines.
func loadTable(s Subject, objects Objects, workers int) (*table, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	t, err := loadRuns(s, objects, min(uint64(workers), (s.End-s.First)/minParallelObjects))
	if err != nil {
		return nil, err
	}
	entries := len(t.records)
	if s.hasKeywords() {
		entries = len(t.words)
	}
	if uint64(entries) != s.Entries {
		return nil, fmt.Errorf("%w: the objects give %d entries, not %d", ErrSubject, entries, s.Entries)
	}
	return t, nil
}

func loadRuns(s Subject, objects Objects, runs uint64) (*table, error) {
	count := s.End - s.First
	whole := newTable(s, 1)
	if runs <= 1 {
		return whole, whole.load(s.Index, objects, s.First, s.End)
	}
	tables := []*table{whole}
	for range runs - 1 {
		tables = append(tables, newTable(s, runs))
	}
	var group errgroup.Group
	for i := range runs {
		group.Go(func() error {
			return tables[i].load(s.Index, objects, s.First+count*i/runs, s.First+count*(i+1)/runs)
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for _, t := range tables[1:] {
		whole.appendTable(t)
	}
	return whole, nil
}

// newTable returns a table with room for the subject's objects divided by parts.
func newTable(s Subject, parts uint64) *table {
	const typicalKey, typicalValue = 24, 8
	objects := (s.End-s.First)/parts + 1
	t := &table{
		data:       make([]byte, 0, objects*uint64(typicalKey+recordEndSize+typicalValue*s.Index.TotalsCount())),
		records:    make([]record, 0, objects),
		dictionary: newDictionary(),
	}
	if s.hasKeywords() {
		t.words = make([]uint32, 0, s.Entries/parts)
	}
	return t
}

func (t *table) load(x *object.Index, objects Objects, first, end uint64) error {
	field, hasKeywords := x.KeywordsColumn()
	for id := first; id < end; id++ {
		o, err := objects.Object(id)
		if err != nil {
			return err
		}
		if o.ID() != id {
			return fmt.Errorf("%w: object %d is stamped %d", ErrSubject, id, o.ID())
		}
		r := record{at: len(t.data), firstWord: uint32(len(t.words))}
		t.data = x.AppendKeyHead(reserve(t.data, object.MaxKeyBytes+recordEndSize+maxValuesBytes), o)
		r.head = uint16(len(t.data) - r.at)
		entries := 1
		if hasKeywords {
			t.data = x.AppendKeyTail(t.data, o)
			for word := range o.Keywords(field) {
				t.words = append(t.words, t.dictionary.intern(word))
			}
			entries = len(t.words) - int(r.firstWord)
		}
		r.key = uint16(len(t.data) - r.at)
		hash := x.Schema().Hash(o)
		t.data = append(binary.BigEndian.AppendUint64(t.data, id), hash[:]...)
		if x.TotalsCount() > 0 {
			t.data = x.AppendTotals(t.data, o)
		}
		t.records = append(t.records, r)
		t.sum.Add(hash, uint64(entries))
	}
	return nil
}

// appendTable appends the objects of another table.
func (t *table) appendTable(other *table) {
	for _, r := range other.records {
		r.at += len(t.data)
		r.firstWord += uint32(len(t.words))
		t.records = append(t.records, r)
	}
	t.data = append(t.data, other.data...)
	renumbered := make([]uint32, other.dictionary.size())
	for n := range renumbered {
		renumbered[n] = t.dictionary.intern(other.dictionary.word(uint32(n)))
	}
	for _, n := range other.words {
		t.words = append(t.words, renumbered[n])
	}
	t.sum.Add(object.Hash(other.sum), 1)
}

// key returns an object's head and tail together.
func (t *table) key(n uint32) []byte {
	r := t.records[n]
	return t.data[r.at : r.at+int(r.key)]
}

func (t *table) head(n uint32) []byte { return t.key(n)[:t.records[n].head] }

// values returns an object's values of the index's totals, which end its record.
func (t *table) values(n uint32) []byte {
	r, end := t.records[n], len(t.data)
	if int(n)+1 < len(t.records) {
		end = t.records[n+1].at
	}
	return t.data[r.at+int(r.key)+recordEndSize : end]
}

func (t *table) wordsOf(n uint32) []uint32 {
	if int(n)+1 == len(t.records) {
		return t.words[t.records[n].firstWord:]
	}
	return t.words[t.records[n].firstWord:t.records[n+1].firstWord]
}
