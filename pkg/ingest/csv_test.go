package ingest_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
)

const (
	cleanHeader = "id,name,amount,day,paid\n"
	cleanRows   = "1,Zoë,1234.5,2024-01-31,true\n2,José,-20.75,2024-02-03,false\n3,,1000000,2024-03-15,true\n"
	cleanCSV    = cleanHeader + cleanRows
)

func TestSavedFilesGiveTheCleanRows(t *testing.T) {
	clean := mustLoad(t, cleanCSV, options{})
	require.Equal(t, "id:number|name:string|amount:number|day:time|paid:string / 1|Zoë|1234.5|2024-01-31T00:00:00Z|true"+
		" / 2|José|-20.75|2024-02-03T00:00:00Z|false / 3|∅|1000000|2024-03-15T00:00:00Z|true", clean.text(t))
	require.Empty(t, clean.notes)

	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanCSV) }
	for name, file := range map[string]string{
		"UTF-8 mark":            "\ufeff" + cleanCSV,
		"UTF-16LE":              encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), with(",", "\t", "\n", "\r\n")),
		"UTF-16BE":              encoded(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), cleanCSV),
		"gzip":                  gzipped(t, "\ufeff"+cleanCSV),
		"CRLF":                  with("\n", "\r\n"),
		"CR":                    with("\n", "\r"),
		"no last line end":      strings.TrimSuffix(cleanCSV, "\n"),
		"DOS end mark":          cleanCSV + "\x1a",
		"semicolons":            with(",", ";"),
		"bars":                  with(",", "|"),
		"sep line":              "sep=:\n" + with(",", ":"),
		"decimal commas":        with(",", ";", ".", ","),
		"thousands points":      with("1234.5", "1.234,5", "1000000", "1.000.000", ",", ";", ".", ","),
		"thousands commas":      with("1234.5", `"1,234.50"`, "1000000", `"1,000,000"`),
		"thousands spaces":      with("1234.5", "1\u202f234,5", "1000000", "1\u00a0000\u00a0000", ",", ";", ".", ","),
		"exponents":             with("1234.5", "1.2345E+3", "1000000", "1e6"),
		"accountants":           with("-20.75", "(20.75)"),
		"spaces":                with(",", " , "),
		"all quoted":            `"` + strings.TrimSuffix(with(",", `", "`, "\n", "\"\n\""), `"`),
		"trailing delimiters":   with("\n", ",,\n"),
		"trailing on rows only": cleanHeader + strings.ReplaceAll(cleanRows, "\n", ",\n"),
		"trailing on header":    strings.ReplaceAll(cleanHeader, "\n", ",\n") + cleanRows,
		"blank rows":            "\n" + with("\n", "\n,,,,\n  \n"),
		"title":                 "Orders, 2024\n" + cleanCSV,
		"padded title":          "Orders,,,,\n,,,,\n" + cleanCSV,
		"export details":        "Account,7\nFrom,2024-01-01,to,2024-12-31\n\n" + cleanCSV,
		"comments":              "# made by a, b, c and d\n" + cleanCSV,
		"group names":           "Who,,What,,\n" + cleanCSV,
		"joined files":          with("2,José", "\ufeff"+cleanHeader+"2,José"),
		"upper-case booleans":   with("true", "TRUE", "false", "False"),
		"day first":             with("2024-01-31", "31.01.2024", "2024-02-03", "03.02.2024", "2024-03-15", "15.03.2024"),
		"month first":           with("2024-01-31", "1/31/2024", "2024-02-03", "2/3/2024", "2024-03-15", "3/15/2024"),
	} {
		t.Run(name, func(t *testing.T) { require.Equal(t, clean.text(t), mustLoad(t, file, options{}).text(t)) })
	}
}

func TestCSVStructure(t *testing.T) {
	checkReadings(t, map[string]reading{
		"quotes":               {file: "a,b\n\"x,\"\"y\"\"\r\nz\",5\" nail\n", want: "a:string|b:string / x,\"y\"\nz|5\" nail"},
		"spaces in quotes":     {file: "a,b\n\" x \", y \n", want: "a:string|b:string /  x |y", note: "--verbatim"},
		"verbatim":             {file: "a,b,c\n\"x\r\ny\", y ,TRUE\n", options: options{Verbatim: true}, want: "a:string|b:string|c:string / x\r\ny| y |TRUE"},
		"no quotes":            {file: "a\tb\n\"x\ty\n", options: options{NoQuotes: true}, want: "a:string|b:string / \"x|y"},
		"one column":           {file: "note\nhi\nso, yes\n\"\"\nbye\n", want: "note:string / hi / so, yes / ∅ / bye"},
		"one split column":     {file: "tags\na;b\nc;d\n", options: options{Columns: columns{"tags": {Split: ";"}}}, want: "tags:keywords / {a,b} / {c,d}"},
		"bad names":            {file: "a,a,a_2,,_id,\" x\n y \"\nq,r,s,t,u,v\n", want: "a:string|a_3:string|a_2:string|column_4:string|_id_2:string|x y:string / q|r|s|t|u|v", note: "--rename _id_2=NAME"},
		"renamed stamp":        {file: "_id,b\nq,r\n", options: options{Columns: columns{"_id": {Rename: "key"}}}, want: "key:string|b:string / q|r"},
		"long name":            {file: strings.Repeat("é", 99) + "\nq\n", want: strings.Repeat("é", 61) + ":string / q"},
		"unnamed first column": {file: ",a\n0,x\n1,y\n", want: "column_1:number|a:string / 0|x / 1|y"},
		"years as names":       {file: "land,2019,2020\nx,1,2\n", want: "land:string|2019:number|2020:number / x|1|2"},
		"remark off to a side": {file: "a,b,,\np,q,,\nr,s,,hm\nt,u,,\n", want: "a:string|b:string|column_4:string / p|q|∅ / r|s|hm / t|u|∅"},
		"no header":            {file: "1,x\n2,y\n", options: options{NoHeader: true}, want: "column_1:number|column_2:string / 1|x / 2|y"},
		"header line":          {file: "\"The\" title,x\na,b\n1,2\n", options: options{HeaderLine: 2}, want: "a:number|b:number / 1|2"},
		"title":                {file: "Title\na,b\n1,2\n", want: "a:number|b:number / 1|2", note: `("Title") is left out`},
		"short row filled":     {file: "a,b\n1\n2,3\n", options: options{FillMissing: true}, want: "a:number|b:number / 1|∅ / 2|3"},
		"totals skipped":       {file: "a,b\n1,2\nTotal,2\n", options: options{SkipLines: line(3)}, want: "a:number|b:number / 1|2"},
		"totals kept":          {file: "a,b\nBP,2\nTotal,2\n", options: options{KeepLines: line(3)}, want: "a:string|b:number / BP|2 / Total|2"},
		"dropped":              {file: "a,b\n1," + strings.Repeat("x", 1<<18) + "\n", options: options{Columns: columns{"b": {Drop: true}}}, want: "a:number / 1"},
		"named encoding":       {file: encoded(t, charmap.Windows1251, "a\nПривет\n"), options: options{Encoding: "cp1251"}, want: "a:string / Привет"},
		"Central European":     {file: encoded(t, charmap.Windows1250, "a\nŁódź\n"), options: options{Encoding: "windows-1250"}, want: "a:string / Łódź"},
		"UTF-16, no mark":      {file: "a\x00\n\x00\xe9\x00", options: options{Encoding: "utf-16le"}, want: "a:string / é"},
		"a mark overrules":     {file: "\ufeffa\né\n", options: options{Encoding: "windows-1251"}, want: "a:string / é"},
		"U+FFFD in UTF-8":      {file: "a\n\ufffd\n", want: "a:string / \ufffd"},
		"separate accents":     {file: "a\nZoe\u0308\n", want: "a:string / Zoe\u0308", note: "--compose"},
		"composed accents":     {file: "a\nZoe\u0308\n", options: options{Compose: true}, want: "a:string / Zoë"},
	})
}

func TestCSVRefusals(t *testing.T) {
	whole := gzipped(t, cleanCSV)
	checkRefusals(t, map[string]refusal{
		"empty":             {file: "\ufeff\n", kind: ingest.ErrMalformed, says: "empty"},
		"old workbook":      {file: "\xd0\xcf\x11\xe0", kind: ingest.ErrUnsupported, says: "save it as .xlsx"},
		"HTML":              {file: "<!DOCTYPE html>", kind: ingest.ErrUnsupported, says: "HTML"},
		"binary":            {file: strings.Repeat("\x02\x03a", 20), kind: ingest.ErrUnsupported, says: "not text"},
		"cut gzip":          {file: whole[:len(whole)-9], kind: ingest.ErrMalformed, says: "gzip"},
		"stray byte":        {file: "a\nZoë\nZo\xeb\n", kind: ingest.ErrMalformed, line: 3, says: "--encoding"},
		"late byte":         {file: "\ufeffa\r\n" + strings.Repeat("é\r\n", 50_000) + "\xeb", kind: ingest.ErrMalformed, line: 50_002, says: "--encoding"},
		"Western":           {file: encoded(t, charmap.Windows1252, cleanCSV), kind: ingest.ErrMalformed, line: 2, says: "--encoding"},
		"Japanese":          {file: encoded(t, japanese.ShiftJIS, "a\n東京都\n"), kind: ingest.ErrMalformed, line: 2, says: "--encoding"},
		"UTF-16, no mark":   {file: "a\x00\n\x00b\x00", kind: ingest.ErrMalformed, line: 1, says: "utf-16le"},
		"wrong encoding":    {file: "a\n\x81\n", options: options{Encoding: "shift_jis"}, kind: ingest.ErrMalformed, line: 2, says: "not valid in its encoding"},
		"unknown encoding":  {file: "a\n", options: options{Encoding: "klingon"}, kind: ingest.ErrUnsupported, says: "klingon"},
		"lone surrogate":    {file: "\xff\xfea\x00\n\x00\x00\xd8a\x00", kind: ingest.ErrMalformed, line: 2, says: "not valid in its encoding"},
		"long row":          {file: "a,b\n1,2\n1,2,3\n", kind: ingest.ErrMalformed, line: 3, says: "--skip-lines 3"},
		"only row is long":  {file: "a,b\n1,2,3,4,5\n", kind: ingest.ErrMalformed, line: 2, says: "5 cells"},
		"short row":         {file: "a,b,c\r\n\"x\r\ny\",2,3\r\n1,2\r\n", kind: ingest.ErrMalformed, line: 4, column: "c", says: "--fill-missing"},
		"open quote":        {file: "a,b\n1,2\n3,\"x\n4,y\n", kind: ingest.ErrMalformed, line: 3, says: "never closes"},
		"text after quote":  {file: "a,b\n\"x\"y,2\n", kind: ingest.ErrMalformed, line: 2, says: "--no-quotes"},
		"quote in header":   {file: "a,\"b\"c\n1,2\n", kind: ingest.ErrMalformed, line: 1, says: "--no-quotes"},
		"two delimiters":    {file: "a;b, c\nx;1,5\n", kind: ingest.ErrAmbiguous, says: "--delimiter ';'"},
		"no header":         {file: "1,x\n2,y\n", kind: ingest.ErrAmbiguous, line: 1, says: "--no-header"},
		"commas, no table":  {file: "a\n1,5\n2,5\n", kind: ingest.ErrAmbiguous, line: 2, says: "--delimiter none"},
		"units":             {file: "a,b\n,kg\n1,2\n3,4\n", kind: ingest.ErrAmbiguous, line: 2, says: "--skip-lines 2"},
		"totals":            {file: "a,b\nx,2\nTotal,2\n", kind: ingest.ErrAmbiguous, line: 3, says: "--keep-lines 3"},
		"row too large":     {file: "a,b\n1," + strings.Repeat("x", 1<<18) + "\n", kind: object.ErrLimit, line: 2, column: "b", says: "--drop b"},
		"too many cells":    {file: strings.Repeat(",", 1<<17) + "\n", options: options{Delimiter: ','}, kind: object.ErrLimit, line: 1, says: "cells"},
		"too many columns":  {file: strings.Repeat("a,", 300) + "\n" + strings.Repeat("1,", 300), kind: object.ErrSchema, says: "--drop"},
		"flag for a typo":   {file: "a,b\n1,2\n", options: typed("c", object.TypeString), kind: ingest.ErrMismatch, says: `"c", and the file has "a", "b"`},
		"flags at odds":     {file: "a\n1\n", options: options{Columns: columns{"a": {Split: ";", Unit: "$"}}}, kind: ingest.ErrMismatch, says: "more than one type"},
		"header line blank": {file: "a,b\n\n1,2\n", options: options{HeaderLine: 2}, kind: ingest.ErrMismatch, says: "--header-line"},
	})
}

func TestGivenSchema(t *testing.T) {
	schema := options{Fields: []object.Field{
		{Name: "unit_price", Type: object.TypeNumber}, {Name: "code", Type: object.TypeString}, {Name: "tags", Type: object.TypeKeywords},
	}}
	with := func(c columns) options { return options{Fields: schema.Fields, Columns: c, FillMissing: true} }
	const header = "unit_price:number|code:string|tags:keywords / "
	checkReadings(t, map[string]reading{
		"by name":         {file: "tags,CODE,Unit Price\n\"[\"\"a\"\"]\",1.50,7\n", options: schema, want: header + "7|1.50|{a}"},
		"renamed":         {file: "cost,x\n1,2\n", options: with(columns{"cost": {Rename: "unit_price"}, "x": {Drop: true}}), want: header + "1|∅|∅", note: `nothing for "code", "tags"`},
		"missing in JSON": {file: `{"code": {"a": 1}, "unit_price": "5", "other": null}`, options: schema, want: header + `5|{"a":1}|∅`},
	})
	checkRefusals(t, map[string]refusal{
		"extra column":   {file: "unit_price,code,tags,x\n1,a,,2\n", options: schema, kind: ingest.ErrMismatch, line: 2, column: "x", says: "--drop x"},
		"missing column": {file: "unit_price,code\n1,a\n", options: schema, kind: ingest.ErrMismatch, says: `"tags"`},
		"wrong type":     {file: "unit_price\n1\nten\n", options: with(nil), kind: ingest.ErrMismatch, line: 3, column: "unit_price", says: `"ten" is not a number`},
		"null spelling":  {file: "unit_price\n1\n-\n", options: with(nil), kind: ingest.ErrMismatch, line: 3, column: "unit_price", says: "--null-in unit_price=-"},
		"unsplit":        {file: "code,tags\nx,a b\n", options: with(nil), kind: ingest.ErrMismatch, line: 2, column: "tags", says: "--split"},
		"flag at odds":   {file: "code\n1\n", options: with(columns{"code": {Type: object.TypeNumber}}), kind: ingest.ErrMismatch, column: "code", says: "schema says string"},
	})
}
