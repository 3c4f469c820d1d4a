// Package cometrpc reads a node through CometBFT's JSON-RPC: its status, headers,
// validators and ABCI queries. It imports neither the SDK nor net/http, so that the light
// client can use it in a browser. A [Transport] carries the requests.
//
// Every call honours its context, has a deadline and reads a reply of bounded size.
// Nothing that a call returns has been verified.
package cometrpc

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/go-json-experiment/json"
)

const statusOK = 200

// Transport sends requests to one node. It must be safe for concurrent use.
type Transport interface {
	// Post sends a JSON body, and returns the reply and its HTTP status. It reads at
	// most maxBytes+1 bytes, which is enough to tell that a reply is too large.
	Post(ctx context.Context, body []byte, maxBytes int) (status int, reply []byte, err error)
	// String returns the node's URL, without any password.
	String() string
	// Close drops idle connections. The Transport stays usable.
	Close()
}

// Node makes calls through a Transport.
type Node struct {
	Transport
	// Timeout is how long one request may take, its reply included.
	Timeout time.Duration
}

// Limit bounds a reply.
type Limit struct {
	// Bytes is its size in JSON.
	Bytes int
	// Items is the most top-level fields in a protobuf reply, or values in any other.
	Items int
}

type request struct {
	Version string `json:"jsonrpc"`
	ID      int    `json:"id"`
	Method  string `json:"method"`
	Params  any    `json:"params"`
}

// call makes one JSON-RPC request. CometBFT's own client is not used, because it reads
// without bound and scans a large value many times while it decodes.
func call[Result any](ctx context.Context, n Node, method string, params any, limit Limit) (*Result, error) {
	status, body, err := n.post(ctx, method, params, limit.Bytes)
	if err != nil {
		return nil, err
	}
	// A short JSON value can decode to a large struct, so the values are counted first, by their commas.
	if bytes.Count(body, []byte(",")) > limit.Items {
		return nil, n.failure(fmt.Errorf("%w: over %d values", ErrTooLarge, limit.Items))
	}
	return decode[Result](n, method, status, body)
}

func (n Node) post(ctx context.Context, method string, params any, maxBytes int) (status int, reply []byte, err error) {
	body, err := json.Marshal(request{Version: "2.0", ID: 1, Method: method, Params: params})
	if err != nil {
		return 0, nil, fmt.Errorf("encode %s request: %w", method, err)
	}
	ctx, cancel := context.WithTimeout(ctx, n.Timeout)
	defer cancel()
	status, reply, err = n.Post(ctx, body, maxBytes)
	switch {
	case len(reply) > maxBytes:
		return 0, nil, n.failure(fmt.Errorf("%w: over %d KiB", ErrTooLarge, maxBytes>>10))
	case err != nil:
		return 0, nil, n.failure(err)
	}
	return status, reply, nil
}

func decode[Result any](n Node, method string, status int, body []byte) (*Result, error) {
	var reply struct {
		Result *Result   `json:"result"`
		Error  *RPCError `json:"error"`
	}
	// This decoder reads megabytes of base64 several times faster than encoding/json.
	err := json.Unmarshal(body, &reply)
	switch {
	case err == nil && reply.Error != nil:
		reply.Error.Method = method
		return nil, reply.Error
	case status != statusOK:
		return nil, n.failure(fmt.Errorf("HTTP status %d", status))
	case err != nil:
		return nil, n.Malformed(method, err)
	case reply.Result == nil:
		return nil, n.Malformed(method, errors.New("no result"))
	}
	return reply.Result, nil
}

func (n Node) failure(err error) error { return &NetworkError{URL: n.String(), Err: err} }

// Malformed returns the error for a reply to method that could not be decoded.
func (n Node) Malformed(method string, err error) error {
	return n.failure(fmt.Errorf("%w to %s: %w", ErrMalformed, method, err))
}
