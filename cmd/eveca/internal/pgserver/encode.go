package pgserver

import (
	"encoding/binary"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// errNUL refuses text that many clients would silently cut short.
var errNUL = errorf(characterNotInRepertoire, "it holds a NUL character, which PostgreSQL's text cannot").
	withHint(`select regexp_replace(COLUMN, '\x00', '', 'g') in its place`)

// pastMicroseconds matches the digits of an interval that PostgreSQL's types cannot hold.
var pastMicroseconds = regexp.MustCompile(`(\.\d{6})\d+`)

// columnName returns a name that can stand in a message, which ends it with a NUL.
func columnName(c query.Column) string { return strings.ReplaceAll(c.Name, "\x00", "\uFFFD") }

// typeSize returns the length of a type's binary values, or -1 if that varies.
func typeSize(oid uint32) int16 {
	switch oid {
	case pgtype.BoolOID:
		return 1
	case pgtype.TimestamptzOID:
		return 8
	case pgtype.IntervalOID:
		return 16
	default:
		return -1
	}
}

// appendCell encodes a cell that is not null.
func appendCell(to []byte, types *pgtype.Map, cell query.Cell, format int16) ([]byte, error) {
	inBinary := format == pgtype.BinaryFormatCode
	switch cell.Type() {
	case object.TypeNumber:
		return appendNumber(to, cell.String(), format)
	case object.TypeTime:
		value, _ := cell.Value() // a field can hold any time
		t := value.Time().UTC().Truncate(time.Microsecond)
		if inBinary {
			return types.Encode(pgtype.TimestamptzOID, format, pgtype.Timestamptz{Time: t, Valid: true}, to)
		}
		return t.AppendFormat(to, "2006-01-02 15:04:05.999999+00"), nil
	case query.TypeBoolean:
		return types.Encode(pgtype.BoolOID, format, cell.String() == "true", to)
	case query.TypeInterval:
		text := pastMicroseconds.ReplaceAllString(cell.String(), "$1")
		if !inBinary {
			return append(to, text...), nil
		}
		var interval pgtype.Interval
		if err := interval.Scan(text); err != nil {
			return nil, err
		}
		return types.Encode(pgtype.IntervalOID, format, interval, to)
	case object.TypeKeywords:
		switch words := cell.Keywords(); {
		case slices.ContainsFunc(words, hasNUL):
			return nil, errNUL
		case inBinary:
			return appendBinaryWords(to, words), nil
		default:
			return appendWords(to, words), nil
		}
	}
	text := cell.String()
	if hasNUL(text) {
		return nil, errNUL
	}
	return append(to, text...), nil
}

func hasNUL(text string) bool { return strings.IndexByte(text, 0) >= 0 }

// appendNumber encodes a number's text, which may have an exponent. PostgreSQL's never has.
func appendNumber(to []byte, text string, format int16) ([]byte, error) {
	if strings.ContainsAny(text, "eE") {
		var d apd.Decimal
		if _, _, err := d.SetString(text); err != nil {
			return nil, fmt.Errorf("the number %.40s: %w", text, err)
		}
		text = d.Text('f')
	}
	if format == pgtype.TextFormatCode {
		return append(to, text...), nil
	}
	return appendBinaryNumber(to, text), nil
}

// appendBinaryNumber encodes a numeric: how many digits it has in base 10,000, the power of the first, its sign, its
// decimal places, and the digits. pgtype would go through big integers, which takes longer than the rest of a row.
func appendBinaryNumber(to []byte, text string) []byte {
	const group, negativeSign = 4, 0x4000
	text, negative := strings.CutPrefix(text, "-")
	whole, fraction, _ := strings.Cut(text, ".")
	weight, digits := (len(whole)-1)/group, make([]uint16, (len(whole)+group-1)/group+(len(fraction)+group-1)/group)
	for n, c := range whole + fraction {
		place := (weight+1)*group - len(whole) + n
		digits[place/group] += uint16(c-'0') * [group]uint16{1000, 100, 10, 1}[place%group]
	}
	for len(digits) > 0 && digits[len(digits)-1] == 0 {
		digits = digits[:len(digits)-1]
	}
	for len(digits) > 0 && digits[0] == 0 {
		digits, weight = digits[1:], weight-1
	}
	var sign uint16
	if negative {
		sign = negativeSign
	}
	for _, n := range [...]uint16{uint16(len(digits)), uint16(weight), sign, uint16(len(fraction))} {
		to = binary.BigEndian.AppendUint16(to, n)
	}
	for _, digit := range digits {
		to = binary.BigEndian.AppendUint16(to, digit)
	}
	return to
}

// appendBinaryWords encodes a text[]: its dimensions, that it has no nulls, its type, each dimension's length and first index, and the words.
func appendBinaryWords(to []byte, words []string) []byte {
	header := []uint32{0, 0, pgtype.TextOID}
	if len(words) > 0 {
		header = []uint32{1, 0, pgtype.TextOID, uint32(len(words)), 1}
	}
	for _, n := range header {
		to = binary.BigEndian.AppendUint32(to, n)
	}
	for _, word := range words {
		to = append(binary.BigEndian.AppendUint32(to, uint32(len(word))), word...)
	}
	return to
}

var inArrayQuotes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// appendWords spells a text[]. It quotes a word with a space anywhere, as PostgreSQL does and pgtype
// does not: some clients drop spaces that stand outside quotes.
func appendWords(to []byte, words []string) []byte {
	to = append(to, '{')
	for n, word := range words {
		if n > 0 {
			to = append(to, ',')
		}
		if word == "" || strings.EqualFold(word, "null") || strings.ContainsFunc(word, needsQuotes) {
			word = `"` + inArrayQuotes.Replace(word) + `"`
		}
		to = append(to, word...)
	}
	return append(to, '}')
}

func needsQuotes(c rune) bool {
	return c == '{' || c == '}' || c == ',' || c == '"' || c == '\\' || c == ' ' || '\t' <= c && c <= '\r'
}
