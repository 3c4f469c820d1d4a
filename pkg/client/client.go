// Package client is the light client: it answers SQL queries from untrusted nodes and
// providers, and returns no row that it has not verified.
//
// [Init] stores a trust root in a folder, and [Open] returns a [Client] on it. Any number of
// goroutines and processes may use one folder at once. The package imports neither the Cosmos
// SDK nor the chain's modules, and builds for WebAssembly, where a [Platform] supplies its
// storage and its connections.
//
// A server that lies causes a [VerificationError], and one that does not answer an
// [UnavailableError]. Values, and the texts of errors, can hold whatever a stranger
// wrote: escape them before they reach a terminal.
//
// A query goes through these parts:
//
//   - fresh.go picks a recent header, which package trust verifies.
//   - A view (state.go) proves records under that header, and makes a snapshot of each dataset.
//   - height.go finds where each dataset ended at a past height, if one was asked for.
//   - pkg/query plans the statement (plan.go), and reads through a source (source.go,
//     run.go), which checks every page against a digest and every object against a hash.
//   - What is checked comes from an evidence (evidence.go): the network, the network
//     being recorded, or a saved proof. So a saved proof passes the same checks as a query.
package client

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/eveca/eveca/internal/cometrpc"
	"github.com/eveca/eveca/pkg/client/internal/chainstate"
	"github.com/eveca/eveca/pkg/client/providers"
	"github.com/eveca/eveca/pkg/client/trust"
)

// The values of options that are left zero.
const (
	DefaultTrustingPeriod  = 14 * 24 * time.Hour
	DefaultMaxHeaderAge    = 2 * time.Minute
	DefaultNodeTimeout     = 20 * time.Second
	DefaultProviderTimeout = 10 * time.Second
	DefaultMaxScan         = 25_000_000
	DefaultMaxCacheBytes   = 2 << 30
)

// Platform is a client's storage and network. Most programs need none, since Init and Open use HomePlatform.
type Platform struct {
	Store trust.Store
	// Segments, if set, keeps the sealed segments that queries have scanned.
	Segments SegmentStore
	// Node returns a transport to the node at a URL. If that has a method Peers() []netip.Addr,
	// it tells the client whether the node is on a private network: see endpoint.ReachOf.
	Node     func(url string) (cometrpc.Transport, error)
	Provider providers.Dialer
}

// Options adjust a Client. The zero value is ready to use.
type Options struct {
	// Node replaces the node's RPC URL that Init stored.
	Node string
	// NodeTimeout bounds each request to a node, and each wait for a block.
	NodeTimeout time.Duration
	// ProviderTimeout bounds each request to a provider.
	ProviderTimeout time.Duration
	// ProviderTLS, if set, replaces the system's certificates for https providers. A Platform's own dialer ignores it.
	ProviderTLS *tls.Config
	// PrivateProviders lets the client connect to registered providers at loopback and
	// private addresses. Set it only for a chain that strangers cannot join. Init stores it.
	PrivateProviders bool
	// MaxCacheBytes is the most that scanned segments take in the home. If it is negative, none are kept or used.
	MaxCacheBytes int64
	// Warn is told of trouble that did not end a call, such as a provider that lied.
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
	o.MaxCacheBytes = cmp.Or(o.MaxCacheBytes, DefaultMaxCacheBytes)
	if o.Warn == nil {
		o.Warn = func(error) {}
	}
	if o.Now == nil {
		o.Now = time.Now
	}
	return o, nil
}

// Client asks one chain. It is safe for concurrent use. It keeps its connections, and
// what it has verified at the newest header, so a long-lived Client answers faster.
type Client struct {
	options  Options
	trusted  *trust.StateStore
	node     cometrpc.Node
	queries  chainstate.Queries
	follower *trust.Follower
	// following counts the calls of Follow in progress.
	following atomic.Int32
	// newest is the header that was last found to be the node's newest.
	newest atomic.Pointer[tip]

	// Between queries a client keeps its connections to providers, the records proven
	// under its newest header, and the runs of objects that it verified last.
	providers *providers.Directory
	records   atomic.Pointer[recordCache]
	runs      runCache
	segments  segmentCache
	// readAhead counts the bytes that its queries have fetched ahead of their scans.
	readAhead *semaphore.Weighted
}

// Open returns a client on a store that Init has prepared. It uses no network.
func (platform Platform) Open(options Options) (*Client, error) {
	trusted := &trust.StateStore{Store: platform.Store}
	state, err := trusted.Load()
	if err != nil {
		return nil, err
	}
	return newClient(platform, trusted, state.Settings, options)
}

func newClient(platform Platform, trusted *trust.StateStore, settings trust.Settings, options Options) (*Client, error) {
	options, err := options.withDefaults()
	if err != nil {
		return nil, err
	}
	var nodes []cometrpc.Node
	for _, url := range append([]string{cmp.Or(options.Node, settings.Node)}, settings.Witnesses...) {
		transport, err := platform.Node(url)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
		nodes = append(nodes, cometrpc.Node{Transport: transport, Timeout: options.NodeTimeout})
	}
	c := &Client{
		options: options, trusted: trusted, node: nodes[0], queries: chainstate.Queries{Node: nodes[0]},
		follower: &trust.Follower{Node: nodes[0], Witnesses: nodes[1:], Timeout: options.NodeTimeout, Now: options.Now, Warn: options.Warn},
	}
	c.readAhead = semaphore.NewWeighted(readAheadBytes)
	if options.MaxCacheBytes > 0 {
		c.segments = segmentCache{platform.Segments, options.MaxCacheBytes}
	}
	c.providers = &providers.Directory{Dial: platform.Provider, List: c.candidates, Timeout: options.ProviderTimeout}
	return c, nil
}

// Close releases the client's connections.
func (c *Client) Close() {
	c.node.Close()
	for _, witness := range c.follower.Witnesses {
		witness.Close()
	}
	if err := c.providers.Close(); err != nil {
		c.options.Warn(err)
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
	// A verified commit holds the header's hash, which saves computing it again.
	return Header{ChainID: block.ChainID, Height: block.Height, Hash: block.Commit.BlockID.Hash.String(), Time: block.Time.UTC()}
}

// heightOf returns the block whose resulting state a header commits to.
func heightOf(block *trust.Block) int64 { return block.Height - 1 }
