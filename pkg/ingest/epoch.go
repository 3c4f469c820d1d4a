package ingest

import (
	"math/big"
	"time"

	"github.com/eveca/eveca/internal/base/timetext"
	"github.com/eveca/eveca/pkg/object"
)

var epochUnits = map[Epoch]time.Duration{
	UnixSeconds: time.Second, UnixMillis: time.Millisecond, UnixMicros: time.Microsecond, UnixNanos: time.Nanosecond,
	SpreadsheetDays: 24 * time.Hour,
}

const (
	// unixSerial is a spreadsheet's number for 1970-01-01.
	unixSerial = 25569
	// firstSerial is 1900-03-01. Before it, spreadsheets disagree by a day.
	firstSerial = 61
)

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
	if c.options.Epoch == SpreadsheetDays && t.options.Zone != nil {
		if instant, err = timetext.InZone(instant, t.options.Zone); err != nil {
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
	if !ok || epoch == SpreadsheetDays && count.Cmp(big.NewRat(firstSerial, 1)) < 0 {
		return time.Time{}, false
	}
	if epoch == SpreadsheetDays {
		count.Sub(count, big.NewRat(unixSerial, 1))
	}
	count.Mul(count, big.NewRat(int64(epochUnits[epoch]), 1))
	total := new(big.Int).Div(count.Num(), count.Denom())
	seconds, nanos := total.DivMod(total, big.NewInt(int64(time.Second)), new(big.Int))
	const secondsBits = 40 // more than the years 1 to 9999 need
	if seconds.BitLen() > secondsBits {
		return time.Time{}, false
	}
	instant := time.Unix(seconds.Int64(), nanos.Int64()).UTC()
	if epoch == SpreadsheetDays {
		return instant.Round(time.Millisecond), true
	}
	return instant, count.IsInt()
}
