// Package timetext reads dates and times as people and programs spell them, such as
// 2024-03-01 10:00, 1 March 2024 and 03/01/24 10:00 AM.
//
// Some spellings leave things open: which number is the day, the century, the zone.
// Read returns every reading of a text, so that the importer can choose one from the
// rest of a file. Parse accepts only a text with a single reading, as in a SQL literal.
package timetext

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/object"
)

// Order is the order of day, month and year in a date such as 03/04/20.
type Order int

// The orders.
const (
	DayFirst Order = iota
	MonthFirst
	YearFirst
)

// Spelling is a text's readings as a time. The zero Spelling has none.
type Spelling struct {
	// dates has the date for each order, or the zero date if that order does not fit.
	dates     [3]date
	shortYear bool
	clock
}

// Read reads trimmed text in every way that it can be a time.
func Read(text string) Spelling {
	const shortest, longest = len("1/2/06"), 80
	if len(text) < shortest || len(text) > longest {
		return Spelling{}
	}
	var m Spelling
	s := cursor{dateFirst(text)}
	s.skipWeekday()
	if !m.readDate(&s) || s.rest != "" && !m.readClock(&s) || s.rest != "" {
		return Spelling{}
	}
	return m
}

// dateFirst moves the clock of 10:00:11 Mar 01, 2024 (UTC) to between the date and the zone.
func dateFirst(text string) string {
	if text[1] != ':' && text[2] != ':' {
		return text
	}
	clock, date, _ := strings.Cut(text, " ")
	zone := ""
	if at := strings.LastIndexByte(date, ' '); at >= 0 && strings.Contains(date[at:], "UTC") {
		date, zone = date[:at], date[at:]
	}
	return date + " " + clock + zone
}

// Parse returns the time that a text spells beyond doubt. A time that names no zone
// is in UTC, and a date alone is midnight. The error quotes the text and says what is
// wrong with it. It wraps object.ErrLimit for a year outside 1 to 9999, and otherwise
// object.ErrSyntax.
func Parse(text string) (object.Value, error) {
	m := Read(strings.TrimSpace(text))
	instant, err := m.onlyInstant()
	if err != nil {
		return object.Value{}, fmt.Errorf("%w: %.80q %w; write a time like 2001-02-01 or 2001-02-01T15:04:05Z", object.ErrSyntax, text, err)
	}
	return object.Time(instant)
}

// Date returns midnight, in UTC, of the date that is written in a text, whatever clock and zone
// follow it. It reports false if Parse would refuse the date.
func Date(text string) (time.Time, bool) {
	m := Read(strings.TrimSpace(text))
	m.clock = clock{}
	date, err := m.onlyInstant()
	return date, err == nil
}

func (m *Spelling) onlyInstant() (time.Time, error) {
	switch {
	case !m.IsTime():
		return time.Time{}, errors.New("is not a time")
	case m.shortYear:
		return time.Time{}, errors.New("has a year with no century")
	case m.Differ(DayFirst, MonthFirst):
		return time.Time{}, errors.New("can have the day or the month first")
	case m.Fits(DayFirst):
		return m.Instant(DayFirst, 0, time.UTC)
	default:
		return m.Instant(MonthFirst, 0, time.UTC)
	}
}

// IsTime reports whether the text is a time under any order.
func (m *Spelling) IsTime() bool { return m.dates != [3]date{} }

// Fits reports whether the text is a time under this order.
func (m *Spelling) Fits(order Order) bool { return m.dates[order] != date{} }

// Differ reports whether both orders fit, and give different dates.
func (m *Spelling) Differ(a, b Order) bool { return m.Fits(a) && m.Fits(b) && m.dates[a] != m.dates[b] }

// HasShortYear reports whether the year has two digits.
func (m *Spelling) HasShortYear() bool { return m.shortYear }

// HasZone reports whether the text gives its offset from UTC.
func (m *Spelling) HasZone() bool { return m.hasZone }

// NeedsZone reports whether the text is a valid time of day that names no zone.
func (m *Spelling) NeedsZone() bool { return m.hasClock && !m.hasZone && m.flaw == "" }

// Instant returns the time under an order that fits. A two-digit year falls in the
// hundred years that begin with yearsFrom, and a time that names no zone is in zone.
// An error is worded to follow the quoted text, as in `"29-Feb-00" is no day of 1900`.
func (m *Spelling) Instant(order Order, yearsFrom int, zone *time.Location) (time.Time, error) {
	d := m.dates[order]
	if m.shortYear {
		d.year = yearsFrom + (d.year+100-yearsFrom%100)%100
	}
	if m.flaw != "" {
		return time.Time{}, errors.New(m.flaw)
	}
	if !d.exists() {
		return time.Time{}, fmt.Errorf("is no day of %d", d.year)
	}
	wall := time.Date(d.year, time.Month(d.month), d.day, m.hour, m.minute, m.second, m.nanos, time.UTC)
	if m.hasZone || zone == time.UTC {
		return wall.Add(-time.Duration(m.offset) * time.Second), nil
	}
	return InZone(wall, zone)
}

// InZone returns the one instant at which the zone's clocks showed this time.
// It is an error, worded as Instant's are, if they showed it twice or never:
// time.Date would pick an instant silently.
func InZone(wall time.Time, zone *time.Location) (time.Time, error) {
	var found []time.Time
	for _, near := range []time.Duration{-24 * time.Hour, 24 * time.Hour} {
		_, offset := wall.Add(near).In(zone).Zone()
		t := wall.Add(-time.Duration(offset) * time.Second)
		if _, actual := t.In(zone).Zone(); actual == offset {
			found = append(found, t)
		}
	}
	switch {
	case len(found) == 0:
		return time.Time{}, fmt.Errorf("never came in %s, as the clocks went forward", zone)
	case !found[0].Equal(found[len(found)-1]):
		return time.Time{}, fmt.Errorf("came twice in %s, as the clocks went back", zone)
	default:
		return found[0], nil
	}
}
