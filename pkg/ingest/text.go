package ingest

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding"
)

// headBytes is how much of a file tells its format.
const headBytes = 4096

// textRows reads a CSV or JSON file, in any encoding.
type textRows struct {
	*part
	encoding encoding.Encoding
	// One of these is set.
	json *jsonFile
	csv  *grid
}

func newTextRows(p *part, c content) (rowReader, error) {
	named, err := namedEncoding(p.options.Encoding)
	if err != nil {
		return nil, err
	}
	r := &textRows{part: p, encoding: named}
	if err := c.read(func(raw *bufio.Reader) error { return r.detectText(c.name, raw) }); err != nil {
		return nil, err
	}
	if p.format == FormatJSON {
		r.json = newJSONFile(p)
		return r, nil
	}
	return r, r.readText(c, r.detectCSV)
}

// readText gives use the file's text as UTF-8.
func (r *textRows) readText(c content, use func(*bufio.Reader) error) error {
	return c.read(func(raw *bufio.Reader) error { return use(bufio.NewReader(decode(raw, r.encoding))) })
}

func (r *textRows) read(c content, visit rowVisitor) error {
	return r.readText(c, func(in *bufio.Reader) error {
		if r.json != nil {
			return r.json.read(in, visit)
		}
		scanner := csvScanner{dialect: r.csv.dialect, in: in}
		return r.csv.read(scanner.each, visit)
	})
}

func (r *textRows) review() error {
	if r.json != nil {
		return r.json.review()
	}
	return r.csv.review()
}

// detectText finds the format, and checks the encoding.
func (r *textRows) detectText(name string, raw *bufio.Reader) error {
	head, err := peek(raw, headBytes)
	if err != nil {
		return err
	}
	if err := checkSignature(head); err != nil {
		return err
	}
	text, err := io.ReadAll(decode(bytes.NewReader(head), r.encoding))
	switch r.format = r.options.Format; {
	case err != nil:
	case len(bytes.TrimSpace(text)) == 0 && len(head) < headBytes && r.format != FormatJSON:
		err = errEmpty
	case r.format == "":
		r.format, err = detectFormat(name, text)
	}
	if err != nil {
		return err
	}
	// ASCII that is saved as UTF-16 without a byte-order mark is also valid UTF-8.
	if bytes.IndexByte(text[:min(len(text), 2)], 0) >= 0 && r.options.Encoding == "" {
		return onLine(1).errorf(ErrMalformed, "the text has NUL bytes, as UTF-16 has").remedy(encodingRemedy)
	}
	return checkText(raw, r.encoding)
}

// detectCSV finds the delimiter and the header.
func (r *textRows) detectCSV(in *bufio.Reader) error {
	head, err := io.ReadAll(io.LimitReader(in, sampleBytes))
	if err != nil {
		return err
	}
	s, err := sampleCSV(head, r.part)
	if err != nil {
		return err
	}
	r.delimiter = s.delimiter
	r.csv, err = newGrid(r.part, s)
	return err
}
