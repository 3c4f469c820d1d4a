package ingest

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/eveca/eveca/pkg/object"
)

// dialect is how a CSV file marks its cells.
type dialect struct {
	delimiter byte
	noQuotes  bool
	verbatim  bool
	// backslashes is set if \" and \\ inside quotes stand for a quote and a backslash.
	backslashes bool
	// quotesFrom is the first line on which quotes are parsed. A title above the header may have stray ones.
	quotesFrom int
}

// csvScanner cuts text into records. Unlike encoding/csv it accepts CR alone as a
// line end and spaces round quotes, says which cells were quoted, and bounds a record.
type csvScanner struct {
	dialect
	in    *bufio.Reader
	lines lineCounter

	// The record being read: its cells' bytes end to end, and where each stops.
	state scanState
	text  []byte
	ends  []int
	cells []recordCell
}

type scanState uint8

const (
	beforeCell scanState = iota // nothing but spaces so far
	inCell
	inQuotes
	onBackslash // inside quotes
	onQuote     // a quote that closes the cell, unless another follows
	afterQuotes
)

// each visits every record.
func (s *csvScanner) each(visit func(record) error) error {
	for {
		line, err := s.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(line)
		}
		if err != nil {
			return err
		}
	}
}

// next returns the next record, whose cells are valid until the next call, or io.EOF.
func (s *csvScanner) next() (record, error) {
	s.state, s.text, s.ends, s.cells = beforeCell, s.text[:0], s.ends[:0], s.cells[:0]
	number := s.lines.line()
	for size, done := 0, false; !done; {
		chunk, err := buffered(s.in)
		switch {
		case err != nil:
			return record{}, err
		case len(chunk) == 0 && size == 0:
			return record{}, io.EOF
		case (s.state == inQuotes || s.state == onBackslash) && (len(chunk) == 0 || size > maxRecordBytes):
			return record{}, s.badQuote(number, "opens a quote that never closes")
		case size > maxRecordBytes || len(s.cells) > maxColumns:
			return record{}, onLine(number).errorf(object.ErrLimit, "the row has over %d MiB or %d cells", maxRecordBytes>>20, maxColumns).
				remedy("check the --delimiter and the --format")
		case len(chunk) == 0:
			s.endCell()
			return s.finish(number), nil
		}
		used := 1
		if size > 0 || chunk[0] != '\n' || !s.lines.afterCR { // else it is the rest of a CRLF
			if used, done, err = s.scan(chunk, number); err != nil {
				return record{}, err
			}
			size += used
		}
		s.lines.pass(chunk[:used])
		advance(s.in, used)
	}
	return s.finish(number), nil
}

// scan takes bytes from chunk up to the end of the record, and reports whether it got there.
func (s *csvScanner) scan(chunk []byte, number int) (used int, done bool, err error) {
	for i, b := range chunk {
		switch {
		case s.state == inQuotes && b == '"':
			s.state = onQuote
		case s.state == inQuotes && b == '\\' && s.backslashes:
			s.state = onBackslash
		case s.state == inQuotes:
			s.text = append(s.text, b)
		case s.state == onBackslash:
			if b != '"' && b != '\\' {
				s.text = append(s.text, '\\')
			}
			s.text, s.state = append(s.text, b), inQuotes
		case b == '\n' || b == '\r':
			s.endCell()
			return i + 1, true, nil
		case b == s.delimiter:
			s.endCell()
		case s.state == inCell:
			s.text = append(s.text, b)
		case s.state == beforeCell:
			s.beginCell(b, number)
		case s.state == onQuote && b == '"':
			s.text, s.state = append(s.text, b), inQuotes
		case b == ' ' || b == '\t':
			s.state = afterQuotes
		default:
			return 0, false, s.badQuote(number, "goes on after its closing quote")
		}
	}
	return len(chunk), false, nil
}

func (s *csvScanner) beginCell(b byte, number int) {
	if b == '"' && !s.noQuotes && number >= s.quotesFrom {
		start := 0
		if len(s.ends) > 0 {
			start = s.ends[len(s.ends)-1]
		}
		s.text, s.state = s.text[:start], inQuotes
		return
	}
	if s.text = append(s.text, b); b != ' ' {
		s.state = inCell
	}
}

func (s *csvScanner) endCell() {
	s.cells = append(s.cells, recordCell{quoted: s.state >= inQuotes})
	s.ends, s.state = append(s.ends, len(s.text)), beforeCell
}

func (s *csvScanner) finish(number int) record {
	text, start := string(s.text), 0
	for i, end := range s.ends {
		cell := &s.cells[i]
		if cell.text, start = text[start:end], end; cell.quoted && !s.verbatim {
			cell.text = strings.ReplaceAll(cell.text, "\r\n", "\n")
		}
	}
	return record{number, s.cells}
}

func (s *csvScanner) badQuote(number int, fault string) error {
	err := onLine(number).errorf(ErrMalformed, "cell %d %s", len(s.cells)+1, fault)
	if !s.backslashes && bytes.IndexByte(s.text, '\\') >= 0 {
		return err.remedy(`use --backslash-quotes if \" is a quote in this file, or --no-quotes if quotes mean nothing`)
	}
	return err.remedy(`write a quote inside quotes as "", or use --no-quotes if quotes mean nothing in this file`)
}
