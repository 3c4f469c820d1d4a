package ingest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/eveca/eveca/pkg/ingest"
	"github.com/eveca/eveca/pkg/object"
)

func TestJSON(t *testing.T) {
	const two = "a:number|b:string / 1|x / 2|∅"
	long := strings.Repeat("x", object.MaxKeywordBytes+1)
	checkReadings(t, map[string]reading{
		"array":            {file: `[{"a":1,"b":"x"},{"a":2}]`, want: two},
		"lines":            {file: "\ufeff{\"a\":1,\"b\":\"x\"}\r\n\r\n{\"b\":null,\"a\":2}", want: two},
		"indented":         {file: "{\n \"a\": 1,\n \"b\": \"x\"\n}\n{\n \"a\": 2\n}\n", want: two},
		"UTF-16":           {file: encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), `[{"a":1,"b":"x"},{"a":2}]`), want: two},
		"envelope":         {file: `{"n":2, "r":{"s":["]"], "rows":[{"a":1,"b":"x"},{"a":2}]}, "z":true}`, options: options{Records: "r.rows"}, want: two},
		"envelope as row":  {file: `{"r":[{"a": 1}]}`, options: options{Records: "."}, want: `r:string / [{"a":1}]`},
		"skipped row":      {file: `[{"a":1,"b":"x"},{"a":1,"a":1},{"a":2}]`, options: options{SkipRows: line(2)}, want: two},
		"exact numbers":    {file: `{"a":7786596450288373164569331648084} {"a":1.234} {"a":-1E-2}`, want: "a:number / 7786596450288373164569331648084 / 1.234 / -0.01"},
		"quoted numbers":   {file: `{"a":"1.50"}`, want: "a:number / 1.5"},
		"forced numbers":   {file: `{"a":"1.500"}`, options: typed("a", object.TypeNumber), want: "a:number / 1.5"},
		"mixed":            {file: `{"a":1.50} {"a":true} {"a":" x"} {"a":["b", "a b"]} {"a":""}`, want: `a:string / 1.50 / true /  x / ["b","a b"] / `},
		"NaN":              {file: `{"a":1} {"a":NaN}`, options: options{Nulls: []string{"NaN"}}, want: "a:number / 1 / ∅"},
		"Python's floats":  {file: `{"NaN":[1, NaN, -Infinity],"b":Infinity,"c":"NaN-Infinity"}`, want: "NaN:string|b:string|c:string / [1,NaN,-Infinity]|Infinity|NaN-Infinity"},
		"escapes":          {file: `{"\u0061":"\ud83d\ude00\\ud800\"\n"}`, want: "a:string / 😀\\ud800\"\n"},
		"keywords":         {file: `{"a":["y","x","y"]} {"a":[]} {}`, want: `a:keywords|a_list:string / {x,y}|["y","x","y"] / {}|[] / ∅|∅`},
		"ordered lists":    {file: `{"a":[2, 1], "b":["x", null]}`, want: `a:string|b:string / [2,1]|["x",null]`},
		"forced keywords":  {file: `{"a":[2, 1]}`, options: typed("a", object.TypeKeywords), want: "a:keywords / {1,2}"},
		"long items":       {file: `{"a":["` + long + `"]}`, options: typed("a", object.TypeString), want: `a:string / ["` + long + `"]`},
		"nested":           {file: `{"a":null} {"a":{"b":{"c":1}}} {"a":{}}`, want: "a.b.c:number / ∅ / 1 / ∅"},
		"nested or not":    {file: `{"a":"x"} {"a":{"b":1}}`, want: "a:string|a.b:number / x|∅ / ∅|1"},
		"nested kept":      {file: `{"a":{"b": "x y"}}`, options: typed("a", object.TypeString), want: `a:string / {"b":"x y"}`},
		"paths that clash": {file: `{"a.b":1,"a":{"b":2},"_id":3}`, want: "a.b:number|a.b_2:number|_id_2:number / 1|2|3"},
	})
}

func TestJSONRowsStraddleReads(t *testing.T) {
	const row = `{"a":-Infinity,"b":[NaN, "x"]}` + "\r\n"
	for shift := range len(row) {
		file := strings.Repeat(" ", 64<<10-shift) + row + row
		require.Equal(t, "a:string|b:string"+strings.Repeat(` / -Infinity|[NaN,"x"]`, 2), mustLoad(t, file, options{Format: ingest.FormatJSON}).text(t))
		_, err := load(t, file+"?", options{Format: ingest.FormatJSON})
		require.ErrorContains(t, err, "line 3")
	}
}

func TestJSONRefusals(t *testing.T) {
	var manyKeys strings.Builder
	for i := range 1 << 15 {
		fmt.Fprintf(&manyKeys, `{"m":{"k%d":1}}`, i)
	}
	const good = "{\"a\":1}\n"
	checkRefusals(t, map[string]refusal{
		"cut short":       {file: "[" + good + ",{\"a\":", kind: ingest.ErrMalformed, line: 2, says: "cut short"},
		"no last bracket": {file: "[" + good, kind: ingest.ErrMalformed, line: 2, says: "cut short"},
		"missing brace":   {file: good + "{\"a\":2\n" + good, kind: ingest.ErrMalformed, line: 3, says: "after object value"},
		"trailing comma":  {file: "[" + good + ",\r]", kind: ingest.ErrMalformed, line: 2, says: "comma after the last"},
		"comment":         {file: good + "// hm\n", kind: ingest.ErrMalformed, line: 2, says: "no comments"},
		"no objects":      {file: `[[1,2]]`, kind: ingest.ErrMalformed, line: 1, says: "an object"},
		"bad number":      {file: `{"a":01}`, kind: ingest.ErrMalformed, line: 1, says: `at "1}"`},
		"a digit and NaN": {file: `{"a":1NaN}`, kind: ingest.ErrMalformed, line: 1, says: "NaN"},
		"bad escape":      {file: `{"a":"\x"}`, kind: ingest.ErrMalformed, line: 1, says: "escape"},
		"lone surrogate":  {file: good + `{"a":"\ud83d!"}`, kind: ingest.ErrMalformed, line: 2, says: "surrogate"},
		"not UTF-8":       {file: good + "{\"a\":\"\xe9\"}", kind: ingest.ErrMalformed, line: 2, says: "--encoding windows-1252"},
		"duplicate key":   {file: `[{"a":1},{"a":1,"\u0061":2}]`, kind: ingest.ErrAmbiguous, line: 1, says: `line 1 (row 2): the object has the key "a" twice; remove one, or leave the row out with --skip-rows 2`},
		"envelope":        {file: `{"data":[{"a":1}]}`, kind: ingest.ErrAmbiguous, line: 1, column: "data", says: "--records data"},
		"wrong envelope":  {file: `{"data":[]}`, options: options{Records: "rows"}, kind: ingest.ErrMismatch, line: 1, says: `no key "rows"`},
		"huge envelope":   {file: `{"data":[` + strings.Repeat(`"`+strings.Repeat("x", 1<<10)+`",`, 1<<14+100) + `1]}`, kind: object.ErrLimit, line: 1, says: "--records"},
		"long keyword":    {file: `{"a":["` + strings.Repeat("x", 129) + `"]}`, kind: object.ErrLimit, line: 1, column: "a", says: "--type a=string"},
		"deep":            {file: `{"a":` + strings.Repeat("[", 1000), kind: object.ErrLimit, line: 1, says: "nested"},
		"keys as data":    {file: manyKeys.String(), kind: object.ErrLimit, line: 1, says: "--type KEY=string"},
		"nothing":         {file: `[]`, kind: ingest.ErrMalformed, says: "no columns"},
	})
}
