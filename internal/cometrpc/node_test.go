package cometrpc_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/internal/nodehttp"
)

// These tests are of nodes that misbehave. The client's tests use a real one.

func replying(t *testing.T, body string) cometrpc.Node {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) }))
	t.Cleanup(server.Close)
	transport, err := nodehttp.New(server.URL)
	require.NoError(t, err)
	return cometrpc.Node{Transport: transport, Timeout: time.Minute}
}

func TestBadBlocks(t *testing.T) {
	_, err := replying(t, `{"result": {"signed_header": {}}}`).SignedHeader(t.Context(), 1)
	require.ErrorIs(t, err, cometrpc.ErrMalformed)
	_, err = replying(t, `{"result": {"validators": [], "total": "5"}}`).Validators(t.Context(), 1)
	require.ErrorIs(t, err, cometrpc.ErrMalformed)
}

func TestSmallRepliesCannotDecodeToLargeOnes(t *testing.T) {
	empties := strings.Repeat("{},", 50_000) + "{}"
	_, _, err := replying(t, `{"result": {"response": {"proofOps": {"ops": [`+empties+`]}}}}`).Prove(t.Context(), 1, "s", []byte{1})
	require.ErrorIs(t, err, cometrpc.ErrTooLarge)
	_, err = replying(t, `{"result": {"signed_header": {"commit": {"signatures": [`+empties+`]}}}}`).SignedHeader(t.Context(), 1)
	require.ErrorIs(t, err, cometrpc.ErrTooLarge)

	nested := `{"type": "tendermint/LightClientAttackEvidence", "value": {"ByzantineValidators": []}}`
	_, err = replying(t, `{"result": {"total": "1", "validators": [{"pub_key": `+nested+`}]}}`).Validators(t.Context(), 1)
	require.ErrorIs(t, err, cometrpc.ErrMalformed)
}

func TestAValueIsReadHoweverItIsSpelled(t *testing.T) {
	for spelling, want := range map[string]string{
		`"value":"YWI/"`: "ab?", `"value": "YWI/"`: "ab?", `"value":"YWI\/"`: "ab?", `"value":""`: "", `"value":null`: "",
		`"log":"\"value\":\"eHl6\"","value":"YWI/"`: "ab?",
	} {
		node := replying(t, `{"result":{"response":{`+spelling+`}}}`)
		value, err := node.Value(t.Context(), 1, "s", []byte{1})
		require.NoError(t, err, spelling)
		require.Equal(t, want, string(value), spelling)
		require.Equal(t, []netip.Addr{netip.MustParseAddr("127.0.0.1")}, node.Transport.(*nodehttp.Transport).Peers())
	}
}
