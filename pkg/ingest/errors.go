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
	// Line counts from 1, and is a row's number in a sheet. It is 0 for the file as a
	// whole, and in Parquet.
	Line int
	// Row counts from 1 the rows of Parquet, and the objects of JSON, which may all share a line.
	Row int
	// File is set if the import has several files, or a folder.
	File string
}

func (p Position) String() string {
	var place string
	switch {
	case p.Line == 0 && p.Row == 0 && p.File != "":
		return shellWord(p.File)
	case p.Line == 0 && p.Row > 0:
		place = fmt.Sprintf("row %d", p.Row)
	case p.Row == 0 || p.Row == p.Line:
		place = fmt.Sprintf("line %d", p.Line)
	default:
		place = fmt.Sprintf("line %d (row %d)", p.Line, p.Row)
	}
	if p.File != "" {
		return place + " of " + shellWord(p.File)
	}
	return place
}

// skipFlag spells the flag that leaves the row out.
func (p Position) skipFlag() string {
	if p.Row > 0 {
		return p.flag("skip-rows", p.Row)
	}
	return p.flag("skip-lines", p.Line)
}

// keepFlag spells the flag that imports the line, whatever it looks like.
func (p Position) keepFlag() string { return p.flag("keep-lines", p.Line) }

func (p Position) flag(name string, number int) string {
	if p.File != "" {
		return fmt.Sprintf("--%s %s:%d", name, shellWord(p.File), number)
	}
	return fmt.Sprintf("--%s %d", name, number)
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
	if e.Position != wholeFile {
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

// wholeFile is the position of a fault that is on no one line.
var wholeFile Position

func onLine(line int) Position { return Position{Line: line} }

// longestQuote is how many characters of a cell a message shows.
const longestQuote = 48

// quote makes text from a file safe and short enough for a message.
func quote(text string) string {
	if cut := fmt.Sprintf("%.*s", longestQuote, text); len(cut) < len(text) {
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
