package chain

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"cosmossdk.io/x/tx/signing"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/codec"
	addresscodec "github.com/cosmos/cosmos-sdk/codec/address"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	cryptocodec "github.com/cosmos/cosmos-sdk/crypto/codec"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"
	txsigning "github.com/cosmos/cosmos-sdk/types/tx/signing"
	authtx "github.com/cosmos/cosmos-sdk/x/auth/tx"
	"github.com/cosmos/gogoproto/proto"

	"github.com/eveca/eveca/internal/txsend"
	audittypes "github.com/eveca/eveca/x/audit/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// newCodec returns a codec for a chain whose accounts have the given bech32 prefix. Nothing in
// the sidecar reads the SDK's process-wide prefix.
func newCodec(prefix string) (codec.Codec, error) {
	registry, err := codectypes.NewInterfaceRegistryWithOptions(codectypes.InterfaceRegistryOptions{
		ProtoFiles: proto.HybridResolver,
		SigningOptions: signing.Options{
			AddressCodec:          addresscodec.NewBech32Codec(prefix),
			ValidatorAddressCodec: addresscodec.NewBech32Codec(prefix + sdk.PrefixValidator + sdk.PrefixOperator),
		},
	})
	if err != nil {
		return nil, err
	}
	sdk.RegisterInterfaces(registry)
	cryptocodec.RegisterInterfaces(registry)
	registrytypes.RegisterInterfaces(registry)
	audittypes.RegisterInterfaces(registry)
	return codec.NewProtoCodec(registry), nil
}

// OpenKeyring opens the keyring of a home folder. Without a terminal, a passphrase
// comes from passphraseFile, if that is not empty, or else from input.
func OpenKeyring(home, backend, passphraseFile string, input io.Reader) (keyring.Keyring, error) {
	if passphraseFile != "" {
		text, err := os.ReadFile(passphraseFile)
		if err != nil {
			return nil, fmt.Errorf("key.passphrase_file: %w", err)
		}
		// A new keyring asks twice.
		input = bytes.NewReader(bytes.Repeat(append(bytes.TrimSpace(text), '\n'), 2))
	}
	registry := codectypes.NewInterfaceRegistry()
	cryptocodec.RegisterInterfaces(registry)
	return keyring.New("eveca-sp", backend, home, input, codec.NewProtoCodec(registry))
}

// Address returns the account of a key, spelt with a bech32 prefix.
func Address(keys keyring.Keyring, name, prefix string) (string, error) {
	account, err := accountOf(keys, name)
	if err != nil {
		return "", err
	}
	return addresscodec.NewBech32Codec(prefix).BytesToString(account)
}

func accountOf(keys keyring.Keyring, name string) (sdk.AccAddress, error) {
	record, err := keys.Key(name)
	if err != nil {
		return nil, fmt.Errorf("read key %q from the %s keyring: %w", name, keys.Backend(), err)
	}
	return record.GetAddress()
}

// NewSender returns a sender that signs with a key, and offers each transaction to all the nodes.
func (n *Node) NewSender(keys keyring.Keyring, keyName, gasPrices string) (*txsend.Sender, error) {
	from, err := accountOf(keys, keyName)
	if err != nil {
		return nil, err
	}
	cdc, err := newCodec(n.pool.prefix)
	if err != nil {
		return nil, err
	}
	txConfig, err := authtx.NewTxConfigWithOptions(cdc, authtx.ConfigOptions{
		SigningContext:   cdc.InterfaceRegistry().SigningContext(),
		EnabledSignModes: []txsigning.SignMode{txsigning.SignMode_SIGN_MODE_DIRECT},
	})
	if err != nil {
		return nil, err
	}
	clientCtx := client.Context{ChainID: n.pool.chainID, Keyring: keys, FromName: keyName, FromAddress: from, TxConfig: txConfig}
	factory, err := txsend.NewFactory(clientCtx, gasPrices)
	if err != nil {
		return nil, err
	}
	return txsend.NewWithNode(broadcaster{n.pool}, clientCtx, factory), nil
}
