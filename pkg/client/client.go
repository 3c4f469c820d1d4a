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
	"context"
	"crypto/tls"
	"time"

	"github.com/eveca/eveca/internal/light"
	"github.com/eveca/eveca/internal/light/native"
)

// The values of options that are left zero.
const (
	DefaultTrustingPeriod  = light.DefaultTrustingPeriod
	DefaultMaxHeaderAge    = light.DefaultMaxHeaderAge
	DefaultNodeTimeout     = light.DefaultNodeTimeout
	DefaultProviderTimeout = light.DefaultProviderTimeout
	DefaultMaxScan         = light.DefaultMaxScan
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
	// Warn is told of trouble that did not end a call, such as a provider that lied.
	Warn func(error)
	// Now replaces the clock by which the age of headers is judged.
	Now func() time.Time
	// PrivateProviders lets the client connect to registered providers at loopback and
	// private addresses. Set it only for a chain that strangers cannot join. Init stores it.
	PrivateProviders bool
}

func (o Options) forCore() light.Options {
	options := light.Options{
		Node: o.Node, NodeTimeout: o.NodeTimeout, ProviderTimeout: o.ProviderTimeout, PrivateProviders: o.PrivateProviders, Now: o.Now,
	}
	if o.Warn != nil {
		options.Warn = func(err error) { o.Warn(publicError(err)) }
	}
	return options
}

// Client asks one chain. It is safe for concurrent use. It keeps its connections, and
// what it has verified at the newest header, so a long-lived Client answers faster.
type Client struct{ core *light.Client }

// Open returns a client on a home that Init has prepared. It uses no network.
func Open(home string, options Options) (*Client, error) {
	core, err := light.Open(native.Platform(home, options.ProviderTLS), options.forCore())
	if err != nil {
		return nil, publicError(err)
	}
	return &Client{core}, nil
}

// Close releases the client's connections.
func (c *Client) Close() { c.core.Close() }

// Follow verifies each new header until the context ends. Run it in a goroutine of a
// long-lived program, so that the client's trust does not expire while no query comes.
// A failure goes to Options.Warn.
func (c *Client) Follow(ctx context.Context) { c.core.Follow(ctx) }

// Header names a verified block header.
type Header struct {
	ChainID string    `json:"chain_id"`
	Height  int64     `json:"height"`
	Hash    string    `json:"hash"`
	Time    time.Time `json:"time"`
}
