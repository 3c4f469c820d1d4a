package escape

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestLine(t *testing.T) {
	for text, want := range map[string]string{
		"plain é 日本":         "plain é 日本",
		"\x1b[2J\a\x7f":      `\x1b[2J\a\x7f`,
		"a\nb\r\t":           `a\nb\r\t`,
		"\u009b\u202e\u2066": `\u009b\u202e\u2066`,
		"\x9b\ufffd":         `\x9b` + "\ufffd",
	} {
		require.Equal(t, want, Line(text))
	}
}

func TestExactTellsTextsApart(t *testing.T) {
	require.NotEqual(t, Exact("a\nb"), Exact(`a\nb`))
	require.Equal(t, `"é"\u200b\u00a0\u202e`, Exact("\"é\"\u200b\u00a0\u202e"))
	rapid.Check(t, func(t *rapid.T) {
		text := string(rapid.SliceOf(rapid.SampledFrom([]byte("\\nx1b\n\x1b\xff\xc2\x9b"))).Draw(t, "text"))
		read, err := strconv.Unquote(`"` + Exact(text) + `"`)
		require.NoError(t, err)
		require.Equal(t, text, read)
	})
}
