package ingest_test

import (
	"encoding/csv"
	"encoding/json"
	"runtime"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
)

// checkAnyFile holds what is true of every input: it is refused with an Error that a
// terminal can show, or gives valid rows, which are the same under their own schema.
func checkAnyFile(t *testing.T, file string, o options) (imported, bool) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	got, err := load(t, file, o)
	runtime.ReadMemStats(&after)
	if !strings.HasPrefix(file, "\x1f\x8b") { // gzip is in proportion to what it unpacks to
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
		cleanCSV, gzipped(f, cleanCSV), "\xff\xfea\x00\t\x00b\x00\n\x001\x00\t\x00\xe9\x00", "a\nZo\xeb\n", `[{"a":1}]`, "PK\x03\x04",
		"sep=;\nTitle;;\n\na;b;\n1.234,5;\"x\"\"\r\ny\";\nTotal;1;\n",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, file []byte) { checkAnyFile(t, string(file), options{}) })
}

func FuzzCell(f *testing.F) {
	for _, seed := range []string{"1,234.5", "(1 000,5)", "1e-7", "31/01/24", "Wed Oct 3 20:19:24 +0200 2018", "2024-01-31T10:00:00.5Z", `["a",1]`, "$5"} {
		f.Add(seed, "7", uint8(0))
	}
	f.Fuzz(func(t *testing.T, a, b string, mode uint8) {
		c := []ingest.ColumnOptions{
			{}, {Type: object.TypeNumber}, {Type: object.TypeTime}, {Type: object.TypeKeywords},
			{Split: ";"}, {Unit: "$"}, {Epoch: ingest.UnixMillis}, {Epoch: ingest.SpreadsheetDays},
		}[mode%8]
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
