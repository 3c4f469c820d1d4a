package pgserver

import (
	"fmt"
	"math/big"
	"regexp"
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
	binary := format == pgtype.BinaryFormatCode
	switch cell.Type() {
	case object.TypeNumber:
		return appendNumber(to, types, cell.String(), format)
	case object.TypeTime:
		value, _ := cell.Value() // a field can hold any time
		t := value.Time().UTC().Truncate(time.Microsecond)
		if binary {
			return types.Encode(pgtype.TimestamptzOID, format, pgtype.Timestamptz{Time: t, Valid: true}, to)
		}
		return t.AppendFormat(to, "2006-01-02 15:04:05.999999+00"), nil
	case query.TypeBoolean:
		return types.Encode(pgtype.BoolOID, format, cell.String() == "true", to)
	case query.TypeInterval:
		text := pastMicroseconds.ReplaceAllString(cell.String(), "$1")
		if !binary {
			return append(to, text...), nil
		}
		var interval pgtype.Interval
		if err := interval.Scan(text); err != nil {
			return nil, err
		}
		return types.Encode(pgtype.IntervalOID, format, interval, to)
	}
	text := cell.String()
	switch {
	case strings.IndexByte(text, 0) >= 0:
		return nil, errNUL
	case cell.Type() != object.TypeKeywords:
		return append(to, text...), nil
	case binary:
		return types.Encode(pgtype.TextArrayOID, format, append([]string{}, cell.Keywords()...), to)
	default:
		return appendWords(to, cell.Keywords()), nil
	}
}

// appendNumber encodes a number's text, which may have an exponent. PostgreSQL's never has.
func appendNumber(to []byte, types *pgtype.Map, text string, format int16) ([]byte, error) {
	if format == pgtype.TextFormatCode && !strings.ContainsAny(text, "eE") {
		return append(to, text...), nil
	}
	var d apd.Decimal
	if _, _, err := d.SetString(text); err != nil {
		return nil, fmt.Errorf("the number %.40s: %w", text, err)
	}
	if format == pgtype.TextFormatCode {
		return d.Append(to, 'f'), nil
	}
	coefficient := d.Coeff.MathBigInt()
	if d.Negative {
		coefficient = new(big.Int).Neg(coefficient)
	}
	return types.Encode(pgtype.NumericOID, format, pgtype.Numeric{Int: coefficient, Exp: d.Exponent, Valid: true}, to)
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
		if word == "" || strings.EqualFold(word, "null") || strings.ContainsAny(word, "{},\"\\ \t\n\r\v\f") {
			word = `"` + inArrayQuotes.Replace(word) + `"`
		}
		to = append(to, word...)
	}
	return append(to, '}')
}
