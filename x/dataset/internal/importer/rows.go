package importer

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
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
	content content
	framed  []byte
}

// NewRows returns an empty list of rows, which the caller must close.
func NewRows(schema *object.Schema) *Rows {
	return &Rows{schema: schema, content: newContent(schema.Fields())}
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
	r.framed = appendFramed(r.framed[:0], row)
	if _, err := r.store.Write(r.framed); err != nil {
		return err
	}
	r.content.hash.Write(r.framed)
	r.count++
	return nil
}

// Schema returns the rows' schema, which names their dataset.
func (r *Rows) Schema() *object.Schema { return r.schema }

// Len returns the number of rows.
func (r *Rows) Len() uint64 { return r.count }

// Close frees the copy.
func (r *Rows) Close() error { return r.store.Close() }

func appendFramed(dst, row []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(row))), row...)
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
