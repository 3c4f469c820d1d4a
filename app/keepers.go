package app

import (
	"cmp"
	"maps"
	"path/filepath"

	"cosmossdk.io/core/store"
	upgradekeeper "cosmossdk.io/x/upgrade/keeper"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	"github.com/cosmos/cosmos-sdk/runtime"
	authkeeper "github.com/cosmos/cosmos-sdk/x/auth/keeper"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	bankkeeper "github.com/cosmos/cosmos-sdk/x/bank/keeper"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	consensuskeeper "github.com/cosmos/cosmos-sdk/x/consensus/keeper"
	consensustypes "github.com/cosmos/cosmos-sdk/x/consensus/types"
	distrkeeper "github.com/cosmos/cosmos-sdk/x/distribution/keeper"
	distrtypes "github.com/cosmos/cosmos-sdk/x/distribution/types"
	govkeeper "github.com/cosmos/cosmos-sdk/x/gov/keeper"
	govtypes "github.com/cosmos/cosmos-sdk/x/gov/types"
	govv1beta1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1beta1"
	slashingkeeper "github.com/cosmos/cosmos-sdk/x/slashing/keeper"
	slashingtypes "github.com/cosmos/cosmos-sdk/x/slashing/types"
	stakingkeeper "github.com/cosmos/cosmos-sdk/x/staking/keeper"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"

	"github.com/eveca/eveca/internal/address"
	"github.com/eveca/eveca/x/bundle"
)

// Keepers holds every module's keeper.
type Keepers struct {
	AccountKeeper      authkeeper.AccountKeeper
	BankKeeper         bankkeeper.BaseKeeper
	StakingKeeper      *stakingkeeper.Keeper
	SlashingKeeper     slashingkeeper.Keeper
	DistributionKeeper distrkeeper.Keeper
	GovKeeper          *govkeeper.Keeper
	ConsensusKeeper    consensuskeeper.Keeper
	UpgradeKeeper      *upgradekeeper.Keeper

	bundle.Keepers
}

var storeNames = append([]string{
	authtypes.StoreKey, banktypes.StoreKey, stakingtypes.StoreKey, slashingtypes.StoreKey,
	distrtypes.StoreKey, govtypes.StoreKey, consensustypes.StoreKey, upgradetypes.StoreKey,
}, bundle.Names()...)

// moduleAccounts lists the accounts that modules own, with their permissions. None can mint.
func moduleAccounts() map[string][]string {
	accounts := map[string][]string{
		authtypes.FeeCollectorName:     nil,
		distrtypes.ModuleName:          nil,
		stakingtypes.BondedPoolName:    {authtypes.Burner, authtypes.Staking},
		stakingtypes.NotBondedPoolName: {authtypes.Burner, authtypes.Staking},
		govtypes.ModuleName:            {authtypes.Burner},
	}
	maps.Copy(accounts, bundle.Accounts())
	return accounts
}

// Authority returns the address of governance, which alone may change parameters.
func Authority() string { return govAccount.String() }

// blockedAddresses keeps users from paying into module accounts, whose balances must match
// their modules' books. That includes governance, which refuses a genesis where its balance
// is not the sum of the deposits: one stray coin would spoil every later export.
func blockedAddresses() map[string]bool {
	blocked := make(map[string]bool)
	for name := range moduleAccounts() {
		blocked[authtypes.NewModuleAddress(name).String()] = true
	}
	return blocked
}

func (app *App) store(name string) store.KVStoreService {
	return runtime.NewKVStoreService(app.keys[name])
}

func (app *App) addSDKKeepers(options Options) {
	cdc, authority := app.Encoding.Codec, Authority()

	app.ConsensusKeeper = consensuskeeper.NewKeeper(cdc, app.store(consensustypes.StoreKey), authority, runtime.EventService{})
	app.AccountKeeper = authkeeper.NewAccountKeeper(cdc, app.store(authtypes.StoreKey),
		authtypes.ProtoBaseAccount, moduleAccounts(), address.Codec(), address.Prefix, authority)
	app.BankKeeper = bankkeeper.NewBaseKeeper(cdc, app.store(banktypes.StoreKey),
		app.AccountKeeper, blockedAddresses(), authority, app.Logger())
	app.StakingKeeper = stakingkeeper.NewKeeper(cdc, app.store(stakingtypes.StoreKey),
		app.AccountKeeper, app.BankKeeper, authority, address.ValidatorCodec(), address.ConsensusCodec())
	app.DistributionKeeper = distrkeeper.NewKeeper(cdc, app.store(distrtypes.StoreKey),
		app.AccountKeeper, app.BankKeeper, app.StakingKeeper, authtypes.FeeCollectorName, authority)
	app.SlashingKeeper = slashingkeeper.NewKeeper(cdc, app.Encoding.Amino, app.store(slashingtypes.StoreKey),
		app.StakingKeeper, authority)
	app.StakingKeeper.SetHooks(stakingtypes.NewMultiStakingHooks(app.DistributionKeeper.Hooks(), app.SlashingKeeper.Hooks()))

	app.GovKeeper = govkeeper.NewKeeper(cdc, app.store(govtypes.StoreKey), app.AccountKeeper, app.BankKeeper,
		app.StakingKeeper, app.DistributionKeeper, proposalRouter{app.MsgServiceRouter(), app.BankKeeper}, govtypes.DefaultConfig(), authority)
	app.GovKeeper.SetHooks(depositHooks{})
	// Wallets still send text proposals in the old form.
	app.GovKeeper.SetLegacyRouter(govv1beta1.NewRouter().AddRoute(govtypes.RouterKey, govv1beta1.ProposalHandler))

	skipped := make(map[int64]bool)
	for _, height := range options.SkipUpgradeHeights {
		skipped[height] = true
	}
	app.UpgradeKeeper = upgradekeeper.NewKeeper(skipped, app.store(upgradetypes.StoreKey), cdc, options.Home, app.BaseApp, authority)
}

// addBundle builds EVeCA's own keepers, and installs the ante handler and the lane.
func (app *App) addBundle(options Options) error {
	anteHandler, err := app.newAnteHandler()
	if err != nil {
		return err
	}
	config := bundle.Config{
		App: app.BaseApp, Codec: app.Encoding.Codec, Store: app.store,
		Accounts: app.AccountKeeper, Bank: app.BankKeeper, Consensus: app.ConsensusKeeper.ParamsStore, Staking: app.StakingKeeper,
		Authority: Authority(), AnteHandler: anteHandler, Mempool: cmp.Or(options.Mempool, DefaultCometConfig().Mempool),
	}
	if !options.NoObjectLog && options.Home != "" {
		config.ObjectLogDir = ObjectLogDir(options.Home)
	}
	app.bundle = bundle.New(config)
	app.Keepers.Keepers, app.ObjectLog = app.bundle.Keepers, app.bundle.ObjectLog
	return nil
}

// ObjectLogDir returns the folder of a node's object log. It is under data, so that whatever
// resets or copies the node's state does the same to the log.
func ObjectLogDir(home string) string { return filepath.Join(home, "data", "objectlog") }
