package ingest

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

// headBytes is how much of a file tells its encoding and format.
const headBytes = 4096

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

// charset is how a file's bytes spell text.
type charset struct {
	encoding encoding.Encoding
	// markBytes is the length of the byte-order mark.
	markBytes int
	// assumedAt is the line that ruled UTF-8 out, if Windows-1252 was assumed.
	assumedAt int
	// example is what the first byte that is not UTF-8 then reads as.
	example rune
}

// decode returns the text as UTF-8, without its byte-order mark.
func (c charset) decode(r *bufio.Reader) (*bufio.Reader, error) {
	if _, err := r.Discard(c.markBytes); err != nil {
		return nil, err
	}
	if c.encoding == unicode.UTF8 {
		return r, nil
	}
	return bufio.NewReaderSize(c.encoding.NewDecoder().Reader(r), bufferBytes), nil
}

// detectCharset reads the whole file to find an encoding in which all of it is
// valid: the decoders would put U+FFFD for a bad byte and go on.
func detectCharset(r *bufio.Reader, label string) (charset, error) {
	head, err := peek(r, headBytes)
	if err != nil {
		return charset{}, err
	}
	c, err := declaredCharset(head, label)
	switch {
	case err != nil:
		return c, err
	case c.encoding == utf16LE:
		return c, checkUTF16(r, binary.LittleEndian)
	case c.encoding == utf16BE:
		return c, checkUTF16(r, binary.BigEndian)
	case c.encoding != nil && c.encoding != unicode.UTF8:
		return c, checkDecoded(bufio.NewReader(c.encoding.NewDecoder().Reader(r)), label)
	}
	var survey byteSurvey
	if err := survey.read(r); err != nil {
		return c, err
	}
	return survey.settle(c)
}

// declaredCharset takes the encoding from the byte-order mark, the option, or the NULs
// that UTF-16 puts beside ASCII. The encoding is nil if there is none of these.
func declaredCharset(head []byte, label string) (charset, error) {
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		return charset{encoding: utf16LE, markBytes: 2}, nil
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		return charset{encoding: utf16BE, markBytes: 2}, nil
	case bytes.HasPrefix(head, []byte("\xef\xbb\xbf")):
		return charset{encoding: unicode.UTF8, markBytes: 3}, nil
	case label != "":
		named, err := htmlindex.Get(label)
		if err != nil {
			return charset{}, wholeFile.errorf(ErrUnsupported, "--encoding %s is unknown", shellWord(label)).
				remedy("use a name such as utf-8, utf-16le, windows-1250, macintosh, shift_jis or gbk")
		}
		return charset{encoding: named}, nil
	}
	var nuls [2]int
	for i, b := range head {
		if b == 0 {
			nuls[i%2]++
		}
	}
	switch {
	case nuls[1] > len(head)/4 && nuls[0] <= nuls[1]/8:
		return charset{encoding: utf16LE}, nil
	case nuls[0] > len(head)/4 && nuls[1] <= nuls[0]/8:
		return charset{encoding: utf16BE}, nil
	}
	return charset{}, nil
}

func checkUTF16(r *bufio.Reader, order binary.ByteOrder) error {
	var unit [2]byte
	line, paired := 1, true
	for {
		_, err := io.ReadFull(r, unit[:])
		switch {
		case errors.Is(err, io.EOF) && paired:
			return nil
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			return onLine(line).errorf(ErrMalformed, "the UTF-16 text ends in the middle of a character")
		case err != nil:
			return err
		}
		c := rune(order.Uint16(unit[:]))
		low := utf16.IsSurrogate(c) && c >= 0xDC00
		if low == paired {
			return onLine(line).errorf(ErrMalformed, "the UTF-16 text has half of a surrogate pair")
		}
		paired = low || !utf16.IsSurrogate(c)
		if c == '\n' {
			line++
		}
	}
}

func checkDecoded(r *bufio.Reader, label string) error {
	for line := 1; ; {
		switch c, _, err := r.ReadRune(); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case c == utf8.RuneError:
			return onLine(line).errorf(ErrMalformed, "the text is not valid %s", shellWord(label)).remedy("name another --encoding")
		case c == '\n':
			line++
		}
	}
}
