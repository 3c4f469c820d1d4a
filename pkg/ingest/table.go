package ingest

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// Table is the scanned files of a Source, which it reads from and which must stay open.
type Table struct {
	source  *Source
	options Options

	parts   []*part
	columns *columnSet
	schema  *object.Schema

	notes  notes
	doubts []error
	// overlap is the doubt, if any, of the latest Encode.
	overlap error
}

// Scan reads every file whole, and settles the schema and how each column is read.
// A fault that shows in a single value may be reported only by Encode.
func Scan(ctx context.Context, source *Source, dataset string, options Options) (*Table, error) {
	t := &Table{source: source, options: options}
	if err := object.CheckDatasetName(dataset); err != nil {
		return nil, err
	}
	if err := errors.Join(t.options.check(), t.source.checkDistinct()); err != nil {
		return nil, err
	}
	t.columns, t.notes = newColumnSet(t.options), slices.Clone(t.source.notes)
	if err := t.pass(ctx, &t.notes, func(c content) error { return t.scanPart(ctx, c) }); err != nil {
		return nil, err
	}
	if err := t.checkFileOptions(); err != nil {
		return nil, err
	}
	t.noteParts()
	if err := t.settleSchema(dataset); err != nil {
		return nil, err
	}
	if err := errors.Join(t.checkPartColumns(), t.settleNumbers(), t.settleTimes()); err != nil {
		return nil, err
	}
	t.noteColumns()
	return t, nil
}

// Schema returns the schema of the rows.
func (t *Table) Schema() *object.Schema { return t.schema }

// Notes says what was decided on evidence or left out. None of it needs action.
func (t *Table) Notes() []string { return t.notes }

// Doubts returns why the rows should not be stored although they can be encoded: they would
// lose something, or repeat each other. Call it after Encode. It is apart from Scan's error
// so that an import which has begun can be finished.
func (t *Table) Doubts() error { return errors.Join(errors.Join(t.doubts...), t.overlap) }

// doubt adds an error, unless it is nil, to those of Doubts.
func (t *Table) doubt(err error) {
	if err != nil && len(t.doubts) < mostErrors {
		t.doubts = append(t.doubts, err)
	}
}

// Encode reads the files again and yields each encoded row, in order. The rows are
// known to be the whole of good files only once it has returned nil.
func (t *Table) Encode(ctx context.Context, yield func(row []byte) error) error {
	values := make([]object.Value, len(t.schema.Fields()))
	rest, overlap := t.parts, new(overlapFinder)
	t.overlap = nil
	return t.pass(ctx, new(notes), func(c content) error {
		if len(rest) == 0 {
			return ErrChanged
		}
		p := rest[0]
		rest = rest[1:]
		compares := len(t.parts) > 1 && !t.options.AllowRepeats && t.overlap == nil
		overlap.beginFile()
		err := p.read(c, func(at Position, cells []cell) error {
			row, err := t.encodeRow(at, cells, values)
			if err != nil {
				return err
			}
			if compares {
				overlap.see(row)
			}
			return yield(row)
		})
		if compares {
			t.overlap = overlap.endFile(p)
		}
		return err
	})
}

// pass visits the unpacked content of every file.
func (t *Table) pass(ctx context.Context, notes *notes, visit func(content) error) error {
	for _, f := range t.source.files {
		label := ""
		if len(t.source.files) > 1 || f.inFolder != "" {
			label = f.name
		}
		err := f.pass(ctx, func(stored *io.SectionReader) error {
			return unpackFile(f, stored, label, t.options.MaxUnpacked, notes, visit)
		})
		if err != nil {
			return inFile(label, err)
		}
	}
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
