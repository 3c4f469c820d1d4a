package value

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
)

// Day is the length of a day. Times are in UTC, so every day has the same.
const Day = 24 * time.Hour

// daysPerMonth is what a month counts for when intervals are compared or divided, as in PostgreSQL.
const daysPerMonth = 30

var errIntervalRange = errors.New("the interval is too long")

// Interval is a length of time. Months are kept apart because they differ in length.
type Interval struct {
	Months, Days int32
	Clock        time.Duration
}

// Value returns the interval as a value.
func (i Interval) Value() Value {
	months := binary.BigEndian.AppendUint32(make([]byte, 0, 4), uint32(i.Months))
	return Value{typ: TypeInterval, small: i.Days, n: int64(i.Clock), text: string(months)}
}

// Interval returns an interval value's parts. Any other value gives the zero Interval.
func (v Value) Interval() Interval {
	if v.typ != TypeInterval {
		return Interval{}
	}
	var months [4]byte
	copy(months[:], v.text)
	return Interval{int32(binary.BigEndian.Uint32(months[:])), v.small, time.Duration(v.n)}
}

// length returns the interval in whole days and a rest that is not negative.
func (i Interval) length() (days int64, rest time.Duration) {
	days, rest = int64(i.Months)*daysPerMonth+int64(i.Days)+int64(i.Clock/Day), i.Clock%Day
	if rest < 0 {
		return days - 1, rest + Day
	}
	return days, rest
}

// Plus returns the sum of two intervals.
func (i Interval) Plus(other Interval) (Interval, error) {
	clock, ok := add64(int64(i.Clock), int64(other.Clock))
	if !ok {
		return Interval{}, errIntervalRange
	}
	return newInterval(int64(i.Months)+int64(other.Months), int64(i.Days)+int64(other.Days), clock)
}

// Negated returns the interval with its sign changed.
func (i Interval) Negated() Interval { return Interval{-i.Months, -i.Days, -i.Clock} }

func newInterval(months, days, clock int64) (Interval, error) {
	if max(months, -months, days, -days) > math.MaxInt32 || clock == math.MinInt64 {
		return Interval{}, errIntervalRange
	}
	return Interval{int32(months), int32(days), time.Duration(clock)}, nil
}

// Scale returns the interval × numerator / denominator, which must not be zero. A fraction
// of a month becomes days, and a fraction of a day becomes hours, by PostgreSQL's steps.
func (i Interval) Scale(numerator, denominator Value) (Interval, error) {
	var c Calculator
	fits := true
	times := func(n int64, v Value) Value { return c.Do(Multiply, Int(n), v) }
	// split divides an amount into a whole part and a rest, which is not yet divided.
	split := func(amount Value) (int64, Value) {
		whole, ok := c.Do(Quotient, amount, denominator).Int()
		fits = fits && ok && whole != math.MinInt64
		return whole, c.Do(Remainder, amount, denominator)
	}
	months, monthRest := split(times(int64(i.Months), numerator))
	ownDays, ownRest := split(times(int64(i.Days), numerator))
	monthDays, monthDayRest := split(times(daysPerMonth, monthRest))
	carriedDay, dayRest := split(c.Do(Add, ownRest, monthDayRest))
	clock, _ := split(c.Do(Add, times(int64(i.Clock), numerator), times(int64(Day), dayRest)))
	days, ok := add64(ownDays, monthDays+carriedDay)
	if !fits || !ok || days == math.MinInt64 {
		return Interval{}, errIntervalRange
	}
	return newInterval(months, days, clock)
}

// AddTo returns a time moved by the interval. A day past the end of the month that it
// reaches becomes that month's last.
func (i Interval) AddTo(t time.Time) (Value, error) {
	if i.Months != 0 {
		moved := t.AddDate(0, int(i.Months), 0)
		if moved.Day() != t.Day() {
			moved = moved.AddDate(0, 0, -moved.Day())
		}
		t = moved
	}
	return Time(t.AddDate(0, 0, int(i.Days)).Add(i.Clock))
}

// Elapsed returns the interval from one time to another, in days and a rest of the same sign.
func Elapsed(from, to time.Time) Interval {
	if to.Before(from) {
		return Elapsed(to, from).Negated()
	}
	const secondsPerDay = int64(Day / time.Second)
	seconds, nanos := to.Unix()-from.Unix(), to.Nanosecond()-from.Nanosecond()
	if nanos < 0 {
		seconds, nanos = seconds-1, nanos+int(time.Second)
	}
	return Interval{Days: int32(seconds / secondsPerDay), Clock: time.Duration(seconds%secondsPerDay)*time.Second + time.Duration(nanos)}
}

// String spells the interval as PostgreSQL does: "1 year 2 mons 3 days 04:05:06.5".
func (i Interval) String() string {
	var parts []string
	// plus is written before a positive part that follows a negative one.
	plus := ""
	for n, amount := range [...]int32{i.Months / 12, i.Months % 12, i.Days} {
		switch unit := [...]string{"year", "mon", "day"}[n]; {
		case amount == 1:
			parts, plus = append(parts, plus+"1 "+unit), ""
		case amount > 0:
			parts, plus = append(parts, fmt.Sprintf("%s%d %ss", plus, amount, unit)), ""
		case amount < 0:
			parts, plus = append(parts, fmt.Sprintf("%d %ss", amount, unit)), "+"
		}
	}
	if i.Clock != 0 || len(parts) == 0 {
		clock, sign := i.Clock.Abs(), plus
		if i.Clock < 0 {
			sign = "-"
		}
		fraction := strings.TrimRight(fmt.Sprintf(".%09d", int64(clock%time.Second)), ".0")
		parts = append(parts, fmt.Sprintf("%s%02d:%02d:%02d%s", sign, int64(clock/time.Hour), int64(clock/time.Minute%60), int64(clock/time.Second%60), fraction))
	}
	return strings.Join(parts, " ")
}

// Calculator chains arithmetic, and keeps the first error. After an error or a null, every result is null.
type Calculator struct{ Err error }

// Do applies one operation, such as Add.
func (c *Calculator) Do(operation func(a, b Value) (Value, error), a, b Value) (result Value) {
	if c.Err == nil && !a.IsNull() && !b.IsNull() {
		result, c.Err = operation(a, b)
	}
	return result
}
