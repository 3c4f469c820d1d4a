package chain

import (
	"bytes"
	"fmt"
	"io"
	"os"

	rpchttp "github.com/cometbft/cometbft/rpc/client/http"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/codec"
	cryptocodec "github.com/cosmos/cosmos-sdk/crypto/codec"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authtx "github.com/cosmos/cosmos-sdk/x/auth/tx"

	"github.com/eveca/eveca/internal/address"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/pkg/provider/config"
	audittypes "github.com/eveca/eveca/x/audit/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// rpcTimeoutSeconds keeps a node that hangs from holding up every transaction.
const rpcTimeoutSeconds = 30

func newCodec() (codec.Codec, error) {
	registry, err := address.NewInterfaceRegistry()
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
// comes from key.passphrase_file or else from input.
func OpenKeyring(home string, key config.Key, input io.Reader) (keyring.Keyring, error) {
	if key.PassphraseFile != "" {
		text, err := os.ReadFile(key.PassphraseFile)
		if err != nil {
			return nil, fmt.Errorf("key.passphrase_file: %w", err)
		}
		// A new keyring asks twice.
		input = bytes.NewReader(bytes.Repeat(append(bytes.TrimSpace(text), '\n'), 2))
	}
	cdc, err := newCodec()
	if err != nil {
		return nil, err
	}
	return keyring.New("eveca-sp", key.Backend, home, input, cdc)
}

// Address returns the account of a key.
func Address(keys keyring.Keyring, name string) (sdk.AccAddress, error) {
	record, err := keys.Key(name)
	if err != nil {
		return nil, fmt.Errorf("read key %q from the %s keyring: %w", name, keys.Backend(), err)
	}
	return record.GetAddress()
}

// NewSender returns a sender that signs with the configured key.
func NewSender(c config.Config, keys keyring.Keyring) (*txsend.Sender, error) {
	from, err := Address(keys, c.Key.Name)
	if err != nil {
		return nil, err
	}
	cdc, err := newCodec()
	if err != nil {
		return nil, err
	}
	rpc, err := rpchttp.NewWithTimeout(c.Chain.URL(), "/websocket", rpcTimeoutSeconds)
	if err != nil {
		return nil, fmt.Errorf("chain.node: %w", err)
	}
	clientCtx := client.Context{
		Client: rpc, ChainID: c.Chain.ID, Keyring: keys, FromName: c.Key.Name, FromAddress: from,
		TxConfig: authtx.NewTxConfig(cdc, authtx.DefaultSignModes),
	}
	factory, err := txsend.NewFactory(clientCtx, c.Chain.GasPrices)
	if err != nil {
		return nil, err
	}
	return txsend.New(clientCtx, factory), nil
}
