package app

import (
	"cosmossdk.io/x/upgrade"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/cosmos/cosmos-sdk/x/auth"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	"github.com/cosmos/cosmos-sdk/x/bank"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/cosmos/cosmos-sdk/x/consensus"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"
	"github.com/cosmos/cosmos-sdk/x/distribution"
	distrtypes "github.com/cosmos/cosmos-sdk/x/distribution/types"
	"github.com/cosmos/cosmos-sdk/x/genutil"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	"github.com/cosmos/cosmos-sdk/x/gov"
	govtypes "github.com/cosmos/cosmos-sdk/x/gov/types"
	"github.com/cosmos/cosmos-sdk/x/slashing"
	slashingtypes "github.com/cosmos/cosmos-sdk/x/slashing/types"
	"github.com/cosmos/cosmos-sdk/x/staking"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"

	"github.com/eveca/eveca/internal/address"
	audittypes "github.com/eveca/eveca/x/audit/types"
	"github.com/eveca/eveca/x/bundle"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	historytypes "github.com/eveca/eveca/x/history/types"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

var beginBlockOrder = []string{
	// Distribution pays for the last block before slashing changes the stakes that earned it.
	distrtypes.ModuleName,
	slashingtypes.ModuleName,
	stakingtypes.ModuleName,
}

// A proposal may change stakes, so gov comes before staking reports the validator set.
var endBlockOrder = bundle.EndBlockOrder(govtypes.ModuleName, stakingtypes.ModuleName, banktypes.ModuleName)

// genesisOrder is also the order of export and of migrations.
var genesisOrder = []string{
	// Accounts and balances come first: the others check their module accounts against them.
	authtypes.ModuleName,
	banktypes.ModuleName,
	// Staking's hooks read distribution's state, and slashing reads the validators.
	distrtypes.ModuleName,
	stakingtypes.ModuleName,
	slashingtypes.ModuleName,
	govtypes.ModuleName,
	// Each of these four checks its state against the ones before it.
	datasettypes.ModuleName,
	spregistrytypes.ModuleName,
	challengetypes.ModuleName,
	audittypes.ModuleName,
	// Genesis transactions run against all of the above, and their transfers are recorded.
	genutiltypes.ModuleName,
	// History follows them, so that they need no gas for it. Its opening rows cover what they moved.
	historytypes.ModuleName,
	upgradetypes.ModuleName,
	consensustypes.ModuleName,
}

// Basics returns the parts of the modules that need no state: codecs, genesis and REST routes.
func Basics() module.BasicManager {
	return module.NewBasicManager(append(bundle.Basics(),
		auth.AppModuleBasic{},
		bank.AppModuleBasic{},
		staking.AppModuleBasic{},
		slashing.AppModuleBasic{},
		distribution.AppModuleBasic{},
		gov.NewAppModuleBasic(nil),
		consensus.AppModuleBasic{},
		genutil.NewAppModuleBasic(genutiltypes.DefaultMessageValidator),
		upgrade.AppModuleBasic{},
	)...)
}

// newModuleManager passes nil for each x/params subspace, which only old migrations read.
func (app *App) newModuleManager() *module.Manager {
	cdc, accounts, banks, stakes := app.Encoding.Codec, app.AccountKeeper, app.BankKeeper, app.StakingKeeper
	manager := module.NewManager(append(app.bundle.Modules(),
		auth.NewAppModule(cdc, accounts, nil, nil),
		bank.NewAppModule(cdc, banks, accounts, nil),
		staking.NewAppModule(cdc, stakes, accounts, banks, nil),
		slashing.NewAppModule(cdc, app.SlashingKeeper, accounts, banks, stakes, nil, app.Encoding.Registry),
		distribution.NewAppModule(cdc, app.DistributionKeeper, accounts, banks, stakes, nil),
		govModule{gov.NewAppModule(cdc, app.GovKeeper, accounts, banks, nil), &app.Keepers},
		consensus.NewAppModule(cdc, app.ConsensusKeeper),
		genutil.NewAppModule(accounts, stakes, app, app.Encoding.TxConfig),
		upgrade.NewAppModule(app.UpgradeKeeper, address.Codec()),
	)...)
	// An upgrade migrates state before anything else reads it.
	manager.SetOrderPreBlockers(upgradetypes.ModuleName, authtypes.ModuleName)
	manager.SetOrderBeginBlockers(beginBlockOrder...)
	manager.SetOrderEndBlockers(endBlockOrder...)
	manager.SetOrderInitGenesis(genesisOrder...)
	manager.SetOrderExportGenesis(genesisOrder...)
	manager.SetOrderMigrations(genesisOrder...)
	return manager
}
