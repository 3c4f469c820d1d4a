//go:build js && wasm

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"sync"
	"syscall/js"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/pkg/client/endpoint"
	"github.com/eveca/eveca/pkg/client/providers"
)

const statusOK = 200

// network sends HTTP requests through the host.
type network struct{ host js.Value }

type request struct {
	url, contentType string
	body             []byte
	// maxBytes bounds the response. One byte more is read, to tell that it is too large.
	maxBytes int
	reach    endpoint.Reach
}

type response struct {
	status int
	body   []byte
	// address is the server's, or the zero Addr if the host cannot know it.
	address netip.Addr
}

func (n network) post(ctx context.Context, r request) (response, error) {
	controller := js.Global().Get("AbortController").New()
	defer context.AfterFunc(ctx, func() { controller.Call("abort") })()
	reply, err := await(n.host.Call("post", map[string]any{
		"url": r.url, "type": r.contentType, "body": jsBytes(r.body), "limit": r.maxBytes + 1, "signal": controller.Get("signal"),
	}, int(r.reach)))
	switch {
	case ctx.Err() != nil:
		return response{}, ctx.Err()
	case err != nil:
		return response{}, err
	}
	address, _ := netip.ParseAddr(reply.Get("address").String())
	return response{reply.Get("status").Int(), goBytes(reply.Get("body")), address}, nil
}

// nodeTransport is a cometrpc.Transport.
type nodeTransport struct {
	network
	url *url.URL

	mutex sync.Mutex
	peers []netip.Addr
}

func (n network) node(text string) (cometrpc.Transport, error) {
	parsed, err := url.Parse(text)
	if err != nil || parsed.Hostname() == "" || parsed.Scheme != "http" && parsed.Scheme != "https" {
		return nil, fmt.Errorf("node URL %.100q: want http://host:port or https://host:port", text)
	}
	return &nodeTransport{network: n, url: parsed}, nil
}

func (t *nodeTransport) Post(ctx context.Context, body []byte, maxBytes int) (int, []byte, error) {
	reply, err := t.post(ctx, request{t.url.String(), "application/json", body, maxBytes, endpoint.Anywhere})
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if err == nil && !slices.Contains(t.peers, reply.address) {
		t.peers = append(t.peers, reply.address)
	}
	return reply.status, reply.body, err
}

// Peers returns every address at which the node has answered: see client.Platform.
func (t *nodeTransport) Peers() []netip.Addr {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return slices.Clone(t.peers)
}

func (t *nodeTransport) String() string { return t.url.Redacted() }

// Close does nothing, since the connections are the host's.
func (*nodeTransport) Close() {}

// providerConn is a providers.Conn over a provider's REST routes, since a browser has no gRPC.
type providerConn struct {
	network
	at    endpoint.Endpoint
	reach endpoint.Reach
}

func (n network) provider(at endpoint.Endpoint, reach endpoint.Reach) (providers.Conn, error) {
	return providerConn{n, at, reach}, nil
}

func (c providerConn) Batch(ctx context.Context, body []byte) ([]byte, error) {
	route := c.at.String() + "/eveca/provider/v1/batch"
	reply, err := c.post(ctx, request{route, "application/x-protobuf", body, providers.MaxResponseBytes, c.reach})
	switch {
	case err != nil:
		return nil, err
	case len(reply.body) > providers.MaxResponseBytes:
		return nil, fmt.Errorf("its response is over %d bytes", providers.MaxResponseBytes)
	case reply.status == statusOK:
		return reply.body, nil
	}
	refusal := new(providers.Refusal)
	if json.Unmarshal(reply.body, refusal) != nil || refusal.Code == 0 {
		return nil, fmt.Errorf("HTTP status %d", reply.status)
	}
	return nil, refusal
}

func (providerConn) Close() error { return nil }
