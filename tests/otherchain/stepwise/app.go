// Package stepwise is the chain of package otherchain, wired by the separate steps of docs/modules.md. It
// has neither the history module nor a module of its own.
package stepwise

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
	"github.com/eveca/eveca/tests/otherchain"
	"github.com/eveca/eveca/x/audit"
	auditkeeper "github.com/eveca/eveca/x/audit/keeper"
	"github.com/eveca/eveca/x/audit/lane"
	"github.com/eveca/eveca/x/challenge"
	"github.com/eveca/eveca/x/challenge/guard"
	challengekeeper "github.com/eveca/eveca/x/challenge/keeper"
	"github.com/eveca/eveca/x/dataset"
	datasetkeeper "github.com/eveca/eveca/x/dataset/keeper"
	"github.com/eveca/eveca/x/spregistry"
	spregistrykeeper "github.com/eveca/eveca/x/spregistry/keeper"
)

var basics = module.NewBasicManager(
	auth.AppModuleBasic{}, bankmodule.AppModuleBasic{}, consensusmodule.AppModuleBasic{},
	dataset.AppModuleBasic{}, spregistry.AppModuleBasic{}, challenge.AppModuleBasic{}, audit.AppModuleBasic{},
)

// App is the chain's state machine.
type App struct {
	*baseapp.BaseApp
	objectLog *datasetkeeper.ObjectLog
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

	keys := storetypes.NewKVStoreKeys("acc", "bank", "consensus", "dataset", "spregistry", "challenge", "audit")
	app.MountKVStores(keys)
	store := func(name string) store.KVStoreService { return runtime.NewKVStoreService(keys[name]) }

	permissions := map[string][]string{
		authtypes.FeeCollectorName: nil,
		"dataset":                  {authtypes.Burner},
		"spregistry":               {authtypes.Burner},
		"challenge":                nil,
		"audit":                    {authtypes.Burner},
	}
	blocked := map[string]bool{}
	var moduleAddresses []sdk.AccAddress
	for name := range permissions {
		blocked[authtypes.NewModuleAddress(name).String()] = true
		moduleAddresses = append(moduleAddresses, authtypes.NewModuleAddress(name))
	}
	accounts := authkeeper.NewAccountKeeper(cdc, store("acc"), authtypes.ProtoBaseAccount, permissions, addressCodec, otherchain.Prefix, authority)
	bank := bankkeeper.NewBaseKeeper(cdc, store("bank"), accounts, blocked, authority, logger)
	consensus := consensuskeeper.NewKeeper(cdc, store("consensus"), authority, runtime.EventService{})
	app.SetParamStore(consensus.ParamsStore)

	datasets := datasetkeeper.NewKeeper(cdc, store("dataset"), addressCodec, bank, authority)
	datasets, objectLog := datasets.WithObjectLog(logDir, app.CommitMultiStore(), logger)
	app.SetPrecommiter(objectLog.Precommit)
	app.SetPrepareCheckStater(objectLog.PrepareCheckState)

	registry := spregistrykeeper.NewKeeper(cdc, store("spregistry"), addressCodec, bank, datasets, authority)
	challenges := challengekeeper.NewKeeper(cdc, store("challenge"), addressCodec, bank, datasets, registry, authority)
	audits := auditkeeper.NewKeeper(cdc, store("audit"), addressCodec, bank, datasets, registry, challenges, authority)

	feeCollector := authtypes.NewModuleAddress(authtypes.FeeCollectorName)
	bank.AppendSendRestriction(datasets.TransferRecorder(feeCollector, moduleAddresses))

	manager := module.NewManager(
		auth.NewAppModule(cdc, accounts, nil, nil),
		bankmodule.NewAppModule(cdc, bank, accounts, nil),
		consensusmodule.NewAppModule(cdc, consensus),
		dataset.NewAppModule(datasets),
		spregistry.NewAppModule(registry),
		challenge.NewAppModule(challenges),
		audit.NewAppModule(audits),
	)
	manager.SetOrderInitGenesis("auth", "bank", "consensus", "dataset", "spregistry", "challenge", "audit")
	manager.SetOrderEndBlockers("audit", "challenge", "spregistry", "bank", "dataset")

	limits := guard.New(consensus.ParamsStore, accounts, challenges)
	configurator := module.NewConfigurator(cdc, limits.Wrap(app.MsgServiceRouter()), app.GRPCQueryRouter())
	if err := manager.RegisterServices(configurator); err != nil {
		return nil, err
	}

	anteHandler, err := ante.NewAnteHandler(ante.HandlerOptions{
		AccountKeeper: accounts, BankKeeper: bank, SignModeHandler: txConfig.SignModeHandler(),
	})
	if err != nil {
		return nil, err
	}
	priority := lane.New(app, challenges, anteHandler)
	app.SetAnteHandler(priority.AnteHandler)
	app.SetPrepareProposal(priority.PrepareProposal)

	app.SetInitChainer(func(ctx sdk.Context, req *abci.RequestInitChain) (*abci.ResponseInitChain, error) {
		var state map[string]json.RawMessage
		if err := json.Unmarshal(req.AppStateBytes, &state); err != nil {
			return nil, err
		}
		if err := basics.ValidateGenesis(cdc, txConfig, state); err != nil {
			return nil, err
		}
		// The manager's own InitGenesis wants a module that names validators. This chain keeps CometBFT's.
		for _, name := range manager.OrderInitGenesis {
			if m, ok := manager.Modules[name].(module.HasGenesis); ok {
				m.InitGenesis(ctx, cdc, state[name])
			}
		}
		return &abci.ResponseInitChain{Validators: req.Validators}, limits.Check(ctx)
	})
	app.SetEndBlocker(func(ctx sdk.Context) (sdk.EndBlock, error) {
		block, err := manager.EndBlock(ctx)
		return block, errors.Join(db.Err(), err)
	})
	authtx.RegisterTxService(app.GRPCQueryRouter(), encoding, app.Simulate, encoding.InterfaceRegistry)
	return &App{BaseApp: app, objectLog: objectLog}, app.LoadLatestVersion()
}

// Close closes the object log and the database.
func (app *App) Close() error {
	app.objectLog.Close()
	return app.BaseApp.Close()
}
