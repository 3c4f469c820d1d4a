package ingest

import (
	"regexp"
	"slices"
	"strings"

	"github.com/eveca/eveca/pkg/ingest/internal/typed"
)

var totalsLabel = regexp.MustCompile(`(?i)^((grand |sub-?)?totals?|totale|totaal|sum|summe|gesamt|gesamtsumme|итого|合計|合計):?$`)

// record is one row of a sheet or of a CSV file, where line breaks in quotes can spread it
// over several lines. It may be a title, a header or data.
type record struct {
	number int
	cells  []recordCell
}

// recordCell is a cell without its quotes.
type recordCell struct {
	text   string
	quoted bool
	// value is set for a workbook's number or date.
	value *typed.Value
}

// records visits each record of a file. The cells are valid only during the visit.
type records func(visit func(record) error) error

// grid turns the records of a CSV file or a sheet into rows.
type grid struct {
	*part
	layout
	// columns is in the order of the header.
	columns []*column
	header  headerNames
	// named is the number of columns up to the last that has a name.
	named int
	// before holds what each column's profile had counted in earlier files.
	before []tally

	// What the latest read saw: the first and last rows, and the first line that repeats
	// the header in its own order, and in another.
	first, last         record
	repeatedAt, movedAt int
	// order is columns in the order of the latest header.
	order []*column
}

// tally counts a column's numbers and times, and its other text.
type tally struct{ typed, texts int }

func (p *profile) tally() tally {
	return tally{p.numbers.count + p.amounts.count + p.times.count, p.texts.count}
}

func newGrid(p *part, s *sample) (*grid, error) {
	if len(p.options.SkipRows) > 0 {
		return nil, wholeFile.errorf(ErrMismatch, "--skip-rows is for JSON and Parquet").remedy("use --skip-lines")
	}
	found, err := s.layout(p)
	if err != nil {
		return nil, err
	}
	g := &grid{part: p, layout: found, columns: p.columns.addHeader(found.names), header: newHeaderNames(found.names), named: len(found.names)}
	for !p.options.NoHeader && g.named > 0 && isBlank(found.names[g.named-1]) {
		g.named--
	}
	for _, c := range g.columns {
		g.before = append(g.before, c.tally())
	}
	return g, nil
}

func (g *grid) read(each records, visit rowVisitor) error {
	g.order, g.first = g.columns, record{}
	var cells []cell
	return each(func(line record) error {
		if isRow, err := g.isRow(line); !isRow {
			return err
		}
		if err := g.checkWidth(line); err != nil {
			return err
		}
		g.remember(line)
		cells = slices.Grow(cells[:0], len(g.order))[:min(len(line.cells), len(g.order))]
		for i := range cells {
			g.setCell(&cells[i], &line.cells[i])
			cells[i].column = g.order[i]
		}
		return visit(g.line(line.number), cells)
	})
}

func (g *grid) isRow(line record) (bool, error) {
	switch {
	case line.number < g.start, line.number == g.start && !g.options.NoHeader, g.options.SkipLines.has(line.number):
		return false, nil
	case g.options.KeepLines.has(line.number):
		return true, nil
	case line.extent() == 0:
		// "" is how writers spell a row whose only cell is null.
		return len(g.columns) == 1 && line.cells[0].quoted, nil
	case len(line.cells) == 1 && line.cells[0].text == "\x1a": // the end-of-file mark of DOS
		return false, nil
	case g.options.NoHeader:
		return true, nil
	default:
		isHeader, err := g.followHeader(line)
		return !isHeader, err
	}
}

func (g *grid) checkWidth(line record) error {
	at := g.line(line.number)
	switch {
	case line.extent() > len(g.columns) && g.format == FormatWorkbook:
		return at.errorf(ErrMalformed, "the row has a value in cell %d, and the rows at the top have %d cells", line.extent(), len(g.columns)).
			remedy("give that column a name, or leave the row out with %s", at.skipFlag())
	case line.extent() > len(g.columns):
		return at.errorf(ErrMalformed, "the row has %d cells, and line %d has %d", line.extent(), g.start, len(g.columns)).
			remedy("put quotes round a cell that holds %q, or leave the row out with %s", string(g.dialect.delimiter), at.skipFlag())
	case len(line.cells) < g.named && !g.options.FillMissing:
		return g.order[len(line.cells)].
			errorf(at, ErrMalformed, "the row that starts %s ends after %d of %d cells", quote(line.label()), len(line.cells), g.named).
			remedy("make the rest null with --fill-missing, or leave the row out with %s", at.skipFlag())
	default:
		return nil
	}
}

func (g *grid) remember(line record) {
	if g.first.number == 0 {
		g.first = record{line.number, slices.Clone(line.cells)}
	}
	g.last = record{line.number, append(g.last.cells[:0], line.cells...)}
}

// setCell sets all of a cell but its column.
func (g *grid) setCell(v *cell, c *recordCell) {
	if c.value != nil {
		v.setTyped(c.value)
		return
	}
	text := c.text
	if !c.quoted && !g.options.Verbatim {
		text = strings.TrimSpace(text)
	}
	if v.kind, v.text, v.trimmed = cellText, text, len(text) < len(c.text); text == "" {
		v.kind = cellNull
	}
}

// review looks for rows that a spreadsheet holds beside its data.
func (g *grid) review() error {
	g.noteHeaders()
	switch line, columns := g.lineOfNames(); {
	case line == g.first.number && columns > 0 && !slices.ContainsFunc(g.first.cells, func(c recordCell) bool { return c.isTyped() || unitOf(c.text) != "" }):
		return g.ambiguousRow(line, "the row has text where the rows below have numbers or times, like a second header or a row of units")
	case line > g.first.number && columns > 1 && !g.isTotals(line):
		return g.ambiguousRow(line, "the row has text in every column of numbers or times, like the header of another export")
	case g.isTotals(g.last.number):
		return g.ambiguousRow(g.last.number, "the last row starts with "+quote(g.last.label())+", like a row of totals")
	default:
		return nil
	}
}

func (g *grid) isTotals(line int) bool {
	return line == g.last.number && line > g.first.number && totalsLabel.MatchString(g.last.label()) &&
		!totalsLabel.MatchString(g.first.label()) && slices.ContainsFunc(g.last.cells, recordCell.isTyped)
}

// lineOfNames finds a row that holds names or units and not data. It looks at the columns
// that have numbers or times on every line but one, and needs at least two of them. The
// first row qualifies if it has text in any of these columns, and a later row if it has a
// different text in each. It returns the row's line, and the number of columns with text.
func (g *grid) lineOfNames() (line, columns int) {
	textAt := map[int][]string{}
	typed, typedBelowFirst := 0, 0
	for i, c := range g.columns {
		now := c.tally()
		texts := now.texts - g.before[i].texts
		if now.typed-g.before[i].typed < 2 || texts > 1 {
			continue
		}
		if typed++; texts == 0 || c.latestText.Line == g.first.number {
			typedBelowFirst++
		}
		if texts == 1 && !nullSpelling.MatchString(c.latestText.text) {
			line = c.latestText.Line
			textAt[line] = append(textAt[line], c.latestText.text)
		}
	}
	switch {
	case typedBelowFirst > 1 && len(textAt[g.first.number]) > 0:
		return g.first.number, len(textAt[g.first.number])
	case typed > 1 && len(slices.Compact(textAt[line])) == typed:
		return line, typed
	default:
		return 0, 0
	}
}

func (g *grid) ambiguousRow(line int, cause string) error {
	if g.options.KeepLines.has(line) {
		return nil
	}
	at := g.line(line)
	return at.errorf(ErrAmbiguous, "%s", cause).remedy("leave it out with %s, or import it with %s", at.skipFlag(), at.keepFlag())
}

// extent is the number of cells up to the last that is not blank.
func (l record) extent() int {
	n := len(l.cells)
	for n > 0 && isBlank(l.cells[n-1].text) {
		n--
	}
	return n
}

// filled is the number of cells that are not blank.
func (l record) filled() int {
	n := 0
	for _, cell := range l.cells {
		if !isBlank(cell.text) {
			n++
		}
	}
	return n
}

// label is the first cell that is not blank.
func (l record) label() string {
	for _, cell := range l.cells {
		if !isBlank(cell.text) {
			return strings.TrimSpace(cell.text)
		}
	}
	return ""
}

func (c recordCell) isTyped() bool { return typeOfText(c.text) != 0 }

func isBlank(text string) bool { return strings.TrimSpace(text) == "" }
