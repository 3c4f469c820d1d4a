// Package output writes query results as a table, CSV or JSON. Anyone may have written
// the text in them, so it is escaped: a terminal must not act on a control character in
// it, nor a spreadsheet run it as a formula. The package builds for WebAssembly.
package output

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/eveca/eveca/internal/escape"
)

// marshal returns JSON in which every control character is an escape. That loses nothing.
func marshal(value any) ([]byte, error) {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	return []byte(escape.JSON(strings.TrimSuffix(encoded.String(), "\n"))), nil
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
