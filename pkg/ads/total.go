package ads

import (
	"bytes"
	"encoding/binary"
	"math/big"

	"github.com/eveca/eveca/pkg/object"
)

// maxValuesBytes is the most that an entry's values of an index's totals take.
const maxValuesBytes = object.MaxIndexTotals * object.MaxNumberPartBytes

// Total describes one field's values in some entries. Like SQL's aggregates, it leaves out nulls.
type Total struct {
	// Count is the number of values. If it is zero, so is the sum, and both extremes are null.
	Count uint64
	// The sum is exactly Coefficient × 10^Exponent. It may have more digits than a field holds.
	Coefficient     *big.Int
	Exponent        int
	Least, Greatest object.Value
}

// total is a Total while it is added up. The extremes share the bytes that they were read from.
type total struct {
	count           uint64
	sum             exactSum
	least, greatest object.KeyPart
}

func (t *total) add(other *total) {
	if other.count == 0 {
		return
	}
	if t.count == 0 {
		*t = *other
		return
	}
	t.count += other.count
	t.sum.add(other.sum)
	if bytes.Compare(other.least, t.least) < 0 {
		t.least = other.least
	}
	if bytes.Compare(other.greatest, t.greatest) > 0 {
		t.greatest = other.greatest
	}
}

func (t *total) result() Total {
	if t.count == 0 {
		return Total{Coefficient: new(big.Int)}
	}
	return Total{t.count, t.sum.coefficient(), t.sum.exponent, t.least.Number(), t.greatest.Number()}
}

// totals holds a total for each field that an index adds up. The rest stay empty.
type totals [object.MaxIndexTotals]total

func (t *totals) add(other *totals) {
	for i := range t {
		t[i].add(&other[i])
	}
}

// addEntry adds one entry's values, which are valid key parts of numbers, and must not change afterwards.
func (t *totals) addEntry(values []byte) {
	for i := 0; len(values) > 0; i++ {
		var number object.KeyPart
		if number, values, _ = object.CutKeyPart(object.TypeNumber, values); !number.IsNull() {
			t[i].add(&total{1, sumOfNumber(number), number, number})
		}
	}
}

// append appends the first totals, as they are hashed, stored and sent.
func (t *totals) append(dst []byte, fields int) []byte {
	for i := range fields {
		if dst = binary.AppendUvarint(dst, t[i].count); t[i].count > 0 {
			dst = append(append(t[i].sum.append(dst), t[i].least...), t[i].greatest...)
		}
	}
	return dst
}

// totals reads what totals.append writes, for a node with the given number of entries.
func (r *reader) totals(fields int, entries uint64) (t totals) {
	for i := range fields {
		count := r.atMost(int(entries), "a total counts more values than its node has")
		if count == 0 {
			continue
		}
		t[i] = total{uint64(count), r.exactSum(), r.number(), r.number()}
		if r.err == nil && (t[i].least.IsNull() || t[i].greatest.IsNull()) {
			r.fail("a total has values, but no extremes")
		}
	}
	return t
}

// values reads one entry's values.
func (r *reader) values(fields int) []byte {
	start := r.rest
	for range fields {
		r.number()
	}
	return start[:len(start)-len(r.rest)]
}

func (r *reader) number() object.KeyPart {
	part, rest, ok := object.CutKeyPart(object.TypeNumber, r.rest)
	if !ok {
		r.fail("a value is not a number")
		return nil
	}
	r.rest = rest
	return part
}
