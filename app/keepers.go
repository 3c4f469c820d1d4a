package app

import (
	"maps"
	"slices"

	"cosmossdk.io/core/store"
	upgradekeeper "cosmossdk.io/x/upgrade/keeper"
	upgradetypes "cosmossdk.io/x/upgrade/types"
	"github.com/cosmos/cosmos-sdk/runtime"
	sdk "github.com/cosmos/cosmos-sdk/types"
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
	auditkeeper "github.com/eveca/eveca/x/audit/keeper"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengekeeper "github.com/eveca/eveca/x/challenge/keeper"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasetkeeper "github.com/eveca/eveca/x/dataset/keeper"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	spregistrykeeper "github.com/eveca/eveca/x/spregistry/keeper"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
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

	DatasetKeeper    datasetkeeper.Keeper
	SPRegistryKeeper spregistrykeeper.Keeper
	ChallengeKeeper  challengekeeper.Keeper
	AuditKeeper      auditkeeper.Keeper
}

var storeNames = []string{
	authtypes.StoreKey, banktypes.StoreKey, stakingtypes.StoreKey, slashingtypes.StoreKey,
	distrtypes.StoreKey, govtypes.StoreKey, consensustypes.StoreKey, upgradetypes.StoreKey,
	datasettypes.StoreKey, spregistrytypes.StoreKey, challengetypes.StoreKey, audittypes.StoreKey,
}

// moduleAccounts lists the accounts that modules own, with their permissions. None can mint.
var moduleAccounts = map[string][]string{
	authtypes.FeeCollectorName:     nil,
	distrtypes.ModuleName:          nil,
	stakingtypes.BondedPoolName:    {authtypes.Burner, authtypes.Staking},
	stakingtypes.NotBondedPoolName: {authtypes.Burner, authtypes.Staking},
	govtypes.ModuleName:            {authtypes.Burner},
	datasettypes.ModuleName:        {authtypes.Burner},
	spregistrytypes.ModuleName:     {authtypes.Burner},
	challengetypes.ModuleName:      nil,
	audittypes.ModuleName:          {authtypes.Burner},
}

// Authority returns the address of governance, which alone may change parameters.
func Authority() string { return govAccount.String() }

func moduleAddresses() []sdk.AccAddress {
	var addresses []sdk.AccAddress
	for _, name := range slices.Sorted(maps.Keys(moduleAccounts)) {
		addresses = append(addresses, authtypes.NewModuleAddress(name))
	}
	return addresses
}

// blockedAddresses keeps users from paying into module accounts, whose balances must match
// their modules' books. That includes governance, which refuses a genesis where its balance
// is not the sum of the deposits: one stray coin would spoil every later export.
func blockedAddresses() map[string]bool {
	blocked := make(map[string]bool)
	for _, addr := range moduleAddresses() {
		blocked[addr.String()] = true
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
		authtypes.ProtoBaseAccount, moduleAccounts, address.Codec(), address.Prefix, authority)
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

// addEVeCAKeepers builds the four in the order of their dependencies, which run one way.
func (app *App) addEVeCAKeepers(options Options) {
	cdc, addresses, authority := app.Encoding.Codec, address.Codec(), Authority()

	app.DatasetKeeper = datasetkeeper.NewKeeper(cdc, app.store(datasettypes.StoreKey), addresses,
		app.BankKeeper, authority)
	app.addObjectLog(options)
	app.SPRegistryKeeper = spregistrykeeper.NewKeeper(cdc, app.store(spregistrytypes.StoreKey), addresses,
		app.BankKeeper, app.DatasetKeeper, authority)
	app.ChallengeKeeper = challengekeeper.NewKeeper(cdc, app.store(challengetypes.StoreKey), addresses,
		app.BankKeeper, app.DatasetKeeper, app.SPRegistryKeeper, authority)
	app.AuditKeeper = auditkeeper.NewKeeper(cdc, app.store(audittypes.StoreKey), addresses,
		app.BankKeeper, app.DatasetKeeper, app.SPRegistryKeeper, app.ChallengeKeeper, authority).WithEndorsement(app.StakingKeeper)

	// Copies of the bank keeper share their restrictions, so the keepers above see this one too.
	feeCollector := authtypes.NewModuleAddress(authtypes.FeeCollectorName)
	app.BankKeeper.AppendSendRestriction(app.DatasetKeeper.TransferRecorder(feeCollector, moduleAddresses()))
}
