package ingest_test

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
)

// column is a file with the one column v.
func column(cells ...string) string { return "v\n\"" + strings.Join(cells, "\"\n\"") + "\"\n" }

func TestNumbers(t *testing.T) {
	huge := strings.Repeat("9", object.MaxDigits)
	checkReadings(t, map[string]reading{
		"exact":                {file: column(huge, "0.1", "9007199254740993", "-0", "+5", ".5", "1e-3"), want: "v:number / " + huge + " / 0.1 / 9007199254740993 / 0 / 5 / 0.5 / 0.001"},
		"groups":               {file: column("1,234", "12,34,567", "1'000.5", "1 000"), want: "v:number / 1234 / 1234567 / 1000.5 / 1000"},
		"signs":                {file: column("−5", "5.5-", "(1,000.25)", "１２"), want: "v:number / -5 / -5.5 / -1000.25 / 12"},
		"a cell says comma":    {file: column("1,234", "0,125"), want: "v:number / 1.234 / 0.125", note: "decimal comma"},
		"a column says comma":  {file: "a;b\n1.234;2,5\n", want: "a:number|b:number / 1234|2.5", note: `going by "2,5" in column "b"`},
		"a column says point":  {file: "a,b\n\"1,234\",2.5\n", want: "a:number|b:number / 1234|2.5", note: "--decimal"},
		"clean three decimals": {file: "a,b\n1.234,x\n", want: "a:number|b:string / 1.234|x"},
		"flag says comma":      {file: column("1,234"), options: options{Decimal: ingest.DecimalComma}, want: "v:number / 1.234"},
		"flag says point":      {file: column("1,234"), options: options{Decimal: ingest.DecimalPoint}, want: "v:number / 1234"},
		"unit":                 {file: column("$1,200.50", "-$3", "($4.00)", "5"), options: options{Columns: columns{"v": {Unit: "$"}}}, want: "v:number / 1200.5 / -3 / -4 / 5"},
		"null spelling":        {file: "a,v\nNA,NA\nx,2\n", options: options{Columns: columns{"v": {Nulls: []string{"NA"}}}}, want: "a:string|v:number / NA|∅ / x|2"},
		"null everywhere":      {file: "a,v\n\\N,\\N\nx,2\n", options: options{Nulls: []string{`\N`}}, want: "a:string|v:number / ∅|∅ / x|2"},
	})
	checkRefusals(t, map[string]refusal{
		"comma alone":        {file: column("5", "1,234"), kind: ingest.ErrAmbiguous, line: 3, column: "v", says: "1234 or 1.234"},
		"point, semicolons":  {file: "a;b\nx;1.234\n", kind: ingest.ErrAmbiguous, line: 2, column: "b", says: "--decimal comma"},
		"columns disagree":   {file: "a;b;c\n1.5;2,5;1.234\n", kind: ingest.ErrAmbiguous, line: 2, column: "c", says: "--decimal"},
		"a list is no proof": {file: "a,b\n1.234,\"1,2\"\n", kind: ingest.ErrAmbiguous, line: 2, column: "a", says: "--decimal point"},
		"list or number":     {file: "a,b\n1.5,\"1,2\"\n", kind: ingest.ErrAmbiguous, line: 2, column: "b", says: "--split 'b=,'"},
		"against the flag":   {file: column("1.5"), options: options{Decimal: ingest.DecimalComma}, kind: ingest.ErrMismatch, line: 2, column: "v", says: "decimal comma"},
		"two marks":          {file: column("1.5", "2,5"), options: typed("v", object.TypeNumber), kind: ingest.ErrAmbiguous, line: 2, column: "v", says: `"2,5" on line 3`},
		"too many digits":    {file: column("1", huge+"9"), kind: object.ErrLimit, line: 3, column: "v", says: "--type v=string"},
		"exponent too large": {file: column("1e999"), kind: object.ErrLimit, line: 2, column: "v", says: "--type v=string"},
		"unit in the middle": {file: column("1h30"), options: options{Columns: columns{"v": {Unit: "h"}}}, kind: ingest.ErrMismatch, line: 2, column: "v", says: "1h30"},
	})
}

func TestTextThatOnlyLooksTypedIsKept(t *testing.T) {
	for _, cells := range [][]string{
		{"10115", "01067"}, {"0x1f", "0x20"}, {"+4915112345678", "192.168.100.200", "555 123 456", "(1)"}, {"1", "two", "three"}, {"NA", "EU", "n/a"},
		{"12A", "3C"}, {"1st", "2nd"}, {"9b1deb4d-3b7d"}, {"1Z999AA10123"}, {"007bond"}, {"5uatom", "1uatom,2ujuno", "0"}, {"-", "-"},
	} {
		require.Equal(t, "v:string / "+strings.Join(cells, " / "), mustLoad(t, column(cells...), options{}).text(t))
	}
	for _, text := range []string{"1.2.10", "1,2,3", "12,34,5", "1 2", "2024-01", "12:30", "Mar 5", "May", "1-2", "Infinity", "1_000", "2024-01-31 25:00", "e5", "-"} {
		require.Equal(t, "v:string / "+text, mustLoad(t, column(text), options{}).text(t))
	}
}

func TestInferenceReadsToTheLastRow(t *testing.T) {
	_, err := load(t, "v\n"+strings.Repeat("1.50\n", 300_000)+"x\n", options{})
	require.ErrorContains(t, err, "line 300002")
}

func TestTimeSpellings(t *testing.T) {
	for text, want := range map[string]string{
		"2001/01/31 00:47":                        "2001-01-31T00:47:00Z",
		"2001.1.3":                                "2001-01-03T00:00:00Z",
		"Jun 12 1998":                             "1998-06-12T00:00:00Z",
		"Friday, June 12th, 1998 at 3:04 PM":      "1998-06-12T15:04:00Z",
		"12-SEP-1998":                             "1998-09-12T00:00:00Z",
		"1998-Sep-12":                             "1998-09-12T00:00:00Z",
		"12. Sept. 1998":                          "1998-09-12T00:00:00Z",
		"1/31/2024 12:05:09\u202fAM":              "2024-01-31T00:05:09Z",
		"4/4/2020":                                "2020-04-04T00:00:00Z",
		"2024-01-31T23:00:00.123456789000-01:30":  "2024-02-01T00:30:00.123456789Z",
		"2024-01-31 10:00:00,5+01":                "2024-01-31T09:00:00.5Z",
		"2024-01-31 10:00:00 +0100 CET":           "2024-01-31T09:00:00Z",
		"2024-01-31T24:00:00Z":                    "2024-02-01T00:00:00Z",
		"Wed, 31 Jan 2024 10:00:00 GMT":           "2024-01-31T10:00:00Z",
		"Wed Jan 31 2024 10:00:00 GMT+0100 (CET)": "2024-01-31T09:00:00Z",
		"Wed Oct  3 20:19:24 +0200 2018":          "2018-10-03T18:19:24Z",
		"10/Oct/2000:13:55:36 -0700":              "2000-10-10T20:55:36Z",
	} {
		require.Equal(t, "v:time / "+want, mustLoad(t, column(text), options{}).text(t), text)
	}
}

func TestTimeConventions(t *testing.T) {
	berlin, err := time.LoadLocation("Europe/Berlin")
	require.NoError(t, err)
	inBerlin := options{Zone: berlin}
	epoch := func(e ingest.Epoch) options { return options{Columns: columns{"v": {Epoch: e}}} }
	const midnight = "T00:00:00Z"
	checkReadings(t, map[string]reading{
		"a later cell settles": {file: column("03/04/2020", "04/13/2020"), want: "v:time / 2020-03-04" + midnight + " / 2020-04-13" + midnight},
		"a column settles":     {file: "a,b\n03/04/2020,13/04/2020\n", want: "a:time|b:time / 2020-04-03" + midnight + "|2020-04-13" + midnight, note: "order dmy"},
		"the flag settles":     {file: column("03/04/2020"), options: options{DateOrder: ingest.DayFirst}, want: "v:time / 2020-04-03" + midnight},
		"two-digit years":      {file: column("1/31/49", "1-Feb-50"), options: options{YearsFrom: 1950}, want: "v:time / 2049-01-31" + midnight + " / 1950-02-01" + midnight},
		"zone":                 {file: column("2024-01-01 12:00", "2024-07-01 12:00", "2024-07-01 12:00Z"), options: inBerlin, want: "v:time / 2024-01-01T11:00:00Z / 2024-07-01T10:00:00Z / 2024-07-01T12:00:00Z"},
		"dates take no zone":   {file: column("2024-01-01"), options: inBerlin, want: "v:time / 2024-01-01" + midnight},
		"no zone":              {file: column("2024-01-01 12:00"), want: "v:time / 2024-01-01T12:00:00Z", note: "--timezone"},
		"eight digits":         {file: column("20240131"), options: typed("v", object.TypeTime), want: "v:time / 2024-01-31" + midnight},
		"seconds":              {file: column("1683029999", "-0.25"), options: epoch(ingest.UnixSeconds), want: "v:time / 2023-05-02T12:19:59Z / 1969-12-31T23:59:59.75Z"},
		"spreadsheet days":     {file: column("45323.604166666664"), options: epoch(ingest.SpreadsheetDays), want: "v:time / 2024-02-01T14:30:00Z"},
		"days as a number":     {file: "date\n45322\n", options: typed("date", object.TypeNumber), want: "date:number / 45322"},
	})
	refused := func(text string, o options, kind error, says string) refusal {
		return refusal{file: column(text), options: o, kind: kind, line: 2, column: "v", says: says}
	}
	checkRefusals(t, map[string]refusal{
		"order":            refused("03/04/2020", options{}, ingest.ErrAmbiguous, "--date-order dmy or --date-order mdy"),
		"year or day":      refused("31/01/24", options{YearsFrom: 2000}, ingest.ErrAmbiguous, "--date-order dmy or --date-order ymd"),
		"century":          refused("12-Jun-98", options{}, ingest.ErrAmbiguous, "--years-from"),
		"no leap year":     refused("29-Feb-00", options{YearsFrom: 1900}, ingest.ErrAmbiguous, "no day of 1900"),
		"against the flag": refused("01/31/2024", options{DateOrder: ingest.DayFirst}, ingest.ErrMismatch, "order dmy"),
		"zone by letters":  refused("2024-01-01 12:00 IST", options{}, ingest.ErrAmbiguous, "abbreviation"),
		"picoseconds":      refused("2024-01-01T12:00:00.0000000001Z", options{}, ingest.ErrAmbiguous, "--type v=string"),
		"leap second":      refused("2016-12-31T23:59:60Z", options{}, ingest.ErrAmbiguous, "leap second"),
		"skipped hour":     refused("2024-03-31 02:30", inBerlin, ingest.ErrAmbiguous, "never came"),
		"repeated hour":    refused("2024-10-27 02:30", inBerlin, ingest.ErrAmbiguous, "came twice"),
		"past year 9999":   refused("9999-12-31T23:00:00-05:00", options{}, object.ErrLimit, "10000"),
		"a number":         refused("1683029999", typed("v", object.TypeTime), ingest.ErrMismatch, "--epoch v=s"),
		"wrong epoch":      refused("1683029999000000", epoch(ingest.UnixSeconds), object.ErrLimit, "check the unit"),
		"some zones":       {file: column("2024-01-01 12:00Z", "2024-01-01 12:00"), kind: ingest.ErrAmbiguous, line: 3, column: "v", says: "--timezone"},
	})
}
