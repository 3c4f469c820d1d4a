package function

import (
	"errors"
	"fmt"
	"time"

	"github.com/eveca/eveca/pkg/query/internal/value"
	"github.com/eveca/eveca/pkg/query/internal/work"
)

// The forms for dates come first, since a date also fits where a time is wanted.
var timeFunctions = table{
	"+": {
		form(date, func(args []value.Value) (value.Value, error) { return addDays(args[0], args[1]) }, date, number),
		form(date, func(args []value.Value) (value.Value, error) { return addDays(args[1], args[0]) }, number, date),
		form(instant, func(args []value.Value) (value.Value, error) { return args[1].Interval().AddTo(args[0].Time()) }, instant, interval),
		form(instant, func(args []value.Value) (value.Value, error) { return args[0].Interval().AddTo(args[1].Time()) }, interval, instant),
		form(interval, func(args []value.Value) (value.Value, error) { return addIntervals(args[0], args[1]) }, interval, interval),
	},
	"-": {
		form(number, func(args []value.Value) (value.Value, error) {
			return value.Int(int64(value.Elapsed(args[1].Time(), args[0].Time()).Days)), nil
		}, date, date),
		form(date, func(args []value.Value) (value.Value, error) { return addDays(args[0], value.Negate(args[1])) }, date, number),
		form(interval, func(args []value.Value) (value.Value, error) {
			return value.Elapsed(args[1].Time(), args[0].Time()).Value(), nil
		}, instant, instant),
		form(instant, func(args []value.Value) (value.Value, error) {
			return args[1].Interval().Negated().AddTo(args[0].Time())
		}, instant, interval),
		form(interval, func(args []value.Value) (value.Value, error) { return subtractIntervals(args[0], args[1]) }, interval, interval),
		form(interval, func(args []value.Value) (value.Value, error) { return args[0].Interval().Negated().Value(), nil }, interval),
	},
	"*": {
		form(interval, func(args []value.Value) (value.Value, error) { return scale(args[0], args[1], value.Int(1)) }, interval, number),
		form(interval, func(args []value.Value) (value.Value, error) { return scale(args[1], args[0], value.Int(1)) }, number, interval),
	},
	"/":          {form(interval, func(args []value.Value) (value.Value, error) { return divideInterval(args[0], args[1]) }, interval, number)},
	"date_trunc": {compiled(Signature{Params: []value.Type{text, instant}, Result: instant}, truncation, 0)},
	"date_bin":   {form(instant, dateBin, interval, instant, instant).lastOptional()},
	"date":       {form(date, dateOf, date), form(date, dateOf, instant)},
	"extract": {
		compiled(Signature{Params: []value.Type{text, instant}, Result: number}, partOfTime, 0),
		compiled(Signature{Params: []value.Type{text, interval}, Result: number}, partOfInterval, 0),
	},
	"to_timestamp":   {form(instant, toTimestamp, number)},
	"make_date":      {form(date, makeTime, number, number, number)},
	"make_timestamp": {form(instant, makeTime, number, number, number, number, number, number)},
}.withAliases(map[string]string{"date_part": "extract", "from_unixtime": "to_timestamp"})

func addDays(day, count value.Value) (value.Value, error) {
	days, err := whole(count)
	if err != nil {
		return value.Null, fmt.Errorf("%w of days", err)
	}
	return value.Time(time.Unix(day.Time().Unix()+days*int64(value.Day/time.Second), 0))
}

func addIntervals(a, b value.Value) (value.Value, error) {
	sum, err := a.Interval().Plus(b.Interval())
	return sum.Value(), err
}

func subtractIntervals(a, b value.Value) (value.Value, error) {
	return addIntervals(a, b.Interval().Negated().Value())
}

func divideInterval(a, divisor value.Value) (value.Value, error) {
	return scale(a, value.Int(1), divisor)
}

func scale(length, numerator, denominator value.Value) (value.Value, error) {
	if denominator.Sign() == 0 {
		return value.Null, nil
	}
	scaled, err := length.Interval().Scale(numerator, denominator)
	return scaled.Value(), err
}

func dateOf(args []value.Value) (value.Value, error) { return midnight(args[0]) }

func midnight(v value.Value) (value.Value, error) { return value.Time(v.Time().Truncate(value.Day)) }

// truncation compiles date_trunc for one unit. Weeks start on Monday.
func truncation(_ *work.Meter, args []value.Value) (Func, error) {
	_, length, ok := value.ParseUnit(args[0].String())
	if !ok {
		return nil, fmt.Errorf("%.40q is not a unit such as 'hour', 'day', 'week', 'month' or 'year'", args[0])
	}
	return func(_ *work.Meter, args []value.Value) (value.Value, error) {
		t := args[1].Time()
		if length.Months == 0 {
			// Truncate counts from the start of the year 1, which was a Monday.
			return value.Time(t.Truncate(time.Duration(length.Days)*value.Day + length.Clock))
		}
		months := t.Year()*12 + int(t.Month()) - 1
		if length.Months >= 1200 {
			months -= (months - 12) % int(length.Months) // centuries start with the year 1, and decades with 0
		} else {
			months -= months % int(length.Months)
		}
		return value.Time(time.Date(0, time.Month(months+1), 1, 0, 0, 0, 0, time.UTC))
	}, nil
}

// dateBin rounds a time down to a whole number of strides from an origin, or from 1970.
func dateBin(args []value.Value) (value.Value, error) {
	stride, origin := intervalSeconds(args[0].Interval()), value.Int(0)
	if args[0].Interval().Months != 0 || stride.Sign() <= 0 {
		return value.Null, errors.New("the stride must be positive, and have no months or years")
	}
	if len(args) > 2 {
		origin = epoch(args[2].Time())
	}
	var c value.Calculator
	seconds := epoch(args[1].Time())
	past := c.Do(value.Remainder, c.Do(value.Subtract, seconds, origin), stride)
	if past.Sign() < 0 {
		past = c.Do(value.Add, past, stride)
	}
	if seconds = c.Do(value.Subtract, seconds, past); c.Err != nil {
		return value.Null, c.Err
	}
	return toTimestamp([]value.Value{seconds})
}

// toTimestamp reads seconds since 1970, to the nearest nanosecond.
func toTimestamp(args []value.Value) (value.Value, error) {
	rounded, err := value.Round(args[0], 9, value.HalfAwayFromZero)
	c := value.Calculator{Err: err}
	seconds, ok := c.Do(value.Quotient, rounded, value.Int(1)).Int()
	nanos, _ := c.Do(value.Multiply, c.Do(value.Remainder, rounded, value.Int(1)), value.Int(int64(time.Second))).Int()
	if !ok || seconds < value.FirstSecond || seconds > value.LastSecond {
		return value.Null, fmt.Errorf("%w (%.40s is taken as seconds, so divide milliseconds by 1000)", value.ErrTimeRange, args[0])
	}
	return value.Time(time.Unix(seconds, nanos))
}

// makeTime takes a year, month and day, and maybe an hour, minute and second.
func makeTime(args []value.Value) (value.Value, error) {
	parts := [...]string{"", "", "", "0", "0", "0"}
	for n, v := range args {
		parts[n] = v.String()
	}
	if len(parts[5]) > 1 && parts[5][1] == '.' {
		parts[5] = "0" + parts[5]
	}
	spelled := fmt.Sprintf("%04s-%02s-%02sT%02s:%02s:%02sZ", parts[0], parts[1], parts[2], parts[3], parts[4], parts[5])
	t, err := time.Parse(time.RFC3339Nano, spelled)
	if err != nil {
		return value.Null, fmt.Errorf("there is no time %.60s", spelled)
	}
	return value.Time(t)
}
