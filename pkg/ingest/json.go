package ingest

import (
	"bufio"
	"strings"
)

// jsonFile reads the rows of a JSON array, or of objects that follow one another.
type jsonFile struct {
	label   string
	options Options
	flattener

	// The state of the latest pass.
	in      *bufio.Reader
	lines   lineCounter
	visit   rowVisitor
	rows    int
	inArray bool
	frame   []byte
}

func newJSONFile(p *part) *jsonFile {
	return &jsonFile{label: p.label, options: p.options, flattener: flattener{columns: p.columns}}
}

func (f *jsonFile) read(in *bufio.Reader, visit rowVisitor) error {
	f.in, f.lines, f.visit, f.rows = in, lineCounter{}, visit, 0
	defer func() { f.in, f.frame, f.cells = nil, nil, nil }() // an import of many files keeps every jsonFile
	for {
		b, err := f.peekToken()
		switch {
		case err != nil || b == endOfFile:
			return err
		case f.options.Records != "" && f.options.Records != ".":
			err = f.descend(f.options.Records)
		case b == '[':
			err = f.readArray()
		default:
			err = f.readRow()
		}
		if err != nil {
			return err
		}
	}
}

const endOfFile = -1

// peekToken passes over white space, and returns the next byte or endOfFile.
func (f *jsonFile) peekToken() (int, error) {
	for {
		chunk, err := buffered(f.in)
		if err != nil || len(chunk) == 0 {
			return endOfFile, err
		}
		if !isJSONSpace(chunk[0]) {
			return int(chunk[0]), nil
		}
		f.lines.pass(chunk[:1])
		advance(f.in, 1)
	}
}

// take consumes the next token, which must be one of the wanted bytes.
func (f *jsonFile) take(wanted, what string) (byte, error) {
	b, err := f.peekToken()
	if err != nil {
		return 0, err
	}
	if b == endOfFile || strings.IndexByte(wanted, byte(b)) < 0 {
		return 0, f.unexpected(what)
	}
	f.lines.afterCR = false
	advance(f.in, 1)
	return byte(b), nil
}

func (f *jsonFile) unexpected(what string) error {
	rest, err := peek(f.in, 256)
	if err != nil {
		return err
	}
	return unexpectedJSON(onLine(f.lines.line()), strings.ToValidUTF8(string(rest), ""), what)
}

// each calls item for every item of the array or object that the brackets enclose.
func (f *jsonFile) each(opening, closing string, item func() error) error {
	if _, err := f.take(opening, opening); err != nil {
		return err
	}
	b, err := f.peekToken()
	if err == nil && b == int(closing[0]) {
		_, err = f.take(closing, closing)
		return err
	}
	for after := byte(','); err == nil && after == ','; {
		if err = item(); err == nil {
			after, err = f.take(","+closing, "a comma or "+closing)
		}
	}
	return err
}

func (f *jsonFile) readArray() error {
	f.inArray = true
	return f.each("[", "]", f.readRow)
}

func (f *jsonFile) readRow() error {
	b, err := f.peekToken()
	if err != nil {
		return err
	}
	if b != '{' {
		return f.unexpected(`an object like {"name": "value"} for each row`)
	}
	f.rows++
	p, err := f.cutValue()
	if err != nil {
		return err
	}
	if p.start.Row = f.rows; f.options.SkipLines.has(p.start.Line) || f.options.SkipRows.has(f.rows) {
		return p.skipValue(0) // where a malformed row ends is not known
	}
	cells, err := f.flatten(p)
	if err != nil {
		return err
	}
	return f.visit(p.start, cells)
}

// descend reads an object, and the rows that it holds at a dotted path.
func (f *jsonFile) descend(path string) error {
	found, at := false, onLine(f.lines.line())
	err := f.each("{", "}", func() error {
		key, err := f.readKey()
		if err != nil {
			return err
		}
		if rest, ok := strings.CutPrefix(path, key+"."); ok {
			found = true
			return f.descend(rest)
		}
		if key == path {
			found = true
			return f.readArray()
		}
		p, err := f.cutValue()
		if err != nil {
			return err
		}
		return p.skipValue(0)
	})
	if err == nil && !found {
		return at.errorf(ErrMismatch, "the object has no key %s, which --records names", quote(path))
	}
	return err
}

func (f *jsonFile) readKey() (string, error) {
	p, err := f.cutValue()
	if err != nil {
		return "", err
	}
	key, err := p.parseString()
	if err == nil {
		_, err = f.take(":", "a colon")
	}
	return key, err
}

// cutValue takes the next value off the stream by matching brackets. It leaves it
// to the parser to say what is wrong with a value that is not whole.
func (f *jsonFile) cutValue() (*jsonParser, error) {
	if _, err := f.peekToken(); err != nil {
		return nil, err
	}
	p := &jsonParser{start: Position{File: f.label, Line: f.lines.line()}}
	f.frame = f.frame[:0]
	var brackets bracketMatcher
	for done := false; !done; {
		chunk, err := buffered(f.in)
		if err != nil {
			return nil, err
		}
		if p.cut = len(f.frame) > maxRecordBytes; p.cut || len(chunk) == 0 {
			break
		}
		var used int
		used, done = brackets.scan(chunk)
		f.frame = append(f.frame, chunk[:used]...)
		f.lines.pass(chunk[:used])
		advance(f.in, used)
	}
	p.text = string(f.frame)
	return p, nil
}

// bracketMatcher finds where a JSON value ends.
type bracketMatcher struct {
	depth             int
	inString, escaped bool
}

func (m *bracketMatcher) scan(chunk []byte) (used int, done bool) {
	for i, b := range chunk {
		switch {
		case m.escaped:
			m.escaped = false
		case m.inString:
			m.escaped, m.inString = b == '\\', b != '"'
			if b == '\n' || !m.inString && m.depth == 0 {
				return i + 1, true
			}
		case b == '"':
			m.inString = true
		case b == '{' || b == '[':
			m.depth++
		case m.depth == 0 && (b == ',' || b == '}' || b == ']'):
			return i, true
		case b == '}' || b == ']':
			if m.depth--; m.depth == 0 {
				return i + 1, true
			}
		}
	}
	return len(chunk), false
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
