package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/testutil/clienttest"
	"github.com/eveca/eveca/testutil/testnode"
)

// nextLine returns the rest of the next line that begins with a prefix.
func nextLine(t *testing.T, lines *bufio.Scanner, prefix string) string {
	t.Helper()
	for lines.Scan() {
		if rest, ok := strings.CutPrefix(lines.Text(), prefix); ok {
			return rest
		}
	}
	require.FailNow(t, "the output ended", "before %q: %v", prefix, lines.Err())
	return ""
}

func TestFollow(t *testing.T) {
	const sql = "SELECT n FROM items WHERE score = $1"
	chain := clienttest.Start(t, 700, testnode.Options{})
	items := chain.CreateSample("items")
	items.AppendSample(200, 0)
	h := initHome(t, chain)

	t.Run("the command prints one heading, and says where to resume", func(t *testing.T) {
		ctx, interrupt := context.WithTimeout(t.Context(), clienttest.Patience)
		defer interrupt()
		printed, stdout := io.Pipe()
		var stderr strings.Builder
		status := make(chan int, 1)
		go func() {
			defer stdout.Close()
			status <- run(ctx, []string{"query", sql, "--param", "37", "--follow", "--from-id", "2", "-o", "csv", "--home", string(h)}, nil, stdout, &stderr)
		}()
		lines := bufio.NewScanner(printed)
		require.Equal(t, []string{"n", "101"}, []string{nextLine(t, lines, ""), nextLine(t, lines, "")})
		items.AppendSample(100, 0)
		require.Equal(t, "201", nextLine(t, lines, ""))
		interrupt()
		require.Equal(t, exitVerified, <-status, stderr.String())
		require.Contains(t, stderr.String(), "--from-id 300")

		h.fail(t, exitUsage, "an aggregate cannot be followed", "query", "SELECT COUNT(*) FROM items", "--follow")
		h.fail(t, exitUsage, "--from-id needs --follow", "query", "SELECT n FROM items", "--from-id", "3")
	})

	t.Run("the gateway sends events, holds no slot between them, and resumes", func(t *testing.T) {
		s := h.serve(t, "--max-concurrent", "1")
		route := "/v1/follow?param=37&from_id=0&sql=" + url.QueryEscape(sql)
		ctx, leave := context.WithTimeout(t.Context(), clienttest.Patience)
		defer leave()
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, string(s)+route, nil)
		require.NoError(t, err)
		request.Header = http.Header{"Accept": {"text/event-stream"}, "Last-Event-Id": {"200"}}
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		defer response.Body.Close()
		require.Equal(t, "text/event-stream", response.Header.Get("Content-Type"))
		lines := bufio.NewScanner(response.Body)
		require.Equal(t, "300", nextLine(t, lines, "id: "))
		require.Equal(t, []map[string]any{{"n": "201"}}, parseJSON[gatewayAnswer](t, nextLine(t, lines, "data: ")).Rows)
		s.expect(t, http.StatusOK, postQuery, statement("SELECT 1"))
		items.AppendSample(100, 0)
		require.Equal(t, []map[string]any{{"n": "301"}}, parseJSON[gatewayAnswer](t, nextLine(t, lines, "data: ")).Rows)

		s.refuse(t, http.StatusNotAcceptable, "text/event-stream", "GET "+route, "")
		s.refuse(t, http.StatusBadRequest, "no dataset", "GET /v1/follow?sql=SELECT+1", "", "Accept", "text/event-stream")
	})
}
