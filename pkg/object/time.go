package object

import (
	"encoding/binary"
	"fmt"
	"regexp"
	"time"
)

// A time is 40 bits of seconds since 0001-01-01 UTC and 32 bits of nanoseconds,
// both big-endian.
const (
	timeSize   = 9
	timeLayout = time.RFC3339Nano
	firstUnix  = -62135596800 // 0001-01-01T00:00:00Z
	lastUnix   = 253402300799 // 9999-12-31T23:59:59Z
)

// timeSyntax is checked first because what package time tolerates varies between
// Go releases, and because it silently drops digits past the ninth.
var timeSyntax = regexp.MustCompile(
	`^\d{4}-\d\d-\d\d(T\d\d:\d\d:[0-5]\d(\.\d{1,9})?(Z|[+-]([01]\d|2[0-3]):[0-5]\d))?$`)

// Time returns the instant t, which must fall in the years 1 to 9999 in UTC.
func Time(t time.Time) (Value, error) {
	if t.Unix() < firstUnix || t.Unix() > lastUnix {
		return Value{}, fmt.Errorf("%w: year %d is outside 1 to 9999", ErrLimit, t.UTC().Year())
	}
	var buf [12]byte
	binary.BigEndian.PutUint64(buf[:], uint64(t.Unix()-firstUnix))
	binary.BigEndian.PutUint32(buf[8:], uint32(t.Nanosecond()))
	return Value{TypeTime, string(buf[len(buf)-timeSize:])}, nil
}

// ParseTime reads an RFC 3339 time, or a date such as 2001-02-01 as midnight UTC.
func ParseTime(text string) (Value, error) {
	layout := timeLayout
	if len(text) == len(time.DateOnly) {
		layout = time.DateOnly
	}
	t, err := time.ParseInLocation(layout, text, time.UTC)
	if err != nil || !timeSyntax.MatchString(text) {
		return Value{}, fmt.Errorf("%w: %s is not a time like 2001-02-01 or 2001-02-01T15:04:05Z", ErrSyntax, excerpt(text))
	}
	return Time(t)
}

// Time returns a time value in UTC. Any other value gives the zero time.
func (v Value) Time() time.Time {
	if v.typ != TypeTime {
		return time.Time{}
	}
	unix, nanos := splitTime([]byte(v.payload))
	return time.Unix(unix, nanos).UTC()
}

func splitTime(payload []byte) (unix, nanos int64) {
	seconds := int64(payload[0])<<32 | int64(binary.BigEndian.Uint32(payload[1:]))
	return seconds + firstUnix, int64(binary.BigEndian.Uint32(payload[5:]))
}

func checkTime(payload []byte) bool {
	if len(payload) != timeSize {
		return false
	}
	unix, nanos := splitTime(payload)
	return unix <= lastUnix && nanos < int64(time.Second)
}
