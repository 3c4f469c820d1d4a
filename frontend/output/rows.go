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

// The formats. RawCSV is CSV with every string's own bytes. Detailed is JSON that also has
// the columns and the plan.
const (
	Aligned  Format = "table"
	CSV      Format = "csv"
	RawCSV   Format = "raw csv"
	JSON     Format = "json"
	Detailed Format = "detailed"
)

type rowWriter interface {
	begin([]query.Column) error
	row(client.Row) error
	// flush writes the rows held so far.
	flush() error
	// end writes what follows a complete result.
	end(client.Summary) error
}

func (f Format) writer(out io.Writer, result *client.Result) rowWriter {
	switch f {
	case CSV:
		return csvRows{out, spreadsheetSafe}
	case RawCSV:
		return csvRows{out, func(text string) string { return text }}
	case JSON, Detailed:
		return &jsonRows{out: out, result: result, detailed: f == Detailed}
	}
	return &tableRows{out: out}
}

// Write streams a result, and returns how many rows it wrote. If the result fails
// part way, JSON is left unclosed, so that no parser takes it for a whole answer.
func (f Format) Write(out io.Writer, result *client.Result) (rows uint64, err error) {
	buffered := bufio.NewWriterSize(out, 16<<10)
	w := f.writer(buffered, result)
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
	result    *client.Result
	detailed  bool
	names     [][]byte
	separator string
	// line is reused for each row.
	line []byte
}

func (j *jsonRows) begin(columns []query.Column) (err error) {
	if j.names, err = jsonNames(columns); err != nil {
		return err
	}
	if !j.detailed {
		_, err = io.WriteString(j.out, `{"rows": [`)
		return err
	}
	described, columnsErr := marshal(typedColumns(columns))
	plan, planErr := marshal(j.result.Plan.String())
	_, err = fmt.Fprintf(j.out, "{\"columns\": %s,\n \"plan\": %s,\n \"rows\": [", described, plan)
	return errors.Join(columnsErr, planErr, err)
}

func (j *jsonRows) row(row client.Row) (err error) {
	if j.line, err = appendRow(append(append(j.line[:0], j.separator...), "\n  "...), j.names, row); err != nil {
		return err
	}
	j.separator = ","
	_, err = j.out.Write(j.line)
	return err
}

// appendRow writes a JSON object. The names are already JSON.
func appendRow(line []byte, names [][]byte, row client.Row) (_ []byte, err error) {
	line = append(line, '{')
	for i, cell := range row {
		if i > 0 {
			line = append(line, ", "...)
		}
		if line, err = appendCell(append(append(line, names[i]...), ": "...), cell); err != nil {
			return nil, err
		}
	}
	return append(line, '}'), nil
}

func jsonNames(columns []query.Column) (names [][]byte, err error) {
	names = make([][]byte, len(columns))
	for i, column := range columns {
		if names[i], err = marshal(column.Name); err != nil {
			return nil, err
		}
	}
	return names, nil
}

func typedColumns(columns []query.Column) []client.Field {
	typed := make([]client.Field, len(columns))
	for i, column := range columns {
		typed[i] = client.Field{Name: column.Name, Type: query.TypeName(column.Type)}
	}
	return typed
}

// appendCell writes a number as a string, so that no parser rounds it.
func appendCell(line []byte, cell query.Cell) ([]byte, error) {
	switch {
	case cell.IsNull():
		return append(line, "null"...), nil
	case cell.Type() == query.TypeBoolean:
		return append(line, cell.String()...), nil
	case cell.Type() == object.TypeKeywords:
		return appendStrings(line, cell.Keywords())
	}
	return appendString(line, cell.String())
}

// appendStrings writes a JSON array. It gives what marshal would, in a fraction of the time.
func appendStrings(line []byte, texts []string) (_ []byte, err error) {
	line = append(line, '[')
	for i, text := range texts {
		if i > 0 {
			line = append(line, ',')
		}
		if line, err = appendString(line, text); err != nil {
			return nil, err
		}
	}
	return append(line, ']'), nil
}

// parameterTexts gives nil for a null.
func parameterTexts(parameters []query.Parameter) []*string {
	texts := make([]*string, len(parameters))
	for i, parameter := range parameters {
		if !parameter.Null {
			texts[i] = &parameter.Text
		}
	}
	return texts
}

func (*jsonRows) flush() error { return nil }

func (j *jsonRows) end(summary client.Summary) error {
	verified, err := marshal(struct {
		client.Summary
		Query      string    `json:"query"`
		Parameters []*string `json:"parameters,omitempty"`
		Notes      []string  `json:"notes,omitempty"`
	}{summary, j.result.SQL, parameterTexts(j.result.Parameters), j.result.Notes})
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(j.out, "],\n \"verified\": %s}\n", verified)
	return err
}
