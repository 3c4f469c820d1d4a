package ingest

import (
	"bufio"
	"bytes"
	"cmp"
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
	year    = regexp.MustCompile(`^(19|20)\d\d$`)
)

// layout is where the table is in a CSV file.
type layout struct {
	dialect
	// start is the line of the header, or of the first row if there is none.
	start int
	// names has one name, perhaps blank, for each column.
	names []string
}

// sample is the start of a CSV file, cut at one delimiter.
type sample struct {
	dialect
	lines []csvLine // without the blank ones
	// afterBlank says of each line whether a blank one comes just before it.
	afterBlank []bool
	err        error // why the sample stops early, if it does

	width  int // the usual number of cells
	header int // position in lines
}

// detectLayout finds the delimiter and the header from the start of the text.
func detectLayout(head []byte, options Options, notes *notes) (layout, error) {
	if sep := sepLine.FindSubmatch(head); sep != nil {
		options.Delimiter = cmp.Or(options.Delimiter, sep[1][0])
		options.SkipLines = append(Lines{{1, 1}}, options.SkipLines...)
	}
	s, err := chooseDelimiter(head, options)
	switch {
	case err != nil:
		return layout{}, err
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
		notes.add("line %d is the header, and what is above it (%s) is left out; --header-line chooses another", header.number, quote(s.lines[0].label()))
	}
	if options.HeaderLine == 0 {
		err = s.checkHeader()
	}
	return found, err
}

func chooseDelimiter(head []byte, options Options) (*sample, error) {
	if options.Delimiter != 0 {
		return takeSample(head, options.Delimiter, options), nil
	}
	whole := takeSample(head, NoDelimiter, options)
	if len(whole.lines) > 0 && namesOnlyColumn(whole.lines[0].label(), options) {
		return whole, nil
	}
	var found []*sample
	var broken *sample // a table, but for a bad quote in its header
	for _, delimiter := range delimiters {
		s := takeSample(head, delimiter, options)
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

func takeSample(head []byte, delimiter byte, options Options) *sample {
	s := &sample{dialect: dialect{delimiter, options.NoQuotes, options.Verbatim, options.HeaderLine}}
	scanner := csvScanner{dialect: s.dialect, in: bufio.NewReader(bytes.NewReader(head))}
	for blank := false; len(s.lines) < sampleRecords; {
		line, err := scanner.next()
		if err != nil {
			s.err = ignoreEOF(err)
			break
		}
		switch {
		case line.number < options.HeaderLine || options.SkipLines.has(line.number):
		case line.extent() == 0:
			blank = true
		default:
			s.lines = append(s.lines, csvLine{line.number, slices.Clone(line.cells)})
			s.afterBlank, blank = append(s.afterBlank, blank), false
		}
	}
	s.width = usualWidth(s.lines)
	if options.HeaderLine == 0 && !options.NoHeader {
		s.header = s.findHeader()
	}
	return s
}

// usualWidth is the number of cells, above one, that accounts for the most cells.
func usualWidth(lines []csvLine) int {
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

func countWidth(lines []csvLine, width int) int {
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

// findHeader returns the header's position, below any titles and export details. Those
// are narrower than the table, and mostly empty, comments, or set off by a blank line.
func (s *sample) findHeader() int {
	extent := 0
	for _, line := range s.lines {
		if len(line.cells) == s.width {
			extent = max(extent, line.extent())
		}
	}
	full := slices.IndexFunc(s.lines, func(line csvLine) bool { return line.extent() >= extent })
	usual := s.usuallyFilled()
	for i, line := range s.lines[:max(full, 0)] {
		sparse := len(line.cells) == 1 || 2*line.filled() <= extent && line.filled() < usual || strings.HasPrefix(line.label(), "#")
		setOff := slices.Contains(s.afterBlank[i+1:full+1], true) && !slices.ContainsFunc(s.lines[full].cells, csvCell.isTyped)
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

// checkHeader refuses a header that looks like the row below it. Several years side
// by side, as in country,2019,2020, are accepted as names.
func (s *sample) checkHeader() error {
	header := s.lines[s.header]
	below := s.lines[min(s.header+1, len(s.lines)-1)]
	var typed []string
	for i, cell := range header.cells[:min(len(header.cells), len(below.cells))] {
		if kind := typeOfText(cell.text); kind != 0 && kind == typeOfText(below.cells[i].text) {
			typed = append(typed, strings.TrimSpace(cell.text))
		}
	}
	notYear := func(text string) bool { return !year.MatchString(text) }
	if len(typed) == 0 || len(typed) > 1 && !slices.ContainsFunc(typed, notYear) {
		return nil
	}
	err := onLine(header.number).errorf(ErrAmbiguous, "the header would have %s as a name, which looks like data", quote(typed[0]))
	if s.header > 0 {
		return err.remedy("give the header's line with --header-line, or use --delimiter none if the file has one column")
	}
	return err.remedy("use --no-header if it is, or --header-line %d if it is not", header.number)
}

func (c csvCell) isTyped() bool { return typeOfText(c.text) != 0 }
