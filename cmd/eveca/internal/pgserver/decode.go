package pgserver

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/query"
)

// parameterTypes has the type as which a parameter is read. One of any other OID is text that takes
// its type from its place. So is a date, which pgcatalog.Translate then casts.
var parameterTypes = map[uint32]object.Type{
	pgtype.Int2OID: object.TypeNumber, pgtype.Int4OID: object.TypeNumber, pgtype.Int8OID: object.TypeNumber, pgtype.OIDOID: object.TypeNumber,
	pgtype.Float4OID: object.TypeNumber, pgtype.Float8OID: object.TypeNumber, pgtype.NumericOID: object.TypeNumber,
	pgtype.TimestampOID: object.TypeTime, pgtype.TimestamptzOID: object.TypeTime,
	pgtype.BoolOID: query.TypeBoolean, pgtype.IntervalOID: query.TypeInterval,
}

// decode reads the value of a parameter.
func (s *session) decode(oid uint32, format int16, value []byte) (query.Parameter, error) {
	p := query.Parameter{Type: parameterTypes[oid], Text: string(value), Null: value == nil}
	if p.Null || format == pgtype.TextFormatCode {
		return p, nil
	}
	var err error
	switch oid {
	case pgtype.TextOID, pgtype.VarcharOID, pgtype.BPCharOID, pgtype.NameOID, pgtype.UnknownOID:
	case pgtype.NumericOID:
		p.Text, err = numericText(value)
	default:
		p.Text, err = s.binaryText(oid, value)
	}
	return p, err
}

// binaryText spells a binary value of a fixed size.
func (s *session) binaryText(oid uint32, value []byte) (string, error) {
	t, known := s.types.TypeForOID(oid)
	if !known || parameterTypes[oid] == 0 && oid != pgtype.DateOID {
		return "", fmt.Errorf("the type with OID %d is not supported", oid)
	}
	decoded, err := t.Codec.DecodeValue(s.types, oid, pgtype.BinaryFormatCode, value)
	if err != nil {
		return "", err
	}
	switch v := decoded.(type) {
	case pgtype.Interval:
		return fmt.Sprintf("%d mons %d days %d us", v.Months, v.Days, v.Microseconds), nil
	case pgtype.InfinityModifier:
		return "", errors.New("a time cannot be infinite")
	case time.Time:
		if oid == pgtype.DateOID {
			return v.Format(time.DateOnly), nil
		}
	}
	p, err := query.ParameterOf(decoded)
	return p.Text, err
}

// numericText spells a binary numeric: four counts of 16 bits, and then digits in base 10,000. Unlike
// pgtype's reader, it does not multiply out the scale, with which eight bytes could ask for much work.
func numericText(value []byte) (string, error) {
	const headerBytes, negative = 8, 0x4000
	at := func(n int) int { return int(binary.BigEndian.Uint16(value[2*n:])) }
	if len(value) < headerBytes || len(value) != headerBytes+2*at(0) {
		return "", errors.New("it is no numeric")
	}
	digits, weight, sign, text := at(0), int(int16(at(1))), at(2), []byte("0")
	if sign == negative {
		text = []byte("-0")
	} else if sign != 0 {
		return "", errors.New("NaN and infinity are not numbers that SQL has")
	}
	for n := range digits {
		if at(4+n) > 9999 {
			return "", errors.New("it is no numeric")
		}
		text = fmt.Appendf(text, "%04d", at(4+n))
	}
	return string(text) + "e" + strconv.Itoa(4*(weight+1-digits)), nil
}
