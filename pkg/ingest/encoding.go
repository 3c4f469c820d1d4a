package ingest

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const encodingRemedy = "save the file as UTF-8, or name its encoding, as in --encoding windows-1252 (or windows-1250, utf-16le, shift_jis and so on)"

// namedEncoding returns the encoding that --encoding names. It is encoding.Nop for UTF-8,
// whose own decoder would replace a bad byte and so hide it from checkText.
func namedEncoding(label string) (encoding.Encoding, error) {
	named, err := htmlindex.Get(label)
	switch {
	case label == "" || named == unicode.UTF8:
		return encoding.Nop, nil
	case err != nil:
		return nil, wholeFile.errorf(ErrUnsupported, "--encoding %s is unknown", shellWord(label)).remedy(encodingRemedy)
	default:
		return named, nil
	}
}

// decode returns a file's text: by its byte-order mark, or else in the named encoding.
func decode(raw io.Reader, named encoding.Encoding) io.Reader {
	return transform.NewReader(raw, unicode.BOMOverride(named.NewDecoder()))
}

// checkText reads a whole file, and refuses the first line that does not decode.
func checkText(raw *bufio.Reader, named encoding.Encoding) error {
	start, err := peek(raw, 1)
	if err != nil {
		return err
	}
	// Decoders put U+FFFD for what they cannot read. No UTF-8 begins as UTF-16's marks do.
	replaces := named != encoding.Nop || len(start) > 0 && start[0] >= 0xfe
	text := bufio.NewReader(transform.NewReader(decode(raw, named), encoding.UTF8Validator))
	var lines lineCounter
	for {
		chunk, err := buffered(text)
		if bad := bytes.Index(chunk, []byte("\ufffd")); replaces && bad >= 0 {
			lines.pass(chunk[:bad])
			return onLine(lines.line()).errorf(ErrMalformed, "the text is not valid in its encoding").remedy(encodingRemedy)
		}
		if errors.Is(err, encoding.ErrInvalidUTF8) {
			return onLine(lines.line()).errorf(ErrMalformed, "the text is not UTF-8").remedy(encodingRemedy)
		}
		if len(chunk) == 0 {
			return err
		}
		lines.pass(chunk)
		advance(text, len(chunk))
	}
}
