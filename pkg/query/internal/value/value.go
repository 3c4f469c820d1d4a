// Package value holds the values that a statement computes with: those of fields, and
// also booleans, intervals and numbers that are too wide for a field.
//
// Arithmetic is exact and uses no floating point, so every machine gives the same rows.
package value

import (
	"cmp"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/object"
)

// Type is the type of a value. Zero is the type of NULL, which goes with any other.
type Type = object.Type

// The types. Booleans and intervals are numbered far from the types of fields, which are
// part of the chain's format.
const (
	TypeNumber        = object.TypeNumber
	TypeTime          = object.TypeTime
	TypeString        = object.TypeString
	TypeKeywords      = object.TypeKeywords
	TypeBoolean  Type = 64
	TypeInterval Type = 65
	// TypeDate is the type only of expressions. Their values are times at midnight, so they compare
	// and join with other times as they are.
	TypeDate Type = 66
)

// TypeName returns a type's name.
func TypeName(t Type) string {
	switch t {
	case TypeBoolean:
		return "boolean"
	case TypeInterval:
		return "interval"
	case TypeDate:
		return "date"
	default:
		return t.String()
	}
}

// Held returns the type of the values that an expression of some type gives.
func Held(t Type) Type {
	if t == TypeDate {
		return TypeTime
	}
	return t
}

// Value is one immutable value. The zero Value is null.
//
// It must stay within four fields and 32 bytes. Past that the compiler no longer keeps it in
// registers, and every statement runs far slower.
type Value struct {
	typ Type
	// A number is n × 10^small. A time is n seconds since 1970 and small nanoseconds. An interval
	// is small days and n nanoseconds. A boolean is n.
	small int32
	n     int64
	// text is a string, or keywords that each follow their length in one byte. It also holds, as
	// big-endian bytes, an interval's months and the coefficient of a wide number, whose n is its sign.
	text string
}

// Null is the null value.
var Null Value

// String returns a string value. The text must be UTF-8.
func String(text string) Value { return Value{typ: TypeString, text: text} }

// Bool returns a boolean value.
func Bool(b bool) Value {
	if b {
		return Value{typ: TypeBoolean, n: 1}
	}
	return Value{typ: TypeBoolean}
}

// ErrTimeRange is the error for a time that no field could hold.
var ErrTimeRange = errors.New("the time is outside the years 1 to 9999")

// The first and last seconds of the years 1 to 9999, counted from 1970.
const (
	FirstSecond = -62135596800
	LastSecond  = 253402300799
)

// Time returns a time value.
func Time(t time.Time) (Value, error) {
	if t.Unix() < FirstSecond || t.Unix() > LastSecond {
		return Null, ErrTimeRange
	}
	return timeValue(t), nil
}

func timeValue(t time.Time) Value {
	return Value{typ: TypeTime, n: t.Unix(), small: int32(t.Nanosecond())}
}

// FromField converts the value of a field.
func FromField(v object.Value) Value {
	switch v.Type() {
	case TypeNumber:
		if coefficient, exponent, ok := v.SmallDecimal(); ok {
			return smallNumber(coefficient, int32(exponent))
		}
		coefficient, exponent := v.Decimal()
		return wideNumber(coefficient.Sign(), coefficient.Bytes(), int32(exponent))
	case TypeTime:
		return timeValue(v.Time())
	case TypeString:
		return String(v.String())
	case TypeKeywords:
		text := make([]byte, 0, 256)
		for _, word := range v.Keywords() {
			text = append(append(text, byte(len(word))), word...)
		}
		return Value{typ: TypeKeywords, text: string(text)}
	default:
		return Null
	}
}

// FromCell is FromField for a value that is still in its object. Times and most numbers allocate nothing.
func FromCell(c object.Cell) Value {
	if c.Type() == TypeTime {
		return timeValue(c.Value().Time())
	}
	if c.Type() == TypeNumber {
		if coefficient, exponent, ok := c.Value().SmallDecimal(); ok {
			return smallNumber(coefficient, int32(exponent))
		}
	}
	return FromField(c.Value())
}

// Field converts v to the value of a field. It reports false if no field can hold v.
func (v Value) Field() (object.Value, bool) {
	var field object.Value
	var err error
	switch v.typ {
	case TypeNumber:
		if !v.wide() && v.small == 0 && v.n >= 0 {
			return object.Uint(uint64(v.n)), true
		}
		field, err = object.ParseNumber(v.scientific())
	case TypeTime:
		field, err = object.Time(v.Time())
	case TypeString:
		field, err = object.String(v.text)
	case TypeKeywords:
		field, err = object.Keywords(v.appendKeywords(make([]string, 0, 32))...)
	case TypeBoolean, TypeInterval:
		return field, false
	}
	return field, err == nil
}

// Type returns the value's type, or zero for null.
func (v Value) Type() Type { return v.typ }

// IsNull reports whether the value is null.
func (v Value) IsNull() bool { return v.typ == 0 }

// IsTrue reports whether the value is the boolean true.
func (v Value) IsTrue() bool { return v.typ == TypeBoolean && v.n != 0 }

// Time returns a time value in UTC.
func (v Value) Time() time.Time { return time.Unix(v.n, int64(v.small)).UTC() }

// Keywords returns the words of a keywords value in byte order.
func (v Value) Keywords() []string { return v.appendKeywords(nil) }

func (v Value) appendKeywords(words []string) []string {
	for rest := v.text; rest != ""; {
		end := 1 + int(rest[0])
		words, rest = append(words, rest[1:end]), rest[end:]
	}
	return words
}

// String returns the value's exact text. Null is the empty string.
func (v Value) String() string {
	switch v.typ {
	case TypeNumber:
		return v.numberText()
	case TypeTime:
		return v.Time().Format(time.RFC3339Nano)
	case TypeKeywords:
		return strings.Join(v.Keywords(), ",")
	case TypeBoolean:
		return strconv.FormatBool(v.IsTrue())
	case TypeInterval:
		return v.Interval().String()
	default:
		return v.text
	}
}

// Text is String as PostgreSQL's cast to text spells it, for the value of an expression of some type.
func (v Value) Text(of Type) string {
	switch {
	case of == TypeDate:
		return v.Time().Format(time.DateOnly)
	case v.typ == TypeTime:
		return v.Time().Format("2006-01-02 15:04:05.999999999")
	case v.typ == TypeNumber && (v.wide() || v.small != 0):
		return v.inFull()
	default:
		return v.String()
	}
}

// Detached returns the value with its own copy of its text. A part of a string would otherwise
// keep the whole of it in memory, which Size does not count.
func (v Value) Detached() Value {
	v.text = strings.Clone(v.text)
	return v
}

// Size returns about how many bytes of memory the value takes.
func (v Value) Size() int {
	const own = 32
	return own + len(v.text)
}

// Compare orders two values of one type, with null first. Strings are in the order of their bytes.
func Compare(a, b Value) int {
	if a.typ != b.typ {
		return cmp.Compare(a.typ, b.typ)
	}
	switch a.typ {
	case TypeNumber:
		return compareNumbers(a, b)
	case TypeString, TypeKeywords:
		return strings.Compare(a.text, b.text)
	case TypeInterval:
		aDays, aNanos := a.Interval().length()
		bDays, bNanos := b.Interval().length()
		return cmp.Or(cmp.Compare(aDays, bDays), cmp.Compare(aNanos, bNanos))
	default:
		return cmp.Or(cmp.Compare(a.n, b.n), cmp.Compare(a.small, b.small))
	}
}
