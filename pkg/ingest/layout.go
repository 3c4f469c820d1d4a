package ingest

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
)

// How much of a CSV file tells its delimiter and header.
const (
	sampleBytes   = 1 << 20
	sampleRecords = 200
)

var (
	delimiters = []byte{'\t', ',', ';', '|'}
	// sepLine is the first line by which a file tells Excel its delimiter.
	sepLine = regexp.MustCompile(`^"?(?i:sep)=([\t!#-~])"?[,;\t]*(\r|\n|$)`)
)

// layout is where the table is in a CSV file or a sheet.
type layout struct {
	dialect
	// start is the line of the header, or of the first row if there is none.
	start int
	// names has one name, perhaps blank, for each column.
	names []string
}

// sample is the start of a sheet, or of a CSV file that is cut at one delimiter.
type sample struct {
	dialect
	lines []record // without the blank ones
	// afterBlank says of each line whether a blank one comes just before it.
	afterBlank []bool
	err        error // why the sample stops early, if it does

	width  int // the usual number of cells
	header int // position in lines
}

// sampleCSV cuts the start of a text into records, by the delimiter and the quoting that fit it.
func sampleCSV(head []byte, p *part) (*sample, error) {
	options := p.options
	if sep := sepLine.FindSubmatch(head); sep != nil {
		options.Delimiter = cmp.Or(options.Delimiter, sep[1][0])
		options.SkipLines = append(Lines{{1, 1}}, options.SkipLines...)
	}
	s, err := chooseDelimiter(head, options)
	if (err != nil || s.err != nil) && !options.BackslashQuotes && bytes.Contains(head, []byte(`\"`)) {
		options.BackslashQuotes = true
		if escaped, escapedErr := chooseDelimiter(head, options); escapedErr == nil && (err != nil || len(escaped.lines) > len(s.lines)) {
			p.notes.add(`inside quotes, \" is read as a quote and \\ as a backslash, since the quotes do not pair up otherwise; --no-quotes reads both as they are`)
			return escaped, nil
		}
	}
	return s, err
}

// layout returns where the table starts, and its columns' names.
func (s *sample) layout(p *part) (layout, error) {
	options := p.options
	switch {
	case len(s.lines) == 0 && s.err != nil:
		return layout{}, s.err
	case options.HeaderLine > 0 && (len(s.lines) == 0 || s.lines[0].number != options.HeaderLine):
		return layout{}, wholeFile.errorf(ErrMismatch, "--header-line is %d, and no row starts there in the file's first %d MiB", options.HeaderLine, sampleBytes>>20)
	case len(s.lines) == 0:
		return layout{}, wholeFile.errorf(ErrMalformed, "the file has no header and no rows")
	}
	header := s.lines[s.header]
	found := layout{s.dialect, header.number, make([]string, len(header.cells))}
	if options.NoHeader {
		return found, nil
	}
	for i, cell := range header.cells {
		found.names[i] = cell.text
	}
	if s.header > 0 {
		p.notes.add("line %d is the header, and what is above it (%s) is left out; --header-line chooses another", header.number, quote(s.lines[0].label()))
	}
	if options.HeaderLine > 0 {
		return found, nil
	}
	return found, s.checkHeader()
}

func chooseDelimiter(head []byte, options Options) (*sample, error) {
	if options.Delimiter != 0 {
		return sampleAt(head, options.Delimiter, options), nil
	}
	whole := sampleAt(head, NoDelimiter, options)
	if len(whole.lines) > 0 && namesOnlyColumn(whole.lines[0].label(), options) {
		return whole, nil
	}
	var found []*sample
	var broken *sample // a table, but for a bad quote in its header
	for _, delimiter := range delimiters {
		s := sampleAt(head, delimiter, options)
		if s.isTable() {
			found = append(found, s)
		} else if s.err != nil && len(s.lines) == 0 && whole.err == nil {
			broken = s
		}
	}
	better := func(a, b *sample) int { return cmp.Or(b.regular()-a.regular(), b.width-a.width) }
	slices.SortStableFunc(found, better)
	switch {
	case len(found) == 0 && broken != nil:
		return nil, broken.err
	case len(found) == 0:
		return whole, nil
	case len(found) > 1 && better(found[0], found[1]) == 0 && found[0].delimiter != '\t':
		a, b := string(found[0].delimiter), string(found[1].delimiter)
		return nil, wholeFile.errorf(ErrAmbiguous, "both %q and %q cut the lines into %d columns", a, b, found[0].width).
			remedy("choose with --delimiter %s or --delimiter %s", shellWord(a), shellWord(b))
	default:
		return found[0], nil
	}
}

// namesOnlyColumn reports whether the options show that a whole line is one column's name.
func namesOnlyColumn(line string, options Options) bool {
	return options.Columns[line].Split != "" || len(options.Fields) == 1 && options.Fields[0].Name == line && len(options.Columns) == 0
}

func sampleAt(head []byte, delimiter byte, options Options) *sample {
	scanner := csvScanner{in: bufio.NewReader(bytes.NewReader(head)), dialect: dialect{
		delimiter: delimiter, noQuotes: options.NoQuotes, verbatim: options.Verbatim, backslashes: options.BackslashQuotes, quotesFrom: options.HeaderLine,
	}}
	s := takeSample(scanner.each, options)
	s.dialect = scanner.dialect
	s.locateHeader(options)
	return s
}

// errEnough ends a reading early.
var errEnough = errors.New("enough rows")

// takeSample keeps the first records that are neither blank nor left out by an option.
func takeSample(each records, options Options) *sample {
	s, blank, size := new(sample), false, 0
	err := each(func(line record) error {
		switch {
		case line.number < options.HeaderLine || options.SkipLines.has(line.number):
		case line.extent() == 0:
			blank = true
		default:
			s.lines = append(s.lines, record{line.number, slices.Clone(line.cells)})
			s.afterBlank, blank = append(s.afterBlank, blank), false
			for _, cell := range line.cells {
				size += len(cell.text) + 1
			}
		}
		if len(s.lines) == sampleRecords || size > sampleBytes+1 {
			return errEnough
		}
		return nil
	})
	if !errors.Is(err, errEnough) {
		s.err = err
	}
	return s
}

func (s *sample) locateHeader(options Options) {
	if s.width = usualWidth(s.lines); options.HeaderLine == 0 && !options.NoHeader {
		s.header = s.findHeader()
	}
}

// usualWidth groups the lines of two or more cells by their width, and returns the width of
// the group that has the most cells in all.
func usualWidth(lines []record) int {
	cells, best := map[int]int{}, 1
	for _, line := range lines {
		if width := len(line.cells); width > 1 {
			if cells[width] += width; cells[width] > cells[best] {
				best = width
			}
		}
	}
	return best
}

// regular counts the lines of the usual width.
func (s *sample) regular() int { return countWidth(s.lines, s.width) }

func countWidth(lines []record, width int) int {
	n := 0
	for _, line := range lines {
		if len(line.cells) == width {
			n++
		}
	}
	return n
}

// isTable tells a table from a single column in which the delimiter happens to occur.
func (s *sample) isTable() bool {
	if s.width == 1 {
		return false
	}
	if s.header == 0 {
		return len(s.lines[0].cells) > 1
	}
	rows := s.lines[s.header+1:]
	return s.afterBlank[s.header] || countWidth(rows, s.width) > countWidth(rows, 1)
}

// findHeader returns the header's position in lines, below any titles and export details.
// A line counts as such a title if it is narrower than the table and is also mostly empty,
// a comment, or separated from the table by a blank line.
func (s *sample) findHeader() int {
	extent := 0
	for _, line := range s.lines {
		if len(line.cells) == s.width {
			extent = max(extent, line.extent())
		}
	}
	full := slices.IndexFunc(s.lines, func(line record) bool { return line.extent() >= extent })
	usual := s.usuallyFilled()
	for i, line := range s.lines[:max(full, 0)] {
		sparse := len(line.cells) == 1 || 2*line.filled() <= extent && line.filled() < usual || strings.HasPrefix(line.label(), "#")
		setOff := slices.Contains(s.afterBlank[i+1:full+1], true) && !slices.ContainsFunc(s.lines[full].cells, recordCell.isTyped)
		if !sparse && !setOff {
			return i
		}
	}
	if full < 0 || full == len(s.lines)-1 && !s.afterBlank[full] {
		return 0 // one long last row is a bad row, not a header
	}
	return full
}

// usuallyFilled is the median number of filled cells in the lower half of the table.
func (s *sample) usuallyFilled() int {
	var filled []int
	for _, line := range s.lines[len(s.lines)/2:] {
		if len(line.cells) == s.width {
			filled = append(filled, line.filled())
		}
	}
	if slices.Sort(filled); len(filled) == 0 {
		return 0
	}
	return filled[(len(filled)-1)/2]
}
