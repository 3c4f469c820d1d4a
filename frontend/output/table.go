package output

import (
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/eveca/eveca/internal/escape"
)

const (
	// sampleBytes is how much of a table is read before its columns' widths are fixed.
	sampleBytes = 4 << 20
	// maxColumnWidth keeps one long cell from stretching every row. Nothing is cut off.
	maxColumnWidth = 80
	columnGap      = "  "
)

// Heading is the top of a column.
type Heading struct {
	Name string
	// Numeric columns align to the right.
	Numeric bool
}

// Table writes aligned columns in bounded memory, and escapes every cell.
type Table struct {
	out      io.Writer
	headings []Heading
	widths   []int
	// sample holds the rows seen while the widths can still grow.
	sample      [][]string
	sampleBytes int
}

// NewTable begins a table.
func NewTable(out io.Writer, headings ...Heading) *Table {
	t := &Table{out: out, headings: headings, widths: make([]int, len(headings))}
	names := make([]string, len(headings))
	for i, heading := range headings {
		names[i] = heading.Name
	}
	t.measure(escapeAll(names))
	return t
}

// Add adds a row with one cell for each heading.
func (t *Table) Add(cells ...string) error {
	row := escapeAll(cells)
	if t.sample == nil {
		return t.write(row)
	}
	if t.measure(row); t.sampleBytes < sampleBytes {
		return nil
	}
	return t.Flush()
}

// Flush writes what has been added.
func (t *Table) Flush() error {
	sample := t.sample
	t.sample = nil
	for _, row := range sample {
		if err := t.write(row); err != nil {
			return err
		}
	}
	return nil
}

func escapeAll(cells []string) []string {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = escape.Line(cell)
	}
	return row
}

func (t *Table) measure(row []string) {
	const stringHeaderBytes = 16
	t.sample = append(t.sample, row)
	for i, cell := range row {
		t.sampleBytes += len(cell) + stringHeaderBytes
		if w := displayWidth(cell); w <= maxColumnWidth {
			t.widths[i] = max(t.widths[i], w)
		}
	}
}

func (t *Table) write(row []string) error {
	padded := make([]string, len(row))
	for i, cell := range row {
		switch padding := strings.Repeat(" ", max(t.widths[i]-displayWidth(cell), 0)); {
		case t.headings[i].Numeric:
			padded[i] = padding + cell
		case i < len(row)-1:
			padded[i] = cell + padding
		default:
			padded[i] = cell
		}
	}
	_, err := io.WriteString(t.out, strings.Join(padded, columnGap)+"\n")
	return err
}

// displayWidth is how many terminal cells text takes.
func displayWidth(text string) (cells int) {
	for _, r := range text {
		if r <= unicode.MaxASCII {
			cells++
			continue
		}
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me, unicode.Cf):
		case kind == width.EastAsianWide, kind == width.EastAsianFullwidth:
			cells += 2
		default:
			cells++
		}
	}
	return cells
}
