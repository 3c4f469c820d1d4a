package value

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/timetext"
)

// Parse reads text as a value of a type. The error wraps object.ErrLimit if the text is
// well formed but too large.
func Parse(text string, t Type) (Value, error) {
	switch trimmed := strings.TrimSpace(text); t {
	case TypeNumber:
		return ParseNumber(trimmed)
	case TypeTime:
		return parseTime(trimmed)
	case TypeDate:
		return parseDate(trimmed)
	case TypeBoolean:
		return parseBoolean(trimmed)
	case TypeInterval:
		return parseInterval(trimmed)
	case TypeKeywords:
		return Null, errors.New("text cannot be read as keywords")
	default:
		return String(text), nil
	}
}

// ParseNumber reads a decimal number that a field could hold, or a whole one in hexadecimal.
func ParseNumber(text string) (Value, error) {
	if len(text) > 2 && strings.EqualFold(text[:2], "0x") && strings.Trim(text[2:], "0123456789abcdefABCDEF") == "" {
		digits := strings.TrimLeft(text[2:], "0")
		var d apd.Decimal
		if len(digits) > MaxDigits {
			return Null, fmt.Errorf("%w: %w", object.ErrLimit, ErrDigits)
		}
		d.Coeff.SetString("0"+digits, 16)
		return fromDecimal(&d)
	}
	v, err := object.ParseNumber(text)
	return FromField(v), err
}

var isoTime = regexp.MustCompile(`^(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d)(:\d\d(?:\.\d+)?)?(?:[Zz]|([+-]\d\d:\d\d))?$`)

// parseTime reads any spelling that import reads without doubt. The ISO spellings are tried
// first and on their own, so that a saved proof's literal never depends on the looser reader.
func parseTime(text string) (Value, error) {
	iso := text
	if parts := isoTime.FindStringSubmatch(text); parts != nil {
		iso = parts[1] + "T" + parts[2] + cmp.Or(parts[3], ":00") + cmp.Or(parts[4], "Z")
	}
	v, err := object.ParseTime(iso)
	if errors.Is(err, object.ErrSyntax) {
		v, err = timetext.Parse(text)
	}
	return FromField(v), err
}

// parseDate returns the date that is written in a time, whatever its clock and zone.
func parseDate(text string) (Value, error) {
	v, err := parseTime(text)
	if err != nil {
		return Null, err
	}
	if date, ok := timetext.Date(text); ok {
		return Time(date)
	}
	return Time(v.Time().Truncate(Day))
}

func parseBoolean(text string) (Value, error) {
	switch strings.ToLower(text) {
	case "true", "tru", "tr", "t", "yes", "ye", "y", "on", "1":
		return Bool(true), nil
	case "false", "fals", "fal", "fa", "f", "no", "n", "off", "of", "0":
		return Bool(false), nil
	default:
		return Null, fmt.Errorf("%w: %.48q is not true or false", object.ErrSyntax, text)
	}
}

// Unit is a unit of time, by its name in the singular.
type Unit string

var unitLengths = map[Unit]Interval{
	"millennium": {Months: 12000}, "century": {Months: 1200}, "decade": {Months: 120}, "year": {Months: 12},
	"quarter": {Months: 3}, "month": {Months: 1}, "week": {Days: 7}, "day": {Days: 1},
	"hour": {Clock: time.Hour}, "minute": {Clock: time.Minute}, "second": {Clock: time.Second},
	"millisecond": {Clock: time.Millisecond}, "microsecond": {Clock: time.Microsecond}, "nanosecond": {Clock: time.Nanosecond},
}

var unitAbbreviations = map[string]Unit{
	"y": "year", "yr": "year", "mon": "month", "w": "week", "d": "day", "h": "hour", "hr": "hour", "m": "minute", "min": "minute",
	"s": "second", "sec": "second", "ms": "millisecond", "us": "microsecond", "ns": "nanosecond", "centuries": "century",
	"millennia": "millennium", "msec": "millisecond", "usec": "microsecond",
}

// ParseUnit reads a unit's name, plural or abbreviation, and returns its length too.
func ParseUnit(text string) (Unit, Interval, bool) {
	text = strings.ToLower(text)
	for _, name := range [...]string{text, strings.TrimSuffix(text, "s")} {
		unit := cmp.Or(unitAbbreviations[name], Unit(name))
		if length, ok := unitLengths[unit]; ok {
			return unit, length, true
		}
	}
	return "", Interval{}, false
}

var (
	clockPart  = regexp.MustCompile(`^([+-]?)(\d+):([0-5]?\d)(?::([0-5]?\d(?:\.\d+)?))?\s*`)
	amountPart = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+))\s*([a-z]+),?\s*`)
	isoPeriod  = regexp.MustCompile(`^p((?:[\d.]+[ymwd])*)(?:t((?:[\d.]+[hms])+))?$`)
)

// parseInterval reads "1 day 2 hours", "1 day 02:30:00", "90m", "3 days ago" or "P1DT2H".
func parseInterval(text string) (Value, error) {
	const longest = 256
	invalid := fmt.Errorf("%w: %.48q is not an interval like '1 day' or '2 hours 30 minutes'", object.ErrSyntax, text)
	if len(text) > longest {
		return Null, invalid
	}
	rest, ago := strings.CutSuffix(strings.ToLower(text), " ago")
	if parts := isoPeriod.FindStringSubmatch(rest); parts != nil {
		rest = strings.ReplaceAll(parts[1], "m", "mon") + parts[2]
	}
	var total Interval
	for first := true; first || rest != ""; first = false {
		if c := clockPart.FindStringSubmatch(rest); c != nil {
			sign := c[1]
			if c[4] == "" && strings.HasPrefix(rest[len(c[0]):], ".") {
				return Null, invalid
			}
			rest = sign + c[2] + "h" + sign + c[3] + "m" + sign + cmp.Or(c[4], "0") + "s " + rest[len(c[0]):]
		}
		parts := amountPart.FindStringSubmatch(rest)
		if parts == nil {
			return Null, invalid
		}
		_, length, ok := ParseUnit(parts[2])
		amount, err := ParseNumber(parts[1])
		if !ok || err != nil {
			return Null, invalid
		}
		if length, err = length.times(amount); err == nil {
			total, err = total.Plus(length)
		}
		if err != nil {
			return Null, fmt.Errorf("%w: %w", object.ErrLimit, err)
		}
		rest = rest[len(parts[0]):]
	}
	if ago {
		total = total.Negated()
	}
	return total.Value(), nil
}

// times returns an amount of a unit. As in PostgreSQL, a fraction of a year is rounded to whole months.
func (i Interval) times(amount Value) (Interval, error) {
	if i.Months < 12 {
		return i.Scale(amount, Int(1))
	}
	var c Calculator
	months := c.Do(Multiply, amount, Int(int64(i.Months)))
	if c.Err == nil {
		months, c.Err = Round(months, 0, HalfToEven)
	}
	if c.Err != nil {
		return Interval{}, c.Err
	}
	return Interval{Months: 1}.Scale(months, Int(1))
}
