package ingest

import (
	"bufio"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
)

var totalsLabel = regexp.MustCompile(`(?i)^((grand |sub-?)?totals?|totale|totaal|sum|summe|gesamt|gesamtsumme|итого|合計|合计):?$`)

// csvFile reads the rows of a CSV file.
type csvFile struct {
	layout
	options Options
	columns []*column
	// named is the number of columns up to the last that has a name.
	named int

	// What the latest pass saw.
	first, last csvLine
	repeatedAt  int
}

func newCSVFile(found layout, options Options, columns *columnSet) *csvFile {
	f := &csvFile{layout: found, options: options, columns: columns.addHeader(found.names), named: len(found.names)}
	for !options.NoHeader && f.named > 0 && isBlank(found.names[f.named-1]) {
		f.named--
	}
	return f
}

func (f *csvFile) read(in *bufio.Reader, visit func(Position, []cell) error) error {
	scanner := csvScanner{dialect: f.dialect, in: in}
	var cells []cell
	for {
		line, err := scanner.next()
		if err != nil {
			return ignoreEOF(err)
		}
		if !f.isRow(line) {
			continue
		}
		if err := f.checkWidth(line); err != nil {
			return err
		}
		f.remember(line)
		cells = cells[:0]
		for i, c := range line.cells[:min(len(line.cells), len(f.columns))] {
			cells = append(cells, f.cell(f.columns[i], c))
		}
		if err := visit(onLine(line.number), cells); err != nil {
			return err
		}
	}
}

func ignoreEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (f *csvFile) isRow(line csvLine) bool {
	switch {
	case line.number < f.start, line.number == f.start && !f.options.NoHeader, f.options.SkipLines.has(line.number):
		return false
	case f.options.KeepLines.has(line.number):
		return true
	case line.extent() == 0:
		// "" is how writers spell a row whose only cell is null.
		return len(f.columns) == 1 && line.cells[0].quoted
	case len(line.cells) == 1 && line.cells[0].text == "\x1a": // the end-of-file mark of DOS
		return false
	case f.named > 1 && slices.EqualFunc(line.cells, f.names, isSameName):
		if f.repeatedAt == 0 {
			f.repeatedAt = line.number
		}
		return false
	default:
		return true
	}
}

// isSameName allows for the byte-order mark that joining two files leaves in the middle.
func isSameName(c csvCell, name string) bool { return strings.TrimPrefix(c.text, "\ufeff") == name }

func (f *csvFile) checkWidth(line csvLine) error {
	at := onLine(line.number)
	switch {
	case line.extent() > len(f.columns):
		return at.errorf(ErrMalformed, "the row has %d cells, and line %d has %d", line.extent(), f.start, len(f.columns)).
			remedy("put quotes round a cell that holds %q, or leave the row out with --skip-lines %d", string(f.delimiter), line.number)
	case len(line.cells) < f.named && !f.options.FillMissing:
		return f.columns[len(line.cells)].
			errorf(at, ErrMalformed, "the row that starts %s ends after %d of %d cells", quote(line.label()), len(line.cells), f.named).
			remedy("make the rest null with --fill-missing, or leave the row out with --skip-lines %d", line.number)
	default:
		return nil
	}
}

func (f *csvFile) remember(line csvLine) {
	if f.first.number == 0 {
		f.first = csvLine{line.number, slices.Clone(line.cells)}
	}
	f.last = csvLine{line.number, append(f.last.cells[:0], line.cells...)}
}

func (f *csvFile) cell(column *column, c csvCell) cell {
	text := c.text
	if !c.quoted && !f.verbatim {
		text = strings.TrimSpace(text)
	}
	if text == "" {
		return cell{column: column, kind: cellNull}
	}
	return cell{column: column, kind: cellText, text: text, trimmed: len(text) < len(c.text)}
}

// review looks for rows that a spreadsheet holds beside its data.
func (f *csvFile) review(notes *notes) error {
	if f.repeatedAt > 0 {
		notes.add("line %d repeats the header and is left out, as is any other such line; --keep-lines %[1]d imports it", f.repeatedAt)
	}
	switch {
	case f.isUnits(f.first):
		return f.ambiguousRow(f.first, "the row has text where the rows below have numbers or times, like a second header or a row of units")
	case f.last.number > f.first.number && totalsLabel.MatchString(f.last.label()) && !totalsLabel.MatchString(f.first.label()) &&
		slices.ContainsFunc(f.last.cells, csvCell.isTyped):
		return f.ambiguousRow(f.last, "the last row starts with "+quote(f.last.label())+", like a row of totals")
	default:
		return nil
	}
}

// isUnits reports whether the rows below the first have several columns of numbers
// or times, and the first has none but puts text in one of them.
func (f *csvFile) isUnits(first csvLine) bool {
	typed, hasUnit := 0, false
	for _, c := range f.columns {
		textAbove := c.texts.count == 1 && c.texts.Line == first.number
		if c.numbers.count+c.times.count > 1 && (c.texts.count == 0 || textAbove) {
			typed++
			hasUnit = hasUnit || textAbove && !nullSpelling.MatchString(c.texts.text)
		}
	}
	return typed > 1 && hasUnit && !slices.ContainsFunc(first.cells, csvCell.isTyped)
}

func (f *csvFile) ambiguousRow(line csvLine, cause string) error {
	if f.options.KeepLines.has(line.number) {
		return nil
	}
	return onLine(line.number).errorf(ErrAmbiguous, "%s", cause).
		remedy("leave it out with --skip-lines %d, or import it with --keep-lines %[1]d", line.number)
}
