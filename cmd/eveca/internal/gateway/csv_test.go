package gateway

import (
	"encoding/json"
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/client"
)

func TestNotesTravelInAShortASCIIHeader(t *testing.T) {
	const note = "the field \"größe 😀\x7f\" is text"
	received := func(notes []string) []string {
		header := http.Header{}
		require.NoError(t, describeCSV(header, client.Summary{}, notes))
		require.Regexp(t, `^[ -~]+$`, header.Get(verifiedHeader))
		require.Less(t, len(header.Get(verifiedHeader)), 4096)
		var verified struct{ Notes []string }
		require.NoError(t, json.Unmarshal([]byte(header.Get(verifiedHeader)), &verified))
		return verified.Notes
	}
	require.Equal(t, []string{note}, received([]string{note}))
	many := received(slices.Repeat([]string{note}, 500))
	require.Equal(t, note, many[0])
	require.Contains(t, many[len(many)-1], "more did not fit")
}
