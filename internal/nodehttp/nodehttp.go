// Package nodehttp is the cometrpc.Transport that reaches a node over HTTP.
package nodehttp

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// idleConnections is how many connections are kept open. A gateway uses one for each query in progress.
const idleConnections = 64

// Transport is a pool of connections to one node. It is safe for concurrent use.
type Transport struct {
	url   *url.URL
	http  *http.Client
	peers peers
}

// New returns a transport to the node at an http, https or tcp URL, or at a bare
// host:port. It sends nothing yet.
func New(nodeURL string) (*Transport, error) {
	parsed, err := parseURL(nodeURL)
	if err != nil {
		return nil, err
	}
	t := &Transport{url: parsed}
	t.http = &http.Client{
		Transport: &http.Transport{Proxy: t.peers.proxy, DialContext: t.peers.dial, MaxIdleConnsPerHost: idleConnections, IdleConnTimeout: time.Minute},
		// Redirects are not followed, so that a node cannot send us to another server.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return t, nil
}

func parseURL(text string) (*url.URL, error) {
	full := text
	if !strings.Contains(text, "://") {
		full = "http://" + text
	}
	parsed, err := url.Parse(full)
	if err != nil {
		return nil, fmt.Errorf("node URL: %w", err)
	}
	if parsed.Scheme == "tcp" {
		parsed.Scheme = "http"
	}
	if (parsed.Scheme != "http" && parsed.Scheme != "https") || parsed.Hostname() == "" {
		return nil, fmt.Errorf("node URL %q: want http://host:port or https://host:port", parsed.Redacted())
	}
	return parsed, nil
}

// String returns the node's URL, without any password.
func (t *Transport) String() string { return t.url.Redacted() }

// Close drops idle connections. The Transport stays usable.
func (t *Transport) Close() { t.http.CloseIdleConnections() }

// Post sends a JSON body, and reads at most maxBytes+1 bytes of the reply.
func (t *Transport) Post(ctx context.Context, body []byte, maxBytes int) (status int, reply []byte, err error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, t.url.String(), bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	req.Header.Set("Content-Type", "application/json")
	// Every request here only reads, so net/http may resend it when the node has
	// just closed an idle connection.
	req.Header["Idempotency-Key"] = nil
	res, err := t.http.Do(req)
	if err != nil {
		// A url.Error would only repeat the URL.
		return 0, nil, errors.Unwrap(err)
	}
	defer func() { err = errors.Join(err, res.Body.Close()) }()
	reply, err = io.ReadAll(io.LimitReader(res.Body, int64(maxBytes)+1))
	return res.StatusCode, reply, err
}
