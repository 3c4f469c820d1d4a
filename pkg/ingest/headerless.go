package ingest

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A file without a header would lose its first row to the columns' names. The checks in
// this file look for a name that is like the values below it.

var year = regexp.MustCompile(`^(19|20)\d\d$`)

// checkHeader refuses a header that looks like data.
func (s *sample) checkHeader() error {
	name := s.nameLikeNextRow()
	if name == "" {
		name = s.nameLikeItsColumn()
	}
	if name == "" {
		return nil
	}
	line := s.lines[s.header].number
	err := onLine(line).errorf(ErrAmbiguous, "the header would have %s as a name, which looks like data", quote(name))
	if s.header > 0 {
		return err.remedy("give the header's line with --header-line, or use --delimiter none if the file has one column, or --no-header if it has no header")
	}
	return err.remedy("use --no-header if it is, or --header-line %d if it is not", line)
}

// nameLikeNextRow returns a name that is a number or a time, as the cell below it is.
// Several years side by side, as in country,2019,2020, are accepted as names.
func (s *sample) nameLikeNextRow() string {
	header := s.lines[s.header]
	below := s.lines[min(s.header+1, len(s.lines)-1)]
	var typed []string
	for i, cell := range header.cells[:min(len(header.cells), len(below.cells))] {
		if kind := typeOfText(cell.text); kind != 0 && kind == typeOfText(below.cells[i].text) {
			typed = append(typed, strings.TrimSpace(cell.text))
		}
	}
	if len(typed) == 0 || len(typed) > 1 && !slices.ContainsFunc(typed, func(text string) bool { return !year.MatchString(text) }) {
		return ""
	}
	return typed[0]
}

// nameLikeItsColumn returns a name that could be one of the values below it.
func (s *sample) nameLikeItsColumn() string {
	header := s.lines[s.header]
	names := make([]string, len(header.cells))
	for i, cell := range header.cells {
		names[i] = strings.TrimSpace(cell.text)
	}
	known := newHeaderNames(names)
	rows := slices.DeleteFunc(slices.Clone(s.lines[s.header+1:]), known.resembles)
	found := ""
	for i, name := range names {
		var values []string
		for _, row := range rows {
			if i < len(row.cells) && !isBlank(row.cells[i].text) {
				values = append(values, strings.TrimSpace(row.cells[i].text))
			}
		}
		switch {
		case name == "" || year.MatchString(name):
		case len(rows) == 0 && isIdentifier(name), len(values) > 0 && isLikeValues(name, values):
			if found == "" {
				found = name
			}
		case len(values) > 0 && isNameOfData(name, values):
			return "" // so the line is a header, whatever its other names are
		}
	}
	return found
}

func isLikeValues(name string, values []string) bool {
	count := func(test func(string) bool) int {
		return len(values) - len(slices.DeleteFunc(slices.Clone(values), test))
	}
	most := func(test func(string) bool) bool { return 2*count(test) >= len(values) }
	isSame := func(value string) bool { return value == name }
	// A code such as TX-0001 has the pattern of the others, and a short hash their length.
	hasDigits, pattern := len(name)-len(strings.Map(dropDigit, name)) >= 3, patternOf(name)
	switch kind := typeOfText(name); {
	case kind != 0:
		return most(func(value string) bool { return typeOfText(value) == kind })
	case isIdentifier(name):
		return slices.ContainsFunc(values, isIdentifier)
	case isBoolean(name):
		return most(isBoolean)
	default:
		return count(isSame) > 1 && most(isSame) ||
			unitOf(name) != "" && most(func(value string) bool { return unitOf(value) != "" }) ||
			hasDigits && most(func(value string) bool { return patternOf(value) == pattern || areHexOfOneLength(name, value) })
	}
}

func dropDigit(r rune) rune {
	if unicode.IsDigit(r) {
		return -1
	}
	return r
}

func areHexOfOneLength(a, b string) bool {
	isHex, _ := lettersOfHex(a + b)
	return isHex && len(a) == len(b)
}

// isNameOfData reports whether a name is a word above nothing but numbers, times or identifiers.
func isNameOfData(name string, values []string) bool {
	return strings.ContainsFunc(name, unicode.IsLetter) && !nullSpelling.MatchString(name) && typeOfText(name) == 0 && !isIdentifier(name) &&
		!slices.ContainsFunc(values, func(value string) bool { return typeOfText(value) == 0 && !isIdentifier(value) })
}
