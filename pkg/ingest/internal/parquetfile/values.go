package parquetfile

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/eveca/eveca/pkg/ingest/internal/typed"
)

const secondsInDay = 24 * 60 * 60

// speller appends the exact text of an entry, and sets all of value but its Text.
type speller func(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error)

// spellerOf chooses by a leaf's stored type, and by the logical type that says what it means.
func spellerOf(element *format.SchemaElement) speller {
	stored, logical := element.Type.V, logicalType(element)
	if decimal, ok := logical.(*format.DecimalType); ok {
		return spellDecimal(stored, int(decimal.Scale))
	}
	switch stored {
	case format.Boolean:
		return spellBoolean
	case format.Int32, format.Int64:
		return integerSpeller(stored, logical)
	case format.Int96:
		return spellInt96
	case format.Float:
		return spellFloat
	case format.Double:
		return spellDouble
	default:
		return bytesSpeller(element, logical)
	}
}

func declaredKind(element *format.SchemaElement) typed.Kind {
	switch logicalType(element).(type) {
	case *format.DecimalType, *format.IntType, *format.Float16Type:
		return typed.Number
	case *format.DateType, *format.TimestampType:
		return typed.Instant
	case nil:
		switch element.Type.V {
		case format.Int32, format.Int64, format.Float, format.Double:
			return typed.Number
		case format.Int96:
			return typed.Instant
		}
	}
	return typed.Null
}

// logicalType returns a field's logical type, which older writers give as a converted type.
func logicalType(element *format.SchemaElement) format.LogicalTypeValue {
	if element.LogicalType.Value != nil || !element.ConvertedType.Valid {
		return element.LogicalType.Value
	}
	millis, micros := format.TimeUnit{Value: &format.MilliSeconds{}}, format.TimeUnit{Value: &format.MicroSeconds{}}
	switch element.ConvertedType.V {
	case deprecated.UTF8, deprecated.Enum, deprecated.Json:
		return &format.StringType{}
	case deprecated.Decimal:
		return &format.DecimalType{Scale: element.Scale.V}
	case deprecated.Date:
		return &format.DateType{}
	case deprecated.TimeMillis:
		return &format.TimeType{Unit: millis}
	case deprecated.TimeMicros:
		return &format.TimeType{Unit: micros}
	case deprecated.TimestampMillis:
		return &format.TimestampType{IsAdjustedToUTC: true, Unit: millis}
	case deprecated.TimestampMicros:
		return &format.TimestampType{IsAdjustedToUTC: true, Unit: micros}
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return &format.IntType{IsSigned: false}
	default:
		return nil
	}
}

func refuse(what string) speller {
	return func(dst []byte, _ *parquet.Value, _ *typed.Value) ([]byte, error) {
		return dst, fmt.Errorf("the value is %s, which import does not read", what)
	}
}

func spellBoolean(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
	value.Kind = typed.Text
	return strconv.AppendBool(dst, entry.Boolean()), nil
}

func signed(entry *parquet.Value) int64 {
	if entry.Kind() == parquet.Int32 {
		return int64(entry.Int32())
	}
	return entry.Int64()
}

func integerSpeller(stored format.Type, logical format.LogicalTypeValue) speller {
	switch logical := logical.(type) {
	case *format.DateType:
		return spellTime(typed.Date, func(days int64) time.Time { return time.Unix(int64(int32(days))*secondsInDay, 0) })
	case *format.TimestampType:
		return spellTimestamp(logical)
	case *format.TimeType:
		return spellClock(logical.Unit)
	case *format.IntType:
		if !logical.IsSigned {
			return spellUnsigned(stored)
		}
	}
	return spellDecimal(stored, 0)
}

func spellUnsigned(stored format.Type) speller {
	return func(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
		if value.Kind = typed.Number; stored == format.Int32 {
			return strconv.AppendUint(dst, uint64(entry.Uint32()), 10), nil
		}
		return strconv.AppendUint(dst, entry.Uint64(), 10), nil
	}
}

// spellDecimal spells an integer of any width that has scale digits after the point.
func spellDecimal(stored format.Type, scale int) speller {
	const maxScale, maxBytes = 1000, 1000 // far more than a number holds
	isInteger := stored == format.Int32 || stored == format.Int64
	if scale < 0 || scale > maxScale || !isInteger && stored != format.ByteArray && stored != format.FixedLenByteArray {
		return refuse("a decimal of an invalid type or scale")
	}
	return func(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
		start := len(dst)
		if isInteger {
			dst = strconv.AppendInt(dst, signed(entry), 10)
		} else if b := entry.ByteArray(); len(b) == 0 || len(b) > maxBytes {
			return dst, fmt.Errorf("the value is a decimal of %d bytes", len(b))
		} else {
			dst = appendTwosComplement(dst, b)
		}
		if value.Kind = typed.Number; scale == 0 {
			return dst, nil
		}
		if dst[start] == '-' {
			start++
		}
		for len(dst)-start <= scale {
			dst = slices.Insert(dst, start, '0')
		}
		return slices.Insert(dst, len(dst)-scale, '.'), nil
	}
}

// appendTwosComplement appends a big-endian signed integer in decimal.
func appendTwosComplement(dst, b []byte) []byte {
	for len(b) > 1 && b[0] == byte(int8(b[1])>>7) { // a byte that only repeats the sign
		b = b[1:]
	}
	if len(b) <= 8 {
		n := int64(int8(b[0]))
		for _, next := range b[1:] {
			n = n<<8 | int64(next)
		}
		return strconv.AppendInt(dst, n, 10)
	}
	n := new(big.Int).SetBytes(b)
	if b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	return n.Append(dst, 10)
}

func spellFloat(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
	dst, value.Kind = typed.AppendFloat(dst, float64(entry.Float()), 32)
	return dst, nil
}

func spellDouble(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
	dst, value.Kind = typed.AppendFloat(dst, entry.Double(), 64)
	return dst, nil
}

// spellHalf spells a 16-bit float with the fewest digits that are nearer to it than to its neighbours.
func spellHalf(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
	bits := binary.LittleEndian.Uint16(entry.ByteArray())
	size := bits & 0x7fff
	f := halfSize(size)
	switch {
	case size > 0x7c00:
		f = math.NaN()
	case size == 0x7c00:
		f = math.Inf(1)
	case size > 0:
		low, high := (f+halfSize(size-1))/2, (f+halfSize(size+1))/2
		for digits := range 5 {
			if short, err := strconv.ParseFloat(strconv.FormatFloat(f, 'e', digits, 64), 64); err == nil && low < short && short < high {
				f = short
				break
			}
		}
	}
	if size != bits {
		f = -f
	}
	dst, value.Kind = typed.AppendFloat(dst, f, 64)
	return dst, nil
}

// halfSize returns the value of a finite 16-bit float without its sign bit.
func halfSize(bits uint16) float64 {
	exponent, fraction := int(bits>>10), float64(bits&0x3ff)
	if exponent == 0 {
		return math.Ldexp(fraction, -24)
	}
	return math.Ldexp(1024+fraction, exponent-25)
}

func bytesSpeller(element *format.SchemaElement, logical format.LogicalTypeValue) speller {
	size := 0
	if element.Type.V == format.FixedLenByteArray {
		size = int(element.TypeLength.V)
	}
	switch logical.(type) {
	case *format.StringType, *format.EnumType, *format.JsonType:
		return spellString
	case *format.UUIDType:
		if size == 16 {
			return spellUUID
		}
	case *format.Float16Type:
		if size == 2 {
			return spellHalf
		}
	}
	if size == 12 && isConverted(element, deprecated.Interval) {
		return spellInterval
	}
	return spellBinary
}

func spellString(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
	if !utf8.Valid(entry.ByteArray()) {
		return dst, errors.New("the string is not UTF-8")
	}
	value.Kind = typed.Text
	return append(dst, entry.ByteArray()...), nil
}

func spellBinary(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
	value.Kind = typed.Binary
	return hex.AppendEncode(append(dst, "0x"...), entry.ByteArray()), nil
}

func spellUUID(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
	b := entry.ByteArray()
	value.Kind = typed.Text
	return fmt.Appendf(dst, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]), nil
}
