// Package bundle adds all of EVeCA's modules to a Cosmos SDK application in one call.
//
// [New] builds the keepers, and installs the object log, the lane and the ante handler. The
// application then hands the [Bundle]'s parts to its module manager. docs/modules.md shows that, and
// the separate steps that New takes.
package bundle

import (
	"cmp"
	"context"
	"maps"
	"slices"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtconfig "github.com/cometbft/cometbft/config"
	gogogrpc "github.com/cosmos/gogoproto/grpc"

	"cosmossdk.io/core/store"

	"github.com/cosmos/cosmos-sdk/baseapp"
	"github.com/cosmos/cosmos-sdk/codec"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	authkeeper "github.com/cosmos/cosmos-sdk/x/auth/keeper"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	bankkeeper "github.com/cosmos/cosmos-sdk/x/bank/keeper"

	"github.com/eveca/eveca/x/audit"
	auditkeeper "github.com/eveca/eveca/x/audit/keeper"
	"github.com/eveca/eveca/x/audit/lane"
	audittypes "github.com/eveca/eveca/x/audit/types"
	"github.com/eveca/eveca/x/challenge"
	"github.com/eveca/eveca/x/challenge/guard"
	challengekeeper "github.com/eveca/eveca/x/challenge/keeper"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	"github.com/eveca/eveca/x/dataset"
	datasetkeeper "github.com/eveca/eveca/x/dataset/keeper"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	"github.com/eveca/eveca/x/history"
	historykeeper "github.com/eveca/eveca/x/history/keeper"
	historytypes "github.com/eveca/eveca/x/history/types"
	"github.com/eveca/eveca/x/spregistry"
	spregistrykeeper "github.com/eveca/eveca/x/spregistry/keeper"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// Names returns the names of the modules, which are also those of their stores. They are in the
// order of genesis, in which each checks its state against those before it.
func Names() []string {
	return []string{datasettypes.ModuleName, spregistrytypes.ModuleName, challengetypes.ModuleName, audittypes.ModuleName, historytypes.ModuleName}
}

// Accounts returns the modules' accounts with their permissions. Users must not be able to pay into them.
func Accounts() map[string][]string {
	return map[string][]string{
		datasettypes.ModuleName:    {authtypes.Burner},
		spregistrytypes.ModuleName: {authtypes.Burner},
		challengetypes.ModuleName:  nil,
		audittypes.ModuleName:      {authtypes.Burner},
	}
}

// Basics returns the parts of the modules that need no state.
func Basics() []module.AppModuleBasic {
	return []module.AppModuleBasic{
		dataset.AppModuleBasic{}, spregistry.AppModuleBasic{}, challenge.AppModuleBasic{}, audit.AppModuleBasic{}, history.AppModuleBasic{},
	}
}

// EndBlockOrder puts the modules' end blockers round the application's others. Three come first, so
// that a commitment is taken up under the parameters of its own block, whatever gov then changes.
// Dataset is last, because it appends the transfers that the others made.
func EndBlockOrder(others ...string) []string {
	return slices.Concat([]string{audittypes.ModuleName, challengetypes.ModuleName, spregistrytypes.ModuleName}, others, []string{datasettypes.ModuleName})
}

// Config is what the modules need of an application.
type Config struct {
	// App must not have loaded its state yet. New sets its ante handler, and its hooks PrepareProposal,
	// Precommit and PrepareCheckState.
	App   *baseapp.BaseApp
	Codec codec.Codec
	// Store returns the store of one of Names.
	Store     func(name string) store.KVStoreService
	Accounts  authkeeper.AccountKeeper
	Bank      bankkeeper.Keeper
	Consensus guard.ConsensusParams
	// Staking, if set, lets validators' watchers endorse digests.
	Staking audittypes.StakingKeeper
	// Authority may change parameters and mappings.
	Authority   string
	AnteHandler sdk.AnteHandler
	// ObjectLogDir, if set, is the folder of the node's object log.
	ObjectLogDir string
	// Mempool holds the limits of the node's mempool, unless they are CometBFT's defaults.
	Mempool *cmtconfig.MempoolConfig
}

// Keepers holds the modules' keepers.
type Keepers struct {
	DatasetKeeper    datasetkeeper.Keeper
	SPRegistryKeeper spregistrykeeper.Keeper
	ChallengeKeeper  challengekeeper.Keeper
	AuditKeeper      auditkeeper.Keeper
	HistoryKeeper    historykeeper.Keeper
}

// Bundle is the modules, wired into one application.
type Bundle struct {
	Keepers
	// ObjectLog is nil if the node keeps none.
	ObjectLog *datasetkeeper.ObjectLog

	app   *baseapp.BaseApp
	guard guard.Guard
}

// New wires the modules into an application.
func New(c Config) *Bundle {
	b := &Bundle{app: c.App}
	addresses := c.Accounts.AddressCodec()
	var moduleAccounts []sdk.AccAddress
	for _, name := range slices.Sorted(maps.Keys(c.Accounts.GetModulePermissions())) {
		moduleAccounts = append(moduleAccounts, authtypes.NewModuleAddress(name))
	}

	b.DatasetKeeper = datasetkeeper.NewKeeper(c.Codec, c.Store(datasettypes.StoreKey), addresses, c.Bank, c.Authority)
	// The dataset keeper gets its log before the others take a copy of it.
	if c.ObjectLogDir != "" {
		b.DatasetKeeper, b.ObjectLog = b.DatasetKeeper.WithObjectLog(c.ObjectLogDir, c.App.CommitMultiStore(), c.App.Logger())
		c.App.SetPrecommiter(b.ObjectLog.Precommit)
		c.App.SetPrepareCheckStater(b.ObjectLog.PrepareCheckState)
	}
	b.SPRegistryKeeper = spregistrykeeper.NewKeeper(c.Codec, c.Store(spregistrytypes.StoreKey), addresses,
		c.Bank, b.DatasetKeeper, c.Authority)
	b.ChallengeKeeper = challengekeeper.NewKeeper(c.Codec, c.Store(challengetypes.StoreKey), addresses,
		c.Bank, b.DatasetKeeper, b.SPRegistryKeeper, c.Authority)
	b.AuditKeeper = auditkeeper.NewKeeper(c.Codec, c.Store(audittypes.StoreKey), addresses,
		c.Bank, b.DatasetKeeper, b.SPRegistryKeeper, b.ChallengeKeeper, c.Authority)
	if c.Staking != nil {
		b.AuditKeeper = b.AuditKeeper.WithEndorsement(c.Staking)
	}
	b.HistoryKeeper = historykeeper.NewKeeper(c.Codec, c.Store(historytypes.StoreKey), addresses,
		c.Bank, b.DatasetKeeper.Writer(historytypes.ModuleName), moduleAccounts, c.Authority)

	// Copies of the bank keeper share their restrictions, so every module's sends are recorded.
	c.Bank.AppendSendRestriction(b.DatasetKeeper.TransferRecorder(authtypes.NewModuleAddress(authtypes.FeeCollectorName), moduleAccounts))
	b.guard = guard.New(c.Consensus, c.Accounts, b.ChallengeKeeper)

	l := lane.New(c.App, b.ChallengeKeeper, b.HistoryKeeper.AnteHandler(c.AnteHandler))
	l.SetMempool(cmp.Or(c.Mempool, cmtconfig.DefaultMempoolConfig()))
	c.App.SetAnteHandler(l.AnteHandler)
	c.App.SetPrepareProposal(l.PrepareProposal)
	return b
}

// Modules returns what goes into the module manager.
//
//nolint:staticcheck // module.NewManager still takes this deprecated type.
func (b *Bundle) Modules() []module.AppModule {
	return []module.AppModule{
		dataset.NewAppModule(b.DatasetKeeper),
		spregistry.NewAppModule(b.SPRegistryKeeper),
		challenge.NewAppModule(b.ChallengeKeeper),
		audit.NewAppModule(b.AuditKeeper),
		history.NewAppModule(b.HistoryKeeper),
	}
}

// Router returns the message router with which every module must register its services. It guards
// the SDK's parameters, also by the application's own rules, and charges messages for their history.
func (b *Bundle) Router(rules ...guard.Rule) gogogrpc.Server {
	return b.guard.Wrap(b.HistoryKeeper.Wrap(b.app.MsgServiceRouter()), rules...)
}

// CheckGenesis applies the guard to a new chain. InitChain ends with it.
func (b *Bundle) CheckGenesis(ctx context.Context) error { return b.guard.Check(ctx) }

// FinalizeBlock runs a block and records its history. The application's own FinalizeBlock must be this one.
func (b *Bundle) FinalizeBlock(req *abci.RequestFinalizeBlock) (*abci.ResponseFinalizeBlock, error) {
	return b.HistoryKeeper.FinalizeBlock(b.app, req)
}

// Close stops the object log. Call it before the database is closed.
func (b *Bundle) Close() {
	if b.ObjectLog != nil {
		b.ObjectLog.Close()
	}
}
