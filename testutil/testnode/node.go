// Package testnode runs the real application behind a real CometBFT node, in process, with RPC
// on a free loopback port. A process may run several.
package testnode

import (
	"cmp"
	"context"
	"net"
	"net/http"
	"path/filepath"
	"sync/atomic"
	"time"

	"cosmossdk.io/log"
	cmtdb "github.com/cometbft/cometbft-db"
	cmtconfig "github.com/cometbft/cometbft/config"
	"github.com/cometbft/cometbft/crypto/ed25519"
	cmtlog "github.com/cometbft/cometbft/libs/log"
	"github.com/cometbft/cometbft/node"
	"github.com/cometbft/cometbft/p2p"
	"github.com/cometbft/cometbft/proxy"
	"github.com/cometbft/cometbft/rpc/client/local"
	rpcserver "github.com/cometbft/cometbft/rpc/jsonrpc/server"
	"github.com/cometbft/cometbft/store"
	cmttypes "github.com/cometbft/cometbft/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	"github.com/cosmos/cosmos-sdk/server"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/testutil/testapp"
)

// patience bounds every wait. It is generous, for loaded machines.
const patience = 2 * time.Minute

// Options describe a node. The zero value has default parameters and fast blocks.
type Options struct {
	// Accounts names accounts to fund, beside alice, bob and carol.
	Accounts []string
	// Genesis changes the genesis state.
	Genesis func(*testapp.Genesis)
	// BlockTime is the pause after each block. It defaults to 100 ms.
	BlockTime time.Duration
	// Comet changes CometBFT's configuration.
	Comet func(*cmtconfig.Config)
	// BaseApp holds settings such as pruning.
	BaseApp []func(*baseapp.BaseApp)
}

// Node is the only validator of a chain. Its consensus key is testapp.ConsensusKey(0), and it
// asks app.DefaultGasPrices.
type Node struct {
	// URL is the address of the RPC server. A restart keeps it.
	URL         string
	ChainID     string
	GenesisFile string
	// Home holds the funded keys in a keyring of the test backend.
	Home     string
	Keyring  keyring.Keyring
	Encoding app.Encoding

	t       testapp.TB
	options Options
	config  *cmtconfig.Config
	genesis *genutiltypes.AppGenesis
	// The databases are in memory and outlive a stop.
	appDB    dbm.DB
	cometDBs map[string]cmtdb.DB
	address  string
	// validator is set if this node only follows that one.
	validator *Node
	// blockTime is the configured pause after a block, and followerBlocks the store of a follower, if there is one.
	blockTime      atomic.Int64
	followerBlocks atomic.Pointer[store.BlockStore]

	app   *app.App
	comet *node.Node
	rpc   *http.Server
}

// Start starts a node and returns once state can be proved. The node stops with the test.
func Start(t testapp.TB, options Options) *Node {
	t.Helper()
	encoding, err := app.NewEncoding()
	require.NoError(t, err)
	n := &Node{
		Home: newHome(t), Encoding: encoding, t: t, options: options,
		appDB: dbm.NewMemDB(), cometDBs: map[string]cmtdb.DB{}, address: "127.0.0.1:0",
	}
	chain := testapp.Options{Accounts: options.Accounts, Genesis: func(g *testapp.Genesis) {
		g.Time = time.Now().UTC()
		if options.Genesis != nil {
			options.Genesis(g)
		}
	}}
	n.configure()
	n.genesis = testapp.NewGenesis(t, encoding, chain)
	n.ChainID, n.GenesisFile = n.genesis.ChainID, n.config.GenesisFile()
	require.NoError(t, n.genesis.SaveAs(n.GenesisFile))
	n.importKeys(chain.Names())

	t.Cleanup(n.Stop)
	n.Restart()
	return n
}

func (n *Node) configure() {
	n.config = app.DefaultCometConfig().SetRoot(n.Home)
	n.config.RPC.ListenAddress = ""
	n.config.P2P.ListenAddress = "tcp://127.0.0.1:0"
	n.config.P2P.PexReactor = false
	n.config.Consensus.TimeoutCommit = cmp.Or(n.options.BlockTime, 100*time.Millisecond)
	n.config.Consensus.SetWalFile(filepath.Join(n.Home, "data", "wal"))
	if n.options.Comet != nil {
		n.options.Comet(n.config)
	}
	n.SetBlockTime(n.config.Consensus.TimeoutCommit)
}

// SetBlockTime changes the pause after each block, from the next proposal on.
func (n *Node) SetBlockTime(pause time.Duration) { n.blockTime.Store(int64(pause)) }

// Restart starts the node again, after stopping it if it runs. It loses its mempool.
func (n *Node) Restart() {
	n.t.Helper()
	n.Stop()
	settings := append([]func(*baseapp.BaseApp){
		baseapp.SetChainID(n.ChainID),
		baseapp.SetMinGasPrices(app.DefaultGasPrices),
		baseapp.SetQueryGasLimit(app.DefaultServerConfig().QueryGasLimit),
	}, n.options.BaseApp...)
	var err error
	n.app, err = app.New(log.NewNopLogger(), n.appDB, app.Options{Home: n.Home, Mempool: n.config.Mempool}, settings...)
	require.NoError(n.t, err)
	signer := pacedSigner{cmttypes.NewMockPVWithParams(testapp.ConsensusKey(n.keyNumber()), false, false), n}
	comet, err := node.NewNodeWithContext(context.Background(), n.config, signer, &p2p.NodeKey{PrivKey: ed25519.GenPrivKey()},
		proxy.NewLocalClientCreator(server.NewCometABCIWrapper(n.app)), n.genesis.ToGenesisDoc, n.cometDB,
		node.DefaultMetricsProvider(n.config.Instrumentation), cmtlog.NewNopLogger())
	require.NoError(n.t, err)

	clientCtx := n.Encoding.ClientContext().WithClient(local.New(comet))
	n.app.RegisterTxService(clientCtx)
	n.app.RegisterTendermintService(clientCtx)
	n.app.RegisterNodeService(clientCtx, *app.DefaultServerConfig())
	require.NoError(n.t, comet.Start())
	n.comet = comet
	n.serveRPC()
	n.joinValidator()
	n.WaitBlocks(3)
}

func (n *Node) cometDB(ctx *cmtconfig.DBContext) (cmtdb.DB, error) {
	if n.cometDBs[ctx.ID] == nil {
		n.cometDBs[ctx.ID] = cmtdb.NewMemDB()
	}
	return n.cometDBs[ctx.ID], nil
}

// serveRPC serves CometBFT's routes itself. CometBFT's own server cannot report the port that
// it took, and goes on answering open connections after the node has stopped.
func (n *Node) serveRPC() {
	env, err := n.comet.ConfigureRPC()
	require.NoError(n.t, err)
	mux, routes := http.NewServeMux(), env.GetRoutes()
	mux.HandleFunc("/websocket", rpcserver.NewWebsocketManager(routes).WebsocketHandler)
	rpcserver.RegisterRPCFuncs(mux, routes, cmtlog.NewNopLogger())

	listener, err := net.Listen("tcp", n.address)
	require.NoError(n.t, err)
	if n.URL == "" {
		n.address = listener.Addr().String()
		n.URL = "http://" + n.address
	}
	n.rpc = &http.Server{Handler: http.MaxBytesHandler(mux, n.config.RPC.MaxBodyBytes), ReadHeaderTimeout: patience}
	go n.rpc.Serve(listener) //nolint:errcheck // it ends with ErrServerClosed, and a test sees any other end as a dead node
}

// Stop stops the node and drops its connections. Its state is kept.
func (n *Node) Stop() {
	if n.comet == nil {
		return
	}
	if n.rpc != nil {
		require.NoError(n.t, n.rpc.Close())
	}
	require.NoError(n.t, n.comet.Stop())
	n.comet.Wait()
	require.NoError(n.t, n.app.Close())
	n.comet, n.rpc = nil, nil
}

// Height returns the height of the last committed block.
func (n *Node) Height() int64 {
	n.t.Helper()
	require.NotNil(n.t, n.comet, "the node is stopped")
	info, err := n.comet.ProxyApp().Query().Info(context.Background(), proxy.RequestInfo)
	require.NoError(n.t, err)
	return info.LastBlockHeight
}

// WaitBlocks returns once count more blocks are committed.
func (n *Node) WaitBlocks(count int64) {
	n.t.Helper()
	target := n.Height() + count
	require.Eventually(n.t, func() bool { return n.Height() >= target }, patience, 10*time.Millisecond, "no block %d", target)
}

// FlushMempool makes the node forget every transaction that is not yet in a block.
func (n *Node) FlushMempool() { n.comet.Mempool().Flush() }
