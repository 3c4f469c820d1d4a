package output

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/eveca/eveca/internal/escape"
)

func TestSpreadsheetSafe(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "@SUM(A1)": "'@SUM(A1)", "-2+3": "'-2+3", "+cmd": "'+cmd", "＝1": "'＝1",
		"-12.5": "-12.5", "a=b": "a=b", "": "",
		"מחיר \u200f100 ₪\u200f": "מחיר \u200f100 ₪\u200f", "\u2067100 ₪\u2069\u202b1\u202c": "\u2067100 ₪\u2069\u202b1\u202c",
		"\u202eab\u202c": `\u202eab\u202c`, "\u2067open": `\u2067open`, "\u2067\x1b\u2069": `\u2067\x1b\u2069`, "\u2067\x9b\u2069": `\u2067\x9b\u2069`,
		"two\r\nlines\n": "two\r\nlines\n", "over\rwrite\x1b": `over\rwrite\x1b`,
	} {
		require.Equal(t, want, spreadsheetSafe(text))
	}
	require.Equal(t, "' \t=1", spreadsheetSafe(" \t=1"), "a spreadsheet skips leading space")
}

func TestJSONIsSafeAndExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(rapid.OneOf(rapid.RuneFrom([]rune("\x00\x1b\x7f\u009b\u202e\u2028\\\"")), rapid.Rune())).Draw(t, "text")
		encoded, err := appendString(nil, text)
		require.NoError(t, err)
		require.False(t, strings.ContainsFunc(string(encoded)+escape.Line(text), escape.IsControl))
		var decoded string
		require.NoError(t, json.Unmarshal(encoded, &decoded))
		require.Equal(t, text, decoded)
	})
}

func TestTableAligns(t *testing.T) {
	var out strings.Builder
	table := NewTable(&out, Heading{Name: "name\n"}, Heading{Name: "n", Numeric: true}, Heading{Name: "last"})
	require.NoError(t, table.Add("日本", "-12", "x"))
	require.NoError(t, table.Flush())
	require.Equal(t, "name\\n    n  last\n日本    -12  x\n", out.String())
}

func TestTableStreamsAfterItsSample(t *testing.T) {
	var out strings.Builder
	table := NewTable(&out, Heading{Name: "text"})
	require.NoError(t, table.Add(strings.Repeat("x", sampleBytes)))
	require.NoError(t, table.Add("next"))
	require.True(t, strings.HasSuffix(out.String(), "x\nnext\n"))
}
