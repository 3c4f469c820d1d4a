package timetext

import "strings"

// clock is the part of a time that follows the date.
type clock struct {
	hasClock             bool
	hour, minute, second int
	nanos                int
	hasZone              bool
	offset               int // seconds east of UTC
	// flaw says why the time cannot be held exactly, if it cannot.
	flaw string
}

// spaces are what may stand before AM or a zone: newer systems write a narrow no-break space.
const spaces = " \u00a0\u202f"

func (c *clock) readClock(s *cursor) bool {
	if c.hasClock || s.takeAny("Tt :,") == 0 {
		return false
	}
	if s.skip(" "); s.takeWord("at") {
		s.skip(" ")
	}
	c.hasClock, c.hour = true, smallNumber(s.digits())
	if s.takeAny(":") == 0 {
		return false
	}
	c.minute = twoDigits(s.digits())
	if s.takeAny(":") != 0 {
		if c.second = twoDigits(s.digits()); s.takeAny(".,") != 0 && !c.setFraction(s.digits()) {
			return false
		}
	}
	if c.second == 60 {
		c.flaw = "is a leap second, which a time cannot hold"
	}
	return c.readHalfDay(s) && c.readZone(s) && c.isValid()
}

func twoDigits(digits string) int {
	if len(digits) != 2 {
		return -1
	}
	return atoi(digits)
}

func (c *clock) isValid() bool {
	endOfDay := c.hour == 24 && c.minute == 0 && c.second == 0 && c.nanos == 0
	return endOfDay || c.hour >= 0 && c.hour < 24 && c.minute >= 0 && c.minute < 60 && c.second >= 0 && c.second <= 60
}

func (c *clock) setFraction(digits string) bool {
	const places = 9
	if len(strings.TrimRight(digits, "0")) > places {
		c.flaw = "is finer than a nanosecond, which a time cannot hold"
	}
	c.nanos = atoi(digits[:min(len(digits), places)])
	for range places - len(digits) {
		c.nanos *= 10
	}
	return digits != ""
}

func (c *clock) readHalfDay(s *cursor) bool {
	if s.rest == "" || s.rest == "Z" {
		return true
	}
	s.skip(spaces)
	afternoon := s.takeWord("pm")
	if !afternoon && !s.takeWord("am") {
		return true
	}
	if c.hour < 1 || c.hour > 12 {
		return false
	}
	if c.hour %= 12; afternoon {
		c.hour += 12
	}
	s.skip(spaces)
	return true
}

// readZone consumes Z, UTC, GMT or an offset. A zone's name after an offset is ignored.
func (c *clock) readZone(s *cursor) bool {
	// Block explorers write +UTC, (UTC) and (+02:00 UTC), and Java writes Z[UTC].
	for _, utc := range []string{"Z", "+UTC", "(UTC)", "(+UTC)", "Z[UTC]", "Coordinated Universal Time"} {
		if s.rest == utc {
			c.hasZone, s.rest = true, ""
			return true
		}
	}
	if inner, ok := strings.CutSuffix(s.rest, " UTC)"); ok && (strings.HasPrefix(inner, "(+") || strings.HasPrefix(inner, "(-")) {
		s.rest = inner[1:]
	}
	c.hasZone = s.takeWord("Z", "UTC", "GMT")
	sign := s.takeAny("+-")
	if sign != 0 && !c.readOffset(s, sign) {
		return false
	}
	s.skip(" ")
	name := s.word()
	if len(name) < 2 || len(name) > 5 || name != strings.ToUpper(name) {
		if sign != 0 && strings.HasPrefix(s.rest, "(") && strings.HasSuffix(s.rest, ")") {
			s.rest = ""
		}
		return true
	}
	if s.rest = s.rest[len(name):]; sign == 0 {
		c.flaw = "names its zone by an abbreviation, and those are not unique"
	}
	return true
}

func (c *clock) readOffset(s *cursor, sign byte) bool {
	digits, minutes := s.digits(), 0
	if len(digits) == 4 {
		digits, minutes = digits[:2], atoi(digits[2:])
	} else if s.takeAny(":") != 0 {
		minutes = twoDigits(s.digits())
	}
	hours := smallNumber(digits)
	if c.hasZone, c.offset = true, hours*3600+minutes*60; sign == '-' {
		c.offset = -c.offset
	}
	return hours >= 0 && hours < 24 && minutes >= 0 && minutes < 60
}
