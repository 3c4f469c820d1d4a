package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/eveca/eveca/pkg/ingest/internal/typed"
)

// unitSize returns 0 for a unit that is not known.
func unitSize(unit format.TimeUnit) time.Duration {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.Millisecond
	case *format.MicroSeconds:
		return time.Microsecond
	case *format.NanoSeconds:
		return time.Nanosecond
	default:
		return 0
	}
}

func spellTimestamp(logical *format.TimestampType) speller {
	unit, kind := unitSize(logical.Unit), typed.LocalTime
	if unit == 0 {
		return refuse("a timestamp in an unknown unit")
	}
	if logical.IsAdjustedToUTC {
		kind = typed.Instant
	}
	inSecond := int64(time.Second / unit)
	return spellTime(kind, func(count int64) time.Time { return time.Unix(count/inSecond, count%inSecond*int64(unit)) })
}

func spellTime(kind typed.Kind, convert func(int64) time.Time) speller {
	return func(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
		value.Kind, value.Time = kind, convert(signed(entry)).UTC()
		return typed.AppendTime(dst, kind, value.Time), nil
	}
}

// spellInt96 spells the timestamp of Spark and Impala: nanoseconds into a Julian day.
func spellInt96(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
	const unixDay = 2440588 // the Julian day of 1970-01-01
	words := entry.Int96()
	nanos, days := int64(words[1])<<32|int64(words[0]), int64(int32(words[2]))-unixDay
	// Spark's count of microseconds overflows as it writes a far year. The same overflow here undoes that.
	micros := days*secondsInDay*1e6 + nanos/1000
	value.Kind, value.Time = typed.Instant, time.UnixMicro(micros).Add(time.Duration(nanos%1000)).UTC()
	return typed.AppendTime(dst, value.Kind, value.Time), nil
}

// spellClock spells a time of day, which is text because it has no date.
func spellClock(unit format.TimeUnit) speller {
	size := unitSize(unit)
	if size == 0 {
		return refuse("a time of day in an unknown unit")
	}
	return func(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
		count := signed(entry)
		if count < 0 || count > int64(24*time.Hour/size) {
			return dst, errors.New("the time of day is outside the day")
		}
		value.Kind = typed.Text
		return typed.AppendClock(dst, time.Duration(count)*size), nil
	}
}

// spellInterval spells months, days and milliseconds as an ISO 8601 duration.
func spellInterval(dst []byte, entry *parquet.Value, value *typed.Value) ([]byte, error) {
	b := entry.ByteArray()
	months, days, millis := binary.LittleEndian.Uint32(b), binary.LittleEndian.Uint32(b[4:]), binary.LittleEndian.Uint32(b[8:])
	value.Kind = typed.Text
	return fmt.Appendf(dst, "P%dM%dDT%d.%03dS", months, days, millis/1000, millis%1000), nil
}
