// Package noderpc reaches a node through its CometBFT RPC URL alone. A Conn is a
// gRPC client connection over abci_query, and also reads raw state and headers.
//
// Every call honours its context, has a deadline and reads a bounded response.
// Nothing that a call returns has been verified: it is the node's word.
package noderpc

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	// DefaultTimeout is how long one request may take, its response included.
	DefaultTimeout = 30 * time.Second
	// MaxResponseBytes bounds one response to a gRPC query as it travels, in JSON,
	// unless WithLimit sets less.
	MaxResponseBytes = 32 << 20

	maxItems = 1 << 18
)

// Limit bounds a response.
type Limit struct {
	// Bytes is its size in JSON.
	Bytes int
	// Items is the most top-level fields in a gRPC reply, or values in any other.
	Items int
}

// Conn is a connection to one node. It is safe for concurrent use.
type Conn struct {
	url     *url.URL
	http    *http.Client
	peers   *peers
	timeout time.Duration
	limit   Limit
	height  int64
}

// New returns a connection to the node at an http, https or tcp URL, or at a
// bare host:port. It sends nothing yet.
func New(nodeURL string) (*Conn, error) {
	parsed, err := parseURL(nodeURL)
	if err != nil {
		return nil, err
	}
	seen := new(peers)
	client := &http.Client{
		Transport: &http.Transport{Proxy: seen.proxy, DialContext: seen.dial, MaxIdleConnsPerHost: 8, IdleConnTimeout: time.Minute},
		// A node does not get to choose whom we talk to.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return &Conn{url: parsed, http: client, peers: seen, timeout: DefaultTimeout, limit: Limit{MaxResponseBytes, maxItems}}, nil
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

// At returns a connection whose queries read the state after the given block.
// Height 0, where a Conn begins, is the node's latest.
func (c *Conn) At(height int64) *Conn {
	at := *c
	at.height = height
	return &at
}

// WithTimeout returns a connection that gives each request this long.
func (c *Conn) WithTimeout(timeout time.Duration) *Conn {
	with := *c
	with.timeout = timeout
	return &with
}

// String returns the node's URL, without any password.
func (c *Conn) String() string { return c.url.Redacted() }

// WithLimit returns a connection that refuses larger replies to gRPC queries.
func (c *Conn) WithLimit(limit Limit) *Conn {
	with := *c
	with.limit = limit
	return &with
}

// Close drops idle network connections. The Conn stays usable.
func (c *Conn) Close() { c.http.CloseIdleConnections() }

type request struct {
	Version string `json:"jsonrpc"`
	ID      int    `json:"id"`
	Method  string `json:"method"`
	Params  any    `json:"params"`
}

// call makes one JSON-RPC request. CometBFT's own client reads without bound, and
// scans a large value many times over while it decodes.
func call[Result any](ctx context.Context, c *Conn, method string, params any, limit Limit) (*Result, error) {
	body, err := json.Marshal(request{Version: "2.0", ID: 1, Method: method, Params: params})
	if err != nil {
		return nil, fmt.Errorf("encode %s request: %w", method, err)
	}
	status, body, err := c.post(ctx, body, limit.Bytes)
	if err != nil {
		return nil, c.failure(err)
	}
	// Commas part the values, each of which may decode to far more than its text.
	if bytes.Count(body, []byte(",")) > limit.Items {
		return nil, c.failure(fmt.Errorf("%w: over %d values", ErrTooLarge, limit.Items))
	}
	var reply struct {
		Result *Result   `json:"result"`
		Error  *RPCError `json:"error"`
	}
	err = json.Unmarshal(body, &reply)
	switch {
	case err == nil && reply.Error != nil:
		reply.Error.Method = method
		return nil, reply.Error
	case status != http.StatusOK:
		return nil, c.failure(fmt.Errorf("HTTP status %d %s", status, http.StatusText(status)))
	case err != nil:
		return nil, c.malformed(method, err)
	case reply.Result == nil:
		return nil, c.malformed(method, errors.New("no result"))
	}
	return reply.Result, nil
}

func (c *Conn) post(ctx context.Context, body []byte, maxBytes int) (status int, reply []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, c.url.String(), bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	req.Header.Set("Content-Type", "application/json")
	// Every request here only reads, so net/http may resend it when the node has
	// just closed an idle connection.
	req.Header["Idempotency-Key"] = nil
	res, err := c.http.Do(req)
	if err != nil {
		// A url.Error would only repeat the URL.
		return 0, nil, errors.Unwrap(err)
	}
	defer func() { err = errors.Join(err, res.Body.Close()) }()
	reply, err = io.ReadAll(io.LimitReader(res.Body, int64(maxBytes)+1))
	if len(reply) > maxBytes {
		return 0, nil, fmt.Errorf("%w: over %d KiB", ErrTooLarge, maxBytes>>10)
	}
	return res.StatusCode, reply, err
}

func (c *Conn) failure(err error) error { return &NetworkError{URL: c.String(), Err: err} }

func (c *Conn) malformed(method string, err error) error {
	return c.failure(fmt.Errorf("%w to %s: %w", ErrMalformed, method, err))
}
