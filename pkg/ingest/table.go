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

	notes notes
	// overlap is the note, if any, of the latest Encode.
	overlap notes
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

// Notes says what was decided on evidence, left out or changed, and which flag
// decides otherwise. Show them to the user, after Encode, which can add one.
func (t *Table) Notes() []string { return slices.Concat(t.notes, t.overlap) }

// Encode reads the files again and yields each encoded row, in order. The rows are
// known to be the whole of good files only once it has returned nil.
func (t *Table) Encode(ctx context.Context, yield func(row []byte) error) error {
	values := make([]object.Value, len(t.schema.Fields()))
	rest, overlap := t.parts, newOverlapFinder()
	err := t.pass(ctx, new(notes), func(c content) error {
		if len(rest) == 0 {
			return ErrChanged
		}
		p := rest[0]
		rest = rest[1:]
		defer overlap.endFile()
		return p.read(c, func(at Position, cells []cell) error {
			row, err := t.encodeRow(at, cells, values)
			if err != nil {
				return err
			}
			if len(t.parts) > 1 {
				overlap.see(at, row)
			}
			return yield(row)
		})
	})
	t.overlap = overlap.notes
	return err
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
