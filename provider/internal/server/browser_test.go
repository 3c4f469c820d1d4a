package server_test

import (
	"bytes"
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/providerpb"
)

const protobuf = "application/x-protobuf"

type reply struct {
	code   int
	header http.Header
	body   []byte
}

// fetch makes an HTTP/1.1 request, with headers given as name and value in turn.
func (s served) fetch(method, route string, body []byte, headers ...string) reply {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), method, "http://"+s.address+"/eveca/provider/v1/"+route, bytes.NewReader(body))
	require.NoError(s.t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	require.NoError(s.t, err)
	defer response.Body.Close()
	body, err = io.ReadAll(response.Body)
	require.NoError(s.t, err)
	return reply{response.StatusCode, response.Header, body}
}

func TestProtobufOverREST(t *testing.T) {
	s := serve(t, defaults)
	request, err := repeated(countAll, 1).Marshal()
	require.NoError(t, err)
	got := s.fetch(http.MethodPost, "batch", request, "Content-Type", protobuf, "Accept", "*/*")
	require.Equal(t, protobuf, got.header.Get("Content-Type"))
	var batch providerpb.BatchResponse
	require.NoError(t, batch.Unmarshal(got.body))
	count, err := ads.VerifyCount(s.subject, s.digest, []ads.Range{{}}, batch.Results[0].Proof)
	require.NoError(t, err)
	require.Equal(t, s.subject.Entries, count)

	var status providerpb.StatusResponse
	require.NoError(t, status.Unmarshal(s.fetch(http.MethodGet, "status", nil, "Accept", protobuf).body))
	require.EqualValues(t, 1024, status.Limits.MaxBatchItems)

	got = s.fetch(http.MethodPost, "batch", request[:len(request)-1], "Content-Type", protobuf)
	require.Equal(t, http.StatusBadRequest, got.code)
	require.Contains(t, string(got.body), `"code":3`)

	code, body := s.post("batch", `{"items": [{"count": {"tree": {"dataset": "absent"}, "ranges": [{}]}}]}`)
	require.Equal(t, http.StatusOK, code)
	require.Contains(t, body, `"code":5`)
}

func TestCORS(t *testing.T) {
	const page, allowOrigin = "https://a.example", "Access-Control-Allow-Origin"
	preflight := func(s served) reply {
		return s.fetch(http.MethodOptions, "batch", nil,
			"Origin", page, "Access-Control-Request-Method", http.MethodPost, "Access-Control-Request-Headers", "content-type")
	}
	for origins, want := range map[string]string{"": "", "https://b.example": "", "https://b.example, " + page: page, "*": "*"} {
		s := serve(t, func(o *settings) { o.section.CORSOrigins = origins })
		require.Equal(t, want, preflight(s).header.Get(allowOrigin), origins)
		require.Equal(t, want, s.fetch(http.MethodGet, "status", nil, "Origin", page).header.Get(allowOrigin), origins)
	}

	s := serve(t, func(o *settings) { o.section.CORSOrigins, o.Limits.ClientRate = "*", 1 })
	var got reply
	for i := 0; i < 1000 && got.code != http.StatusTooManyRequests; i++ {
		got = s.fetch(http.MethodGet, "status", nil, "Origin", page)
	}
	require.Equal(t, http.StatusTooManyRequests, got.code)
	require.Equal(t, "*", got.header.Get(allowOrigin), "the page can read a refusal")
	require.Equal(t, http.StatusNoContent, preflight(s).code)
}
