package function

import (
	"fmt"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/query/internal/value"
)

// withNanos returns seconds + nanos / 10^9. Two int64s cannot reach the limit on digits.
func withNanos(seconds, nanos int64) value.Value {
	if nanos == 0 {
		return value.Int(seconds)
	}
	sum, _ := value.Add(value.Int(seconds), value.Scaled(nanos, 9))
	return sum
}

func epoch(t time.Time) value.Value { return withNanos(t.Unix(), int64(t.Nanosecond())) }

// intervalSeconds counts a year as 365.25 days and a month as 30, as PostgreSQL does.
func intervalSeconds(i value.Interval) value.Value {
	const day = int64(value.Day / time.Second)
	years, months := int64(i.Months/12), int64(i.Months%12)
	return withNanos(years*(1461*day/4)+(months*30+int64(i.Days))*day, int64(i.Clock))
}

func isoYear(t time.Time) int {
	year, _ := t.ISOWeek()
	return year
}

func isoWeek(t time.Time) int {
	_, week := t.ISOWeek()
	return week
}

func quarter(t time.Time) int { return (int(t.Month()) + 2) / 3 }

var wholeTimeParts = map[value.Unit]func(time.Time) int{
	"millennium": func(t time.Time) int { return (t.Year() + 999) / 1000 },
	"century":    func(t time.Time) int { return (t.Year() + 99) / 100 },
	"decade":     func(t time.Time) int { return t.Year() / 10 },
	"month":      func(t time.Time) int { return int(t.Month()) },
	"dow":        func(t time.Time) int { return int(t.Weekday()) },
	"isodow":     func(t time.Time) int { return (int(t.Weekday())+6)%7 + 1 },

	"year": time.Time.Year, "isoyear": isoYear, "quarter": quarter, "week": isoWeek,
	"day": time.Time.Day, "doy": time.Time.YearDay, "hour": time.Time.Hour, "minute": time.Time.Minute,
}

var wholeIntervalParts = map[value.Unit]func(value.Interval) int64{
	"year":   func(i value.Interval) int64 { return int64(i.Months / 12) },
	"month":  func(i value.Interval) int64 { return int64(i.Months % 12) },
	"day":    func(i value.Interval) int64 { return int64(i.Days) },
	"hour":   func(i value.Interval) int64 { return int64(i.Clock / time.Hour) },
	"minute": func(i value.Interval) int64 { return int64(i.Clock / time.Minute % 60) },
}

// secondPlaces says, for each unit in which the seconds can be extracted, how many decimal
// places a count of nanoseconds has in that unit.
var secondPlaces = map[value.Unit]uint8{"second": 9, "millisecond": 6, "microsecond": 3, "nanosecond": 0}

func partName(v value.Value) value.Unit {
	if unit, _, ok := value.ParseUnit(v.String()); ok {
		return unit
	}
	return value.Unit(strings.ToLower(v.String()))
}

// partOfTime compiles EXTRACT for one part of a time.
func partOfTime(args []value.Value) (Func, error) {
	name := partName(args[0])
	whole := wholeTimeParts[name]
	places, ofSeconds := secondPlaces[name]
	if whole == nil && !ofSeconds && name != "epoch" {
		return nil, fmt.Errorf("%.40q is not a part of a time, such as year, month, day, dow, hour or epoch", args[0])
	}
	return func(args []value.Value) (value.Value, error) {
		switch t := args[1].Time(); {
		case whole != nil:
			return value.Int(int64(whole(t))), nil
		case ofSeconds:
			return value.Scaled(int64(t.Second())*int64(time.Second)+int64(t.Nanosecond()), places), nil
		default:
			return epoch(t), nil
		}
	}, nil
}

// partOfInterval compiles EXTRACT for one part of an interval.
func partOfInterval(args []value.Value) (Func, error) {
	name := partName(args[0])
	whole := wholeIntervalParts[name]
	places, ofSeconds := secondPlaces[name]
	if whole == nil && !ofSeconds && name != "epoch" {
		return nil, fmt.Errorf("%.40q is not a part of an interval, such as day, hour or epoch", args[0])
	}
	return func(args []value.Value) (value.Value, error) {
		switch i := args[1].Interval(); {
		case whole != nil:
			return value.Int(whole(i)), nil
		case ofSeconds:
			return value.Scaled(int64(i.Clock%time.Minute), places), nil
		default:
			return intervalSeconds(i), nil
		}
	}, nil
}

// timePattern is one pattern of to_char. A name keeps the case in which its pattern is written.
type timePattern struct {
	pattern string
	// number is padded with zeros to width. If it is nil, layout is a name's layout in package time.
	number func(time.Time) int
	width  int
	layout string
}

func hour12(t time.Time) int { return (t.Hour()+11)%12 + 1 }

// timePatterns has each pattern before any that is a prefix of it.
var timePatterns = []timePattern{
	{"YYYY", time.Time.Year, 4, ""}, {"IYYY", isoYear, 4, ""}, {"YY", func(t time.Time) int { return t.Year() % 100 }, 2, ""},
	{"MONTH", nil, 9, "January"}, {"MON", nil, 0, "Jan"}, {"MM", wholeTimeParts["month"], 2, ""},
	{"DAY", nil, 9, "Monday"}, {"DY", nil, 0, "Mon"}, {"DDD", time.Time.YearDay, 3, ""}, {"DD", time.Time.Day, 2, ""},
	{"D", func(t time.Time) int { return int(t.Weekday()) + 1 }, 1, ""},
	{"ID", wholeTimeParts["isodow"], 1, ""}, {"IW", isoWeek, 2, ""}, {"Q", quarter, 1, ""},
	{"HH24", time.Time.Hour, 2, ""}, {"HH12", hour12, 2, ""}, {"HH", hour12, 2, ""},
	{"MI", time.Time.Minute, 2, ""}, {"SS", time.Time.Second, 2, ""},
	{"MS", func(t time.Time) int { return t.Nanosecond() / 1e6 }, 3, ""},
	{"US", func(t time.Time) int { return t.Nanosecond() / 1e3 }, 6, ""},
	{"AM", nil, 0, "PM"}, {"PM", nil, 0, "PM"}, {"TZ", nil, 0, "MST"},
}

// toChar spells a time by PostgreSQL's patterns. FM before one drops its padding, and text
// in double quotes is copied.
func toChar(args []value.Value) (value.Value, error) {
	var out strings.Builder
	for rest := args[1].String(); rest != ""; {
		if quoted, ok := strings.CutPrefix(rest, `"`); ok {
			quoted, rest, _ = strings.Cut(quoted, `"`)
			out.WriteString(quoted)
			continue
		}
		var spelled string
		spelled, rest = spellFirstPattern(args[0].Time(), rest)
		if out.WriteString(spelled); out.Len() > MaxStringBytes {
			return value.Null, errStringLength
		}
	}
	return value.String(out.String()), nil
}

func spellFirstPattern(t time.Time, format string) (spelled, rest string) {
	rest, unpadded := strings.CutPrefix(format, "FM")
	for _, p := range timePatterns {
		if len(rest) < len(p.pattern) || !strings.EqualFold(rest[:len(p.pattern)], p.pattern) {
			continue
		}
		written := rest[:len(p.pattern)]
		if unpadded {
			p.width = 0
		}
		switch spelled = fmt.Sprintf("%-*s", p.width, t.Format(p.layout)); {
		case p.number != nil:
			spelled = fmt.Sprintf("%0*d", p.width, p.number(t))
		case written == p.pattern:
			spelled = strings.ToUpper(spelled)
		case written == strings.ToLower(written):
			spelled = strings.ToLower(spelled)
		}
		return spelled, rest[len(written):]
	}
	return format[:1], format[1:]
}
