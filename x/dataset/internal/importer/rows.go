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

	"github.com/eveca/eveca/internal/spool"
	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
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
func (r *Rows) importID(nth uint64) []byte { return r.id("eveca/import/v1", nth) }

// onlyNewID names an import that leaves out the rows which the dataset holds. Its progress
// counts only the rows that it sent, so it cannot share the id of a whole import.
func (r *Rows) onlyNewID(nth uint64) []byte { return r.id("eveca/import/only-new/v1", nth) }

func (r *Rows) id(kind string, nth uint64) []byte {
	id := sha256.Sum256(binary.BigEndian.AppendUint64(r.content.Sum([]byte(kind)), nth))
	return id[:]
}

// errStop ends a visit to the rows early.
var errStop = errors.New("stop")

// each visits every row with its position. The visit may keep the row.
func (r *Rows) each(visit func(n uint64, row []byte) error) error {
	in := bufio.NewReaderSize(r.store.Reader(), 64<<10)
	for n := range r.count {
		row, err := readRow(in)
		if err != nil {
			return fmt.Errorf("read row %d back from its temporary file: %w", n, err)
		}
		if err := visit(n, row); err != nil {
			return err
		}
	}
	return nil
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
