package function

import (
	"fmt"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/query/internal/format"
	"github.com/eveca/eveca/pkg/query/internal/value"
	"github.com/eveca/eveca/pkg/query/internal/work"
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

var wholeTimeParts = map[value.Unit]func(time.Time) int{
	"millennium": func(t time.Time) int { return (t.Year() + 999) / 1000 },
	"decade":     func(t time.Time) int { return t.Year() / 10 },
	"dow":        func(t time.Time) int { return int(t.Weekday()) },

	"century": format.Century, "year": time.Time.Year, "quarter": format.Quarter, "month": format.Month,
	"isoyear": format.ISOYear, "week": format.ISOWeek, "isodow": format.ISOWeekday,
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
func partOfTime(_ *work.Meter, args []value.Value) (Func, error) {
	name := partName(args[0])
	whole := wholeTimeParts[name]
	places, ofSeconds := secondPlaces[name]
	if whole == nil && !ofSeconds && name != "epoch" {
		return nil, fmt.Errorf("the part %.40q of a time is not supported; use one such as year, month, day, dow, hour or epoch", args[0])
	}
	return func(_ *work.Meter, args []value.Value) (value.Value, error) {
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
func partOfInterval(_ *work.Meter, args []value.Value) (Func, error) {
	name := partName(args[0])
	whole := wholeIntervalParts[name]
	places, ofSeconds := secondPlaces[name]
	if whole == nil && !ofSeconds && name != "epoch" {
		return nil, fmt.Errorf("the part %.40q of an interval is not supported; use one such as day, hour or epoch", args[0])
	}
	return func(_ *work.Meter, args []value.Value) (value.Value, error) {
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
