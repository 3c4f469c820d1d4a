// Package client is the light client: it answers SQL queries from untrusted nodes and
// providers, and returns no row that it has not verified.
//
// [Init] stores a trust root in a folder, and [Open] returns a [Client] on it. Any
// number of goroutines and processes may use one folder at once.
//
// A server that lies causes a [VerificationError], and one that does not answer an
// [UnavailableError]. Values, and the texts of errors, can hold whatever a stranger
// wrote: escape them before they reach a terminal.
package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"time"

	"github.com/eveca/eveca/internal/base/noderpc"
	"github.com/eveca/eveca/pkg/client/internal/trust"
)

// The values of options that are left zero.
const (
	DefaultTrustingPeriod  = 14 * 24 * time.Hour
	DefaultMaxHeaderAge    = 2 * time.Minute
	DefaultNodeTimeout     = 20 * time.Second
	DefaultProviderTimeout = 10 * time.Second
	DefaultMaxScan         = 1_000_000
)

// Options adjust a Client. The zero value is ready to use.
type Options struct {
	// Node replaces the node's RPC URL that Init stored.
	Node string
	// NodeTimeout bounds each request to a node, and each wait for a block.
	NodeTimeout time.Duration
	// ProviderTimeout bounds each request to a provider.
	ProviderTimeout time.Duration
	// ProviderTLS, if set, replaces the system's certificates for https providers.
	ProviderTLS *tls.Config
	// Warn hears of trouble that did not end a call, such as a provider that lied.
	Warn func(error)
	// Now replaces the clock by which the age of headers is judged.
	Now func() time.Time
}

func (o Options) withDefaults() (Options, error) {
	if o.NodeTimeout < 0 || o.ProviderTimeout < 0 {
		return o, fmt.Errorf("%w: a timeout is negative", ErrInvalid)
	}
	o.NodeTimeout = cmp.Or(o.NodeTimeout, DefaultNodeTimeout)
	o.ProviderTimeout = cmp.Or(o.ProviderTimeout, DefaultProviderTimeout)
	if o.Warn == nil {
		o.Warn = func(error) {}
	}
	if o.Now == nil {
		o.Now = time.Now
	}
	return o, nil
}

// Client asks one chain. It is safe for concurrent use.
type Client struct {
	store    trust.Store
	options  Options
	node     *noderpc.Conn
	follower trust.Follower
}

// Open returns a client on a home that Init has prepared. It uses no network.
func Open(home string, options Options) (*Client, error) {
	state, err := trust.Store{Dir: home}.Load()
	if err != nil {
		return nil, err
	}
	return newClient(home, state.Settings, options)
}

func newClient(home string, settings trust.Settings, options Options) (*Client, error) {
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	var nodes []*noderpc.Conn
	for _, url := range append([]string{cmp.Or(options.Node, settings.Node)}, settings.Witnesses...) {
		node, err := noderpc.New(url)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
		nodes = append(nodes, node.WithTimeout(options.NodeTimeout))
	}
	return &Client{
		store:   trust.Store{Dir: home},
		options: options,
		node:    nodes[0],
		follower: trust.Follower{
			Node: nodes[0], Witnesses: nodes[1:], Patience: options.NodeTimeout, Now: options.Now, Warn: options.Warn,
		},
	}, nil
}

// Close releases the client's connections.
func (c *Client) Close() {
	c.node.Close()
	for _, witness := range c.follower.Witnesses {
		witness.Close()
	}
}

// Header names a verified block header.
type Header struct {
	ChainID string    `json:"chain_id"`
	Height  int64     `json:"height"`
	Hash    string    `json:"hash"`
	Time    time.Time `json:"time"`
}

func headerOf(block *trust.Block) Header {
	return Header{ChainID: block.ChainID, Height: block.Height, Hash: block.Hash().String(), Time: block.Time.UTC()}
}

// head is a fresh header, and the trust under which it was verified.
type head struct {
	block *trust.Block
	under *trust.State
}

// advance verifies a fresh header, and only then stores it.
func (c *Client) advance(ctx context.Context) (head, error) {
	// Read anew each time: another process may have got further.
	state, err := c.store.Load()
	if err != nil {
		return head{}, err
	}
	block, err := c.follower.Next(ctx, state)
	if err != nil {
		return head{}, headerError(c.node, err)
	}
	err = c.store.Advance(ctx, state, block)
	if errors.Is(err, ErrFork) {
		return head{}, headerError(c.node, err)
	}
	return head{block, state}, err
}
