package importer

import (
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"
	"iter"

	"github.com/eveca/eveca/internal/base/spool"
	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/x/dataset/types"
)

// Rows is the checked content of an import. It is a copy, in a temporary file if it
// is large, so nothing that happens to the source can change what is sent.
type Rows struct {
	schema *object.Schema
	count  uint64
	// Both take each row after its length.
	store   spool.Spool
	content hash.Hash
	framed  []byte
}

// NewRows returns an empty list of rows, which the caller must close.
func NewRows(schema *object.Schema) *Rows {
	r := &Rows{schema: schema, content: sha256.New()}
	header := binary.AppendUvarint(nil, uint64(len(schema.Fields())))
	for _, field := range schema.Fields() {
		header = append(append(header, byte(field.Type), byte(len(field.Name))), field.Name...)
	}
	r.content.Write(header)
	return r
}

// ReadRows encodes a whole scanned file.
func ReadRows(ctx context.Context, table *ingest.Table) (*Rows, error) {
	rows := NewRows(table.Schema())
	if err := table.Encode(ctx, rows.Add); err != nil {
		return nil, errors.Join(err, rows.Close())
	}
	return rows, nil
}

// Add checks and appends an encoded row.
func (r *Rows) Add(row []byte) error {
	if err := r.schema.CheckRow(row); err != nil {
		return fmt.Errorf("row %d: %w", r.count, err)
	}
	r.framed = append(binary.AppendUvarint(r.framed[:0], uint64(len(row))), row...)
	if _, err := r.store.Write(r.framed); err != nil {
		return err
	}
	r.content.Write(r.framed)
	r.count++
	return nil
}

// Schema returns the rows' schema, which names their dataset.
func (r *Rows) Schema() *object.Schema { return r.schema }

// Len returns the number of rows.
func (r *Rows) Len() uint64 { return r.count }

// Close frees the copy.
func (r *Rows) Close() error { return r.store.Close() }

// importID names the nth copy of these rows on the chain. If it changed, imports
// begun by an older release would start again from their first row.
func (r *Rows) importID(nth uint64) []byte {
	id := sha256.Sum256(binary.BigEndian.AppendUint64(r.content.Sum([]byte("eveca/import/v1")), nth))
	return id[:]
}

// batch is the rows of one transaction.
type batch struct {
	offset uint64
	rows   [][]byte
	size   uint64
}

func (b batch) end() uint64 { return b.offset + uint64(len(b.rows)) }

func (b batch) gas() uint64 { return types.AppendGas(uint64(len(b.rows)), b.size) }

// batchLimits bound one transaction.
type batchLimits struct{ bytes, gas uint64 }

func (l batchLimits) hold(rows, size uint64) bool {
	const framing = 4 // a row's protobuf tag and length
	return size+rows*framing <= l.bytes && types.AppendGas(rows, size) <= l.gas
}

// batches cuts the rows from an offset on into the largest batches within the limits.
func (r *Rows) batches(from uint64, limits batchLimits) iter.Seq2[batch, error] {
	return func(yield func(batch, error) bool) {
		in, next := bufio.NewReaderSize(r.store.Reader(), 64<<10), batch{offset: from}
		for n := range r.count {
			row, err := readRow(in)
			size := uint64(len(row))
			switch {
			case err != nil:
				yield(batch{}, fmt.Errorf("read row %d back from its temporary file: %w", n, err))
				return
			case n < from:
				continue
			case !limits.hold(1, size):
				yield(batch{}, fmt.Errorf("row %d has %d bytes, which is more than this chain's blocks can take", n, size))
				return
			case !limits.hold(uint64(len(next.rows))+1, next.size+size):
				if !yield(next, nil) {
					return
				}
				next = batch{offset: n}
			}
			next.rows, next.size = append(next.rows, row), next.size+size
		}
		if len(next.rows) > 0 {
			yield(next, nil)
		}
	}
}

func readRow(in *bufio.Reader) ([]byte, error) {
	size, err := binary.ReadUvarint(in)
	if err != nil {
		return nil, err
	}
	row := make([]byte, min(size, object.MaxRowBytes))
	_, err = io.ReadFull(in, row)
	return row, err
}
