package ingest

import (
	"bufio"
	"bytes"
	"io"
)

// textRows reads a CSV or JSON file, in any encoding.
type textRows struct {
	*part
	charset charset
	// One of these is set.
	json *jsonFile
	csv  *grid
}

func newTextRows(p *part, c content) (rowReader, error) {
	r := &textRows{part: p}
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
	return c.read(func(raw *bufio.Reader) error {
		text, err := r.charset.decode(raw)
		if err != nil {
			return err
		}
		return use(text)
	})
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

// detectText finds the encoding and the format.
func (r *textRows) detectText(name string, raw *bufio.Reader) error {
	head, err := peek(raw, headBytes)
	if err != nil {
		return err
	}
	if err := checkSignature(head); err != nil {
		return err
	}
	if r.format, err = r.detectFormat(name, head); err != nil {
		return err
	}
	r.charset, err = detectCharset(raw, r.options.Encoding)
	switch at := r.charset.assumedAt; {
	case at > 0 && r.format == FormatJSON:
		return onLine(at).errorf(ErrMalformed, "the text is not UTF-8, as JSON must be").
			remedy("if it was saved in a code page, name that, as in --encoding windows-1252")
	case at > 0:
		r.notes.add("line %d is not UTF-8, so the file is read as Windows-1252, which gives %q there; --encoding names another code page", at, r.charset.example)
	}
	return err
}

func (r *textRows) detectFormat(name string, head []byte) (Format, error) {
	declared, err := declaredCharset(head, r.options.Encoding)
	if err != nil {
		return "", err
	}
	text := head[declared.markBytes:]
	if declared.encoding != nil {
		if text, err = declared.encoding.NewDecoder().Bytes(text); err != nil {
			return "", err
		}
	}
	switch {
	case len(bytes.TrimSpace(text)) == 0 && len(head) < headBytes && r.options.Format != FormatJSON:
		return "", errEmpty
	case r.options.Format != "":
		return r.options.Format, nil
	default:
		return detectFormat(name, text)
	}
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
