package gateway

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/eveca/eveca/frontend/output"
	"github.com/eveca/eveca/pkg/client"
)

const (
	// verifiedHeader carries the summary and the notes of an answer in CSV, which has no place for them.
	verifiedHeader = "Eveca-Verified"
	// maxNoteBytes keeps that header within the 4 KiB that a proxy may allow for all of them.
	maxNoteBytes = 3000
)

// chooseRowFormat is chooseFormat for rows. ?raw=true asks for CSV with every string's own bytes.
func chooseRowFormat(r *http.Request) (output.Format, error) {
	format, err := chooseFormat(r, output.CSV, output.Detailed)
	if err != nil {
		return "", err
	}
	asked := r.URL.Query()
	switch raw, err := strconv.ParseBool(cmp.Or(asked.Get("raw"), strconv.FormatBool(asked.Has("raw")))); {
	case err != nil:
		return "", refuse(http.StatusBadRequest, "raw %.40q: want true or false", asked.Get("raw"))
	case !raw:
		return format, nil
	case format != output.CSV:
		return "", refuse(http.StatusBadRequest, "raw goes with format=csv: JSON always has each string as it is")
	}
	return output.RawCSV, nil
}

// describeCSV sets the headers of an answer in CSV.
func describeCSV(header http.Header, summary client.Summary, notes []string) error {
	verified, err := json.Marshal(struct {
		client.Summary
		Notes []string `json:"notes,omitempty"`
	}{summary, notesThatFit(notes)})
	header.Set("Content-Type", "text/csv; charset=utf-8")
	header.Set(verifiedHeader, asciiJSON(string(verified)))
	return err
}

// notesThatFit replaces the notes past maxNoteBytes by one that counts them.
func notesThatFit(notes []string) []string {
	size := 0
	for i, note := range notes {
		if size += len(strconv.QuoteToASCII(note)); size > maxNoteBytes {
			return append(notes[:i:i], fmt.Sprintf("%d more did not fit in this header: ask for JSON to read them", len(notes)-i))
		}
	}
	return notes
}

// asciiJSON escapes all but printable ASCII in compact JSON, since clients read a header as Latin-1.
func asciiJSON(document string) string {
	var ascii strings.Builder
	for _, unit := range utf16.Encode([]rune(document)) {
		if unit < unicode.MaxASCII {
			ascii.WriteByte(byte(unit))
		} else {
			fmt.Fprintf(&ascii, `\u%04x`, unit)
		}
	}
	return ascii.String()
}
