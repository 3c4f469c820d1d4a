package ingest

import (
	"encoding/json"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/eveca/eveca/pkg/object"
)

// jsonParser reads one JSON value. Unlike encoding/json it refuses half of a
// surrogate pair instead of replacing it, and knows its line.
type jsonParser struct {
	start Position
	text  string
	// cut is set if the text stops at the size limit and not at the value's end.
	cut bool
	at  int
}

func isJSONSpace(b byte) bool { return b == ' ' || b == '\n' || b == '\r' || b == '\t' }

// peek passes over white space, and returns the next byte, or 0 at the end.
func (p *jsonParser) peek() byte {
	for ; p.at < len(p.text); p.at++ {
		if b := p.text[p.at]; !isJSONSpace(b) {
			return b
		}
	}
	return 0
}

func (p *jsonParser) take(b byte) bool {
	if p.peek() != b {
		return false
	}
	p.at++
	return true
}

func (p *jsonParser) position() Position {
	var lines lineCounter
	lines.pass([]byte(p.text[:p.at]))
	return Position{p.start.Line + lines.ended, p.start.Row, p.start.File}
}

func (p *jsonParser) unexpected(what string) error {
	const longestToken = 1024
	if p.cut && len(p.text)-p.at < longestToken {
		return p.start.errorf(object.ErrLimit, "the value has over %d MiB", maxRecordBytes>>20).
			remedy("if the rows are a list inside it, name the list's key with --records")
	}
	return unexpectedJSON(p.position(), p.text[p.at:], what)
}

func unexpectedJSON(at Position, rest, what string) error {
	line, _, _ := strings.Cut(rest, "\n")
	err := at.errorf(ErrMalformed, "JSON needs %s here, not %s", what, quote(strings.TrimSpace(line)))
	switch {
	case rest == "":
		return at.errorf(ErrMalformed, "the JSON is cut short: it needs %s here", what)
	case rest[0] == '/' || rest[0] == '#':
		return err.remedy("JSON has no comments")
	case rest[0] == ']' || rest[0] == '}':
		return err.remedy("look for a comma after the last item, or a bracket too many")
	case rest[0] == '\'':
		return err.remedy("JSON takes double quotes only")
	case rest[0] == '`':
		return err.remedy("remove the code fence")
	default:
		return err
	}
}

// each calls item for every item of an array or object, whose opening bracket is next.
func (p *jsonParser) each(closing byte, depth int, item func() error) error {
	if depth == maxDepth {
		return p.position().errorf(object.ErrLimit, "the JSON is nested over %d deep", maxDepth)
	}
	if p.at++; p.take(closing) {
		return nil
	}
	for {
		if err := item(); err != nil {
			return err
		}
		if p.take(closing) {
			return nil
		}
		if !p.take(',') {
			return p.unexpected("a comma or " + string(closing))
		}
	}
}

func (p *jsonParser) parseKey() (string, error) {
	key, err := p.parseString()
	if err == nil && !p.take(':') {
		return "", p.unexpected("a colon")
	}
	return key, err
}

func (p *jsonParser) skipValue(depth int) error {
	switch p.peek() {
	case '[':
		return p.each(']', depth, func() error { return p.skipValue(depth + 1) })
	case '{':
		return p.each('}', depth, func() error {
			if _, err := p.parseKey(); err != nil {
				return err
			}
			return p.skipValue(depth + 1)
		})
	default:
		_, err := p.parseScalar()
		return err
	}
}

func (p *jsonParser) parseScalar() (cell, error) {
	if p.peek() == '"' {
		text, err := p.parseString()
		return cell{kind: cellString, text: text}, err
	}
	end := p.at
	for end < len(p.text) && !isJSONSpace(p.text[end]) && p.text[end] != ',' && p.text[end] != '}' && p.text[end] != ']' {
		end++
	}
	c := cell{kind: cellString, text: p.text[p.at:end]}
	switch c.text {
	case "null":
		c = cell{kind: cellNull}
	case "true", "false", "NaN", "Infinity", "-Infinity": // Python writes the last three
	default:
		if c.kind = cellNumber; !isJSONNumber(c.text) {
			return c, p.unexpected("a value")
		}
	}
	p.at = end
	return c, nil
}

func isJSONNumber(text string) bool {
	whole, rest := cutDigits(strings.TrimPrefix(text, "-"))
	if whole == "" || len(whole) > 1 && whole[0] == '0' {
		return false
	}
	if after, ok := strings.CutPrefix(rest, "."); ok {
		if _, rest = cutDigits(after); rest == after {
			return false
		}
	}
	return rest == "" || isExponent(rest)
}

func (p *jsonParser) parseString() (string, error) {
	if !p.take('"') {
		return "", p.unexpected("a key in double quotes")
	}
	start, escaped := p.at, false
	for ; p.at < len(p.text); p.at++ {
		switch b := p.text[p.at]; {
		case b == '"':
			if p.at++; escaped {
				return p.unescape(p.text[start-1 : p.at])
			}
			return p.text[start : p.at-1], nil
		case b < ' ':
			return "", p.position().errorf(ErrMalformed, "a JSON string is not closed, or holds %q without an escape", b)
		case b == '\\' && p.at+1 < len(p.text):
			if escaped = true; !p.passEscape() {
				return "", p.position().errorf(ErrMalformed, "%s is half of a surrogate pair, which is no character", p.text[p.at:p.at+len(`\ud800`)])
			}
		}
	}
	return "", p.unexpected("a closing quote")
}

// passEscape moves from a backslash past the escaped byte, or past a surrogate pair. It
// returns false for half of a pair.
func (p *jsonParser) passEscape() bool {
	const size = len(`\ud800`)
	first := escapedUnit(p.text[p.at:])
	switch {
	case !utf16.IsSurrogate(first):
		p.at++
	case utf16.DecodeRune(first, escapedUnit(p.text[p.at+size:])) == '\uFFFD':
		return false
	default:
		p.at += 2*size - 1
	}
	return true
}

// escapedUnit returns the code unit of the \u escape that text starts with, or 0.
func escapedUnit(text string) rune {
	if len(text) < 6 || text[:2] != `\u` {
		return 0
	}
	unit, err := strconv.ParseUint(text[2:6], 16, 16)
	if err != nil {
		return 0
	}
	return rune(unit)
}

func (p *jsonParser) unescape(literal string) (string, error) {
	var text string
	if err := json.Unmarshal([]byte(literal), &text); err != nil {
		return "", p.position().errorf(ErrMalformed, "the JSON string %s has a bad escape: %v", quote(literal[1:len(literal)-1]), err)
	}
	return text, nil
}

// compactJSON removes the white space between the tokens of parsed JSON.
func compactJSON(text string) string {
	compact := make([]byte, 0, len(text))
	inString, escaped := false, false
	for _, b := range []byte(text) {
		if inString || !isJSONSpace(b) {
			compact = append(compact, b)
		}
		inString = inString != (b == '"' && !escaped)
		escaped = inString && b == '\\' && !escaped
	}
	return string(compact)
}
