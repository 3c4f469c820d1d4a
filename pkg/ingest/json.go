package ingest

import (
	"errors"
	"io"
	"strings"
)

// jsonFile reads the rows of a JSON array, or of objects that follow one another.
type jsonFile struct {
	label   string
	options Options
	flattener

	// The state of the latest pass.
	visit   rowVisitor
	rows    int
	inArray bool
}

func newJSONFile(p *part) *jsonFile {
	return &jsonFile{label: p.label, options: p.options, flattener: flattener{columns: p.columns}}
}

func (f *jsonFile) read(in io.Reader, visit rowVisitor) error {
	f.tokens, f.visit, f.rows = new(jsonTokens), visit, 0
	f.tokens.reset("", in)
	defer func() { f.tokens, f.cells = nil, nil }() // an import of many files keeps every jsonFile
	for {
		token, err := f.tokens.next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
		case f.options.Records != "" && f.options.Records != ".":
			err = f.descend(token, f.options.Records)
		case token == "[":
			err = f.readArray(token)
		default:
			err = f.readRow(token)
		}
		if err != nil {
			return err
		}
	}
}

func (f *jsonFile) unexpected(token, wanted string) error {
	return onLine(f.tokens.forget()).errorf(ErrMalformed, "import needs %s here, not %s", wanted, quote(token))
}

func (f *jsonFile) readArray(token string) error {
	if token != "[" {
		return f.unexpected(token, "a list of rows")
	}
	f.inArray = true
	return f.tokens.each(f.readRow)
}

func (f *jsonFile) readRow(token string) error {
	if token != "{" {
		return f.unexpected(token, `an object like {"name": "value"} for each row`)
	}
	f.rows++
	at := Position{File: f.label, Line: f.tokens.forget(), Row: f.rows}
	if f.options.SkipLines.has(at.Line) || f.options.SkipRows.has(at.Row) {
		_, err := f.tokens.cell(token)
		return err
	}
	cells, err := f.flatten(at)
	if err != nil {
		return err
	}
	return f.visit(at, cells)
}

// descend reads an object, and the rows that it holds at a dotted path.
func (f *jsonFile) descend(token, path string) error {
	if token != "{" {
		return f.unexpected(token, "an object with the key "+quote(path))
	}
	found, at := false, onLine(f.tokens.forget())
	err := f.tokens.each(func(key string) error {
		f.tokens.forget()
		token, err := f.tokens.next()
		switch rest, inside := strings.CutPrefix(path, unquote(key)+"."); {
		case err != nil:
		case inside:
			found, err = true, f.descend(token, rest)
		case unquote(key) == path:
			found, err = true, f.readArray(token)
		default:
			_, err = f.tokens.cell(token)
		}
		return err
	})
	if err == nil && !found {
		return at.errorf(ErrMismatch, "the object has no key %s, which --records names", quote(path))
	}
	return err
}

// review refuses a file of one object that holds a list of objects, because the items
// of that list may be the rows.
func (f *jsonFile) review() error {
	if f.rows != 1 || f.inArray || f.options.Records != "" {
		return nil
	}
	for _, c := range f.columns.set.list {
		if c.latestText.File == f.label && strings.HasPrefix(c.latestText.text, "[{") {
			return c.errorf(c.latestText.Position, ErrAmbiguous, "the file is one object, and this key holds a list of objects").
				remedy("import the list with --records %s, or the object as one row with --records .", shellWord(c.key))
		}
	}
	return nil
}
