package app

import (
	"fmt"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/codec"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	"github.com/cosmos/cosmos-sdk/std"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authtx "github.com/cosmos/cosmos-sdk/x/auth/tx"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	vestingtypes "github.com/cosmos/cosmos-sdk/x/auth/vesting/types"
	"github.com/cosmos/gogoproto/proto"

	"github.com/eveca/eveca/internal/address"
)

// Encoding holds codecs that know every type of the chain.
type Encoding struct {
	Registry codectypes.InterfaceRegistry
	Codec    codec.Codec
	Amino    *codec.LegacyAmino
	TxConfig client.TxConfig
}

// NewEncoding builds the codecs. It needs no App.
func NewEncoding() (Encoding, error) {
	registry, err := address.NewInterfaceRegistry()
	if err != nil {
		return Encoding{}, fmt.Errorf("interface registry: %w", err)
	}
	amino := codec.NewLegacyAmino()
	std.RegisterInterfaces(registry)
	std.RegisterLegacyAminoCodec(amino)
	registerVestingAccounts(registry)
	basics := Basics()
	basics.RegisterInterfaces(registry)
	basics.RegisterLegacyAminoCodec(amino)

	cdc := codec.NewProtoCodec(registry)
	txConfig, err := authtx.NewTxConfigWithOptions(cdc, authtx.ConfigOptions{
		EnabledSignModes: authtx.DefaultSignModes,
		SigningContext:   registry.SigningContext(),
	})
	if err != nil {
		return Encoding{}, fmt.Errorf("transaction config: %w", err)
	}
	return Encoding{Registry: registry, Codec: cdc, Amino: amino, TxConfig: txConfig}, nil
}

// registerVestingAccounts lets a genesis file hold accounts whose coins are locked for a time. The
// bank module enforces that. The chain has no messages that create them.
func registerVestingAccounts(registry codectypes.InterfaceRegistry) {
	accounts := []proto.Message{
		&vestingtypes.ContinuousVestingAccount{}, &vestingtypes.DelayedVestingAccount{},
		&vestingtypes.PeriodicVestingAccount{}, &vestingtypes.PermanentLockedAccount{},
	}
	registry.RegisterImplementations((*sdk.AccountI)(nil), accounts...)
	registry.RegisterImplementations((*authtypes.GenesisAccount)(nil), accounts...)
}

// ClientContext returns a context with these codecs, and no node or keyring yet.
func (e Encoding) ClientContext() client.Context {
	return client.Context{}.
		WithCodec(e.Codec).
		WithInterfaceRegistry(e.Registry).
		WithLegacyAmino(e.Amino).
		WithTxConfig(e.TxConfig).
		WithAccountRetriever(authtypes.AccountRetriever{})
}
