// Package output writes query results as a table, CSV or JSON. Anyone may have written
// the text in them, so it is escaped: a terminal must not act on a control character in
// it, nor a spreadsheet run it as a formula. The package builds for WebAssembly.
package output

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// isControl reports a rune that moves the cursor, begins an escape sequence or reorders text.
func isControl(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Exact is Escape that also doubles each backslash and spells out invisible characters and
// unusual spaces. It is for text that the reader must check, such as the query of a saved proof.
func Exact(text string) string {
	// strconv.Quote escapes all of that. It also escapes quotes, which need no escape here.
	parts := strings.Split(text, `"`)
	for i, part := range parts {
		quoted := strconv.Quote(part)
		parts[i] = quoted[1 : len(quoted)-1]
	}
	return strings.Join(parts, `"`)
}

// Escape spells control characters and invalid UTF-8 as Go does, so text stays on one line.
func Escape(text string) string {
	return escapeExcept(text, func(string) bool { return false })
}

// escapeExcept leaves a control character as it is if keep accepts the text from there on.
func escapeExcept(text string, keep func(rest string) bool) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, isControl) {
		return text
	}
	var safe strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if invalid := r == utf8.RuneError && size == 1; invalid || isControl(r) && !keep(text) {
			safe.WriteString(strings.Trim(strconv.QuoteToASCII(text[:size]), `"`))
		} else {
			safe.WriteString(text[:size])
		}
		text = text[size:]
	}
	return safe.String()
}

// marshal returns JSON in which every control character is an escape. That loses nothing.
func marshal(value any) ([]byte, error) {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	compact := bytes.TrimSuffix(encoded.Bytes(), []byte("\n"))
	if !bytes.ContainsFunc(compact, isControl) {
		return compact, nil
	}
	// Compact JSON has no control character outside a string.
	var safe []byte
	for _, r := range string(compact) {
		if isControl(r) {
			safe = fmt.Appendf(safe, `\u%04x`, r)
		} else {
			safe = utf8.AppendRune(safe, r)
		}
	}
	return safe, nil
}

// appendString is marshal for a string, with a short cut for one that needs no escape.
func appendString(line []byte, text string) ([]byte, error) {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }) {
		return append(append(append(line, '"'), text...), '"'), nil
	}
	encoded, err := marshal(text)
	return append(line, encoded...), err
}

// WriteJSON writes one indented JSON document.
func WriteJSON(w io.Writer, value any) error {
	compact, err := marshal(value)
	if err != nil {
		return err
	}
	var indented bytes.Buffer
	if err := json.Indent(&indented, compact, "", "  "); err != nil {
		return err
	}
	_, err = fmt.Fprintln(w, &indented)
	return err
}
