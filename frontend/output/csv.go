package output

import (
	"io"
	"strings"
	"unicode"

	"github.com/eveca/eveca/internal/escape"
	"github.com/eveca/eveca/pkg/client"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// formulaSigns begin a formula in a spreadsheet, in their full-width forms too.
const formulaSigns = "=+-@＝＋－＠"

// csvRows does its own quoting, because encoding/csv writes a null and an empty string alike.
type csvRows struct {
	out io.Writer
	// text prepares a string for its cell.
	text func(string) string
}

func (c csvRows) begin(columns []query.Column) error {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = quote(c.text(column.Name))
	}
	return c.line(names)
}

func (c csvRows) row(row client.Row) error {
	cells := make([]string, len(row))
	for i, cell := range row {
		switch cell.Type() {
		case object.TypeString, object.TypeKeywords:
			cells[i] = quote(c.text(cell.String()))
		default:
			cells[i] = cell.String()
		}
	}
	return c.line(cells)
}

func (c csvRows) line(cells []string) error {
	line := strings.Join(cells, ",")
	if line == "" {
		// Readers skip an empty line, which would lose a row of one null.
		line = `""`
	}
	_, err := io.WriteString(c.out, line+"\n")
	return err
}

func (csvRows) flush() error { return nil }

func (csvRows) end(client.Summary) error { return nil }

// quote also covers semicolons and tabs, at which some spreadsheets split cells.
func quote(text string) string {
	if text != "" && !strings.ContainsAny(text, "\",;\t\r\n") && strings.TrimSpace(text) == text {
		return text
	}
	return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
}

// spreadsheetSafe keeps line breaks, tabs and writing directions, and escapes other controls.
// It puts an apostrophe before a formula, which makes a spreadsheet take it as text.
func spreadsheetSafe(text string) string {
	text = escape.Cell(text)
	if strings.IndexAny(strings.TrimLeftFunc(text, unicode.IsSpace), formulaSigns) != 0 {
		return text
	}
	if _, err := object.ParseNumber(text); err == nil {
		return text
	}
	return "'" + text
}
