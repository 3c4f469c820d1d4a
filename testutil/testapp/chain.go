// Package testapp runs the real application in process, with the test in CometBFT's place.
// Transactions are signed, and blocks go through FinalizeBlock and Commit.
package testapp

import (
	"context"
	"errors"
	"slices"
	"time"

	"cosmossdk.io/log"
	storetypes "cosmossdk.io/store/types"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	abci "github.com/cometbft/cometbft/abci/types"
	cmtconfig "github.com/cometbft/cometbft/config"
	cmtproto "github.com/cometbft/cometbft/proto/tendermint/types"
	cmttypes "github.com/cometbft/cometbft/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"

	"github.com/eveca/eveca/app"
)

// TB is the part of testing.TB that the package needs, so that a benchmark program can use it too.
type TB interface {
	require.TestingT
	Helper()
	Cleanup(func())
	TempDir() string
}

// Options describe a chain. The zero value is one validator, in memory, with default parameters.
type Options struct {
	// Validators holds the voting power of each validator.
	Validators []int64
	// Accounts names more accounts to fund.
	Accounts []string
	// Genesis changes the genesis state.
	Genesis func(*Genesis)
	// Dir, if set, holds the state on disk.
	Dir string
	// DB, if set, holds the state instead. It must stay usable after Close, as one in memory does.
	DB dbm.DB
	// Logger, if set, receives the application's log.
	Logger log.Logger
	// BaseApp holds settings such as pruning and snapshots.
	BaseApp []func(*baseapp.BaseApp)
	// Mempool, if set, holds the limits within which the lane keeps room.
	Mempool *cmtconfig.MempoolConfig
	// NoObjectLog turns off the object log.
	NoObjectLog bool
	// InterBlockCache, if set, wraps each store. Replay's node does not get it.
	InterBlockCache storetypes.MultiStorePersistentCache
	// Upgrades are those that the application can apply, until a Restart names others.
	Upgrades []app.Upgrade
	// BeforeFirstBlock, if set, is called after InitChain, here and on the node that Replay starts.
	BeforeFirstBlock func(*Chain)
}

// Chain is an application and the little of CometBFT's state that drives it.
type Chain struct {
	App *app.App

	t       TB
	options Options
	home    string
	db      dbm.DB
	genesis *genutiltypes.AppGenesis

	height int64
	time   time.Time
	// The validators of the last block, of the coming one, and of the one after it.
	last, current, next *cmttypes.ValidatorSet
	history             []record
	// signed counts each key's transactions since the last block.
	signed map[string]uint64
}

// New starts a chain and commits its first block.
func New(t TB, options Options) *Chain {
	t.Helper()
	encoding, err := app.NewEncoding()
	require.NoError(t, err)
	c, err := FromGenesis(t, NewGenesis(t, encoding, options), options)
	require.NoError(t, err)
	c.Blocks(1)
	return c
}

// FromGenesis loads a genesis file. Its state can be read once the first block has run.
func FromGenesis(t TB, file *genutiltypes.AppGenesis, options Options) (*Chain, error) {
	t.Helper()
	c := &Chain{
		t: t, options: options, home: t.TempDir(), db: options.DB, genesis: file,
		height: file.InitialHeight - 1, time: file.GenesisTime, signed: map[string]uint64{},
	}
	c.open(options.Upgrades)
	t.Cleanup(func() { require.NoError(t, c.App.Close()) })

	params := file.Consensus.Params.ToProto()
	response, err := c.App.InitChain(&abci.RequestInitChain{
		ChainId: file.ChainID, Time: file.GenesisTime, InitialHeight: file.InitialHeight,
		ConsensusParams: &params, AppStateBytes: file.AppState,
	})
	if err != nil {
		return nil, err
	}
	validators, err := cmttypes.PB2TM.ValidatorUpdates(response.Validators)
	if err != nil {
		return nil, err
	}
	c.last, c.current = cmttypes.NewValidatorSet(nil), cmttypes.NewValidatorSet(validators)
	c.next = c.current.CopyIncrementProposerPriority(1)
	if options.BeforeFirstBlock != nil {
		options.BeforeFirstBlock(c)
	}
	return c, nil
}

func (c *Chain) open(upgrades []app.Upgrade) {
	c.t.Helper()
	var err error
	if c.options.Dir != "" {
		c.db, err = dbm.NewDB("application", dbm.GoLevelDBBackend, c.options.Dir)
		require.NoError(c.t, err)
	} else if c.db == nil {
		c.db = dbm.NewMemDB()
	}
	logger := c.options.Logger
	if logger == nil {
		logger = log.NewNopLogger()
	}
	settings := append([]func(*baseapp.BaseApp){baseapp.SetChainID(c.genesis.ChainID)}, c.options.BaseApp...)
	options := app.Options{
		Home: c.home, Upgrades: upgrades, Mempool: c.options.Mempool,
		NoObjectLog: c.options.NoObjectLog, InterBlockCache: c.options.InterBlockCache,
	}
	c.App, err = app.New(logger, c.db, options, settings...)
	require.NoError(c.t, err)
}

// Restart replaces App with a new one on the same database, as a release with these upgrades.
func (c *Chain) Restart(upgrades ...app.Upgrade) {
	c.t.Helper()
	require.NoError(c.t, c.App.Close())
	c.open(upgrades)
}

// ForgetUpgrades removes InitChain's record of the upgrades that need not be applied, which earlier
// releases did not keep. It is for Options.BeforeFirstBlock.
func (c *Chain) ForgetUpgrades() {
	store := c.App.NewContext(false).KVStore(c.App.StoreKey(upgradetypes.StoreKey))
	for _, upgrade := range c.options.Upgrades {
		store.Delete(slices.Concat([]byte{upgradetypes.DoneByte}, sdk.Uint64ToBigEndian(uint64(c.height+1)), []byte(upgrade.Name)))
	}
}

// Export returns the genesis file of a chain that goes on from here.
func (c *Chain) Export() *genutiltypes.AppGenesis {
	c.t.Helper()
	exported, err := c.App.Export()
	require.NoError(c.t, err)
	return &genutiltypes.AppGenesis{
		ChainID: c.genesis.ChainID, GenesisTime: c.time, InitialHeight: exported.Height, AppState: exported.AppState,
		Consensus: genutiltypes.NewConsensusGenesis(exported.ConsensusParams, exported.Validators),
	}
}

// Reimport exports the chain and loads the result into a new one, which has yet to run a block.
func (c *Chain) Reimport() *Chain {
	c.t.Helper()
	imported, err := FromGenesis(c.t, c.Export(), Options{Validators: c.options.Validators, Logger: c.options.Logger})
	require.NoError(c.t, err)
	return imported
}

// Genesis returns the file that the chain started from.
func (c *Chain) Genesis() *genutiltypes.AppGenesis { return c.genesis }

// Height returns the height of the last block.
func (c *Chain) Height() int64 { return c.height }

// Time returns the time of the last block.
func (c *Chain) Time() time.Time { return c.time }

// Address returns the address of a name's key.
func (c *Chain) Address(name string) sdk.AccAddress { return Address(name) }

// Balance returns an account's balance in the chain's denom.
func (c *Chain) Balance(account sdk.AccAddress) int64 {
	return c.App.BankKeeper.GetBalance(c.Ctx(), account, app.Denom).Amount.Int64()
}

// Ctx returns a context on the state after the last block. What a test writes through it is
// committed with the next block, and is unknown to Replay.
func (c *Chain) Ctx() sdk.Context {
	ctx := c.App.NewUncachedContext(false, cmtproto.Header{ChainID: c.genesis.ChainID, Height: c.height, Time: c.time})
	return ctx.WithConsensusParams(c.App.GetConsensusParams(ctx))
}

// Conn returns a connection for the modules' query clients. It always reads the latest state.
func (c *Chain) Conn() grpc.ClientConnInterface { return conn{c} }

type conn struct{ chain *Chain }

func (c conn) Invoke(ctx context.Context, method string, request, reply any, options ...grpc.CallOption) error {
	state, _ := c.chain.Ctx().CacheContext()
	helper := baseapp.QueryServiceTestHelper{GRPCQueryRouter: c.chain.App.GRPCQueryRouter(), Ctx: state}
	return helper.Invoke(ctx, method, request, reply, options...)
}

func (conn) NewStream(context.Context, *grpc.StreamDesc, string, ...grpc.CallOption) (grpc.ClientStream, error) {
	return nil, errors.New("the chain has no streaming queries")
}
