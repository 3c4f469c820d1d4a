package ingest

import (
	"math/big"
	"time"

	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/timetext"
)

var epochUnits = map[Epoch]time.Duration{
	UnixSeconds: time.Second, UnixMillis: time.Millisecond, UnixMicros: time.Microsecond, UnixNanos: time.Nanosecond,
	SpreadsheetDays: 24 * time.Hour, SpreadsheetDays1904: 24 * time.Hour,
}

const (
	// unixSerial is a spreadsheet's number for 1970-01-01, and unixSerial1904 the same from 1904.
	unixSerial, unixSerial1904 = 25569, 24107
	// firstSerial is 1900-03-01. Before it, spreadsheets disagree by a day.
	firstSerial = 61
)

func (e Epoch) countsDays() bool { return e == SpreadsheetDays || e == SpreadsheetDays1904 }

// timeCount is a kind of number that may be a time.
type timeCount struct {
	// A number of this kind has as many whole digits as least, and lies between it and most.
	least, most string
	// epoch is empty for a date such as 20240131.
	epoch Epoch
	what  string
}

// timeCounts cover the years from 1970 or 2001 to 2049 or later.
var timeCounts = [...]timeCount{
	{"25569", "54789", SpreadsheetDays, "a spreadsheet's date"},
	{"19000101", "21000101", "", "a date"},
	{"100000000", "999999999", UnixSeconds, "a Unix time in seconds"},
	{"1000000000", "4102444800", UnixSeconds, "a Unix time in seconds"},
	{"1000000000000", "4102444800000", UnixMillis, "a Unix time in milliseconds"},
	{"1000000000000000", "4102444800000000", UnixMicros, "a Unix time in microseconds"},
	{"1000000000000000000", "4102444800000000000", UnixNanos, "a Unix time in nanoseconds"},
}

func (t *Table) epochValue(at Position, c *column, v *cell) (object.Value, error) {
	number, err := t.numberValue(at, c, v)
	if err != nil {
		return object.Value{}, err
	}
	instant, ok := fromEpoch(number, c.options.Epoch)
	if !ok {
		return object.Value{}, c.errorf(at, object.ErrLimit, "%s is out of range or finer than a nanosecond under %s", quote(v.text), c.flag("epoch", string(c.options.Epoch))).
			remedy("check the unit, or leave the row out with %s", at.skipFlag())
	}
	if c.options.Epoch.countsDays() && c.zone != time.UTC {
		if instant, err = timetext.InZone(instant, c.zone); err != nil {
			return object.Value{}, c.errorf(at, ErrAmbiguous, "%s %v", quote(v.text), err).remedy("leave the row out with %s", at.skipFlag())
		}
	}
	value, err := object.Time(instant)
	return value, c.cannotHold(at, err)
}

// fromEpoch converts a count to a time exactly. A spreadsheet's days are the exception:
// they are milliseconds stored as a binary fraction, so they are rounded to a millisecond.
func fromEpoch(number object.Value, epoch Epoch) (time.Time, bool) {
	count, ok := new(big.Rat).SetString(number.String())
	switch {
	case !ok, epoch == SpreadsheetDays && count.Cmp(big.NewRat(firstSerial, 1)) < 0:
		return time.Time{}, false
	case epoch == SpreadsheetDays:
		count.Sub(count, big.NewRat(unixSerial, 1))
	case epoch == SpreadsheetDays1904:
		count.Sub(count, big.NewRat(unixSerial1904, 1))
	}
	count.Mul(count, big.NewRat(int64(epochUnits[epoch]), 1))
	total := new(big.Int).Div(count.Num(), count.Denom())
	seconds, nanos := total.DivMod(total, big.NewInt(int64(time.Second)), new(big.Int))
	const secondsBits = 40 // more than the years 1 to 9999 need
	if seconds.BitLen() > secondsBits {
		return time.Time{}, false
	}
	instant := time.Unix(seconds.Int64(), nanos.Int64()).UTC()
	if epoch.countsDays() {
		return instant.Round(time.Millisecond), true
	}
	return instant, count.IsInt()
}
