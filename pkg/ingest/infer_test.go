package ingest_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
)

// growing is the options for a dataset that has one field and some rows.
func growing(name string, typ object.Type) options {
	o := fields(name, typ)
	o.AddFields, o.HasRows = true, true
	return o
}

func TestMarksForAMissingValue(t *testing.T) {
	for _, mark := range []string{"NA", "n/a", "#N/A", "NULL", "<nil>", `\N`, "NaN", " "} {
		require.Equal(t, "v:number / 70 / ∅ / 800", mustLoad(t, column("70", mark, "800"), options{}).text(t), mark)
		require.Equal(t, "v:time / ∅ / 2022-08-09T00:00:00Z", mustLoad(t, "v,n\n\""+mark+"\",1\n2022-08-09,2\n", options{Columns: columns{"n": {Drop: true}}}).text(t), mark)
	}
	checkReadings(t, map[string]reading{
		"in JSON":            {file: `{"v":"7"} {"v":""} {"v":NaN} {"v":8}`, want: "v:number / 7 / ∅ / ∅ / 8"},
		"in a number field":  {file: column("NA"), options: growing("v", object.TypeNumber), want: "v:number / ∅"},
		"in a string field":  {file: column("NULL", "1"), options: growing("v", object.TypeString), want: "v:string / NULL / 1"},
		"among coins":        {file: column("4ujuno", "NA"), want: "v:number|v_denom:string / 4|ujuno / ∅|∅"},
		"only empty strings": {file: `{"v":""}`, want: "v:string / "},
	})
	checkRefusals(t, map[string]refusal{
		"nothing else": {file: column("NA", "NA"), options: options{HeaderLine: 1}, kind: ingest.ErrAmbiguous, line: 2, column: "v", says: "--null-in v=NA, or keep the text with --type v=string"},
		"among text":   {file: column("x", `\N`), kind: ingest.ErrAmbiguous, line: 3, column: "v", says: `--null '\N'`},
	})
}

func TestAStrayValueIsAnError(t *testing.T) {
	numbers := slices.Repeat([]string{"40"}, 50)
	refused := func(line int, kind error, says string, cells ...string) refusal {
		return refusal{file: column(cells...), kind: kind, line: line, column: "v", says: says}
	}
	checkRefusals(t, map[string]refusal{
		"a remark": refused(52, ingest.ErrMismatch, "--null-in 'v=see memo', leave the row out with --skip-lines 52, or keep the text with --type v=string",
			slices.Concat(numbers, []string{"see memo"}, numbers)...),
		"before coins":   refused(2, ingest.ErrMismatch, "--null-in v=free", "free", "1ujuno", "2ujuno"),
		"beside coins":   {file: "a,b\nsoon,1ujuno\n1,2ujuno\n2,3ujuno\n", kind: ingest.ErrMismatch, line: 2, column: "a", says: "--null-in a=soon"},
		"no such day":    refused(3, ingest.ErrMismatch, `"2024-02-30" is not a time`, "2024-01-31", "2024-02-30"),
		"mostly dashes":  refused(3, ingest.ErrMismatch, "--null-in v=-", "5", "-", "-", "-"),
		"two marks":      refused(2, ingest.ErrAmbiguous, "--type v=string", "1.5", "2,5"),
		"two orders":     refused(2, ingest.ErrAmbiguous, "--date-order", "31/01/2024", "01/31/2024"),
		"a padded value": refused(3, ingest.ErrAmbiguous, "leading zero", "1.5", "07"),
		"a lone unit":    refused(4, ingest.ErrAmbiguous, "--coin v", "1", "2", "3 million"),
		"short units":    refused(3, ingest.ErrAmbiguous, "--coin v", "9ms", "2s"),
	})
}

func TestAmounts(t *testing.T) {
	const prices = "v:number|v_currency:string / "
	withUnits := options{Fields: []object.Field{{Name: "v", Type: object.TypeNumber}, {Name: "v_currency", Type: object.TypeString}}}
	checkReadings(t, map[string]reading{
		"signs before":      {file: column("£9.50", "-£1,200.25", "(£4.00)", "£-3", "US$ 7", "0"), want: prices + "9.5|£ / -1200.25|£ / -4|£ / -3|£ / 7|US$ / 0|∅"},
		"signs after":       {file: "n;v\n1;1.200,5\u00a0€\n2;-3 €\n", want: "n:number|" + prices + "1|1200.5|€ / 2|-3|€"},
		"currency codes":    {file: column("CHF 5.10", "SEK 40"), want: "v:number|v_denom:string / 5.1|CHF / 40|SEK"},
		"percentages":       {file: column("9%", "12.5 %"), want: "v:number|v_unit:string / 9|% / 12.5|%"},
		"tickers":           {file: column("1.5 ETH", "200 USDC", "3ibc/27A6"), want: "v:number|v_denom:string / 1.5|ETH / 200|USDC / 3|ibc/27A6"},
		"one short unit":    {file: column("9ms", "15ms"), want: "v:number|v_denom:string / 9|ms / 15|ms"},
		"in JSON":           {file: `{"v":"6ujuno"}`, want: "v:number|v_denom:string / 6|ujuno"},
		"renamed":           {file: column("$5"), options: options{Columns: columns{"v": {Rename: "w"}, "w_currency": {Rename: "c"}}}, want: "w:number|c:string / 5|$"},
		"unit dropped":      {file: column("$5"), options: options{Columns: columns{"v_currency": {Drop: true}}}, want: "v:number / 5"},
		"as text":           {file: column("$5"), options: typed("v", object.TypeString), want: "v:string / $5"},
		"in a string field": {file: column("$5"), options: growing("v", object.TypeString), want: "v:string / $5", note: "compared as text"},
		"another spelling":  {file: column("5 USD"), options: withUnits, want: prices + "5|USD"},
		"none this time":    {file: "v\n\"\"\n", options: withUnits, want: prices + "∅|∅"},
	})
	checkRefusals(t, map[string]refusal{
		"no field for it": {file: column("$5"), options: growing("v", object.TypeNumber), kind: ingest.ErrMismatch, line: 2, column: "v", says: "--coin v, or drop it with --unit 'v=$'"},
		"open mark":       {file: column("$1,200"), kind: ingest.ErrAmbiguous, line: 2, column: "v", says: "--decimal point"},
	})
}

func TestCodesAndVersions(t *testing.T) {
	checkReadings(t, map[string]reading{
		"quoted codes":  {file: `{"v":"01067"} {"v":"10115"}`, want: "v:string / 01067 / 10115", note: "--type v=number"},
		"versions":      {file: "appVersion\n3.20\n3.2\n", want: "appVersion:string / 3.20 / 3.2"},
		"some longer":   {file: "go_ver\n1.20\n1.21\n1.21.3\n", want: "go_ver:string / 1.20 / 1.21 / 1.21.3"},
		"plain counts":  {file: "version\n9\n10\n", want: "version:number / 9 / 10"},
		"other names":   {file: "conversion\n1.10\n", want: "conversion:number / 1.1"},
		"nothing lost":  {file: "version\n1.5\n2.0\n", options: growing("version", object.TypeNumber), want: "version:number / 1.5 / 2"},
		"loss accepted": {file: column("007"), options: options{Fields: fields("v", object.TypeNumber).Fields, Columns: columns{"v": {Type: object.TypeNumber}}}, want: "v:number / 7"},
	})
	checkRefusals(t, map[string]refusal{
		"a code as a number":    {file: column("007"), options: growing("v", object.TypeNumber), kind: ingest.ErrAmbiguous, line: 2, column: "v", says: "--type v=number"},
		"a version as a number": {file: "version\n3.20\n", options: growing("version", object.TypeNumber), kind: ingest.ErrAmbiguous, line: 2, column: "version", says: "would become 3.2"},
	})
}

func TestZoneInAColumnsName(t *testing.T) {
	const row = "\n2023-07-01 00:30\n"
	for name, want := range map[string]string{
		"Time(UTC+3)": "2023-06-30T21:30:00Z", "at gmt-05:30": "2023-07-01T06:00:00Z", "at (+01:00)": "2023-06-30T23:30:00Z",
		"time_utc": "2023-07-01T00:30:00Z", "Time (Europe/Lisbon)": "2023-06-30T23:30:00Z",
	} {
		got := mustLoad(t, name+row, options{})
		require.Equal(t, name+":time / "+want, got.text(t))
		require.Empty(t, got.notes, name)
	}
	const name = "at UTC+3"
	asBefore := growing(name, object.TypeTime)
	asBefore.Zone = time.UTC
	checkReadings(t, map[string]reading{
		"bare dates":    {file: name + "\n2023-07-01\n", want: name + ":time / 2023-07-01T00:00:00Z"},
		"the flag wins": {file: name + row, options: asBefore, want: name + ":time / 2023-07-01T00:30:00Z"},
		"a new field":   {file: "n," + name + "\n1," + row[1:], options: growing("n", object.TypeNumber), want: "n:number|" + name + ":time / 1|2023-06-30T21:30:00Z"},
		"sheet days":    {file: name + "\n45108.5\n", options: options{Columns: columns{name: {Epoch: ingest.SpreadsheetDays}}}, want: name + ":time / 2023-07-01T09:00:00Z"},
	})
	checkRefusals(t, map[string]refusal{
		"beside older rows": {file: name + row, options: growing(name, object.TypeTime), kind: ingest.ErrAmbiguous, line: 2, column: name, says: "--timezone 'UTC+3', or --timezone UTC"},
		"an abbreviation":   {file: "Time (CST)" + row, kind: ingest.ErrAmbiguous, line: 2, column: "Time (CST)", says: "--timezone"},
	})
}

func TestNewColumns(t *testing.T) {
	one := growing("n", object.TypeNumber)
	two := one
	two.Fields, two.LaterFields = append(slices.Clone(one.Fields), object.Field{Name: "fee", Type: object.TypeNumber}), 1
	checkReadings(t, map[string]reading{
		"no values yet":   {file: "n,fee\n1,\n", want: "n:number / 1", note: `until a file shows their type: "fee"`},
		"a type is given": {file: "n,fee\n1,\n", options: typed("fee", object.TypeNumber), want: "n:number|fee:number / 1|∅"},
		"values at last":  {file: "fee,n\n8ujuno,2\n", options: one, want: "n:number|fee:number|fee_denom:string / 2|8|ujuno"},
		"an older file":   {file: "n\n1\n", options: two, want: "n:number|fee:number / 1|∅"},
	})
	filling := two
	filling.FillMissing = true
	for _, o := range []options{two, filling} {
		for _, file := range []string{"n,fe\n1,2\n", `{"n":1,"fe":2}`} {
			_, err := load(t, file, o)
			require.ErrorContains(t, err, `the file lacks "fee", so it may be misspelled`)
			require.ErrorContains(t, err, "--rename fe=FIELD")
		}
	}
}
