package output

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/query"
)

// BatchJSON returns a batch of a followed statement as JSON on one line.
func BatchJSON(batch client.Batch) ([]byte, error) {
	names, err := jsonNames(batch.Columns)
	if err != nil {
		return nil, err
	}
	rows := make([]json.RawMessage, len(batch.Rows))
	for i, row := range batch.Rows {
		if rows[i], err = appendRow(nil, names, row); err != nil {
			return nil, err
		}
	}
	return marshal(struct {
		Columns  []client.Field    `json:"columns"`
		Rows     []json.RawMessage `json:"rows"`
		Verified client.Summary    `json:"verified"`
		NextID   uint64            `json:"next_id"`
	}{typedColumns(batch.Columns), rows, batch.Summary, batch.Next.NextID})
}

// BatchWriter writes the batches of a followed statement as they come.
type BatchWriter struct {
	format Format
	out    *bufio.Writer
	// rows has begun with these columns.
	rows    rowWriter
	columns []query.Column
}

// NewBatchWriter returns a writer of one line of JSON for each batch, or else of one long table or CSV.
// Those get a new heading only if the columns change.
func (f Format) NewBatchWriter(out io.Writer) *BatchWriter {
	return &BatchWriter{format: f, out: bufio.NewWriter(out)}
}

// Write writes and flushes a batch.
func (w *BatchWriter) Write(batch client.Batch) error {
	if w.format == JSON {
		line, err := BatchJSON(batch)
		if err != nil {
			return err
		}
		fmt.Fprintf(w.out, "%s\n", line)
		return w.out.Flush()
	}
	if !slices.Equal(w.columns, batch.Columns) {
		w.rows, w.columns = w.format.writer(w.out, nil), batch.Columns
		if err := w.rows.begin(batch.Columns); err != nil {
			return err
		}
	}
	for _, row := range batch.Rows {
		if err := w.rows.row(row); err != nil {
			return err
		}
	}
	return errors.Join(w.rows.flush(), w.out.Flush())
}
