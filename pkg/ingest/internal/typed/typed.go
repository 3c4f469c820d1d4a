// Package typed is the form in which the Parquet and workbook readers hand over a cell:
// its exact text, and the type that the file gives it.
package typed

import (
	"math"
	"strconv"
	"time"
)

// Kind is the type that a file gives a value.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Text
	// Number is spelled as object.ParseNumber reads it.
	Number
	// Binary is spelled as 0x and two hex digits for each byte.
	Binary
	// Date is a day, LocalTime is a day and a clock time in no zone, and Instant is in UTC.
	Date
	LocalTime
	Instant
	// JSON is an array or an object.
	JSON
)

// Value is one cell.
type Value struct {
	Kind Kind
	// Rounded is set for a number of a workbook that may have been typed with more digits than it keeps.
	Rounded bool
	Text    string
	// Time is set for a Date, a LocalTime and an Instant. Its location is UTC.
	Time time.Time
}

// AppendFloat appends the shortest decimal that reads back as the same float of 32 or 64
// bits. NaN and the infinities are spelled as in Python's JSON, and are text.
func AppendFloat(dst []byte, f float64, bits int) ([]byte, Kind) {
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return append(dst, "NaN"...), Text
	case math.IsInf(f, 1):
		return append(dst, "Infinity"...), Text
	case math.IsInf(f, -1):
		return append(dst, "-Infinity"...), Text
	case size != 0 && size < 1e-7, size >= 1e21:
		return strconv.AppendFloat(dst, f, 'e', -1, bits), Number
	default:
		return strconv.AppendFloat(dst, f, 'f', -1, bits), Number
	}
}

// AppendTime appends a Date, a LocalTime or an Instant as ISO 8601 spells it.
func AppendTime(dst []byte, kind Kind, t time.Time) []byte {
	dst = t.AppendFormat(dst, time.RFC3339Nano)
	switch kind {
	case Date:
		return dst[:len(dst)-len("T00:00:00Z")]
	case LocalTime:
		return dst[:len(dst)-len("Z")]
	default:
		return dst
	}
}

// AppendClock appends a time of day, or a longer duration, as 15:04:05.5.
func AppendClock(dst []byte, d time.Duration) []byte {
	if d < 0 {
		dst, d = append(dst, '-'), -d
	}
	if d < 10*time.Hour {
		dst = append(dst, '0')
	}
	dst = strconv.AppendInt(dst, int64(d/time.Hour), 10)
	return time.Time{}.Add(d%time.Hour).AppendFormat(dst, ":04:05.999999999")
}
