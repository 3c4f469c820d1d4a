package ingest

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const offsetPattern = `([-+−])(\d{1,2})(?::?([0-5]\d))?`

var (
	zoneOffset = regexp.MustCompile(`(?i)^(?:UTC|GMT)? ?` + offsetPattern + `$`)
	// zoneInName finds the zone in the likes of Date(UTC+2), time_utc, at (+05:30) and Time (Europe/Berlin).
	zoneInName = regexp.MustCompile(`((?i:UTC|GMT) ?` + offsetPattern + `|[-+]\d\d:\d\d|(?i:UTC|GMT)\b|` +
		`(Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US)(/[A-Z][\w-]+)+)`)
	// zoneWords end a name that has a zone which is not unique.
	zoneWords = regexp.MustCompile(` ([ecmp][sd]?t|[ce]es?t|[bijk]st|msk|sgt|hkt|(ae|nz)[sd]t)$`)
)

// ParseZone reads a zone's name, such as Europe/Berlin, or an offset, such as +05:30 or UTC+2.
func ParseZone(text string) (*time.Location, error) {
	if strings.EqualFold(text, "UTC") || strings.EqualFold(text, "GMT") {
		return time.UTC, nil
	}
	if match := zoneOffset.FindStringSubmatch(text); match != nil {
		hours, _ := strconv.Atoi(match[2])
		minutes, _ := strconv.Atoi(match[3]) // 0 if there are none
		offset := hours*3600 + minutes*60
		if match[1] != "+" {
			offset = -offset
		}
		if offset == 0 {
			return time.UTC, nil
		} else if hours < 24 {
			return time.FixedZone(text, offset), nil
		}
	}
	zone, err := time.LoadLocation(text)
	if err != nil {
		return nil, fmt.Errorf("%w: use a name such as Europe/Berlin, or an offset such as +05:30 or UTC+2", err)
	}
	return zone, nil
}

// settleZone chooses the zone of a column's times that name none: the option's, or else the
// one in the column's name, or else UTC.
func (t *Table) settleZone(c *column) error {
	c.zone = time.UTC
	countsDays := c.options.Epoch.countsDays()
	if t.options.Zone != nil {
		// A column of bare dates stays at midnight UTC, which is what a date means in a query.
		if countsDays || c.zoneless.count+c.zoned.count > 0 {
			c.zone = t.options.Zone
		}
		return nil
	}
	if c.zoneless.count == 0 && !countsDays {
		return nil
	}
	named := zoneInName.FindString(c.key)
	zone, err := ParseZone(named)
	switch {
	case err != nil, named == "" && zoneWords.MatchString(wordsOf(c.key)):
		t.doubt(c.errorf(c.values.Position, ErrAmbiguous, "%s has no zone, and the one in the column's name is unknown or not unique", quote(c.values.text)).
			remedy("name it, as in --timezone America/New_York or --timezone UTC"))
	case named != "":
		// Earlier releases read such a column as UTC, and a dataset does not record who wrote its rows.
		if c.zone = zone; zone != time.UTC && t.options.HasRows && c.field < len(t.options.Fields)-t.options.LaterFields {
			t.doubt(c.errorf(c.values.Position, ErrAmbiguous, "the column's name has the zone %s, and an earlier release may have stored the dataset's rows as UTC", named).
				remedy("choose --timezone %s, or --timezone UTC to read the file as that release did, which an import that it began needs", shellWord(named)))
		}
	case countsDays:
	case c.zoned.count > 0:
		return c.errorf(c.zoneless.Position, ErrAmbiguous, "%s has no zone, and %s on %s has one", quote(c.zoneless.text), quote(c.zoned.text), c.zoned.Position).
			remedy("name the missing zone, as in --timezone UTC%s", c.orAsText())
	default:
		t.notes.add("column %s: times such as %s have no zone and are read as UTC; --timezone names another", quote(c.name), quote(c.zoneless.text))
	}
	return nil
}
