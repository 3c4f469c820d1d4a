package ingest

import (
	"context"
	"errors"
	"path"
	"path/filepath"
	"slices"

	"github.com/eveca/eveca/pkg/object"
)

// part is one file of a Table, after unpacking.
type part struct {
	// label names the file in messages. It is empty if the table has only this one.
	label string
	// options has the lines and rows that were named for this file among those for all.
	options Options

	format Format
	// delimiter is 0 for all but CSV.
	delimiter byte
	// rows is nil for an empty file among several.
	rows    rowReader
	columns *fileColumns
	// partitions has a cell for each column that the file's folders name and the file lacks.
	partitions []cell

	notes notes
	// doubt is one for Table.Doubts.
	doubt error
}

// rowVisitor is given each row. The cells are valid only during the call.
type rowVisitor func(Position, []cell) error

// rowReader reads the rows of one file.
type rowReader interface {
	read(content, rowVisitor) error
	// review checks, after the first read, that what was read as rows is the data.
	review() error
}

// errEmpty reports a file with no text.
var errEmpty = errors.New("the file is empty")

// scanPart finds a file's format and layout, and adds its cells to the columns' profiles.
func (t *Table) scanPart(ctx context.Context, c content) error {
	p := &part{label: c.label, options: t.options, columns: t.columns.forFile()}
	t.parts = append(t.parts, p)
	for name, own := range t.options.Files {
		if p.isNamed(name) {
			p.options.SkipLines = slices.Concat(p.options.SkipLines, own.SkipLines)
			p.options.SkipRows = slices.Concat(p.options.SkipRows, own.SkipRows)
			p.options.KeepLines = slices.Concat(p.options.KeepLines, own.KeepLines)
		}
	}
	switch err := p.detect(ctx, c); {
	case errors.Is(err, errEmpty) && p.label != "":
		return nil
	case errors.Is(err, errEmpty):
		return wholeFile.errorf(ErrMalformed, "%v", err)
	case err != nil:
		return err
	}
	p.addPartitions(c.partitions)
	if err := p.read(c, observe); err != nil {
		return err
	}
	if len(t.columns.list) > 2*maxColumns {
		return wholeFile.errorf(object.ErrLimit, "the files have over %d different columns", 2*maxColumns).remedy("import files that have the same columns")
	}
	err := p.rows.review()
	t.doubt(p.doubt)
	return err
}

// isNamed reports whether an option means this file, by its path or by its base name.
func (p *part) isNamed(name string) bool {
	return p.label != "" && (filepath.Clean(name) == filepath.Clean(p.label) || name == path.Base(filepath.ToSlash(p.label)))
}

func (p *part) line(number int) Position { return Position{File: p.label, Line: number} }

func (p *part) detect(ctx context.Context, c content) (err error) {
	asked := p.options.Format
	if asked != "" && asked != c.format && (c.format != "" || asked == FormatParquet || asked == FormatWorkbook) {
		return wholeFile.errorf(ErrMismatch, "the file is not %s", asked).remedy("leave out --format")
	}
	switch p.format = c.format; c.format {
	case FormatParquet:
		p.rows, err = newParquetRows(ctx, p, c)
	case FormatWorkbook:
		p.rows, err = newSheetRows(p, c)
	default:
		p.rows, err = newTextRows(p, c)
	}
	return err
}

func (p *part) addPartitions(partitions []partition) {
	for _, folder := range partitions {
		if key := cleanName(folder.key); !p.columns.hasLoosely(key) {
			v := cell{column: p.columns.add(key), text: folder.value}
			if v.text != "" {
				v.kind = cellText
			}
			p.partitions = append(p.partitions, v)
			if !v.column.options.Drop {
				p.notes.add("column %s is taken from the folder's name; --drop %s leaves it out", quote(key), shellWord(v.column.name))
			}
		}
	}
}

// read visits each row, with the cells that its folders and the options add to it.
func (p *part) read(c content, visit rowVisitor) error {
	if p.rows == nil {
		return nil
	}
	var row []cell
	derives := p.options.derivesColumns()
	return p.rows.read(c, func(at Position, cells []cell) (err error) {
		if len(p.partitions) == 0 && !derives {
			return visit(at, cells)
		}
		row = row[:0]
		for _, list := range [][]cell{cells, p.partitions} {
			for _, v := range list {
				if row, err = p.columns.set.appendDerived(row, at, v); err != nil {
					return err
				}
			}
		}
		return visit(at, row)
	})
}
