package ingest

import (
	"time"

	"github.com/eveca/eveca/pkg/ingest/internal/typed"
)

// cell is one value as the file spells it.
type cell struct {
	column *column
	kind   cellKind
	// trimmed is set if spaces were cut from a cellText.
	trimmed bool
	// rounded is set for a cellNumber that may have lost digits before it was saved.
	rounded bool
	text    string
	// words is set for cellWords and cellList, and time for the three kinds of times.
	words []string
	time  time.Time
}

type cellKind uint8

// The kinds from cellWords on are lists and objects, whose text is JSON.
const (
	cellNull      cellKind = iota
	cellText               // text in CSV or a sheet, which may spell anything
	cellString             // a string or a boolean in JSON or Parquet
	cellNumber             // a number by the file's own types
	cellBinary             // bytes, spelled in hex
	cellDate               // a day
	cellLocalTime          // a day and a clock time in no zone
	cellInstant            // a time in UTC
	cellWords              // a list of strings
	cellList               // a list of other scalars
	cellJSON               // any other list, or an object
)

const emptyObject = "{}"

var kindsOfTyped = [...]cellKind{
	typed.Null: cellNull, typed.Text: cellString, typed.Number: cellNumber, typed.Binary: cellBinary,
	typed.Date: cellDate, typed.LocalTime: cellLocalTime, typed.Instant: cellInstant, typed.JSON: cellJSON,
}

// setTyped sets all of a cell but its column from a value of Parquet or a workbook.
func (v *cell) setTyped(value *typed.Value) {
	v.kind, v.text, v.time, v.rounded = kindsOfTyped[value.Kind], value.Text, value.Time, value.Rounded
	if v.kind == cellJSON && v.text[0] == '[' {
		if list, ok := parseList(v.text); ok { // a list nested too deep stays text
			v.kind, v.words = list.kind, list.words
		}
	}
}

func (v *cell) isTime() bool { return v.kind >= cellDate && v.kind <= cellInstant }
