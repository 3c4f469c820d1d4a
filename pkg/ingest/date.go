package ingest

import (
	"strings"
	"time"
)

// The readings of a date, as positions in dateOrders.
const (
	dayFirst = iota
	monthFirst
	yearFirst
)

var dateOrders = []DateOrder{DayFirst, MonthFirst, YearFirst}

// date is a day of the calendar. The zero date is none.
type date struct{ year, month, day int }

// moment is text that spells a time under one date order or more.
type moment struct {
	// dates has the date for each order, or the zero date where there is none.
	dates [3]date
	// shortYear is set if the year has two digits.
	shortYear bool
	clock
}

func (m *moment) readings() readings {
	var r readings
	for i, d := range m.dates {
		if d != (date{}) {
			r |= 1 << i
		}
	}
	return r
}

// differ reports whether both orders give a date, and not the same one.
func (m *moment) differ(a, b int) bool {
	return m.dates[a] != m.dates[b] && m.dates[a] != date{} && m.dates[b] != date{}
}

// parseMoment reads trimmed text in every way that it can be a time.
func parseMoment(text string) moment {
	const shortest, longest = len("1/2/06"), 80
	if len(text) < shortest || len(text) > longest {
		return moment{}
	}
	var m moment
	s := cursor{text}
	s.skipWeekday()
	if !m.readDate(&s) || s.rest != "" && !m.readClock(&s) || s.rest != "" {
		return moment{}
	}
	return m
}

func (m *moment) readDate(s *cursor) bool {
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
func (m *moment) readAfterMonth(s *cursor, month int) bool {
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
func (m *moment) setDate(year string, month int, day string) bool {
	d := newDate(year, month, day)
	m.dates, m.shortYear = [3]date{d, d, d}, len(year) == 2
	return d != date{}
}

func (m *moment) setNumeric(a, b, c string, separator byte) bool {
	if len(a) == 4 {
		return m.setDate(a, smallNumber(b), c)
	}
	m.shortYear = len(c) == 2
	if m.shortYear && separator == '.' && len(a)+len(b) < 4 {
		return false // 1.2.10 is a version
	}
	m.dates[dayFirst] = newDate(c, smallNumber(b), a)
	m.dates[monthFirst] = newDate(c, smallNumber(a), b)
	if len(a) == 2 {
		m.dates[yearFirst] = newDate(a, smallNumber(b), c)
	}
	return m.readings() != 0
}

// newDate returns the zero date for a day that no calendar has.
func newDate(year string, month int, day string) date {
	if len(year) != 2 && len(year) != 4 || year == "0000" {
		return date{}
	}
	// A two-digit year is a leap year just if it is one in the 2000s, but for 00,
	// which is checked again once the century is known.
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

// cursor walks over the text of a time.
type cursor struct{ rest string }

func (s *cursor) digits() (digits string) {
	digits, s.rest = cutDigits(s.rest)
	return digits
}

// takeAny consumes the next byte if it is in the set, and returns it or 0.
func (s *cursor) takeAny(set string) byte {
	for i := 0; i < len(set) && s.rest != ""; i++ {
		if s.rest[0] == set[i] {
			s.rest = s.rest[1:]
			return set[i]
		}
	}
	return 0
}

// skip consumes the characters that are in the set. A digit, which mostly comes next, never is.
func (s *cursor) skip(set string) {
	if s.rest != "" && (s.rest[0] < '0' || s.rest[0] > '9') {
		s.rest = strings.TrimLeft(s.rest, set)
	}
}

// word returns the letters that come next, without consuming them.
func (s *cursor) word() string {
	i := 0
	for i < len(s.rest) && s.rest[i]|0x20 >= 'a' && s.rest[i]|0x20 <= 'z' {
		i++
	}
	return s.rest[:i]
}

// takeWord consumes the next word if it is one of these, in either case.
func (s *cursor) takeWord(words ...string) bool {
	have := s.word()
	if have == "" {
		return false
	}
	for _, word := range words {
		if len(have) == len(word) && strings.EqualFold(have, word) {
			s.rest = s.rest[len(word):]
			return true
		}
	}
	return false
}

// takeName consumes the next word if it is name, or at least its first three letters.
func (s *cursor) takeName(name string) bool {
	n := len(s.word())
	return n >= 3 && n <= len(name) && s.takeWord(name[:n])
}

// month consumes an English month and returns its number, or 0.
func (s *cursor) month() int {
	for month := time.January; month <= time.December && s.word() != ""; month++ {
		if s.takeName(month.String()) {
			return int(month)
		}
	}
	return 0
}

func (s *cursor) skipWeekday() {
	for day := time.Sunday; day <= time.Saturday && s.word() != ""; day++ {
		if s.takeName(day.String()) {
			s.skip("., ")
			return
		}
	}
}

func (s *cursor) skipOrdinal() { s.takeWord("st", "nd", "rd", "th") }
