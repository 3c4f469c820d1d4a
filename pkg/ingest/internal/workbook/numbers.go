package workbook

import (
	"encoding/xml"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/nfp"

	"github.com/eveca/eveca/pkg/ingest/internal/typed"
)

// display is what a style shows a number as.
type display uint8

const (
	asNumber display = iota
	asDate
	asDateAndClock
	asClock
	asDuration
)

func (b *Book) readStyles(part string) error {
	t, err := b.openSmallPart(part)
	if err != nil {
		return err
	}
	defer t.Close()
	custom := map[string]display{}
	return t.eachElement(func(element xml.StartElement) error {
		switch element.Name.Local {
		case "numFmts":
			return t.eachChild(func(format xml.StartElement) (err error) {
				if custom[attribute(format, "numFmtId")], err = customDisplay(attribute(format, "formatCode")); err != nil {
					return err
				}
				return checkCount(len(custom), "number formats")
			})
		case "cellXfs":
			return t.eachChild(func(style xml.StartElement) error {
				id := attribute(style, "numFmtId")
				shown, ok := custom[id]
				if !ok {
					shown = builtInDisplay(id)
				}
				b.styles = append(b.styles, shown)
				return checkCount(len(b.styles), "styles")
			})
		default:
			return nil
		}
	})
}

// builtInDisplay knows the formats that have fixed numbers, the East Asian and Thai ones included.
func builtInDisplay(id string) display {
	switch id {
	case "14", "15", "16", "17", "27", "28", "29", "30", "31", "34", "35", "36", "50", "51", "52", "53", "54", "55", "56", "57", "58",
		"71", "72", "73", "74", "81":
		return asDate
	case "22", "77":
		return asDateAndClock
	case "18", "19", "20", "21", "32", "33", "45", "47", "75", "76", "78", "80":
		return asClock
	case "46", "79":
		return asDuration
	default:
		return asNumber
	}
}

// customDisplay goes by the first section of a format, which is the one for positive numbers.
func customDisplay(code string) (shown display, err error) {
	const longestCode = 1024 // Excel allows 255 characters
	defer func() {
		if recover() != nil { // the parser indexes past the end of some malformed codes
			err = fmt.Errorf("the number format %.80q is malformed", code)
		}
	}()
	parser := nfp.NumberFormatParser()
	sections := parser.Parse(code[:min(len(code), longestCode)])
	if len(sections) == 0 {
		return asNumber, nil
	}
	letters := ""
	for _, token := range sections[0].Items {
		switch token.TType {
		case nfp.TokenTypeElapsedDateTimes:
			return asDuration, nil
		case nfp.TokenTypeDateTimes:
			letters += strings.ToLower(token.TValue)
		}
	}
	// Beside hours or seconds, m is the minute. Otherwise it is the month.
	switch hasClock := strings.ContainsAny(letters, "hs"); {
	case hasClock && strings.ContainsAny(letters, "yd"):
		return asDateAndClock, nil
	case hasClock:
		return asClock, nil
	case strings.ContainsAny(letters, "ymd"):
		return asDate, nil
	default:
		return asNumber, nil
	}
}

// number returns the value of a cell that holds a number.
func (b *Book) number(stored string, shown display) (typed.Value, error) {
	f, err := strconv.ParseFloat(stored, 64)
	if err != nil {
		return typed.Value{}, fmt.Errorf("%.40q is not a number", stored)
	}
	const lastDay = 2958465 // 9999-12-31
	if shown != asNumber && math.Abs(f) < lastDay+1 {
		return b.timeOf(f, shown), nil
	}
	// Excel saves 0.1 as 0.10000000000000001, of which the shortest spelling is what was
	// typed. Other programs save all the digits of a long integer, and those are kept.
	text, kind := typed.AppendFloat(nil, f, 64)
	if digits := strings.TrimPrefix(stored, "-"); strings.Trim(digits, "0123456789") == "" && digits[0] != '0' {
		text = []byte(stored)
	}
	return typed.Value{Kind: kind, Text: string(text), Rounded: kind == typed.Number && mayBeRounded(f)}, nil
}

// mayBeRounded reports whether a number has more whole digits than the 15 that a spreadsheet keeps.
func mayBeRounded(f float64) bool { return math.Abs(f) >= 1e15 }

// timeOf converts a count of days, which a spreadsheet keeps to the millisecond.
func (b *Book) timeOf(days float64, shown display) typed.Value {
	const millisInDay = 24 * 60 * 60 * 1000
	const longestDuration = 100_000 // in days, and within a time.Duration
	millis := int64(math.Round(days * millisInDay))
	if shown == asDuration && math.Abs(days) < longestDuration || shown == asClock && math.Abs(days) < 1 {
		return typed.Value{Kind: typed.Text, Text: string(typed.AppendClock(nil, time.Duration(millis)*time.Millisecond))}
	}
	start := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case b.From1904:
		start = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	case days >= 1 && days < 60: // Excel counts a 29 February 1900, which never was
		start = start.AddDate(0, 0, 1)
	case days >= 60 && days < 61:
		return typed.Value{Kind: typed.Text, Text: "1900-02-29"}
	}
	value := typed.Value{Kind: typed.LocalTime, Time: time.UnixMilli(start.UnixMilli() + millis).UTC()}
	if shown == asDate && millis%millisInDay == 0 {
		value.Kind = typed.Date
	}
	value.Text = string(typed.AppendTime(nil, value.Kind, value.Time))
	return value
}
