// Package otherchain is a small chain that has EVeCA's modules: auth, bank, consensus and a module of
// its own (orchard.go), a fixed set of validators, and its own address prefix and denom. It is wired
// as docs/modules.md says, and imports only what a chain in another repository could.
package otherchain

import (
	"encoding/json"
	"errors"

	"cosmossdk.io/core/store"
	"cosmossdk.io/log"
	storetypes "cosmossdk.io/store/types"
	abci "github.com/cometbft/cometbft/abci/types"
	dbm "github.com/cosmos/cosmos-db"
	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/runtime"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/cosmos/cosmos-sdk/x/auth"
	"github.com/cosmos/cosmos-sdk/x/auth/ante"
	authkeeper "github.com/cosmos/cosmos-sdk/x/auth/keeper"
	authtx "github.com/cosmos/cosmos-sdk/x/auth/tx"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	bankmodule "github.com/cosmos/cosmos-sdk/x/bank"
	bankkeeper "github.com/cosmos/cosmos-sdk/x/bank/keeper"
	consensusmodule "github.com/cosmos/cosmos-sdk/x/consensus"
	consensuskeeper "github.com/cosmos/cosmos-sdk/x/consensus/keeper"

	"github.com/eveca/eveca/pkg/dbguard"
	"github.com/eveca/eveca/x/bundle"
)

// App is the chain's state machine.
type App struct {
	*baseapp.BaseApp
	eveca *bundle.Bundle
}

// New builds the application, with its state in rawDB and its object log in the folder logDir.
// The caller must first give the SDK the chain's address prefix.
func New(encoding client.Context, rawDB dbm.DB, logDir string, options ...func(*baseapp.BaseApp)) (*App, error) {
	logger, cdc, txConfig := log.NewNopLogger(), encoding.Codec, encoding.TxConfig
	addressCodec := txConfig.SigningContext().AddressCodec()
	// This chain has no governance, so nobody can sign as its authority.
	authority := authtypes.NewModuleAddress("gov").String()

	db := dbguard.New(rawDB)
	app := baseapp.NewBaseApp("otherchain", logger, db, txConfig.TxDecoder(), options...)
	db.Watch(app.CommitMultiStore(), nil)
	app.SetInterfaceRegistry(encoding.InterfaceRegistry)

	keys := storetypes.NewKVStoreKeys(append(bundle.Names(), "acc", "bank", "consensus")...)
	app.MountKVStores(keys)
	store := func(name string) store.KVStoreService { return runtime.NewKVStoreService(keys[name]) }

	permissions := bundle.Accounts()
	permissions[authtypes.FeeCollectorName] = nil
	blocked := map[string]bool{}
	for name := range permissions {
		blocked[authtypes.NewModuleAddress(name).String()] = true
	}
	accounts := authkeeper.NewAccountKeeper(cdc, store("acc"), authtypes.ProtoBaseAccount, permissions, addressCodec, Prefix, authority)
	bank := bankkeeper.NewBaseKeeper(cdc, store("bank"), accounts, blocked, authority, logger)
	consensus := consensuskeeper.NewKeeper(cdc, store("consensus"), authority, runtime.EventService{})
	app.SetParamStore(consensus.ParamsStore)

	anteHandler, err := ante.NewAnteHandler(ante.HandlerOptions{
		AccountKeeper: accounts, BankKeeper: bank, SignModeHandler: txConfig.SignModeHandler(),
	})
	if err != nil {
		return nil, err
	}
	eveca := bundle.New(bundle.Config{
		App: app, Codec: cdc, Store: store, Authority: authority, AnteHandler: anteHandler,
		Accounts: accounts, Bank: bank, Consensus: consensus.ParamsStore, ObjectLogDir: logDir,
	})

	manager := module.NewManager(append(eveca.Modules(),
		auth.NewAppModule(cdc, accounts, nil, nil),
		bankmodule.NewAppModule(cdc, bank, accounts, nil),
		consensusmodule.NewAppModule(cdc, consensus),
		orchard{},
	)...)
	manager.SetOrderInitGenesis(append([]string{"auth", "bank", "consensus"}, bundle.Names()...)...)
	manager.SetOrderEndBlockers(bundle.EndBlockOrder("orchard", "bank")...)
	configurator := module.NewConfigurator(cdc, eveca.Router(), app.GRPCQueryRouter())
	if err := manager.RegisterServices(configurator); err != nil {
		return nil, err
	}

	app.SetInitChainer(func(ctx sdk.Context, req *abci.RequestInitChain) (*abci.ResponseInitChain, error) {
		var state map[string]json.RawMessage
		if err := json.Unmarshal(req.AppStateBytes, &state); err != nil {
			return nil, err
		}
		// The manager's own InitGenesis wants a module that names validators. This chain keeps CometBFT's.
		for _, name := range manager.OrderInitGenesis {
			if m, ok := manager.Modules[name].(module.HasGenesis); ok {
				m.InitGenesis(ctx, cdc, state[name])
			}
		}
		return &abci.ResponseInitChain{Validators: req.Validators}, eveca.CheckGenesis(ctx)
	})
	app.SetEndBlocker(func(ctx sdk.Context) (sdk.EndBlock, error) {
		block, err := manager.EndBlock(ctx)
		return block, errors.Join(db.Err(), err)
	})
	authtx.RegisterTxService(app.GRPCQueryRouter(), encoding, app.Simulate, encoding.InterfaceRegistry)
	return &App{BaseApp: app, eveca: eveca}, app.LoadLatestVersion()
}

// FinalizeBlock runs a block, and records it in the chain's history.
func (app *App) FinalizeBlock(req *abci.RequestFinalizeBlock) (*abci.ResponseFinalizeBlock, error) {
	return app.eveca.FinalizeBlock(req)
}

// Close closes the object log and the database.
func (app *App) Close() error {
	app.eveca.Close()
	return app.BaseApp.Close()
}
