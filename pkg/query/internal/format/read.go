package format

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// unit is a part of a time that a pattern can set.
type unit int

const (
	year unit = iota
	month
	day
	hour
	minute
	second
	microsecond
	// afternoon is 1 for PM.
	afternoon
	units
)

// readable has the patterns that can be read, and what each sets.
var readable = map[string]unit{
	"YYYY": year, "MM": month, "MONTH": month, "MON": month, "DD": day, "HH24": hour, "HH12": hour, "HH": hour,
	"MI": minute, "SS": second, "MS": microsecond, "US": microsecond, "AM": afternoon, "PM": afternoon,
}

// Reader reads times in one format. It is stricter than PostgreSQL, which skips or ignores text
// that does not fit: here the whole text must, though a number may be short before a separator.
type Reader struct {
	format     Time
	twelveHour bool
}

// Reader returns the format's Reader, or an error if one of its patterns cannot be read.
func (f Time) Reader() (Reader, error) {
	r := Reader{format: f}
	var seen [units]bool
	for _, part := range f {
		if part.timeField == nil {
			continue
		}
		u, ok := readable[part.pattern]
		if !ok || part.ordinal != "" {
			return r, fmt.Errorf("reading the pattern %s is not supported", part.written+part.ordinal)
		}
		if seen[u] {
			return r, fmt.Errorf("reading %s after another pattern for the same part is not supported", part.written)
		}
		seen[u], r.twelveHour = true, r.twelveHour || part.pattern == "HH" || part.pattern == "HH12" || u == afternoon
	}
	if !seen[year] {
		return r, errors.New("reading a time without YYYY is not supported")
	}
	return r, nil
}

// Read returns the time that a text spells, in UTC.
func (r Reader) Read(text string) (time.Time, error) {
	parts, rest, ok := [units]int{month: 1, day: 1}, strings.TrimSpace(text), true
	if r.twelveHour {
		parts[hour] = 12
	}
	for n := 0; n < len(r.format) && ok; n++ {
		switch part := r.format[n]; {
		case part.timeField != nil:
			packed := n+1 < len(r.format) && r.format[n+1].timeField != nil
			parts[readable[part.pattern]], rest, ok = part.read(strings.TrimLeft(rest, " "), packed)
		case part.written != " ":
			rest, ok = strings.CutPrefix(strings.TrimLeft(rest, " "), strings.TrimLeft(part.written, " "))
		}
	}
	if !ok || rest != "" {
		return time.Time{}, fmt.Errorf("%.48q does not fit the format", text)
	}
	if r.twelveHour {
		ok = 1 <= parts[hour] && parts[hour] <= 12
		parts[hour] = parts[hour]%12 + 12*parts[afternoon]
	}
	t := time.Date(parts[year], time.Month(parts[month]), parts[day], parts[hour], parts[minute], parts[second], parts[microsecond]*1000, time.UTC)
	if !ok || !slices.Equal(parts[:microsecond], []int{t.Year(), Month(t), t.Day(), t.Hour(), t.Minute(), t.Second()}) {
		return time.Time{}, fmt.Errorf("there is no time %.48q", text)
	}
	return t, nil
}

// read takes the part's value off a text. With packed set, another pattern follows at once.
func (p timePart) read(text string, packed bool) (n int, rest string, ok bool) {
	switch readable[p.pattern] {
	case afternoon:
		return cutName(text, 0, "AM", "PM")
	case microsecond:
		digits, rest := cutDigits(text, len(p.name(time.Time{})))
		n, err := strconv.Atoi((digits + "000000")[:6])
		return n, rest, err == nil && digits != ""
	default:
	}
	if p.number == nil {
		names := make([]string, 12)
		for n := range names {
			names[n] = p.name(time.Date(1, time.Month(n+1), 1, 0, 0, 0, 0, time.UTC))
		}
		return cutName(text, 1, names...)
	}
	digits, rest := cutDigits(text, p.width)
	n, err := strconv.Atoi(digits)
	return n, rest, err == nil && (!packed || !p.unpadded)
}

func cutDigits(text string, most int) (digits, rest string) {
	length := min(len(text)-len(strings.TrimLeft(text, "0123456789")), most)
	return text[:length], text[length:]
}

// cutName takes one of some names off a text, and returns its number, counting from first.
func cutName(text string, first int, names ...string) (n int, rest string, ok bool) {
	for n, name := range names {
		if len(text) >= len(name) && strings.EqualFold(text[:len(name)], name) {
			return first + n, text[len(name):], true
		}
	}
	return 0, text, false
}
