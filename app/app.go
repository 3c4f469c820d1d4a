// Package app wires the SDK's proof-of-stake modules and EVeCA's own into one chain.
//
// [New] builds the keepers (keepers.go), orders the modules (modules.go), and installs the ante
// handler (ante.go), the limits on parameters (guards.go) and on what proposals may spend
// (deposits.go), and the upgrades (upgrades.go, stores.go). It also punishes double signing
// (doublesign.go), which the SDK leaves to a module that this chain does not have. defaults.go holds
// the settings of a new node and chain.
package app

import (
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"cosmossdk.io/log"
	storetypes "cosmossdk.io/store/types"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	abci "github.com/cometbft/cometbft/abci/types"
	cmtconfig "github.com/cometbft/cometbft/config"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"

	"github.com/eveca/eveca/internal/version"
	"github.com/eveca/eveca/pkg/dbguard"
	"github.com/eveca/eveca/x/bundle"
	datasetkeeper "github.com/eveca/eveca/x/dataset/keeper"
)

// Name is the application's name.
const Name = "eveca"

// Options are the settings of an App that BaseApp does not hold.
type Options struct {
	// Home is the node's directory. The upgrade module keeps a file in it.
	Home string
	// Height is the version of state to load. 0 is the latest.
	Height int64
	// Upgrades are those that this binary can apply.
	Upgrades []Upgrade
	// SkipUpgradeHeights are planned upgrades that the operator has chosen to ignore.
	SkipUpgradeHeights []int64
	// Mempool holds the limits of CometBFT's mempool. It defaults to a new node's.
	Mempool *cmtconfig.MempoolConfig
	// NoObjectLog turns off the object log, which is otherwise kept under Home.
	NoObjectLog bool
	// ForcedUpgrade, if set, is applied at its height although governance did not plan it. Every
	// node of the chain must be given the same one, so it suits only a network with one operator.
	ForcedUpgrade *upgradetypes.Plan
	// InterBlockCache, if set, is put in front of the stores. BaseApp's option of that name has no
	// effect here, because the guard on the database takes its place.
	InterBlockCache storetypes.MultiStorePersistentCache
}

// App is the chain's state machine.
type App struct {
	*baseapp.BaseApp
	Keepers

	Encoding Encoding
	// ObjectLog is nil if the node keeps none.
	ObjectLog *datasetkeeper.ObjectLog

	db           *dbguard.DB
	keys         map[string]*storetypes.KVStoreKey
	bundle       *bundle.Bundle
	modules      *module.Manager
	configurator module.Configurator
	closeOnce    func() error

	upgrades      []Upgrade
	forcedUpgrade *upgradetypes.Plan
	// versionsChecked is set once the state is known to be of this release's version.
	versionsChecked bool
}

var _ servertypes.Application = (*App)(nil)

// New builds the application and loads its state from db.
func New(logger log.Logger, db dbm.DB, options Options, baseOptions ...func(*baseapp.BaseApp)) (*App, error) {
	encoding, err := NewEncoding()
	if err != nil {
		return nil, err
	}
	guarded := dbguard.New(db)
	base := baseapp.NewBaseApp(Name, logger, guarded, encoding.TxConfig.TxDecoder(), baseOptions...)
	guarded.Watch(base.CommitMultiStore(), options.InterBlockCache)
	base.SetVersion(version.Get().Version)
	base.SetInterfaceRegistry(encoding.Registry)
	base.SetTxEncoder(encoding.TxConfig.TxEncoder())

	app := &App{
		BaseApp: base, Encoding: encoding, db: guarded, keys: storetypes.NewKVStoreKeys(storeNames...),
		closeOnce: sync.OnceValue(base.Close), upgrades: options.Upgrades, forcedUpgrade: options.ForcedUpgrade,
	}
	app.MountKVStores(app.keys)
	app.addSDKKeepers(options)
	if err := app.addBundle(options); err != nil {
		return nil, err
	}
	app.SetParamStore(app.ConsensusKeeper.ParamsStore)

	app.modules = app.newModuleManager()
	app.configurator = module.NewConfigurator(encoding.Codec, app.bundle.Router(app.checkKeepsRunning), app.GRPCQueryRouter())
	if err := app.modules.RegisterServices(app.configurator); err != nil {
		return nil, fmt.Errorf("register services: %w", err)
	}
	if err := app.registerReflection(); err != nil {
		return nil, err
	}
	for _, upgrade := range app.upgrades {
		app.UpgradeKeeper.SetUpgradeHandler(upgrade.Name, app.upgradeHandler(upgrade))
	}
	app.SetInitChainer(app.initChain)
	app.SetPreBlocker(app.preBlock)
	app.SetBeginBlocker(app.beginBlock)
	app.SetEndBlocker(app.endBlock)

	if err := app.load(options.Height); err != nil {
		return nil, fmt.Errorf("load state: %w", err)
	}
	return app, nil
}

// Close closes the databases. It may be called again, as the SDK's start command does.
func (app *App) Close() error {
	app.bundle.Close()
	return app.closeOnce()
}

// Database returns the guard on the application's database, which reports whether it has failed.
func (app *App) Database() *dbguard.DB { return app.db }

// StoreKey returns the key of a module's store, or nil if it has none.
func (app *App) StoreKey(name string) *storetypes.KVStoreKey { return app.keys[name] }

// FinalizeBlock is BaseApp's, and also records the block in the chain's history.
func (app *App) FinalizeBlock(req *abci.RequestFinalizeBlock) (*abci.ResponseFinalizeBlock, error) {
	return app.bundle.FinalizeBlock(req)
}

func (app *App) initChain(ctx sdk.Context, req *abci.RequestInitChain) (*abci.ResponseInitChain, error) {
	var state map[string]json.RawMessage
	if err := json.Unmarshal(req.AppStateBytes, &state); err != nil {
		return nil, fmt.Errorf("genesis app_state: %w", err)
	}
	// The module manager would skip a missing section, and leave that module without parameters.
	if err := ValidateGenesis(app.Encoding, state); err != nil {
		return nil, err
	}
	// BaseApp has stored the consensus parameters, but leaves them out of this context.
	ctx = ctx.WithConsensusParams(app.GetConsensusParams(ctx))
	if err := app.UpgradeKeeper.SetModuleVersionMap(ctx, app.modules.GetVersionMap()); err != nil {
		return nil, err
	}
	if err := app.markUpgradesDone(ctx, max(req.InitialHeight, 1)); err != nil {
		return nil, err
	}
	response, err := app.importGenesis(ctx, state)
	if err != nil {
		return nil, err
	}
	if err := app.checkGenesisParams(ctx); err != nil {
		return nil, err
	}
	return response, nil
}

func (app *App) preBlock(ctx sdk.Context, _ *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
	if err := app.planForcedUpgrade(ctx); err != nil {
		return nil, err
	}
	response, err := app.modules.PreBlock(ctx)
	if err != nil {
		return nil, err
	}
	return response, app.checkVersions(ctx)
}

func (app *App) beginBlock(ctx sdk.Context) (sdk.BeginBlock, error) {
	block, err := app.modules.BeginBlock(app.withoutRemovedValidators(ctx))
	if err != nil {
		return block, err
	}
	// This follows distribution, which pays for the last block at the stakes that signed it.
	block.Events = append(block.Events, app.punishDoubleSigners(ctx)...)
	return block, nil
}

// endBlock refuses to finish a block during which the database failed. A transaction or a hook may
// have recovered from that failure, with a result that no other node shares.
func (app *App) endBlock(ctx sdk.Context) (sdk.EndBlock, error) {
	block, err := app.modules.EndBlock(ctx)
	return block, errors.Join(app.db.Err(), err)
}
