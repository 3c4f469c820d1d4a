package optimize

import (
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/query/internal/engine"
	"github.com/eveca/eveca/pkg/query/internal/value"
)

const daySeconds = 24 * 60 * 60

var (
	day, month = ads.Bucket{Seconds: daySeconds}, ads.Bucket{Months: 1}
	// partBuckets has, for some parts of a time, a bucket within which the part does not change.
	partBuckets = map[string]ads.Bucket{
		"year": {Months: 12}, "quarter": {Months: 3}, "month": month, "week": day, "isoyear": day, "day": day,
		"dow": day, "isodow": day, "doy": day, "hour": {Seconds: 60 * 60}, "minute": {Seconds: 60},
	}
	dateFormat = regexp.MustCompile(`^(YYYY|MM|DD)([-/. ](YYYY|MM|DD))*$`)
)

// bucketOf returns a time column that a call depends on alone, and a bucket within which the call's
// value does not change. It returns nil if it knows of none.
func bucketOf(call *engine.Expr) (column *engine.Expr, bucket ads.Bucket) {
	var constants []value.Value
	position := 0
	for n, arg := range call.Args {
		switch {
		case arg.Op == engine.OpConstant && !arg.Value.IsNull():
			constants = append(constants, arg.Value)
		case arg.Op == engine.OpColumn && arg.Type == value.TypeTime && column == nil:
			column, position = arg, n
		default:
			return nil, bucket
		}
	}
	if call.Op != engine.OpCall || column == nil {
		return nil, bucket
	}
	switch call.Name {
	case "date", "cast to date":
		bucket = day
	case "date_trunc":
		bucket = unitBucket(constants[0].String())
	case "extract", "date_part":
		bucket = partBuckets[strings.ToLower(constants[0].String())]
	case "date_bin":
		if position == 1 {
			bucket = strideBucket(constants[0].Interval(), constants[1:])
		}
	case "to_char":
		bucket = formatBucket(constants[0].String())
	}
	if bucket == (ads.Bucket{}) {
		return nil, bucket
	}
	return column, bucket
}

func unitBucket(unit string) ads.Bucket {
	_, length, _ := value.ParseUnit(unit)
	if length.Months > 0 {
		// Decades do not begin with the year 1, as buckets do.
		return ads.Bucket{Months: uint32(min(length.Months, 12))}
	}
	return ads.Bucket{Seconds: uint32(length.Days)*daySeconds + uint32(length.Clock/time.Second)}
}

// strideBucket returns the longest bucket that no bin of date_bin divides. The origin is optional.
func strideBucket(stride value.Interval, origin []value.Value) ads.Bucket {
	start := time.Unix(0, 0)
	if len(origin) > 0 {
		start = origin[0].Time()
	}
	seconds := int64(stride.Days)*daySeconds + int64(stride.Clock/time.Second)
	if stride.Months != 0 || stride.Clock%time.Second != 0 || start.Nanosecond() != 0 || seconds <= 0 || seconds > math.MaxUint32 {
		return ads.Bucket{}
	}
	return ads.Bucket{Seconds: gcd(uint32(seconds), uint32((start.Unix()-value.FirstSecond)%seconds))}
}

func formatBucket(format string) ads.Bucket {
	switch {
	case !dateFormat.MatchString(format):
		return ads.Bucket{}
	case strings.Contains(format, "DD"):
		return day
	default:
		return month
	}
}

// finer returns a bucket that lies within one of each of two. The zero Bucket is a single instant.
func finer(a, b ads.Bucket) ads.Bucket {
	switch {
	case a == ads.Bucket{} || b == ads.Bucket{}:
		return ads.Bucket{}
	case a.Months > 0 && b.Months > 0:
		return ads.Bucket{Months: gcd(a.Months, b.Months)}
	case a.Months > 0 || b.Months > 0:
		return ads.Bucket{Seconds: gcd(a.Seconds+b.Seconds, daySeconds)}
	default:
		return ads.Bucket{Seconds: gcd(a.Seconds, b.Seconds)}
	}
}

func gcd(a, b uint32) uint32 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
