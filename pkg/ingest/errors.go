package ingest

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// The kinds of Error. A value or row past a limit has the kind object.ErrLimit.
var (
	// ErrMalformed reports a file that breaks the rules of its format.
	ErrMalformed = errors.New("malformed file")
	// ErrUnsupported reports a kind of file that cannot be imported.
	ErrUnsupported = errors.New("unsupported file")
	// ErrAmbiguous reports a file that can be read in more than one way.
	ErrAmbiguous = errors.New("ambiguous file")
	// ErrMismatch reports a file that does not fit the given schema or options.
	ErrMismatch = errors.New("file does not fit")
	// ErrChanged reports a file that changed between two passes over it.
	ErrChanged = errors.New("the file changed while it was being read: import it once it is complete")
)

// Position is a place in a file.
type Position struct {
	// Line counts from 1. It is 0 for the file as a whole.
	Line int
	// Row counts the objects of a JSON file from 1, as they may all share a line.
	Row int
}

func (p Position) String() string {
	if p.Row == 0 || p.Row == p.Line {
		return fmt.Sprintf("line %d", p.Line)
	}
	return fmt.Sprintf("line %d (row %d)", p.Line, p.Row)
}

// skipFlag spells the flag that leaves the row out.
func (p Position) skipFlag() string {
	if p.Row > 0 {
		return fmt.Sprintf("--skip-rows %d", p.Row)
	}
	return fmt.Sprintf("--skip-lines %d", p.Line)
}

// Error says where and why a file cannot be imported.
type Error struct {
	Position
	// Column is empty if the fault is not in one column.
	Column string
	Kind   error
	Cause  string
	// Remedy names the flag that settles it, if one does.
	Remedy string
}

func (e *Error) Error() string {
	var where []string
	if e.Line > 0 {
		where = append(where, e.String())
	}
	if e.Column != "" {
		where = append(where, "column "+quote(e.Column))
	}
	text := e.Cause
	if len(where) > 0 {
		text = strings.Join(where, ", ") + ": " + text
	}
	if e.Remedy != "" {
		text += "; " + e.Remedy
	}
	return text
}

func (e *Error) Unwrap() error { return e.Kind }

func (p Position) errorf(kind error, format string, args ...any) *Error {
	return &Error{Position: p, Kind: kind, Cause: fmt.Sprintf(format, args...)}
}

func (e *Error) remedy(format string, args ...any) *Error {
	e.Remedy = fmt.Sprintf(format, args...)
	return e
}

// Positions for errors about a whole file or a whole line.
var wholeFile Position

func onLine(line int) Position { return Position{Line: line} }

// quote makes text from a file safe and short enough for a message.
func quote(text string) string {
	const most = 48
	if cut := fmt.Sprintf("%.*s", most, text); len(cut) < len(text) {
		return strconv.Quote(cut) + "..."
	}
	return strconv.Quote(text)
}

// shellWord spells the argument of a flag so that it can be pasted into a shell.
func shellWord(text string) string {
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-./=", r)
	}
	switch {
	case strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }):
		return quote(text)
	case text == "" || strings.ContainsFunc(text, special):
		return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	default:
		return text
	}
}

// notes collects what a user should know about how a file was read.
type notes []string

func (n *notes) add(format string, args ...any) { *n = append(*n, fmt.Sprintf(format, args...)) }
