package ingest

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/eveca/eveca/internal/escape"
	"github.com/eveca/eveca/pkg/object"
)

// pythonFloats are not JSON, but Python writes them. The decoder is shown an empty list of
// the same length in place of each, which is valid both as a value and inside a string.
var pythonFloats = []string{"-Infinity", "Infinity", "NaN"}

// jsonTokens reads JSON with the library's decoder, and gives each token as the file spells it.
type jsonTokens struct {
	decoder jsontext.Decoder
	// in is nil once all of the input is in text.
	in io.Reader
	// text is the input from the offset base on, and masked is the same without pythonFloats.
	text   string
	masked []byte
	// These are offsets in the input. The decoder has been given all before fed, the latest
	// token lies between start and end, and nothing before kept is needed any more.
	base, kept, start, end, fed int
	// lines has counted up to kept.
	lines lineCounter
	// compact collects the tokens of a list or an object, without the spaces between them.
	compact []byte
}

func (r *jsonTokens) reset(text string, in io.Reader) {
	r.in, r.lines, r.base, r.kept, r.start, r.end, r.fed = in, lineCounter{}, 0, 0, 0, 0, 0
	r.setText(text)
	r.decoder.Reset(r, jsontext.AllowDuplicateNames(true))
}

func (r *jsonTokens) setText(text string) {
	r.text, r.masked = text, append(r.masked[:0], text...)
	for _, word := range pythonFloats {
		if strings.Contains(text, word) {
			r.masked = bytes.ReplaceAll(r.masked, []byte(word), []byte("["+strings.Repeat(" ", len(word)-2)+"]"))
		}
	}
}

// Read feeds the decoder. It holds back the last bytes, which may begin one of pythonFloats.
func (r *jsonTokens) Read(p []byte) (int, error) {
	const heldBack = len("-Infinity")
	for r.in != nil && r.fed-r.base >= len(r.text)-heldBack {
		if err := r.fill(); err != nil {
			return 0, err
		}
	}
	ready := r.masked[r.fed-r.base:]
	if r.in != nil {
		ready = ready[:len(ready)-heldBack]
	} else if len(ready) == 0 {
		return 0, io.EOF
	}
	n := copy(p, ready)
	r.fed += n
	return n, nil
}

func (r *jsonTokens) fill() error {
	needed := r.text[r.kept-r.base:]
	if len(needed) > maxRecordBytes {
		return onLine(r.lines.line()).errorf(object.ErrLimit, "the value has over %d MiB", maxRecordBytes>>20).
			remedy("if the rows are a list inside it, name the list's key with --records")
	}
	size := max(bufferBytes, min(len(needed), maxRecordBytes-len(needed)))
	more := slices.Grow(r.masked[:0], size)[:size]
	n, err := io.ReadFull(r.in, more)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		r.in, err = nil, nil
	}
	r.base = r.kept
	r.setText(needed + string(more[:n]))
	return err
}

// forget frees the input before the latest token, and returns that token's line.
func (r *jsonTokens) forget() int {
	r.lines.pass(r.masked[r.kept-r.base : r.start-r.base])
	r.kept = r.start
	return r.lines.line()
}

func (r *jsonTokens) lineAt(offset int) Position {
	lines := r.lines
	lines.pass(r.masked[r.kept-r.base : max(offset, r.kept)-r.base])
	return onLine(lines.line())
}

func isJSONSpace(b byte) bool { return b == ' ' || b == '\n' || b == '\r' || b == '\t' }

// next returns the next token, or io.EOF after the last value.
func (r *jsonTokens) next() (string, error) {
	token, err := r.decoder.ReadToken()
	if err != nil {
		return "", r.explain(err)
	}
	for r.start = r.end; ; r.start++ {
		if b := r.text[r.start-r.base]; b == ',' || b == ':' {
			r.compact = append(r.compact, b)
		} else if !isJSONSpace(b) {
			break
		}
	}
	if token.Kind() == '[' && r.text[r.start-r.base] != '[' { // one of pythonFloats
		if _, err := r.decoder.ReadToken(); err != nil {
			return "", r.explain(err)
		}
	}
	if r.decoder.StackDepth() > maxDepth {
		return "", r.lineAt(r.start).errorf(object.ErrLimit, "the JSON is nested over %d deep", maxDepth)
	}
	r.end = int(r.decoder.InputOffset())
	return r.text[r.start-r.base : r.end-r.base], nil
}

// explain gives a syntax error its line.
func (r *jsonTokens) explain(err error) error {
	if worded, ok := errors.AsType[*Error](err); ok {
		return worded
	}
	syntax, ok := errors.AsType[*jsontext.SyntacticError](err)
	if !ok {
		return err
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return r.lineAt(r.fed).errorf(ErrMalformed, "the JSON is cut short")
	}
	offset := max(int(syntax.ByteOffset), r.kept)
	rest, _, _ := strings.Cut(r.text[offset-r.base:], "\n")
	return r.lineAt(offset).errorf(ErrMalformed, "the JSON is not valid at %s: %s", quote(rest), escape.Visible(syntax.Err.Error())).
		remedy("JSON has no comments, no single quotes and no comma after the last item")
}

// each calls item with the first token of each item of the list that was just opened, or
// with each key of the object.
func (r *jsonTokens) each(item func(token string) error) error {
	for {
		token, err := r.next()
		if err != nil || token == "]" || token == "}" {
			return err
		}
		if err := item(token); err != nil {
			return err
		}
	}
}

// cell reads the value that begins with the latest token.
func (r *jsonTokens) cell(token string) (cell, error) {
	if token != "[" && token != "{" {
		return scalarCell(token), nil
	}
	v, start := cell{kind: cellWords}, r.start
	if token == "{" {
		v.kind = cellJSON
	}
	r.compact = append(r.compact[:0], token...)
	for depth := r.decoder.StackDepth(); r.decoder.StackDepth() >= depth; {
		token, err := r.next()
		if err != nil {
			return cell{}, err
		}
		switch r.compact = append(r.compact, token...); {
		case v.kind == cellJSON || token == "]":
		case token == "[" || token == "{" || token == "null":
			v.kind, v.words = cellJSON, nil
		case token[0] == '"':
			v.words = append(v.words, unquote(token))
		default:
			v.kind, v.words = cellList, append(v.words, token)
		}
	}
	if v.text = r.text[start-r.base : r.end-r.base]; len(r.compact) < len(v.text) {
		v.text = string(r.compact)
	}
	return v, nil
}

func scalarCell(token string) cell {
	switch {
	case token[0] == '"':
		return cell{kind: cellString, text: unquote(token)}
	case token == "null":
		return cell{kind: cellNull}
	case startsWithDigit(token[len(token)-1:]):
		return cell{kind: cellNumber, text: token}
	default:
		return cell{kind: cellString, text: token}
	}
}

func unquote(token string) string {
	if strings.IndexByte(token, '\\') < 0 {
		return token[1 : len(token)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, token) // the decoder has checked it
	return string(text)
}

var spareTokens = sync.Pool{New: func() any { return new(jsonTokens) }}

// readList reports whether text is one JSON array. It gives read the tokens after the opening bracket.
func readList(text string, read func(*jsonTokens) error) bool {
	r, _ := spareTokens.Get().(*jsonTokens)
	defer spareTokens.Put(r)
	r.reset(text, nil)
	token, _ := r.next()
	return token == "[" && read(r) == nil && isBlank(text[r.end:])
}

// parseList returns the cell for text that is a JSON array.
func parseList(text string) (list cell, ok bool) {
	ok = readList(text, func(r *jsonTokens) (err error) {
		list, err = r.cell("[")
		return err
	})
	return list, ok
}
