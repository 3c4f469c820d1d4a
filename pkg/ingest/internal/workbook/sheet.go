package workbook

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/eveca/eveca/pkg/ingest/internal/typed"
)

const (
	maxColumns  = 1 << 14
	maxRowBytes = 16 << 20
)

// Row is a row that has a value.
type Row struct {
	// Number counts from 1, as a spreadsheet shows it.
	Number int
	// Cells runs from column A to the last cell that has a value.
	Cells []typed.Value
	// Uncomputed names a cell that has a formula and no saved result, such as C7, if there is one.
	Uncomputed string
}

// Remarks is what a sheet shows differently from how it stores it.
type Remarks struct {
	// HiddenRow is the first row that has a value and is hidden or filtered out, or 0.
	HiddenRow int
	// Merged is the lowest range of merged cells, such as A2:A5, and MergedRow is its last row.
	Merged    string
	MergedRow int
}

// Read visits a sheet's rows in order. A row is valid only during its visit.
func (b *Book) Read(sheet Sheet, visit func(Row) error) (Remarks, error) {
	t, err := b.openPart(sheet.part)
	if err != nil {
		return Remarks{}, err
	}
	defer t.Close()
	r := sheetReader{book: b, tokens: t}
	err = t.eachElement(func(element xml.StartElement) error {
		switch element.Name.Local {
		case "sheetData":
			return t.eachChild(func(row xml.StartElement) error { return r.readRow(row, visit) })
		case "mergeCell":
			cells := attribute(element, "ref")
			if row, err := strconv.Atoi(cells[strings.LastIndexFunc(cells, isLetter)+1:]); err == nil && row > r.remarks.MergedRow {
				r.remarks.Merged, r.remarks.MergedRow = cells, row
			}
		}
		return nil
	})
	return r.remarks, err
}

type sheetReader struct {
	book    *Book
	tokens  *tokens
	remarks Remarks

	// The row being read, the size of its text, and its latest cell's column, counted from 1.
	row          Row
	size, column int
	text         []byte
}

func (r *sheetReader) readRow(element xml.StartElement, visit func(Row) error) error {
	number := r.row.Number + 1
	if given := attribute(element, "r"); given != "" {
		var err error
		if number, err = strconv.Atoi(given); err != nil || number <= r.row.Number {
			return fmt.Errorf("row %.40q is out of order", given)
		}
	}
	r.row, r.size, r.column = Row{Number: number, Cells: r.row.Cells[:0]}, 0, 0
	if err := r.tokens.eachChild(r.readCell); err != nil {
		return fmt.Errorf("row %d: %w", number, err)
	}
	if len(r.row.Cells) == 0 && r.row.Uncomputed == "" {
		return nil
	}
	if r.remarks.HiddenRow == 0 && isTrue(attribute(element, "hidden")) {
		r.remarks.HiddenRow = number
	}
	return visit(r.row)
}

func (r *sheetReader) readCell(element xml.StartElement) error {
	if element.Name.Local != "c" {
		return nil
	}
	name, typ := attribute(element, "r"), attribute(element, "t")
	if err := r.moveTo(name); err != nil {
		return err
	}
	hasFormula, hasValue := false, false
	r.text = r.text[:0]
	err := r.tokens.eachChild(func(child xml.StartElement) (err error) {
		switch child.Name.Local {
		case "f":
			hasFormula = true
		case "v":
			r.text, err = r.tokens.appendText(r.text[:0])
			hasValue = len(r.text) > 0 || typ == "str"
		case "is":
			r.text, err = r.tokens.appendRichText(r.text[:0])
			hasValue = true
		}
		return err
	})
	if hasFormula && !hasValue && r.row.Uncomputed == "" {
		r.row.Uncomputed = columnName(r.column) + strconv.Itoa(r.row.Number)
	}
	if err != nil || len(r.text) == 0 {
		return err
	}
	value, err := r.book.value(string(r.text), typ, attribute(element, "s"))
	if err != nil || value.Text == "" {
		return err
	}
	if r.size += len(value.Text); r.size > maxRowBytes {
		return fmt.Errorf("it has over %d MiB", maxRowBytes>>20)
	}
	r.row.Cells = append(append(r.row.Cells, make([]typed.Value, r.column-1-len(r.row.Cells))...), value)
	return nil
}

// moveTo goes to the column of a cell such as C7, or to the next if the cell has no name.
func (r *sheetReader) moveTo(name string) error {
	column := 0
	for i := 0; i < len(name) && isLetter(rune(name[i])) && column <= maxColumns; i++ {
		column = column*26 + int(name[i]|0x20-'a') + 1
	}
	if name == "" {
		column = r.column + 1
	}
	if column <= r.column || column > maxColumns {
		return fmt.Errorf("cell %.40q is out of order, or past the last column", name)
	}
	r.column = column
	return nil
}

func isLetter(r rune) bool { return r|0x20 >= 'a' && r|0x20 <= 'z' }

// columnName returns A for 1, and AA for 27.
func columnName(column int) string {
	name := ""
	for ; column > 0; column = (column - 1) / 26 {
		name = string(rune('A'+(column-1)%26)) + name
	}
	return name
}

// value interprets what a cell stores, by the cell's type and the number of its style.
func (b *Book) value(stored, typ, style string) (typed.Value, error) {
	switch typ {
	case "s":
		text, err := b.strings.get(strings.TrimSpace(stored))
		return typed.Value{Kind: typed.Text, Text: unescape(text)}, err
	case "inlineStr", "str", "e", "d": // text, a formula's text, an error such as #N/A, an ISO 8601 date
		return typed.Value{Kind: typed.Text, Text: unescape(stored)}, nil
	case "b":
		return typed.Value{Kind: typed.Text, Text: strconv.FormatBool(isTrue(strings.ToLower(strings.TrimSpace(stored))))}, nil
	case "", "n":
		shown := asNumber
		if style == "" {
			style = "0"
		}
		if i, err := strconv.Atoi(style); err == nil && i >= 0 && i < len(b.styles) {
			shown = b.styles[i]
		} else if style != "0" {
			return typed.Value{}, errors.New("a cell has a style that the workbook lacks")
		}
		return b.number(strings.TrimSpace(stored), shown)
	default:
		return typed.Value{}, fmt.Errorf("a cell has the unknown type %.40q", typ)
	}
}
