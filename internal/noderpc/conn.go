// Package noderpc lets generated gRPC query clients reach a node through its CometBFT RPC
// URL alone. A [Conn] sends each gRPC call as an abci_query, by way of package cometrpc,
// and gives its errors the SDK's codes and gRPC's.
//
// Every call honours its context, has a deadline and reads a reply of bounded size.
// Nothing that a call returns has been verified.
package noderpc

import (
	"context"
	"fmt"
	"time"

	"github.com/cosmos/gogoproto/proto"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/internal/nodehttp"
)

const (
	// DefaultTimeout is how long one request may take, its response included.
	DefaultTimeout = 30 * time.Second
	// MaxResponseBytes bounds one response to a gRPC query as it travels, in JSON,
	// unless WithLimit sets less.
	MaxResponseBytes = 32 << 20

	maxItems = 1 << 18
)

type (
	// Limit bounds a response.
	Limit = cometrpc.Limit
	// Status is what a node says of itself.
	Status = cometrpc.Status
)

// Conn is a connection to one node. It is safe for concurrent use.
type Conn struct {
	node   cometrpc.Node
	limit  Limit
	height int64
}

var _ grpc.ClientConnInterface = (*Conn)(nil)

// New returns a connection to the node at an http, https or tcp URL, or at a
// bare host:port. It sends nothing yet.
func New(nodeURL string) (*Conn, error) {
	transport, err := nodehttp.New(nodeURL)
	if err != nil {
		return nil, err
	}
	return &Conn{node: cometrpc.Node{Transport: transport, Timeout: DefaultTimeout}, limit: Limit{Bytes: MaxResponseBytes, Items: maxItems}}, nil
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
	with.node.Timeout = timeout
	return &with
}

// WithLimit returns a connection that refuses larger replies to gRPC queries.
func (c *Conn) WithLimit(limit Limit) *Conn {
	with := *c
	with.limit = limit
	return &with
}

// String returns the node's URL, without any password.
func (c *Conn) String() string { return c.node.String() }

// Close drops idle network connections. The Conn stays usable.
func (c *Conn) Close() { c.node.Close() }

// Status asks the node for its chain and its latest block.
func (c *Conn) Status(ctx context.Context) (Status, error) {
	res, err := c.node.Status(ctx)
	return res, withCodes(err)
}

// Invoke runs a gRPC query. It ignores call options, and leaves any Any in the
// reply packed.
func (c *Conn) Invoke(ctx context.Context, method string, args, reply any, _ ...grpc.CallOption) error {
	in, isRequest := args.(proto.Message)
	out, isReply := reply.(proto.Message)
	if !isRequest || !isReply {
		return fmt.Errorf("%s: %T and %T must be protobuf messages", method, args, reply)
	}
	request, err := proto.Marshal(in)
	if err != nil {
		return fmt.Errorf("encode %s request: %w", method, err)
	}
	response, err := c.node.Query(ctx, c.height, method, request, c.limit)
	if err != nil {
		return withCodes(err)
	}
	if err := proto.Unmarshal(response, out); err != nil {
		return withCodes(c.node.Malformed(method, err))
	}
	return nil
}

// NewStream always fails: abci_query has no streams.
func (*Conn) NewStream(context.Context, *grpc.StreamDesc, string, ...grpc.CallOption) (grpc.ClientStream, error) {
	return nil, status.Error(codes.Unimplemented, "streams cannot travel over abci_query")
}
