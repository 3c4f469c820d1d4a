package testapp

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/cometbft/cometbft/crypto/ed25519"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/cosmos/cosmos-sdk/crypto/keys/secp256k1"
	sdk "github.com/cosmos/cosmos-sdk/types"
	genutiltypes "github.com/cosmos/cosmos-sdk/x/genutil/types"
	govtypes "github.com/cosmos/cosmos-sdk/x/gov/types"
	govv1 "github.com/cosmos/cosmos-sdk/x/gov/types/v1"
	slashingtypes "github.com/cosmos/cosmos-sdk/x/slashing/types"
	stakingtypes "github.com/cosmos/cosmos-sdk/x/staking/types"
	"github.com/cosmos/gogoproto/proto"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/devnet/genesis"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	historytypes "github.com/eveca/eveca/x/history/types"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	// ChainID is the id of a test chain.
	ChainID = "eveca-test"
	// Balance is what each named account starts with.
	Balance = 1_000_000_000_000_000
	// VotingPeriod replaces governance's default, and is the only parameter that differs from a real chain's.
	VotingPeriod = 2 * time.Second
)

// Genesis is the part of a genesis file that a test may change.
type Genesis struct {
	ChainID    string
	Time       time.Time
	Consensus  *cmttypes.ConsensusParams
	Dataset    datasettypes.GenesisState
	SPRegistry spregistrytypes.GenesisState
	Challenge  challengetypes.GenesisState
	Audit      audittypes.GenesisState
	// History is disabled unless WithHistory is called, so that a test sees only the datasets that it makes.
	History  historytypes.GenesisState
	Gov      govv1.GenesisState
	Staking  stakingtypes.GenesisState
	Slashing slashingtypes.GenesisState
}

// WithHistory has the chain record its history, as a real one does.
func WithHistory(g *Genesis) { g.History.Disabled = false }

func (g *Genesis) sections() map[string]proto.Message {
	return map[string]proto.Message{
		datasettypes.ModuleName:    &g.Dataset,
		spregistrytypes.ModuleName: &g.SPRegistry,
		challengetypes.ModuleName:  &g.Challenge,
		audittypes.ModuleName:      &g.Audit,
		historytypes.ModuleName:    &g.History,
		govtypes.ModuleName:        &g.Gov,
		stakingtypes.ModuleName:    &g.Staking,
		slashingtypes.ModuleName:   &g.Slashing,
	}
}

// Key returns the key of a name. Every name has one, whether it is funded or not.
func Key(name string) *secp256k1.PrivKey { return secp256k1.GenPrivKeyFromSecret([]byte(name)) }

// Address returns the address of a name's key.
func Address(name string) sdk.AccAddress { return sdk.AccAddress(Key(name).PubKey().Address()) }

// Operator returns the name of the i-th validator's account.
func Operator(i int) string { return fmt.Sprintf("validator%d", i) }

// ConsensusKey returns the key with which the i-th validator signs blocks.
func ConsensusKey(i int) ed25519.PrivKey { return ed25519.GenPrivKeyFromSecret([]byte(Operator(i))) }

// ConsensusAddress returns the address of the i-th validator's consensus key.
func ConsensusAddress(i int) sdk.ConsAddress {
	return sdk.ConsAddress(ConsensusKey(i).PubKey().Address())
}

// Names returns the funded accounts: alice, bob, carol, those asked for, and the validators' operators.
func (o Options) Names() []string {
	names := append([]string{"alice", "bob", "carol"}, o.Accounts...)
	for i := range o.powers() {
		names = append(names, Operator(i))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (o Options) powers() []int64 {
	if len(o.Validators) == 0 {
		return []int64{100}
	}
	return o.Validators
}

// NewGenesis returns the genesis file that the options describe.
func NewGenesis(t TB, encoding app.Encoding, options Options) *genutiltypes.AppGenesis {
	t.Helper()
	g := defaultGenesis(t, encoding)
	if options.Genesis != nil {
		options.Genesis(g)
	}
	chain := genesis.Chain{ID: g.ChainID, Time: g.Time}
	for _, name := range options.Names() {
		chain.Accounts = append(chain.Accounts, genesis.Account{Address: Address(name), Coins: app.Coins(Balance)})
	}
	for i, power := range options.powers() {
		chain.Validators = append(chain.Validators, genesis.Validator{
			Moniker: Operator(i), Operator: Key(Operator(i)), Consensus: ConsensusKey(i).PubKey(),
			Stake: sdk.NewCoin(app.Denom, sdk.TokensFromConsensusPower(power, sdk.DefaultPowerReduction)),
		})
	}
	file, err := chain.Build(encoding)
	require.NoError(t, err)

	var state map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(file.AppState, &state))
	for name, section := range g.sections() {
		state[name] = encoding.Codec.MustMarshalJSON(section)
	}
	file.AppState, err = json.Marshal(state)
	require.NoError(t, err)
	file.Consensus.Params = g.Consensus
	return file
}

func defaultGenesis(t TB, encoding app.Encoding) *Genesis {
	g := &Genesis{ChainID: ChainID, Time: time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC), Consensus: app.DefaultConsensusParams()}
	defaults := app.Basics().DefaultGenesis(encoding.Codec)
	for name, section := range g.sections() {
		require.NoError(t, encoding.Codec.UnmarshalJSON(defaults[name], section))
	}
	g.History.Disabled = true
	g.Gov.Params.VotingPeriod = new(VotingPeriod)
	g.Gov.Params.ExpeditedVotingPeriod = new(VotingPeriod / 2)
	return g
}
