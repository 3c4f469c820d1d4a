package ingest

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/eveca/eveca/pkg/ingest/internal/typed"
	"github.com/eveca/eveca/pkg/ingest/internal/workbook"
)

// sheetRows reads one sheet of a workbook. Titles, headers and totals are found as in CSV.
type sheetRows struct {
	*part
	sheet workbook.Sheet
	grid  *grid
	// width is the number of cells that short rows are padded to.
	width   int
	remarks workbook.Remarks
}

func newSheetRows(p *part, c content) (rowReader, error) {
	book, err := workbook.Open(c.archive)
	if err != nil {
		return nil, damaged("workbook", err)
	}
	defer book.Close()
	r := &sheetRows{part: p}
	if r.sheet, err = r.chooseSheet(book); err != nil {
		return nil, err
	}
	s := takeSample(func(visit func(record) error) error { return r.eachRecord(book, visit) }, p.options)
	for _, line := range s.lines {
		r.width = max(r.width, len(line.cells))
	}
	for i := range s.lines {
		s.lines[i].cells = r.padded(s.lines[i].cells)
	}
	s.locateHeader(p.options)
	if r.grid, err = newGrid(p, s); err != nil {
		return nil, err
	}
	for _, column := range r.grid.columns {
		if column.options.Epoch == SpreadsheetDays && book.From1904 {
			return nil, column.errorf(wholeFile, ErrMismatch, "the workbook counts days from 1904").
				remedy("use %s", column.flag("epoch", string(SpreadsheetDays1904)))
		}
	}
	return r, nil
}

// chooseSheet returns the sheet that the options name, or else the only one that is visible
// and holds more than a few lines of prose.
func (r *sheetRows) chooseSheet(book *workbook.Book) (workbook.Sheet, error) {
	if r.options.Sheet != "" {
		return namedSheet(book.Sheets, r.options.Sheet)
	}
	var tables, prose, hidden []workbook.Sheet
	for _, sheet := range book.Sheets {
		switch rows, isProse, err := glanceAt(book, sheet); {
		case err != nil:
			return workbook.Sheet{}, damaged("workbook", err)
		case rows == 0:
		case sheet.Hidden:
			hidden = append(hidden, sheet)
		case isProse:
			prose = append(prose, sheet)
		default:
			tables = append(tables, sheet)
		}
	}
	all := slices.Concat(tables, prose, hidden)
	switch {
	case len(all) == 0:
		return workbook.Sheet{}, errEmpty
	case len(tables) > 1, len(tables) == 0 && len(prose) != 1:
		return workbook.Sheet{}, wholeFile.errorf(ErrAmbiguous, "the workbook has cells in the sheets %s", sheetNames(all)).
			remedy("choose one, as in --sheet %s", shellWord(all[0].Name))
	case len(all) > 1:
		r.notes.add("the sheet %s is read, and %s left out as hidden or as mere remarks; --sheet chooses another", quote(all[0].Name), sheetNames(all[1:]))
	}
	return all[0], nil
}

// glanceAt counts a sheet's first rows. The sheet is prose if that is all of them, each is
// one cell of text, and most of those have several words.
func glanceAt(book *workbook.Book, sheet workbook.Sheet) (rows int, isProse bool, err error) {
	const longestProse = 30
	sentences := 0
	_, err = book.Read(sheet, func(row workbook.Row) error {
		filled := slices.DeleteFunc(row.Cells, func(v typed.Value) bool { return v.Kind == typed.Null })
		if rows++; rows > longestProse || len(filled) != 1 || filled[0].Kind != typed.Text {
			return errEnough
		}
		if strings.Contains(strings.TrimSpace(filled[0].Text), " ") {
			sentences++
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		return rows, false, nil
	}
	return rows, 2*sentences >= rows, err
}

// namedSheet finds a sheet by its name in any case, or else by its position from 1.
func namedSheet(sheets []workbook.Sheet, name string) (workbook.Sheet, error) {
	if i := slices.IndexFunc(sheets, func(s workbook.Sheet) bool { return strings.EqualFold(s.Name, name) }); i >= 0 {
		return sheets[i], nil
	}
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(sheets) {
		return sheets[n-1], nil
	}
	return workbook.Sheet{}, wholeFile.errorf(ErrMismatch, "--sheet names %s, and the workbook has %s", quote(name), sheetNames(sheets))
}

func sheetNames(sheets []workbook.Sheet) string {
	names := make([]string, len(sheets))
	for i, sheet := range sheets {
		names[i] = sheet.Name
	}
	return quoteAll(names)
}

func (r *sheetRows) read(c content, visit rowVisitor) error {
	book, err := workbook.Open(c.archive)
	if err != nil {
		return damaged("workbook", err)
	}
	defer book.Close()
	return r.grid.read(func(each func(record) error) error { return r.eachRecord(book, each) }, visit)
}

// eachRecord visits the sheet's rows, with one blank record for each run of empty rows.
func (r *sheetRows) eachRecord(book *workbook.Book, visit func(record) error) error {
	var cells []recordCell
	var visitErr error
	previous := 0
	remarks, err := book.Read(r.sheet, func(row workbook.Row) error {
		if visitErr = r.checkComputed(row); visitErr == nil && row.Number > previous+1 {
			visitErr = visit(record{previous + 1, make([]recordCell, max(r.width, 1))})
		}
		if previous, cells = row.Number, cells[:0]; visitErr != nil {
			return visitErr
		}
		for _, value := range row.Cells {
			if cells = append(cells, recordCell{text: value.Text}); value.Kind > typed.Text {
				cells[len(cells)-1].value = &value
			}
		}
		cells = r.padded(cells)
		visitErr = visit(record{row.Number, cells})
		return visitErr
	})
	if r.remarks = remarks; err == nil || visitErr != nil {
		return visitErr
	}
	return damaged("workbook", err)
}

func (r *sheetRows) padded(cells []recordCell) []recordCell {
	return append(cells, make([]recordCell, max(r.width-len(cells), 0))...)
}

// checkComputed refuses a formula without a result, as programs that write workbooks leave them.
func (r *sheetRows) checkComputed(row workbook.Row) error {
	if row.Uncomputed == "" || row.Number < r.options.HeaderLine || r.options.SkipLines.has(row.Number) {
		return nil
	}
	at := r.line(row.Number)
	return at.errorf(ErrMalformed, "cell %s has a formula and no saved result", row.Uncomputed).
		remedy("open and save the workbook in a spreadsheet program, or leave the row out with %s", at.skipFlag())
}

func (r *sheetRows) review() error {
	if hidden := r.remarks.HiddenRow; hidden > r.grid.start && !r.options.SkipLines.has(hidden) {
		r.notes.add("line %d is hidden or filtered out, and is imported like any other such line; %s leaves it out", hidden, r.line(hidden).skipFlag())
	}
	if merged := r.remarks.MergedRow; merged > r.grid.start && !r.options.SkipLines.has(merged) && !r.options.FillMissing {
		r.doubt = r.line(merged).errorf(ErrAmbiguous, "the cells %s are merged, and only the first holds the value", quote(r.remarks.Merged)).
			remedy("unmerge them and fill each in, or store null for the others with --fill-missing")
	}
	return r.grid.review()
}
