package ingest_test

import (
	"encoding/csv"
	"encoding/json"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"unicode"

	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
)

var packed = regexp.MustCompile(`^(\x1f|PK|PAR1|\(|.\*M\x18)`)

// checkAnyFile holds what is true of every input: it is refused with an Error that a
// terminal can show, or gives valid rows, which are the same under their own schema.
func checkAnyFile(t *testing.T, file string, o options) (imported, bool) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got, err := load(t, file, o)
	runtime.ReadMemStats(&after)
	if o.MaxUnpacked == 0 && !packed.MatchString(file) { // a packed file is in proportion to what it unpacks to
		require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(4<<20+4096*len(file)))
	}
	said := strings.Join(got.notes, "\n")
	if err != nil {
		var refused *ingest.Error
		require.ErrorAs(t, err, &refused)
		said = err.Error()
	}
	require.False(t, strings.ContainsFunc(said, func(r rune) bool { return unicode.IsControl(r) && r != '\n' }), "%q", said)
	if err == nil {
		mustLoad(t, file, o).values(t)
	}
	return got, err == nil
}

func FuzzFile(f *testing.F) {
	for _, seed := range []string{
		cleanCSV, gzipped(f, cleanCSV), "\xff\xfea\x00\t\x00b\x00\n\x001\x00\t\x00\xe9\x00", "a\nZo\xeb\n", `[{"a":1}]`, "PK\x03\x04", "a,b\nx,y\nB,a\n\"\\\"\",z\n",
		"sep=;\nTitle;;\n\na;b;\n1.234,5;\"x\"\"\r\ny\";\nTotal;1;\n",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, file []byte) { checkAnyFile(t, string(file), options{}) })
}

func FuzzParquet(f *testing.F) {
	type row struct {
		N int64   `parquet:"n,delta"`
		S *string `parquet:"s,dict,optional"`
		T string  `parquet:"t,delta"`
		B bool    `parquet:"b"`
	}
	rows := []row{{1, new(string), "ab", true}, {2, nil, "ac", false}}
	f.Add([]byte(nestedParquet(f)))
	f.Add([]byte(parquetOf(f, rows, parquet.DataPageVersion(1), parquet.Compression(&parquet.Snappy))))
	f.Add([]byte(parquetOf(f, rows)))
	f.Add([]byte(parquetColumn(f, parquet.Decimal(2, 70, parquet.FixedLenByteArrayType(32)), word("-5"), nil)))
	f.Fuzz(func(t *testing.T, file []byte) { checkAnyFile(t, string(file), options{MaxUnpacked: 1 << 20}) })
}

// FuzzSheet changes a sheet's XML, since nearly every change to the archive round it fails a checksum.
func FuzzSheet(f *testing.F) {
	f.Add(`<row r="3"><c r="A3" t="s"><v>1</v></c></row><row hidden="1"><c s="0"><f>1</f><v>-1.5E+20</v></c></row>`)
	f.Add(`<row><c t="inlineStr"><is><r><t>_x0041_</t></r></is></c><c t="b"><v>1</v></c></row></sheetData><mergeCell ref="A2:B3"/><sheetData>`)
	f.Fuzz(func(t *testing.T, rows string) { checkAnyFile(t, rawBook(t, rows), options{}) })
}

func FuzzPacked(f *testing.F) {
	f.Add([]byte(zstdOf(f, cleanCSV)))
	f.Add([]byte(zipped(f, files{"k=1/a.csv": "a,b\n1,2\n", "k=2/b.json": `{"b":3}`})))
	f.Add([]byte(rawBook(f, "<row><c><v>1</v></c></row>")))
	f.Fuzz(func(t *testing.T, file []byte) { checkAnyFile(t, string(file), options{MaxUnpacked: 1 << 20}) })
}

func FuzzCell(f *testing.F) {
	for _, seed := range []string{"1,234.5", "(1 000,5)", "1e-7", "31/01/24", "Wed Oct 3 20:19:24 +0200 2018", "2024-01-31T10:00:00.5Z", `["a",1]`, "$5", "5uatom,1e3wei", "0x1f"} {
		f.Add(seed, "7", uint8(0))
	}
	f.Fuzz(func(t *testing.T, a, b string, mode uint8) {
		c := []ingest.ColumnOptions{
			{}, {Type: object.TypeNumber}, {Type: object.TypeTime}, {Type: object.TypeKeywords},
			{Split: ";"}, {Unit: "$"}, {Epoch: ingest.UnixMillis}, {Epoch: ingest.SpreadsheetDays},
			{Coin: true}, {Positions: true}, {Positions: true, Split: ",", Coin: true}, {Lowercase: true},
		}[mode%12]
		file := column(strings.ReplaceAll(a, `"`, `""`), strings.ReplaceAll(b, `"`, `""`))
		checkAnyFile(t, file, options{Format: ingest.FormatCSV, YearsFrom: 1950, Columns: columns{"v": c}})
	})
}

// FuzzJSON also holds the parser to encoding/json: it takes nothing that is not
// JSON, and finds as many rows.
func FuzzJSON(f *testing.F) {
	for _, seed := range []string{`[{"a":1.5e3,"b":["x"]},{"c":{"d":null,"e":[[{}]]}}]`, "{\"a\":\"\\ud83d\\ude00\"}\n{\"a\":true}", `{"a":{"b":1},"a.b":2}`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		got, ok := checkAnyFile(t, file, options{Format: ingest.FormatJSON, Encoding: "utf-8"})
		if !ok || file[0] > unicode.MaxASCII || file[0] == 0x1f {
			return
		}
		rows := 0
		for decoder := json.NewDecoder(strings.NewReader(strings.NewReplacer("NaN", "0", "Infinity", "0").Replace(file))); decoder.More(); {
			var value json.RawMessage
			require.NoError(t, decoder.Decode(&value))
			list := []json.RawMessage{value}
			if value[0] == '[' {
				require.NoError(t, json.Unmarshal(value, &list))
			}
			rows += len(list)
		}
		require.Len(t, got.rows, rows)
	})
}

func TestAnyTextSurvivesTheStandardWriters(t *testing.T) {
	text := rapid.StringOfN(rapid.RuneFrom([]rune("ab1 ,;\t\"\\\n\r{]é😀\x00")), 1, 12, -1)
	asText := options{Verbatim: true, Delimiter: ',', HeaderLine: 1, Columns: columns{"p": {Type: object.TypeString}, "q": {Type: object.TypeString}}}
	rapid.Check(t, func(r *rapid.T) {
		var asCSV, asJSON strings.Builder
		rows := [][]string{{"p", "q"}}
		for _, cell := range rapid.SliceOfN(text, 1, 8).Draw(r, "cells") {
			rows = append(rows, []string{cell, "x" + cell})
			require.NoError(r, json.NewEncoder(&asJSON).Encode(map[string]string{"p": cell, "q": "x" + cell}))
		}
		require.NoError(r, csv.NewWriter(&asCSV).WriteAll(rows))
		for _, file := range []string{asCSV.String(), asJSON.String()} {
			got, err := load(t, file, asText)
			require.NoError(r, err)
			read := [][]string{{"p", "q"}}
			for _, values := range got.values(t) {
				read = append(read, []string{values[0].String(), values[1].String()})
			}
			require.Equal(r, rows, read)
		}
	})
}
