package server_test

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/pkg/ads"
	"github.com/eveca/eveca/pkg/object"
	"github.com/eveca/eveca/pkg/providerpb"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/provider/internal/server"
	"github.com/eveca/eveca/provider/store"
)

const patience, poll = time.Minute, 10 * time.Millisecond

// gate holds each count until it is opened.
type gate struct {
	server.Prover
	entered, open chan struct{}
}

func (g gate) ProveCount(id store.TreeID, digest *object.Hash, ranges []ads.Range) ([]byte, error) {
	g.entered <- struct{}{}
	<-g.open
	return g.Prover.ProveCount(id, digest, ranges)
}

// occupy serves with one request in progress, which ends when finish is called.
func occupy(t *testing.T, limit func(*config.Limits)) (s served, finish func() error) {
	t.Helper()
	g := gate{entered: make(chan struct{}), open: make(chan struct{})}
	s = serve(t, func(o *settings) {
		limit(&o.Limits)
		g.Prover = o.Prover
		o.Prover = g
	})
	client, result := s.client(), make(chan error, 1)
	go func() {
		_, err := client.Count(t.Context(), &providerpb.CountRequest{Tree: tree, Ranges: proveAll.Ranges})
		result <- err
	}()
	<-g.entered
	return s, func() error {
		close(g.open)
		return <-result
	}
}

func TestRefusalsNameTheirLimit(t *testing.T) {
	for name, limit := range map[string]func(*config.Limits){
		"max_concurrent":         func(l *config.Limits) { l.MaxConcurrent = 1 },
		"max_client_concurrent":  func(l *config.Limits) { l.MaxClientConcurrent = 1 },
		"max_connections":        func(l *config.Limits) { l.MaxConnections = 1 },
		"max_client_connections": func(l *config.Limits) { l.MaxClientConnections = 1 },
	} {
		t.Run(name, func(t *testing.T) {
			s, finish := occupy(t, limit)
			_, err := s.client().Prove(t.Context(), proveAll)
			code, body := s.post("prove", "{}")
			require.NoError(t, finish())

			require.Equal(t, codes.ResourceExhausted, status.Code(err))
			require.ErrorContains(t, err, name+" = 1")
			require.Equal(t, http.StatusTooManyRequests, code)
			require.Contains(t, body, name+" = 1")
		})
	}
}

func TestRate(t *testing.T) {
	client := serve(t, func(o *settings) { o.Limits.ClientRate = 1 }).client()
	ask := func() error {
		_, err := client.Status(t.Context(), &providerpb.StatusRequest{})
		return err
	}
	var err error
	for i := 0; i < 1000 && err == nil; i++ {
		err = ask()
	}
	require.ErrorContains(t, err, "client_rate = 1")
	require.Eventually(t, func() bool { return ask() == nil }, patience, poll)
}

func TestStalledClientLosesItsPlace(t *testing.T) {
	s := serve(t, func(o *settings) {
		o.Limits.MaxConcurrent, o.Limits.RequestTimeout = 1, config.Duration(500*time.Millisecond)
	})
	conn, err := net.Dial("tcp", s.address)
	require.NoError(t, err)
	defer conn.Close()
	_, err = fmt.Fprint(conn, "POST /eveca/provider/v1/prove HTTP/1.1\r\nHost: x\r\nContent-Length: 100\r\n\r\n{")
	require.NoError(t, err)
	require.NoError(t, conn.SetReadDeadline(time.Now().Add(patience)))
	_, err = conn.Read(make([]byte, 1))
	require.NotErrorIs(t, err, os.ErrDeadlineExceeded, "the server ends the wait")

	client := s.client()
	require.Eventually(t, func() bool {
		_, err := client.Status(t.Context(), &providerpb.StatusRequest{})
		return err == nil
	}, patience, poll)
}

func TestShutdownLetsARequestFinish(t *testing.T) {
	s, finish := occupy(t, func(*config.Limits) {})
	s.stop()
	require.Eventually(t, func() bool {
		conn, err := net.Dial("tcp", s.address)
		return err != nil || conn.Close() != nil
	}, patience, poll)
	require.NoError(t, finish())
}
