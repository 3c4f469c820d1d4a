package importer

import (
	"crypto/sha256"
	"encoding/binary"
	"math"

	"github.com/eveca/eveca/internal/spool"
	"github.com/eveca/eveca/pkg/object"
)

// rowSet is a set of positions in a list of rows, with a bit for each.
type rowSet []uint64

func newRowSet(rows uint64) rowSet { return make(rowSet, rows/64+1) }

func (s rowSet) add(n uint64)      { s[n/64] |= 1 << (n % 64) }
func (s rowSet) has(n uint64) bool { return s != nil && s[n/64]&(1<<(n%64)) != 0 }

// A matcher's record is a row's hash, and then its position in the import or heldMark.
const (
	hashBytes    = 16
	recordBytes  = hashBytes + 8
	heldMark     = math.MaxUint64
	matchBuckets = 1024
	chunkBytes   = 256 * recordBytes
)

// matcher finds which rows of an import a dataset already holds. Each held row accounts
// for one equal row of the import, so a row that is there once and comes twice is new once.
//
// Neither list need fit in memory. The rows' hashes are dealt into buckets, which wait in
// a temporary file, and then each bucket is matched on its own.
type matcher struct {
	store   spool.Spool
	buckets [matchBuckets]struct {
		// chunks has the offsets in store of the bucket's full chunks, which come before tail.
		chunks []int64
		tail   []byte
	}
	held uint64
}

// addHeld adds a row of the dataset. All of them must be added before match is called.
func (m *matcher) addHeld(row []byte) error {
	m.held++
	return m.add(row, heldMark)
}

func (m *matcher) add(row []byte, position uint64) error {
	hash := sha256.Sum256(row)
	b := &m.buckets[binary.BigEndian.Uint16(hash[hashBytes:])%matchBuckets]
	if b.tail = binary.BigEndian.AppendUint64(append(b.tail, hash[:hashBytes]...), position); len(b.tail) < chunkBytes {
		return nil
	}
	b.chunks = append(b.chunks, m.store.Size())
	_, err := m.store.Write(b.tail)
	b.tail = b.tail[:0]
	return err
}

// match compares the first fields of the rows that are not in found with the held rows. It adds
// the positions of those that are held to found, and returns how many they are.
func (m *matcher) match(rows *Rows, fields int, found rowSet) (count uint64, err error) {
	err = rows.each(func(n uint64, row []byte) error {
		if found.has(n) {
			return nil
		}
		head, _ := object.CutRow(row, fields)
		return m.add(head, n)
	})
	if err != nil {
		return 0, err
	}
	unmatched, chunk := map[[hashBytes]byte]uint64{}, make([]byte, chunkBytes)
	replay := func(records []byte) {
		for ; len(records) > 0; records = records[recordBytes:] {
			hash, position := [hashBytes]byte(records), binary.BigEndian.Uint64(records[hashBytes:])
			if position == heldMark {
				unmatched[hash]++
			} else if unmatched[hash] > 0 {
				unmatched[hash]--
				found.add(position)
				count++
			}
		}
	}
	for i := range m.buckets {
		clear(unmatched)
		for _, offset := range m.buckets[i].chunks {
			if _, err := m.store.ReadAt(chunk, offset); err != nil {
				return 0, err
			}
			replay(chunk)
		}
		replay(m.buckets[i].tail)
	}
	return count, nil
}
