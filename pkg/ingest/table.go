package ingest

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// Table is a scanned file. It reads from its Source, which must stay open.
type Table struct {
	source  *Source
	options Options
	charset charset
	format  Format
	// delimiter is 0 for JSON.
	delimiter byte
	file      rowFile
	columns   *columnSet
	schema    *object.Schema
	notes     notes
}

// rowFile reads the rows of one format.
type rowFile interface {
	// read visits every row. The cells are valid only during the visit.
	read(in *bufio.Reader, visit func(Position, []cell) error) error
	// review checks, after a pass, that what was read as rows is the data.
	review(*notes) error
}

// Scan reads the whole file, and settles the schema and how each column is read.
// A fault that shows in a single value may be reported only by Encode.
func Scan(ctx context.Context, source *Source, dataset string, options Options) (*Table, error) {
	if err := object.CheckDatasetName(dataset); err != nil {
		return nil, err
	}
	if err := options.check(); err != nil {
		return nil, err
	}
	t := &Table{source: source, options: options, columns: newColumnSet(options)}
	if err := source.pass(ctx, t.detectText); err != nil {
		return nil, err
	}
	if err := t.pass(ctx, t.detectRows); err != nil {
		return nil, err
	}
	if err := t.pass(ctx, func(in *bufio.Reader) error { return t.file.read(in, observe) }); err != nil {
		return nil, err
	}
	if err := t.file.review(&t.notes); err != nil {
		return nil, err
	}
	if err := t.settleSchema(dataset); err != nil {
		return nil, err
	}
	if err := errors.Join(t.settleNumbers(), t.settleTimes()); err != nil {
		return nil, err
	}
	t.noteColumns()
	return t, nil
}

// Schema returns the schema of the rows.
func (t *Table) Schema() *object.Schema { return t.schema }

// Notes says what was decided on evidence, left out or changed, and which flag
// decides otherwise. Show them to the user.
func (t *Table) Notes() []string { return slices.Clone(t.notes) }

// Encode reads the file again and yields each encoded row, in order. The rows are
// known to be the whole of a good file only once it has returned nil.
func (t *Table) Encode(ctx context.Context, yield func(row []byte) error) error {
	values := make([]object.Value, len(t.schema.Fields()))
	return t.pass(ctx, func(in *bufio.Reader) error {
		return t.file.read(in, func(at Position, cells []cell) error {
			row, err := t.encodeRow(at, cells, values)
			if err != nil {
				return err
			}
			return yield(row)
		})
	})
}

// pass gives read the file's text as UTF-8.
func (t *Table) pass(ctx context.Context, read func(*bufio.Reader) error) error {
	return t.source.pass(ctx, func(raw *bufio.Reader) error {
		text, err := t.charset.decode(raw)
		if err != nil {
			return err
		}
		return read(text)
	})
}

// detectText finds the encoding and the format.
func (t *Table) detectText(raw *bufio.Reader) error {
	head, err := peek(raw, headBytes)
	if err != nil {
		return err
	}
	if err := checkSignature(head); err != nil {
		return err
	}
	if t.format = t.options.Format; t.format == "" {
		if t.format, err = t.detectFormat(head); err != nil {
			return err
		}
	}
	t.charset, err = detectCharset(raw, t.options.Encoding)
	switch at := t.charset.assumedAt; {
	case at > 0 && t.format == FormatJSON:
		return onLine(at).errorf(ErrMalformed, "the text is not UTF-8, as JSON must be").
			remedy("if it was saved in a code page, name that, as in --encoding windows-1252")
	case at > 0:
		t.notes.add("line %d is not UTF-8, so the file is read as Windows-1252, which gives %q there; --encoding names another code page", at, t.charset.example)
	}
	return err
}

func (t *Table) detectFormat(head []byte) (Format, error) {
	declared, err := declaredCharset(head, t.options.Encoding)
	if err != nil {
		return "", err
	}
	text := head[declared.markBytes:]
	if declared.encoding != nil {
		if text, err = declared.encoding.NewDecoder().Bytes(text); err != nil {
			return "", err
		}
	}
	if len(bytes.TrimSpace(text)) == 0 && len(head) < headBytes {
		return "", wholeFile.errorf(ErrMalformed, "the file is empty")
	}
	return detectFormat(t.source.name, text)
}

// detectRows finds where the rows are.
func (t *Table) detectRows(in *bufio.Reader) error {
	if t.format == FormatJSON {
		t.file = newJSONFile(t.options, t.columns)
		return nil
	}
	if t.options.Records != "" || len(t.options.SkipRows) > 0 {
		return wholeFile.errorf(ErrMismatch, "--records and --skip-rows are for JSON, and the file is CSV")
	}
	head, err := io.ReadAll(io.LimitReader(in, sampleBytes))
	if err != nil {
		return err
	}
	found, err := detectLayout(head, t.options, &t.notes)
	if err != nil {
		return err
	}
	t.delimiter, t.file = found.delimiter, newCSVFile(found, t.options, t.columns)
	return nil
}

func observe(at Position, cells []cell) error {
	for i := range cells {
		if v := &cells[i]; !v.column.options.Drop && !v.column.isNull(v) {
			v.column.cutUnit(v)
			v.column.observe(at, v)
		}
	}
	return nil
}

// spelledAs returns the imported columns whose cells spell this type.
func (t *Table) spelledAs(typ object.Type) []*column {
	return slices.DeleteFunc(slices.Clone(t.columns.list), func(c *column) bool {
		if c.field >= 0 && c.options.Epoch != "" {
			return typ != object.TypeNumber
		}
		return c.field < 0 || c.typ != typ
	})
}
