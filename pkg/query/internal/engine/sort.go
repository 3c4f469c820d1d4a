package engine

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"

	"github.com/eveca/eveca/pkg/query/internal/sorter"
	"github.com/eveca/eveca/pkg/query/internal/syntax"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

// Sort gives the first End rows in the order of its Keys. Rows that tie keep their order.
type Sort struct {
	syntax.Span
	Input Node
	Keys  []SortKey
	End   uint64
	// Restores is set if the keys are the numbers of the inputs of reordered joins.
	Restores bool
	// Slots are what is needed of each row.
	Slots []Slot
}

// Parts implements Node.
func (s *Sort) Parts() Parts { return Parts{Inputs: []*Node{&s.Input}, Exprs: SortExprs(s.Keys)} }

// records is the sorter.Format of rows. A record is its key, its row's number, its values,
// and the length of those values in four bytes.
type records struct{ compare func(a, b []byte) int }

func (r records) Compare(a, b []byte) int              { return r.compare(a, b) }
func (records) Keep(record []byte) []byte              { return bytes.Clone(record) }
func (records) Size(record []byte) int                 { return len(record) + entryOverhead/2 }
func (records) Encode(record []byte) []byte            { return record }
func (records) Decode(encoding []byte) ([]byte, error) { return encoding, nil }

// Run implements Node.
func (s *Sort) Run(x *Exec, emit func() error) (err error) {
	memory := x.account(s.Span, "this sort")
	// The sort takes a share of the free memory, but not so little that its file would have countless runs to merge.
	share := max((x.MemoryBytes-x.memory)/4, x.MemoryBytes/64)
	format := records{metered(x, func(record []byte) int { return len(record) }, bytes.Compare)}
	held := sorter.New(format, sorter.Config{Limit: s.End, MaxBytes: min(x.SortBytes, share), TempDir: x.TempDir})
	defer func() {
		memory.release()
		if err = cmp.Or(err, held.Close()); errors.Is(err, sorter.ErrTooLarge) {
			err = x.fault(s.Span, err)
		}
	}()
	var record []byte
	var rows uint64
	err = s.Input.Run(x, func() (err error) {
		if record, err = x.appendSortKey(record[:0], s.Keys); err != nil {
			return err
		}
		record, rows = binary.BigEndian.AppendUint64(record, rows), rows+1
		if worst, ok := held.Worst(); ok && bytes.Compare(record, worst) > 0 {
			return nil
		}
		start := len(record)
		for _, slot := range s.Slots {
			record = value.Append(record, x.frame[slot])
			if err := cmp.Or(x.checkRow(s.Span, len(record)), x.meter.Spend(x.frame[slot].Size())); err != nil {
				return err
			}
		}
		record = binary.BigEndian.AppendUint32(record, uint32(len(record)-start))
		if err := held.Add(record); err != nil {
			return err
		}
		return memory.grow(held.Bytes() - memory.bytes)
	})
	if err != nil {
		return err
	}
	return held.Drain(func(record []byte) error {
		if err := cmp.Or(s.restore(x, record), x.tick()); err != nil {
			return err
		}
		return emit()
	})
}

func (s *Sort) restore(x *Exec, record []byte) (err error) {
	end := len(record) - 4
	if end < 0 || uint64(binary.BigEndian.Uint32(record[end:])) > uint64(end) {
		return errors.New("a row that was sorted on disk is damaged")
	}
	rest := record[end-int(binary.BigEndian.Uint32(record[end:])) : end]
	for _, slot := range s.Slots {
		if x.frame[slot], rest, err = value.Cut(rest); err != nil {
			return err
		}
	}
	return nil
}
