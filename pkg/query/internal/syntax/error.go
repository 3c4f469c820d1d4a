package syntax

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"

	"github.com/eveca/eveca/internal/escape"
)

// caretContext is how many characters Caret shows on each side of the fault.
const caretContext = 60

// Error is a fault in a statement, with its place.
type Error struct {
	// SQL is the statement.
	SQL string
	// Offset and Length give the bytes at fault. At the end of SQL, Length is zero.
	Offset, Length int
	// Message says what is wrong. Hint, if set, says what might be right.
	Message, Hint string
	Cause         Cause
}

// Errorf returns an error at a place in sql.
func Errorf(sql string, at Span, format string, args ...any) *Error {
	return &Error{SQL: sql, Offset: at.Offset, Length: at.Length, Message: fmt.Sprintf(format, args...)}
}

// WithHint sets the hint and returns e.
func (e *Error) WithHint(hint string) *Error {
	e.Hint = hint
	return e
}

// Position returns the line and the column in characters, both counted from one.
func (e *Error) Position() (line, column int) {
	before := e.SQL[:e.Offset]
	return strings.Count(before, "\n") + 1, utf8.RuneCountInString(lastLine(before)) + 1
}

// Error returns one line that is safe to print on a terminal.
func (e *Error) Error() string {
	line, column := e.Position()
	text := fmt.Sprintf("line %d, column %d: %s", line, column, e.Message)
	if e.Hint != "" {
		text += "; " + e.Hint
	}
	return escape.Visible(text)
}

// Caret returns two lines that are safe to print on a terminal: the part of the
// statement at fault, and marks under the place.
func (e *Error) Caret() string {
	rest, _, _ := strings.Cut(e.SQL[e.Offset:], "\n")
	rest = strings.TrimSuffix(rest, "\r")
	length := min(e.Length, len(rest))
	before := lastLine(e.SQL[:e.Offset])
	if runes := []rune(before); len(runes) > caretContext {
		before = "..." + string(runes[len(runes)-caretContext:])
	}
	show := func(text string) string { return escape.Visible(strings.ReplaceAll(text, "\t", " ")) }
	before, fault, after := show(before), show(Shorten(rest[:length])), show(Shorten(rest[length:]))
	return before + fault + after + "\n" + strings.Repeat(" ", cells(before)) + strings.Repeat("^", max(cells(fault), 1))
}

func lastLine(text string) string { return text[strings.LastIndexByte(text, '\n')+1:] }

// cells returns how many terminal cells printable text takes.
func cells(text string) int {
	n := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}

// Shorten cuts text that is too long to quote in a message.
func Shorten(text string) string {
	n := 0
	for offset := range text {
		if n++; n > caretContext {
			return text[:offset] + "..."
		}
	}
	return text
}
