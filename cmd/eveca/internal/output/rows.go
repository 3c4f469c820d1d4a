package output

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// Format is a way to write a result.
type Format string

// The formats. RawCSV is CSV with every string's own bytes.
const (
	Aligned Format = "table"
	CSV     Format = "csv"
	RawCSV  Format = "raw csv"
	JSON    Format = "json"
)

type rowWriter interface {
	begin([]query.Column) error
	row(client.Row) error
	// flush writes the rows held so far, and end what follows a complete result.
	flush() error
	end(client.Summary) error
}

func (f Format) writer(out io.Writer, sql string) rowWriter {
	switch f {
	case CSV:
		return csvRows{out, defuse}
	case RawCSV:
		return csvRows{out, func(text string) string { return text }}
	case JSON:
		return &jsonRows{out: out, sql: sql}
	}
	return &tableRows{out: out}
}

// Write streams a result, and returns how many rows it wrote. If the result fails
// part way, JSON is left unclosed, so that no parser takes it for a whole answer.
func (f Format) Write(out io.Writer, result *client.Result) (rows uint64, err error) {
	buffered := bufio.NewWriterSize(out, 64<<10)
	w := f.writer(buffered, result.SQL)
	if err := w.begin(result.Columns); err != nil {
		return 0, err
	}
	for row, err := range result.Rows() {
		if err != nil {
			return rows, errors.Join(err, w.flush(), buffered.Flush())
		}
		if err := w.row(row); err != nil {
			return rows, err
		}
		rows++
	}
	if err := errors.Join(w.flush(), w.end(result.Summary())); err != nil {
		return rows, err
	}
	return rows, buffered.Flush()
}

type tableRows struct {
	out   io.Writer
	table *Table
}

func (t *tableRows) begin(columns []query.Column) error {
	headings := make([]Heading, len(columns))
	for i, column := range columns {
		headings[i] = Heading{Name: column.Name, Numeric: column.Type == object.TypeNumber}
	}
	t.table = NewTable(t.out, headings...)
	return nil
}

func (t *tableRows) row(row client.Row) error {
	cells := make([]string, len(row))
	for i, cell := range row {
		if cells[i] = cell.String(); cell.IsNull() {
			cells[i] = "NULL"
		}
	}
	return t.table.Add(cells...)
}

func (t *tableRows) flush() error { return t.table.Flush() }

func (*tableRows) end(client.Summary) error { return nil }

// jsonRows writes each row by hand, as a map would lose the order of the columns.
type jsonRows struct {
	out       io.Writer
	sql       string
	names     [][]byte
	separator string
}

func (j *jsonRows) begin(columns []query.Column) error {
	for _, column := range columns {
		name, err := marshal(column.Name)
		if err != nil {
			return err
		}
		j.names = append(j.names, name)
	}
	_, err := io.WriteString(j.out, `{"rows": [`)
	return err
}

func (j *jsonRows) row(row client.Row) error {
	line := []byte(j.separator + "\n  {")
	for i, cell := range row {
		value, err := marshal(jsonValue(cell))
		if err != nil {
			return err
		}
		if i > 0 {
			line = append(line, ", "...)
		}
		line = append(append(append(line, j.names[i]...), ": "...), value...)
	}
	j.separator = ","
	_, err := j.out.Write(append(line, '}'))
	return err
}

// jsonValue gives a number as its exact text, which a parser cannot round.
func jsonValue(cell query.Cell) any {
	switch {
	case cell.IsNull():
		return nil
	case cell.Type() == object.TypeKeywords:
		return append([]string{}, cell.Keywords()...)
	}
	return cell.String()
}

func (*jsonRows) flush() error { return nil }

func (j *jsonRows) end(summary client.Summary) error {
	verified, err := marshal(struct {
		client.Summary
		Query string `json:"query"`
	}{summary, j.sql})
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(j.out, "],\n \"verified\": %s}\n", verified)
	return err
}
