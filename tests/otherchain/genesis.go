package otherchain

import (
	_ "embed" // for history.json
	"encoding/json"

	"cosmossdk.io/x/tx/signing"
	"github.com/cometbft/cometbft/crypto"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/codec"
	"github.com/cosmos/cosmos-sdk/codec/address"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	"github.com/cosmos/cosmos-sdk/std"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/cosmos-sdk/types/module"
	"github.com/cosmos/cosmos-sdk/x/auth"
	authtx "github.com/cosmos/cosmos-sdk/x/auth/tx"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	"github.com/cosmos/cosmos-sdk/x/bank"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/cosmos/cosmos-sdk/x/consensus"
	"github.com/cosmos/gogoproto/proto"

	"github.com/eveca/eveca/x/bundle"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// What makes this chain differ from EVeCA's own.
const (
	ChainID = "orchard-1"
	Prefix  = "orchard"
	Denom   = "upear"
)

// Basics holds the parts of the modules that need no state: codecs, genesis and commands.
var Basics = module.NewBasicManager(append(bundle.Basics(), auth.AppModuleBasic{}, bank.AppModuleBasic{}, consensus.AppModuleBasic{})...)

//go:embed history.json
var historyGenesis []byte

// NewEncoding returns a client context that holds the chain's codecs.
func NewEncoding() (client.Context, error) {
	registry, err := codectypes.NewInterfaceRegistryWithOptions(codectypes.InterfaceRegistryOptions{
		ProtoFiles: proto.HybridResolver,
		SigningOptions: signing.Options{
			AddressCodec: address.NewBech32Codec(Prefix), ValidatorAddressCodec: address.NewBech32Codec(Prefix + "valoper"),
		},
	})
	if err != nil {
		return client.Context{}, err
	}
	std.RegisterInterfaces(registry)
	Basics.RegisterInterfaces(registry)
	cdc := codec.NewProtoCodec(registry)
	txConfig, err := authtx.NewTxConfigWithOptions(cdc, authtx.ConfigOptions{SigningContext: registry.SigningContext()})
	return client.Context{}.WithCodec(cdc).WithInterfaceRegistry(registry).WithTxConfig(txConfig).
		WithAccountRetriever(authtypes.AccountRetriever{}), err
}

// NewGenesis returns the genesis of a chain with one validator, and one account that holds all the coins.
func NewGenesis(cdc codec.Codec, validator crypto.PubKey, owner sdk.AccAddress) (*cmttypes.GenesisDoc, error) {
	state := Basics.DefaultGenesis(cdc)
	state["auth"] = cdc.MustMarshalJSON(authtypes.NewGenesisState(authtypes.DefaultParams(),
		authtypes.GenesisAccounts{authtypes.NewBaseAccountWithAddress(owner)}))
	balances := banktypes.DefaultGenesisState()
	balances.Balances = []banktypes.Balance{{Address: owner.String(), Coins: sdk.NewCoins(sdk.NewInt64Coin(Denom, 1e12))}}
	state["bank"] = cdc.MustMarshalJSON(balances)
	state["history"] = historyGenesis

	datasets := datasettypes.DefaultGenesis()
	datasets.Params.DatasetFee = sdk.NewCoins(sdk.NewInt64Coin(Denom, 1_000_000))
	datasets.Params.IndexFee = sdk.NewCoins(sdk.NewInt64Coin(Denom, 1_000_000))
	state["dataset"] = cdc.MustMarshalJSON(datasets)

	registry := spregistrytypes.DefaultGenesis()
	registry.Params.MinBond = sdk.NewInt64Coin(Denom, 100_000_000)
	state["spregistry"] = cdc.MustMarshalJSON(registry)

	consensusParams := cmttypes.DefaultConsensusParams()
	consensusParams.Block.MaxGas = datasettypes.DefaultBlockGas

	appState, err := json.Marshal(state)
	if err != nil {
		return nil, err
	}
	genesis := &cmttypes.GenesisDoc{
		ChainID: ChainID, ConsensusParams: consensusParams, AppState: appState,
		Validators: []cmttypes.GenesisValidator{{PubKey: validator, Power: 1}},
	}
	return genesis, genesis.ValidateAndComplete()
}
