package ingest_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
)

// book is a workbook that is being written. Its methods work on the first sheet.
type book struct {
	t testing.TB
	*excelize.File
}

const firstSheet = "Sheet1"

func newBook(t testing.TB, rows ...[]any) book {
	b := book{t, excelize.NewFile()}
	for i, row := range rows {
		require.NoError(t, b.SetSheetRow(firstSheet, fmt.Sprintf("A%d", i+1), &row))
	}
	return b
}

// oneCell is a workbook with the column v, whose one value is shown in this format.
func oneCell(t testing.TB, value any, format string) book {
	b := newBook(t, []any{"v"}, []any{value})
	style, err := b.NewStyle(&excelize.Style{CustomNumFmt: &format})
	require.NoError(t, err)
	require.NoError(t, b.SetCellStyle(firstSheet, "A2", "A2", style))
	return b
}

func (b book) with(change func(book) error) book {
	require.NoError(b.t, change(b))
	return b
}

func (b book) saved() string {
	out, err := b.WriteToBuffer()
	require.NoError(b.t, err)
	return out.String()
}

func from1904(b book) error {
	yes := true
	return b.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &yes})
}

// rawBook is a workbook whose one sheet has this XML for its rows, below the header v.
func rawBook(t testing.TB, rows string) string {
	return zipped(t, files{
		"xl/workbook.xml": `<workbook><sheets><sheet name="S" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/s.xml"/>` +
			`<Relationship Id="b" Type="x/sharedStrings" Target="t.xml"/></Relationships>`,
		"xl/t.xml": `<sst><si><t>v</t></si><si><r><t>ri</t></r><r><t>ch_x000A_text</t></r><rPh><t>guide</t></rPh></si></sst>`,
		"xl/s.xml": `<worksheet><sheetData><row><c t="s"><v>0</v></c></row>` + rows + `</sheetData></worksheet>`,
	})
}

func TestAWorkbooksValues(t *testing.T) {
	raw := func(cell string) string { return rawBook(t, "<row>"+cell+"</row>") }
	checkReadings(t, map[string]reading{
		"not its display":     {file: oneCell(t, 1234.5678, `"$"#,##0.00 "days"`).saved(), want: "v:number / 1234.5678"},
		"percent":             {file: oneCell(t, 0.125, "0%").saved(), want: "v:number / 0.125"},
		"as it was typed":     {file: raw("<c><v>0.10000000000000001</v></c>"), want: "v:number / 0.1"},
		"rounded":             {file: raw("<c><v>1.23456789012345E+18</v></c>"), options: typed("v", object.TypeNumber), want: "v:number / 1234567890123450000"},
		"a third":             {file: raw("<c><f>1/3</f><v>0.33333333333333331</v></c>"), want: "v:number / 0.3333333333333333"},
		"digits as text":      {file: oneCell(t, maxUint256, "@").saved(), want: "v:number / " + maxUint256},
		"codes as text":       {file: oneCell(t, "01067", "@").saved(), want: "v:string / 01067"},
		"codes of both kinds": {file: newBook(t, []any{"v"}, []any{90310021}, []any{"61877e29"}).saved(), want: "v:string / 90310021 / 61877e29"},
		"boolean":             {file: oneCell(t, true, "General").saved(), want: "v:string / true"},
		"rich text":           {file: raw(`<c t="s"><v>1</v></c>`), want: "v:string / rich\ntext"},
		"inline text":         {file: raw(`<c t="inlineStr"><is><t>a &amp; b</t></is></c>`), want: "v:string / a & b"},
		"a formula":           {file: raw("<c><f>1+1</f><v>2</v></c>"), want: "v:number / 2"},
		"an error":            {file: raw(`<c t="e"><f>NA()</f><v>#N/A</v></c></row><row><c><v>1</v></c>`), want: "v:number / ∅ / 1"},
		"date":                {file: oneCell(t, 45322, "dd/mm/yy").saved(), want: "v:time / 2024-01-31T00:00:00Z"},
		"date from 1904":      {file: oneCell(t, 43860, "d mmm").with(from1904).saved(), want: "v:time / 2024-01-31T00:00:00Z"},
		"early in 1900":       {file: oneCell(t, 59, "yyyy-mm-dd").saved(), want: "v:time / 1900-02-28T00:00:00Z"},
		"a hidden clock":      {file: oneCell(t, 45322.604166666664, "yyyy-mm-dd").saved(), want: "v:time / 2024-01-31T14:30:00Z", note: "--timezone"},
		"built-in format":     {file: newBook(t, []any{"v"}, []any{time.Date(2024, 1, 31, 9, 0, 1, 0, time.UTC)}).saved(), options: options{Zone: time.FixedZone("", 3600)}, want: "v:time / 2024-01-31T08:00:01Z"},
		"clock alone":         {file: oneCell(t, 0.5, "h:mm AM/PM").saved(), want: "v:string / 12:00:00"},
		"duration":            {file: oneCell(t, 1.5, "[h]:mm").saved(), want: "v:string / 36:00:00"},
		"days from 1904":      {file: oneCell(t, 43860, "0").with(from1904).saved(), options: forV(ingest.ColumnOptions{Epoch: ingest.SpreadsheetDays1904}), want: "v:time / 2024-01-31T00:00:00Z"},
	})
	require.Empty(t, mustLoad(t, raw("<c><v>123456789012345</v></c>"), options{}).notes, "15 digits fit")
	checkRefusals(t, map[string]refusal{
		"rounded":        {file: raw("<c><v>1.23456789012345E+18</v></c>"), kind: ingest.ErrAmbiguous, line: 2, column: "v", says: "only 15 digits"},
		"no result":      {file: raw("<c><f>1+1</f></c>"), kind: ingest.ErrMalformed, line: 2, says: "cell A2 has a formula and no saved result"},
		"no such string": {file: raw(`<c t="s"><v>9</v></c>`), kind: ingest.ErrMalformed, says: "workbook is damaged"},
		"cut short":      {file: rawBook(t, "<row><c><v>1</v></c></row><row><c><v>"), kind: ingest.ErrMalformed, says: "cut short"},
		"wrong epoch":    {file: oneCell(t, 43860, "0").with(from1904).saved(), options: forV(ingest.ColumnOptions{Epoch: ingest.SpreadsheetDays}), kind: ingest.ErrMismatch, column: "v", says: "v=excel1904"},
		"unpacks far":    {file: rawBook(t, strings.Repeat("<row/>", 1<<18)), options: options{MaxUnpacked: 1 << 20}, kind: object.ErrLimit, says: "--max-unpacked"},
	})
}

func TestAWorkbooksLayout(t *testing.T) {
	header, eve, fay := []any{"who", "n"}, []any{"eve", 1}, []any{"fay"}
	const want = "who:string|n:number / eve|1 / fay|∅"
	plain := func() book { return newBook(t, header, eve, fay) }
	secondSheet := func(b book) error {
		_, err := b.NewSheet("Other Rows")
		require.NoError(t, err)
		return b.SetSheetCol("Other Rows", "B3", &[]any{"v", "x"})
	}
	merged := plain().with(func(b book) error { return b.MergeCell(firstSheet, "B2", "B3") }).saved()
	two := plain().with(secondSheet).saved()
	checkReadings(t, map[string]reading{
		"titles":         {file: newBook(t, []any{"Payments"}, []any{"As of", time.Now()}, nil, []any{"who", "n", "memo"}, eve, fay).saved(), want: want, note: "line 4 is the header"},
		"a title":        {file: newBook(t, []any{"Payments"}, header, eve, eve).saved(), want: "who:string|n:number / eve|1 / eve|1", note: "line 2 is the header"},
		"joined":         {file: newBook(t, header, eve, nil, []any{"n", "who"}, []any{nil, "fay"}).saved(), want: want},
		"empty sheets":   {file: plain().with(func(b book) error { _, err := b.NewSheet("Sheet2"); return err }).saved(), want: want},
		"a hidden one":   {file: plain().with(secondSheet).with(func(b book) error { return b.SetSheetVisible("Other Rows", false) }).saved(), want: want, note: "--sheet"},
		"beside remarks": {file: plain().with(secondSheet).with(func(b book) error { return b.SetCellStr("Other Rows", "B4", "As of May") }).saved(), want: want, note: "--sheet"},
		"by name":        {file: two, options: options{Sheet: "other rows"}, want: "v:string / x"},
		"by number":      {file: two, options: options{Sheet: "1"}, want: want},
		"a hidden row":   {file: plain().with(func(b book) error { return b.SetRowVisible(firstSheet, 3, false) }).saved(), want: want, note: "--skip-lines 3"},
		"merged cells":   {file: merged, options: options{FillMissing: true}, want: want},
		"in an archive":  {file: zipped(t, files{"a.xlsx": plain().saved(), "~$a.xlsx": "lock"}), want: want},
	})
	checkRefusals(t, map[string]refusal{
		"merged cells":  {file: merged, kind: ingest.ErrAmbiguous, line: 3, says: `"B2:B3" are merged`},
		"two sheets":    {file: two, kind: ingest.ErrAmbiguous, says: `"Sheet1", "Other Rows"; choose one, as in --sheet Sheet1`},
		"no such sheet": {file: two, options: options{Sheet: "x"}, kind: ingest.ErrMismatch, says: `"Other Rows"`},
		"no header":     {file: newBook(t, eve, eve).saved(), kind: ingest.ErrAmbiguous, line: 1, says: "--no-header"},
		"totals":        {file: newBook(t, header, eve, []any{"Total", 1}).saved(), kind: ingest.ErrAmbiguous, line: 3, says: "--skip-lines 3"},
		"no cells":      {file: newBook(t).saved(), kind: ingest.ErrMalformed, says: "empty"},
	})
}
