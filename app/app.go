// Package app wires the SDK's proof-of-stake modules and EVeCA's four into one chain.
package app

import (
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"cosmossdk.io/log"
	storetypes "cosmossdk.io/store/types"
	abci "github.com/cometbft/cometbft/abci/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	servertypes "github.com/cosmos/cosmos-sdk/server/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"

	"github.com/eveca/eveca/internal/base/version"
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
	// NoObjectLog turns off the object log, which is otherwise kept under Home.
	NoObjectLog bool
}

// App is the chain's state machine.
type App struct {
	*baseapp.BaseApp
	Keepers

	Encoding Encoding
	// ObjectLog is nil if the node keeps none.
	ObjectLog *datasetkeeper.ObjectLog

	keys         map[string]*storetypes.KVStoreKey
	modules      *module.Manager
	configurator module.Configurator
	closeOnce    func() error
}

var _ servertypes.Application = (*App)(nil)

// New builds the application and loads its state from db.
func New(logger log.Logger, db dbm.DB, options Options, baseOptions ...func(*baseapp.BaseApp)) (*App, error) {
	encoding, err := NewEncoding()
	if err != nil {
		return nil, err
	}
	base := baseapp.NewBaseApp(Name, logger, db, encoding.TxConfig.TxDecoder(), baseOptions...)
	base.SetVersion(version.Get().Version)
	base.SetInterfaceRegistry(encoding.Registry)
	base.SetTxEncoder(encoding.TxConfig.TxEncoder())

	app := &App{BaseApp: base, Encoding: encoding, keys: storetypes.NewKVStoreKeys(storeNames...), closeOnce: sync.OnceValue(base.Close)}
	app.MountKVStores(app.keys)
	app.addSDKKeepers(options)
	app.addEVeCAKeepers(options)
	app.SetParamStore(app.ConsensusKeeper.ParamsStore)

	app.modules = app.newModuleManager()
	app.configurator = module.NewConfigurator(encoding.Codec, app.MsgServiceRouter(), app.GRPCQueryRouter())
	if err := app.modules.RegisterServices(app.configurator); err != nil {
		return nil, fmt.Errorf("register services: %w", err)
	}
	if err := errors.Join(app.registerReflection(), app.registerUpgrades(options.Upgrades), app.setTxHandlers()); err != nil {
		return nil, err
	}
	app.SetInitChainer(app.initChain)
	app.SetPreBlocker(app.preBlock)
	app.SetBeginBlocker(app.beginBlock)
	app.SetEndBlocker(app.modules.EndBlock)

	if err := app.load(options.Height); err != nil {
		return nil, fmt.Errorf("load state: %w", err)
	}
	return app, nil
}

// Close closes the databases. It may be called again, as the SDK's start command does.
func (app *App) Close() error {
	app.closeObjectLog()
	return app.closeOnce()
}

// StoreKey returns the key of a module's store, or nil if it has none.
func (app *App) StoreKey(name string) *storetypes.KVStoreKey { return app.keys[name] }

func (app *App) load(height int64) error {
	if height > 0 {
		return app.LoadVersion(height)
	}
	return app.LoadLatestVersion()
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
	response, err := app.importGenesis(ctx, state)
	if err != nil {
		return nil, err
	}
	if err := app.checkBlockLimits(ctx); err != nil {
		return nil, fmt.Errorf("genesis consensus parameters: %w", err)
	}
	if err := checkTxCosts(app.AccountKeeper.GetParams(ctx)); err != nil {
		return nil, fmt.Errorf("genesis app_state.auth: %w", err)
	}
	return response, nil
}

func (app *App) preBlock(ctx sdk.Context, _ *abci.RequestFinalizeBlock) (*sdk.ResponsePreBlock, error) {
	return app.modules.PreBlock(ctx)
}

func (app *App) beginBlock(ctx sdk.Context) (sdk.BeginBlock, error) {
	block, err := app.modules.BeginBlock(ctx)
	if err != nil {
		return block, err
	}
	// This follows distribution, which pays for the last block at the stakes that signed it.
	block.Events = append(block.Events, app.punishDoubleSigners(ctx)...)
	return block, nil
}
