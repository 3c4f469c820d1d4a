// Package format spells and reads times and numbers by the patterns of PostgreSQL's to_char,
// to_date and to_timestamp. It knows every pattern's name, so that one which it does not
// implement is refused, and never copied as if it were text.
package format

import (
	"fmt"
	"strings"
	"time"
	"unicode/utf8"
)

// MaxBytes is the longest format.
const MaxBytes = 1024

// timeField is one pattern for times. It spells a number or a name.
type timeField struct {
	pattern string
	number  func(time.Time) int
	// name is in capitals, or with one. It takes the case in which its pattern is written.
	name func(time.Time) string
	// width is the length to which a number is padded with zeros, or a name with spaces.
	width int
}

// ISOYear returns the year to which a time's ISO week belongs.
func ISOYear(t time.Time) int {
	year, _ := t.ISOWeek()
	return year
}

// ISOWeek returns the number of a time's ISO week.
func ISOWeek(t time.Time) int {
	_, week := t.ISOWeek()
	return week
}

// ISOWeekday numbers the days from Monday, which is 1.
func ISOWeekday(t time.Time) int { return (int(t.Weekday())+6)%7 + 1 }

// Month numbers the months from 1.
func Month(t time.Time) int { return int(t.Month()) }

// Quarter numbers the quarters from 1.
func Quarter(t time.Time) int { return (Month(t) + 2) / 3 }

// Century counts the years 2001 to 2100 as the 21st.
func Century(t time.Time) int { return (t.Year() + 99) / 100 }

func hour12(t time.Time) int      { return (t.Hour()+11)%12 + 1 }
func secondOfDay(t time.Time) int { return t.Hour()*3600 + t.Minute()*60 + t.Second() }

func julianDay(t time.Time) int {
	const unixEpoch, secondsPerDay = 2440588, 24 * 60 * 60
	return int((t.Unix() + unixEpoch*secondsPerDay) / secondsPerDay)
}

func numeric(pattern string, width int, number func(time.Time) int) timeField {
	return timeField{pattern: pattern, number: number, width: width}
}

func lastDigits(pattern string, modulus int, year func(time.Time) int) timeField {
	return numeric(pattern, len(pattern), func(t time.Time) int { return year(t) % modulus })
}

func fraction(pattern string, digits int) timeField {
	return timeField{pattern: pattern, name: func(t time.Time) string { return fmt.Sprintf("%09d", t.Nanosecond())[:digits] }}
}

// named makes a field that a layout of package time spells.
func named(pattern string, width int, layout string) timeField {
	return timeField{pattern: pattern, width: width, name: func(t time.Time) string { return t.Format(layout) }}
}

func dottedHalfDay(t time.Time) string { return t.Format("PM")[:1] + ".M." }

func romanMonth(t time.Time) string {
	return [...]string{"I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"}[t.Month()-1]
}

// timeFields has each pattern before any that is a prefix of it. One that spells nothing is refused.
var timeFields = []timeField{
	{pattern: "Y,YYY"}, numeric("YYYY", 4, time.Time.Year),
	lastDigits("YYY", 1000, time.Time.Year), lastDigits("YY", 100, time.Time.Year), lastDigits("Y", 10, time.Time.Year),
	numeric("IDDD", 3, func(t time.Time) int { return (ISOWeek(t)-1)*7 + ISOWeekday(t) }), numeric("ID", 1, ISOWeekday), numeric("IW", 2, ISOWeek),
	numeric("IYYY", 4, ISOYear), lastDigits("IYY", 1000, ISOYear), lastDigits("IY", 100, ISOYear), lastDigits("I", 10, ISOYear),
	named("MONTH", 9, "January"), named("MON", 0, "Jan"), numeric("MM", 2, Month), {pattern: "RM", name: romanMonth, width: 4},
	named("DAY", 9, "Monday"), named("DY", 0, "Mon"), numeric("DDD", 3, time.Time.YearDay), numeric("DD", 2, time.Time.Day),
	numeric("D", 1, func(t time.Time) int { return int(t.Weekday()) + 1 }),
	numeric("WW", 2, func(t time.Time) int { return (t.YearDay() + 6) / 7 }), numeric("W", 1, func(t time.Time) int { return (t.Day() + 6) / 7 }),
	numeric("Q", 1, Quarter), numeric("CC", 2, Century), numeric("J", 1, julianDay),
	numeric("HH24", 2, time.Time.Hour), numeric("HH12", 2, hour12), numeric("HH", 2, hour12), numeric("MI", 2, time.Time.Minute),
	numeric("SSSSS", 1, secondOfDay), numeric("SSSS", 1, secondOfDay), numeric("SS", 2, time.Time.Second),
	fraction("MS", 3), fraction("US", 6),
	fraction("FF1", 1), fraction("FF2", 2), fraction("FF3", 3), fraction("FF4", 4), fraction("FF5", 5), fraction("FF6", 6),
	named("AM", 0, "PM"), named("PM", 0, "PM"), {pattern: "A.M.", name: dottedHalfDay}, {pattern: "P.M.", name: dottedHalfDay},
	named("AD", 0, "AD"), named("BC", 0, "AD"), named("A.D.", 0, "A.D."), named("B.C.", 0, "A.D."),
	named("TZH", 0, "-07"), {pattern: "TZM", name: func(time.Time) string { return "00" }}, named("TZ", 0, "UTC"), named("OF", 0, "-07"),
	{pattern: "FX"},
}

// TimePatterns returns the name of every pattern for times.
func TimePatterns() []string {
	names := make([]string, len(timeFields))
	for n, field := range timeFields {
		names[n] = field.pattern
	}
	return names
}

// capitalized are the only patterns that may be written in mixed case.
var capitalized = map[string]string{"MONTH": "Month", "MON": "Mon", "DAY": "Day", "DY": "Dy"}

// timePart is one field of a format, or else some text.
type timePart struct {
	*timeField
	// written is the field's pattern in the format's own case, or the text.
	written string
	// unpadded is set by the prefix FM, and ordinal is the suffix TH or th.
	unpadded bool
	ordinal  string
}

// Time is a format for times.
type Time []timePart

func checkLength(format string) error {
	if len(format) > MaxBytes {
		return fmt.Errorf("the format has %d bytes, and the limit is %d", len(format), MaxBytes)
	}
	return nil
}

func unsupported(pattern string) error {
	return fmt.Errorf("the pattern %s is not supported; put text in double quotes", pattern)
}

// cutWord removes a pattern, in capitals or in lower case, from the start of a format.
func cutWord(format, pattern string) (written, rest string) {
	for _, spelling := range [...]string{pattern, strings.ToLower(pattern), capitalized[pattern]} {
		if rest, ok := strings.CutPrefix(format, spelling); ok && spelling != "" {
			return spelling, rest
		}
	}
	return "", format
}

// cutText removes one character, or text in double quotes, from the start of a format.
func cutText(format string) (text, rest string) {
	if rest, ok := strings.CutPrefix(format, `\"`); ok {
		return `"`, rest
	}
	if format[0] != '"' {
		_, size := utf8.DecodeRuneInString(format)
		return format[:size], format[size:]
	}
	var quoted []byte
	for rest = format[1:]; rest != "" && rest[0] != '"'; rest = rest[1:] {
		if rest[0] == '\\' && len(rest) > 1 {
			rest = rest[1:]
		}
		quoted = append(quoted, rest[0])
	}
	return string(quoted), strings.TrimPrefix(rest, `"`)
}

// ParseTime reads a format for times.
func ParseTime(format string) (Time, error) {
	if err := checkLength(format); err != nil {
		return nil, err
	}
	var parts Time
	for format != "" {
		part, rest, err := cutTimePart(format)
		if err != nil {
			return nil, err
		}
		parts, format = append(parts, part), rest
	}
	return parts, nil
}

func cutTimePart(format string) (part timePart, rest string, _ error) {
	if prefix, _ := cutWord(format, "TM"); prefix != "" {
		return part, "", unsupported(prefix)
	}
	prefix, rest := cutWord(format, "FM")
	part.unpadded = prefix != ""
	for n := 0; n < len(timeFields) && part.timeField == nil; n++ {
		if part.written, rest = cutWord(rest, timeFields[n].pattern); part.written != "" {
			part.timeField = &timeFields[n]
		}
	}
	switch {
	case part.timeField == nil && part.unpadded:
		return part, "", unsupported(prefix + " before text")
	case part.timeField == nil:
		part.written, rest = cutText(rest)
		return part, rest, nil
	case part.number == nil && part.name == nil:
		return part, "", unsupported(part.written)
	}
	suffix, _ := cutWord(rest, "SP")
	if part.ordinal, rest = cutWord(rest, "TH"); suffix != "" || part.ordinal != "" && part.number == nil {
		return part, "", unsupported(part.written + suffix + part.ordinal)
	}
	return part, rest, nil
}

// Spell returns a time in the format.
func (f Time) Spell(t time.Time) string {
	var out strings.Builder
	for _, part := range f {
		out.WriteString(part.spell(t))
	}
	return out.String()
}

func (p timePart) spell(t time.Time) string {
	if p.timeField == nil {
		return p.written
	}
	width := p.width
	if p.unpadded {
		width = 0
	}
	if p.number != nil {
		n := p.number(t)
		return fmt.Sprintf("%0*d", width, n) + inCaseOf(p.ordinal, ordinalSuffix(n))
	}
	name := p.name(t)
	if p.unpadded && p.pattern == "OF" {
		name = "+0"
	}
	return fmt.Sprintf("%-*s", width, inCaseOf(p.written, name))
}

// inCaseOf gives text the case of a pattern. An empty pattern gives no text.
func inCaseOf(pattern, text string) string {
	switch pattern {
	case "":
		return ""
	case strings.ToUpper(pattern):
		return strings.ToUpper(text)
	case strings.ToLower(pattern):
		return strings.ToLower(text)
	default:
		return text
	}
}

func ordinalSuffix(n int) string {
	if n%10 < 1 || n%10 > 3 || n/10%10 == 1 {
		return "th"
	}
	return [...]string{"st", "nd", "rd"}[n%10-1]
}
