package cli

import (
	"fmt"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/eveca/eveca/pkg/object"
)

const (
	// previewRows are shown as a table if that is at most previewWidth characters wide.
	// Otherwise previewLongRows are shown, with a line for each value.
	previewRows, previewLongRows = 5, 3
	previewWidth                 = 120
	// previewText is how many characters of a string or a keyword are shown. It fits a hash.
	previewText     = 72
	previewKeywords = 4
)

// preview shows rows as they will be stored.
func preview(fields []object.Field, rows [][]object.Value) string {
	if len(rows) == 0 {
		return ""
	}
	table := [][]string{make([]string, len(fields))}
	for i, field := range fields {
		table[0][i] = field.Name
	}
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, value := range row {
			cells[i] = previewValue(value)
		}
		table = append(table, cells)
	}
	text, width := align(table)
	if width > previewWidth {
		var lines [][]string
		for n, cells := range table[1:min(len(table), 1+previewLongRows)] {
			label := fmt.Sprintf("row %d", n+1)
			for i, cell := range cells {
				lines, label = append(lines, []string{label, fields[i].Name, cell}), ""
			}
		}
		text, _ = align(lines)
	}
	return "The first rows, as they will be stored:\n" + text
}

// align returns indented lines with their cells in columns, and the width of the longest.
func align(lines [][]string) (text string, width int) {
	var out strings.Builder
	columns := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	for _, cells := range lines {
		fmt.Fprintf(columns, "  %s\n", strings.Join(cells, "\t"))
	}
	_ = columns.Flush() // a strings.Builder takes every write
	for line := range strings.Lines(out.String()) {
		width = max(width, utf8.RuneCountInString(line))
	}
	return out.String(), width
}

// previewValue puts text in quotes, so that "950" differs from 950 and "null" from null,
// and so that no character of a file reaches the terminal as a command.
func previewValue(value object.Value) string {
	switch value.Type() {
	case 0:
		return "null"
	case object.TypeString:
		return previewString(value.String())
	case object.TypeKeywords:
		words := value.Keywords()
		var shown []string
		for _, word := range words[:min(len(words), previewKeywords)] {
			shown = append(shown, previewString(word))
		}
		if len(words) > len(shown) {
			shown = append(shown, fmt.Sprintf("and %d more", len(words)-len(shown)))
		}
		return "{" + strings.Join(shown, ", ") + "}"
	default:
		return value.String()
	}
}

func previewString(text string) string {
	if start := fmt.Sprintf("%.*s", previewText, text); len(start) < len(text) {
		return strconv.Quote(start) + "..."
	}
	return strconv.Quote(text)
}
