//go:build e2e

package otherchain_test

import (
	"context"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	cmtconfig "github.com/cometbft/cometbft/config"
	"github.com/cometbft/cometbft/crypto/ed25519"
	cmtlog "github.com/cometbft/cometbft/libs/log"
	"github.com/cometbft/cometbft/node"
	"github.com/cometbft/cometbft/p2p"
	"github.com/cometbft/cometbft/proxy"
	cmttypes "github.com/cometbft/cometbft/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/crypto/hd"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	"github.com/cosmos/cosmos-sdk/server"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/tests/otherchain"
)

const (
	// patience bounds every wait. It is generous, for loaded machines.
	patience = 3 * time.Minute
	// owner names the key that holds all the coins at genesis.
	owner    = "owner"
	gasPrice = "0.001" + otherchain.Denom
)

// chain is the other chain behind a CometBFT node, in this process.
type chain struct {
	t                *testing.T
	url, genesisFile string
	// client reaches the node, and holds the owner's key.
	client client.Context
}

// newApp is otherchain.New or stepwise.New.
type newApp[A application] func(client.Context, dbm.DB, string, ...func(*baseapp.BaseApp)) (A, error)

type application interface {
	servertypes.ABCI
	io.Closer
}

func startChain[A application](t *testing.T, build newApp[A]) *chain {
	t.Helper()
	sdk.GetConfig().SetBech32PrefixForAccount(otherchain.Prefix, otherchain.Prefix+"pub")
	encoding, err := otherchain.NewEncoding()
	require.NoError(t, err)
	keys := keyring.NewInMemory(encoding.Codec)
	record, _, err := keys.NewMnemonic(owner, keyring.English, sdk.FullFundraiserPath, "", hd.Secp256k1)
	require.NoError(t, err)
	account, err := record.GetAddress()
	require.NoError(t, err)

	home := t.TempDir()
	cmtconfig.EnsureRoot(home)
	config := cmtconfig.DefaultConfig().SetRoot(home)
	config.DBBackend = "memdb"
	config.RPC.ListenAddress = "tcp://" + freeAddress(t)
	config.P2P.ListenAddress, config.P2P.PexReactor = "tcp://127.0.0.1:0", false
	config.Consensus.TimeoutCommit = 100 * time.Millisecond

	validator := cmttypes.NewMockPV()
	genesis, err := otherchain.NewGenesis(encoding.Codec, validator.PrivKey.PubKey(), account)
	require.NoError(t, err)
	require.NoError(t, genesis.SaveAs(config.GenesisFile()))

	app, err := build(encoding, dbm.NewMemDB(), filepath.Join(home, "objectlog"),
		baseapp.SetChainID(otherchain.ChainID), baseapp.SetMinGasPrices(gasPrice))
	require.NoError(t, err)
	comet, err := node.NewNode(config, validator, &p2p.NodeKey{PrivKey: ed25519.GenPrivKey()},
		proxy.NewLocalClientCreator(server.NewCometABCIWrapper(app)), node.DefaultGenesisDocProviderFunc(config),
		cmtconfig.DefaultDBProvider, node.DefaultMetricsProvider(config.Instrumentation), cmtlog.NewNopLogger())
	require.NoError(t, err)
	require.NoError(t, comet.Start())
	t.Cleanup(func() {
		require.NoError(t, comet.Stop())
		comet.Wait()
		require.NoError(t, app.Close())
		// CometBFT may still flush its write-ahead log, and so create it again while the home is removed.
		require.NoError(t, os.Rename(config.DBDir(), config.DBDir()+".stopped"))
	})

	c := &chain{t: t, url: strings.Replace(config.RPC.ListenAddress, "tcp", "http", 1), genesisFile: config.GenesisFile()}
	rpc, err := client.NewClientFromNode(c.url)
	require.NoError(t, err)
	c.client = encoding.WithClient(rpc).WithNodeURI(c.url).WithChainID(otherchain.ChainID).WithKeyring(keys).WithHomeDir(home)
	c.waitForCoins(account.String())
	return c
}

// tx runs one of a module's commands as the owner.
func (c *chain) tx(cmd *cobra.Command, args ...string) {
	c.t.Helper()
	var printed strings.Builder
	cmd.SetOut(&printed)
	cmd.SetErr(&printed)
	cmd.SetArgs(append(args, "--from", owner, "--gas-prices", gasPrice, "-y"))
	clientCtx := c.client.WithOutput(&printed)
	require.NoError(c.t, cmd.ExecuteContext(context.WithValue(c.t.Context(), client.ClientContextKey, &clientCtx)), &printed)
}

func (c *chain) waitForCoins(account string) {
	c.t.Helper()
	require.Eventually(c.t, func() bool {
		response, err := banktypes.NewQueryClient(c.client).Balance(c.t.Context(), &banktypes.QueryBalanceRequest{Address: account, Denom: otherchain.Denom})
		return err == nil && response.Balance.IsPositive()
	}, patience, 50*time.Millisecond, "%s has no coins", account)
}

// freeAddress returns a loopback address on which nothing listens.
func freeAddress(t *testing.T) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	return listener.Addr().String()
}
