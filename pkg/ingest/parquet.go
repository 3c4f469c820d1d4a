package ingest

import (
	"context"
	"errors"
	"slices"

	"github.com/eveca/eveca/pkg/ingest/internal/parquetfile"
	"github.com/eveca/eveca/pkg/ingest/internal/typed"
	"github.com/eveca/eveca/pkg/object"
)

// parquetRows reads a Parquet file.
type parquetRows struct {
	*part
	// all has a column for each of the file's, in order.
	all []*column
}

func newParquetRows(ctx context.Context, p *part, c content) (rowReader, error) {
	if len(p.options.SkipLines) > 0 {
		return nil, wholeFile.errorf(ErrMismatch, "a Parquet file has no lines for --skip-lines").remedy("use --skip-rows")
	}
	r := &parquetRows{part: p}
	file, err := parquetfile.Open(c.section, c.meter)
	if err == nil {
		err = file.Check(ctx)
	}
	if err != nil {
		return nil, damaged("Parquet file", err)
	}
	var names []string
	stored := r.storedColumns(file)
	for _, each := range stored {
		names = append(names, each.Name)
	}
	r.all = p.columns.addHeader(names)
	for i, each := range stored {
		switch each.Kind() {
		case typed.Number:
			r.all[i].typeInFile = object.TypeNumber
		case typed.Instant:
			r.all[i].typeInFile = object.TypeTime
		}
	}
	return r, nil
}

func (r *parquetRows) storedColumns(file *parquetfile.File) []parquetfile.Column {
	return file.Columns(func(path string) bool { return r.columns.set.keepsWhole(cleanName(path)) })
}

func (r *parquetRows) read(c content, visit rowVisitor) error {
	file, err := parquetfile.Open(c.section, c.meter)
	if err != nil {
		return damaged("Parquet file", err)
	}
	// A dropped column is not decoded, so --drop gets past any value in it.
	var stored []parquetfile.Column
	var columns []*column
	for i, each := range r.storedColumns(file) {
		if i < len(r.all) && !r.all[i].options.Drop {
			stored, columns = append(stored, each), append(columns, r.all[i])
		}
	}
	cells := make([]cell, len(columns))
	var visitErr error
	err = file.Read(stored, r.options.SkipRows.has, func(row int, values []typed.Value) error {
		at := Position{File: r.label, Row: row}
		for i := range values {
			cells[i].setTyped(&values[i])
			cells[i].column = columns[i]
			if cells[i].kind == cellNull && stored[i].IsBareList() {
				r.doubtNullList(at, columns[i])
			}
		}
		visitErr = visit(at, cells)
		return visitErr
	})
	var bad *parquetfile.ValueError
	switch {
	case err == nil || visitErr != nil:
		return visitErr
	case errors.As(err, &bad):
		at, column := Position{File: r.label, Row: bad.Row}, columns[bad.Column]
		if errors.Is(bad.Cause, parquetfile.ErrRowTooLarge) {
			return column.errorf(at, object.ErrLimit, "%v", bad.Cause).remedy("leave the column out with --drop %s", shellWord(column.name))
		}
		return column.errorf(at, ErrUnsupported, "%v", bad.Cause).
			remedy("leave the column out with --drop %s, or the row with %s", shellWord(column.name), at.skipFlag())
	default:
		return damaged("Parquet file", err)
	}
}

// doubtNullList asks before a null list joins a dataset in which an earlier release may have
// stored such lists as empty, since the same rows would then not be recognised.
func (r *parquetRows) doubtNullList(at Position, c *column) {
	i := slices.IndexFunc(r.options.Fields, func(f object.Field) bool { return looseName(f.Name) == looseName(c.fieldName()) })
	if r.doubt == nil && r.options.HasRows && i >= 0 && c.wantedType() == 0 {
		r.doubt = c.errorf(at, ErrAmbiguous, "the list is null, and an earlier release stored such lists as empty").
			remedy("if that release did not import this file, store null with %s", c.flag("type", r.options.Fields[i].Type.String()))
	}
}

func (*parquetRows) review() error { return nil }
