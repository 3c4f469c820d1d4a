// Package testprovider runs a real provider in process against a testnode.
package testprovider

import (
	"cmp"
	"context"
	"encoding/hex"
	"log/slog"
	"net/url"
	"slices"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/cosmos/cosmos-sdk/crypto/hd"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/query"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/devnet/cheat"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/provider"
	"github.com/eveca/eveca/provider/config"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	audittypes "github.com/eveca/eveca/x/audit/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	// Bond is what a provider bonds, unless its Options say otherwise.
	Bond = 1_000_000_000
	// Fees is what it then has left.
	Fees = 10_000_000_000

	patience = 2 * time.Minute
)

// Options describe a provider. The zero value is an honest one that serves every dataset.
type Options struct {
	// Name names its key, as testapp.Key does. It defaults to "provider".
	Name string
	// Cheat is MODE:FRACTION, or empty for an honest provider.
	Cheat string
	// Role provider.Watch is funded but not registered.
	Role provider.Role
	// Fees is its balance after bonding.
	Fees int64
	// Log may be nil, to log nothing.
	Log *slog.Logger
	// Change may change anything before the first start.
	Change func(*provider.Options)
}

// Provider is a running provider. A restart keeps its key, store and ports.
type Provider struct {
	Address string
	// Endpoint is the URL of the query API, and HTTPEndpoint that of the metrics.
	Endpoint, HTTPEndpoint string
	// Options are used by the next Restart.
	Options provider.Options

	t    testapp.TB
	node *testnode.Node
	stop func() error
}

// Start funds, starts and registers a provider. It stops with the test.
func Start(t testapp.TB, node *testnode.Node, o Options) *Provider {
	t.Helper()
	name := cmp.Or(o.Name, "provider")
	c := config.Default()
	c.Chain.Node, c.Chain.ID, c.Chain.PollInterval = node.URL, node.ChainID, config.Duration(40*time.Millisecond)
	c.Provider.FeeBudget = config.Unlimited
	c.Key.Name, c.Store.Dir = name, t.TempDir()
	c.Server.Listen, c.Server.HTTPListen = "127.0.0.1:0", "127.0.0.1:0"
	keys := keyring.NewInMemory(node.Encoding.Codec)
	require.NoError(t, keys.ImportPrivKeyHex(name, hex.EncodeToString(testapp.Key(name).Key), string(hd.Secp256k1Type)))

	p := &Provider{t: t, node: node, Options: provider.Options{Config: c, Keyring: keys, Role: o.Role, Log: o.Log}}
	if o.Cheat != "" {
		dishonest, err := cheat.Parse(o.Cheat)
		require.NoError(t, err)
		dishonest.Apply(&p.Options)
	}
	if o.Change != nil {
		o.Change(&p.Options)
	}
	t.Cleanup(p.Stop)
	p.Restart()
	if o.Role == provider.Watch {
		node.Fund(testapp.Address(name), cmp.Or(o.Fees, Fees))
		return p
	}
	node.Fund(testapp.Address(name), Bond+cmp.Or(o.Fees, Fees))
	p.Send(&registrytypes.MsgRegister{Provider: p.Address, Moniker: name, Endpoint: p.Endpoint, Bond: app.Coins(Bond)[0]})
	return p
}

// StartWatcher starts a watcher, and has the node's validator name it. Accepted digests then become exact.
func StartWatcher(t testapp.TB, node *testnode.Node) *Provider {
	t.Helper()
	p := Start(t, node, Options{Name: "watcher", Role: provider.Watch})
	p.Appoint()
	return p
}

// Appoint has the node's validator name the provider's key as its watcher.
func (p *Provider) Appoint() {
	p.t.Helper()
	operator := testapp.Operator(0)
	p.node.MustSend(operator, &audittypes.MsgSetWatcher{Operator: p.node.Address(operator).String(), Watcher: p.Address})
}

// Restart starts the provider again, after stopping it if it runs.
func (p *Provider) Restart() {
	p.t.Helper()
	p.Stop()
	running, err := provider.New(p.Options)
	require.NoError(p.t, err)
	p.Address, p.Endpoint, p.HTTPEndpoint = running.Address(), running.Endpoint(), running.HTTPEndpoint()
	server := &p.Options.Config.Server
	server.Listen, server.HTTPListen = cmp.Or(p.host(p.Endpoint), server.Listen), p.host(p.HTTPEndpoint)

	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() { done <- running.Run(ctx) }()
	p.stop = func() error {
		cancel()
		return <-done
	}
}

func (p *Provider) host(endpoint string) string {
	parsed, err := url.Parse(endpoint)
	require.NoError(p.t, err)
	return parsed.Host
}

// Stop stops the provider, if it runs.
func (p *Provider) Stop() {
	if stop := p.stop; stop != nil {
		p.stop = nil
		require.NoError(p.t, stop())
	}
}

// Send sends a message from the provider's account, as another process would.
func (p *Provider) Send(msg sdk.Msg) {
	p.t.Helper()
	clientCtx := p.node.Context(p.Options.Config.Key.Name).WithKeyring(p.Options.Keyring)
	factory, err := txsend.NewFactory(clientCtx, app.DefaultGasPrices)
	require.NoError(p.t, err)
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	_, err = txsend.New(clientCtx, factory).Send(ctx, txsend.Tx{Msgs: []sdk.Msg{msg}})
	require.NoError(p.t, err)
}

// Verdicts returns the verdicts on the provider so far.
func (p *Provider) Verdicts() []audittypes.Verdict {
	p.t.Helper()
	request := &audittypes.QueryVerdictsRequest{Provider: p.Address, Pagination: &query.PageRequest{Limit: 10_000}}
	response, err := audittypes.NewQueryClient(p.node.Context("alice")).Verdicts(context.Background(), request)
	require.NoError(p.t, err)
	return response.Verdicts
}

// WaitVerdicts returns the verdicts on the provider once there are at least count.
func (p *Provider) WaitVerdicts(count int) (verdicts []audittypes.Verdict) {
	p.t.Helper()
	Await(p.t, "verdicts", func() bool {
		verdicts = p.Verdicts()
		return len(verdicts) >= count
	})
	return verdicts
}

// WaitAudited returns once undisputed digests cover every object of a dataset in
// each of its indexes. That needs a checkpoint: keep checkpoint_interval short.
func WaitAudited(t testapp.TB, node *testnode.Node, dataset string) (indexes []audittypes.AcceptedIndex) {
	t.Helper()
	conn, ctx := node.Context("alice"), context.Background()
	Await(t, "the audit of "+dataset, func() bool {
		d, err := datasettypes.NewQueryClient(conn).Dataset(ctx, &datasettypes.QueryDatasetRequest{Name: dataset})
		require.NoError(t, err)
		accepted, err := audittypes.NewQueryClient(conn).Accepted(ctx, &audittypes.QueryAcceptedRequest{Dataset: dataset})
		require.NoError(t, err)
		indexes = accepted.Indexes
		return !slices.ContainsFunc(indexes, func(index audittypes.AcceptedIndex) bool { return covered(index) < d.Objects })
	})
	return indexes
}

func covered(index audittypes.AcceptedIndex) (objects uint64) {
	for _, accepted := range index.Digests {
		if !accepted.Disputed {
			objects += accepted.Span.Objects()
		}
	}
	return objects
}

// Await polls a condition on the test's own goroutine, where it may use require.
func Await(t testapp.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(25 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "gave up waiting for %s", what)
	}
}
