package noderpc_test

import (
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/internal/noderpc"
	"github.com/eveca/eveca/internal/protoshape"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// These tests are of nodes that misbehave. The client's tests use a real one.

func serve(t *testing.T, handle http.HandlerFunc) *noderpc.Conn {
	server := httptest.NewServer(handle)
	t.Cleanup(server.Close)
	conn, err := noderpc.New(server.URL)
	require.NoError(t, err)
	return conn
}

func replying(t *testing.T, body string) *noderpc.Conn {
	return serve(t, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, body) })
}

func query(ctx context.Context, conn *noderpc.Conn) error {
	_, err := datasettypes.NewQueryClient(conn).Dataset(ctx, &datasettypes.QueryDatasetRequest{Name: "x"})
	return err
}

func TestURLs(t *testing.T) {
	for url, want := range map[string]string{
		"tcp://localhost:26657":      "http://localhost:26657",
		"localhost:26657":            "http://localhost:26657",
		"https://me:pw@node.example": "https://me:xxxxx@node.example",
	} {
		conn, err := noderpc.New(url)
		require.NoError(t, err)
		require.Equal(t, want, conn.String())
	}
	for _, url := range []string{"", "ftp://node.example", "http://", "http://a b"} {
		_, err := noderpc.New(url)
		require.Error(t, err, url)
	}
}

func TestRefusalsKeepTheirCodes(t *testing.T) {
	err := query(t.Context(), replying(t, `{"result": {"response": {"codespace": "sdk", "code": 22, "log": "no x"}}}`))
	require.ErrorIs(t, err, sdkerrors.ErrKeyNotFound)
	require.Equal(t, codes.NotFound, status.Code(err))

	err = query(t.Context(), replying(t, `{"error": {"code": -32603, "message": "Internal error"}}`))
	require.ErrorAs(t, err, new(*noderpc.RPCError))
}

func TestBadResponses(t *testing.T) {
	for body, cause := range map[string]error{
		"<html>": noderpc.ErrMalformed,
		"{}":     noderpc.ErrMalformed,
		`{"result": {"response": {"value": "/w=="}}}`:   noderpc.ErrMalformed,
		strings.Repeat(" ", noderpc.MaxResponseBytes+1): noderpc.ErrTooLarge,
	} {
		err := query(t.Context(), replying(t, body))
		require.ErrorIs(t, err, cause)
		require.Equal(t, codes.Unavailable, status.Code(err))
	}
}

func TestRedirectsAreNotFollowed(t *testing.T) {
	conn := serve(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	})
	require.ErrorContains(t, query(t.Context(), conn), "HTTP status 307")
}

func TestASilentNodeIsGivenUpOn(t *testing.T) {
	conn := serve(t, func(_ http.ResponseWriter, r *http.Request) {
		if _, err := io.Copy(io.Discard, r.Body); err == nil {
			<-r.Context().Done()
		}
	})
	require.ErrorIs(t, query(t.Context(), conn.WithTimeout(20*time.Millisecond)), context.DeadlineExceeded)

	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(20*time.Millisecond, cancel)
	require.ErrorIs(t, query(ctx, conn), context.Canceled)
}

func TestSmallRepliesCannotDecodeToLargeOnes(t *testing.T) {
	spans := base64.StdEncoding.EncodeToString([]byte(strings.Repeat("\x22\x00", 11)))
	conn := replying(t, `{"result": {"response": {"value": "`+spans+`"}}}`)
	require.NoError(t, query(t.Context(), conn))
	require.ErrorIs(t, query(t.Context(), conn.WithLimit(noderpc.Limit{Bytes: 1000, Items: 10})), protoshape.ErrTooMany)
}
