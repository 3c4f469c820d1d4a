// Package address fixes how the chain spells addresses. Importing it also sets the SDK's
// process-wide prefixes, which sdk.AccAddress.String and the keyring read.
package address

import (
	coreaddress "cosmossdk.io/core/address"
	"cosmossdk.io/x/tx/signing"
	addresscodec "github.com/cosmos/cosmos-sdk/codec/address"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	"github.com/cosmos/gogoproto/proto"
)

// The bech32 prefixes of accounts, validator operators and consensus keys.
const (
	Prefix          = "eveca"
	ValidatorPrefix = Prefix + sdk.PrefixValidator + sdk.PrefixOperator
	ConsensusPrefix = Prefix + sdk.PrefixValidator + sdk.PrefixConsensus
)

// The SDK caches address strings, so the prefixes must be set before anything prints one.
func init() {
	config := sdk.GetConfig()
	config.SetBech32PrefixForAccount(Prefix, Prefix+sdk.PrefixPublic)
	config.SetBech32PrefixForValidator(ValidatorPrefix, ValidatorPrefix+sdk.PrefixPublic)
	config.SetBech32PrefixForConsensusNode(ConsensusPrefix, ConsensusPrefix+sdk.PrefixPublic)
}

// Codec converts account addresses.
func Codec() coreaddress.Codec { return addresscodec.NewBech32Codec(Prefix) }

// ValidatorCodec converts validator operator addresses.
func ValidatorCodec() coreaddress.Codec { return addresscodec.NewBech32Codec(ValidatorPrefix) }

// ConsensusCodec converts consensus addresses.
func ConsensusCodec() coreaddress.Codec { return addresscodec.NewBech32Codec(ConsensusPrefix) }

// NewInterfaceRegistry returns an empty registry that reads signers in the chain's spelling.
func NewInterfaceRegistry() (codectypes.InterfaceRegistry, error) {
	return codectypes.NewInterfaceRegistryWithOptions(codectypes.InterfaceRegistryOptions{
		ProtoFiles:     proto.HybridResolver,
		SigningOptions: signing.Options{AddressCodec: Codec(), ValidatorAddressCodec: ValidatorCodec()},
	})
}
