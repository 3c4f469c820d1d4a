package timetext

import (
	"strings"
	"time"
)

// date is a day of the calendar. The zero date means that there is no such day.
type date struct{ year, month, day int }

func (m *Spelling) readDate(s *cursor) bool {
	if month := s.month(); month > 0 {
		return m.readAfterMonth(s, month)
	}
	first := s.digits()
	if len(first) == len("20060102") {
		return m.setDate(first[:4], atoi(first[4:6]), first[6:])
	}
	s.skipOrdinal()
	separator := s.takeAny("-/. ")
	if first == "" || separator == 0 {
		return false
	}
	s.skip(" ")
	if month := s.month(); month > 0 {
		s.skip("-/., ")
		last := s.digits()
		if len(first) == 4 {
			return m.setDate(first, month, last)
		}
		return m.setDate(last, month, first)
	}
	second := s.digits()
	if separator == ' ' || s.takeAny("-/.") != separator {
		return false
	}
	s.skip(" ")
	return m.setNumeric(first, second, s.digits(), separator)
}

// readAfterMonth reads the rest of Jun 12 1998, or of Jun 12 08:00:00 UTC 1998.
func (m *Spelling) readAfterMonth(s *cursor, month int) bool {
	s.skip("-/. ")
	day := s.digits()
	s.skipOrdinal()
	before := *s
	s.skip("-/, ")
	year := s.digits()
	if strings.HasPrefix(s.rest, ":") && len(year) <= 2 {
		end := len(before.rest) - len(" 1998")
		if end < 0 || before.rest[end] != ' ' {
			return false
		}
		middle := cursor{before.rest[:end]}
		if *s = (cursor{before.rest[end+1:]}); !m.readClock(&middle) || middle.rest != "" {
			return false
		}
		year = s.digits()
	}
	return m.setDate(year, month, day)
}

// setDate records a date whose spelling leaves no doubt about the order.
func (m *Spelling) setDate(year string, month int, day string) bool {
	d := newDate(year, month, day)
	m.dates, m.shortYear = [3]date{d, d, d}, len(year) == 2
	return d != date{}
}

func (m *Spelling) setNumeric(a, b, c string, separator byte) bool {
	if len(a) == 4 {
		return m.setDate(a, smallNumber(b), c)
	}
	m.shortYear = len(c) == 2
	if m.shortYear && separator == '.' && len(a)+len(b) < 4 {
		return false // 1.2.10 is a version
	}
	m.dates[DayFirst] = newDate(c, smallNumber(b), a)
	m.dates[MonthFirst] = newDate(c, smallNumber(a), b)
	if len(a) == 2 {
		m.dates[YearFirst] = newDate(a, smallNumber(b), c)
	}
	return m.IsTime()
}

// newDate returns the zero date for a day that no calendar has.
func newDate(year string, month int, day string) date {
	if len(year) != 2 && len(year) != 4 || year == "0000" {
		return date{}
	}
	// A two-digit year is a leap year in every century or in none. The exception is
	// 00, which passes here and is checked again by Instant, once the century is known.
	if d := (date{atoi(year), month, smallNumber(day)}); d.exists() {
		return d
	}
	return date{}
}

func (d date) exists() bool {
	if d.month < 1 || d.month > 12 || d.day < 1 {
		return false
	}
	return d.day <= 28 || d.day <= time.Date(d.year, time.Month(d.month+1), 0, 0, 0, 0, 0, time.UTC).Day()
}

// smallNumber returns the value of one or two digits, or -1.
func smallNumber(digits string) int {
	if digits == "" || len(digits) > 2 {
		return -1
	}
	return atoi(digits)
}

// atoi returns the value of a few digits.
func atoi(digits string) int {
	n := 0
	for i := range len(digits) {
		n = n*10 + int(digits[i]-'0')
	}
	return n
}
