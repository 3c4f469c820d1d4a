// Package report turns measurements into the tables and plots of docs/performance.md.
package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Target is a goal, and what one run measured against it.
type Target struct {
	Work, Goal, Measured string
	Met                  bool
}

// Section is what one part of the benchmark found.
type Section struct {
	Name string
	// Run holds the section's sizes, the load before it and the machine.
	Run     []string
	Targets []Target
	Figures []Figure
	// Blocks holds Markdown by the name of its markers.
	Blocks map[string]string
	// Files holds the files that go beside the page, by name.
	Files map[string][]byte
}

// Attach adds a file of results for other programs to read.
func (s *Section) Attach(name string, data []byte) {
	if s.Files == nil {
		s.Files = map[string][]byte{}
	}
	s.Files[name] = data
}

// Target records a goal.
func (s *Section) Target(target Target) { s.Targets = append(s.Targets, target) }

// Put adds a paragraph or a table to a block.
func (s *Section) Put(block, markdown string) {
	if s.Blocks == nil {
		s.Blocks = map[string]string{}
	}
	s.Blocks[block] = strings.TrimSpace(s.Blocks[block] + "\n\n" + markdown)
}

// Plot adds a figure to a block.
func (s *Section) Plot(block string, figure Figure) {
	s.Figures = append(s.Figures, figure)
	s.Put(block, fmt.Sprintf("![%s](%s/%s.svg)", figure.Description, plotFolder, figure.Name))
}

// Table is a header and then rows.
type Table [][]string

// Row adds a row.
func (t *Table) Row(cells ...string) { *t = append(*t, cells) }

func (t Table) String() string {
	lines := []string{line(t[0]), strings.Repeat("|---", len(t[0])) + "|"}
	for _, row := range t[1:] {
		lines = append(lines, line(row))
	}
	return strings.Join(lines, "\n")
}

func line(cells []string) string { return "| " + strings.Join(cells, " | ") + " |" }

// Count spells a whole number with commas.
func Count[T ~int | ~int64 | ~uint64](n T) string {
	text := strconv.FormatInt(int64(n), 10)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// Number keeps three significant digits of a number, or all of its whole part.
func Number(x float64) string {
	if math.Abs(x) >= 100 {
		return Count(int64(math.Round(x)))
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}

// Times spells a ratio.
func Times(ratio float64) string { return Number(ratio) + "×" }

// Percent spells a fraction.
func Percent(fraction float64) string { return Number(100*fraction) + "%" }

// Duration spells a time in the unit that suits it.
func Duration(d time.Duration) string {
	return scaled(float64(d), " ns", " µs", " ms", " s")
}

// Bytes spells a size in powers of 1,000.
func Bytes[T ~int | ~int64 | ~uint64](n T) string {
	return scaled(float64(n), " B", " KB", " MB", " GB")
}

// Gas spells an amount of gas.
func Gas(n uint64) string { return scaled(float64(n), "", " k", " M") }

func scaled(x float64, units ...string) string {
	for math.Abs(x) >= 999.5 && len(units) > 1 {
		x, units = x/1000, units[1:]
	}
	return Number(x) + units[0]
}
