package writer

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"cosmossdk.io/x/tx/signing"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/codec"
	addresscodec "github.com/cosmos/cosmos-sdk/codec/address"
	codectypes "github.com/cosmos/cosmos-sdk/codec/types"
	cryptocodec "github.com/cosmos/cosmos-sdk/crypto/codec"
	"github.com/cosmos/cosmos-sdk/crypto/hd"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"
	txsigning "github.com/cosmos/cosmos-sdk/types/tx/signing"
	authtx "github.com/cosmos/cosmos-sdk/x/auth/tx"
	authtypes "github.com/cosmos/cosmos-sdk/x/auth/types"
	"github.com/cosmos/gogoproto/proto"

	"github.com/eveca/eveca/internal/noderpc"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/x/dataset/types"
)

// Options say where to write, and as whom.
type Options struct {
	// Node is the URL of a node's RPC.
	Node string
	// GasPrices is what the node asks for gas, such as "0.001stake".
	GasPrices string
	// Mnemonic gives the key, as `evecad keys add` printed it. Set either it, or Keyring and the name of a Key in it.
	Mnemonic string
	Keyring  keyring.Keyring
	Key      string
}

// Connect returns a writer, which the caller must close. The node gives the chain's id and its spelling of addresses.
func Connect(ctx context.Context, o Options) (_ *Writer, err error) {
	if (o.Mnemonic == "") == (o.Keyring == nil) {
		return nil, errors.New("a writer needs either a mnemonic or a keyring")
	}
	conn, err := noderpc.New(o.Node)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			conn.Close()
		}
	}()
	clientCtx, err := chainContext(ctx, conn)
	if err != nil {
		return nil, err
	}
	if clientCtx, err = o.withKey(clientCtx); err != nil {
		return nil, err
	}
	address, err := clientCtx.TxConfig.SigningContext().AddressCodec().BytesToString(clientCtx.FromAddress)
	if err != nil {
		return nil, err
	}
	factory, err := txsend.NewFactory(clientCtx, o.GasPrices)
	if err != nil {
		return nil, err
	}
	// Two writers of one account could otherwise sign the same bytes, and each take the one transaction for its own.
	factory = factory.WithMemo(rand.Text())
	node, err := client.NewClientFromNode(o.Node)
	if err != nil {
		return nil, err
	}
	return &Writer{address: address, conn: conn, datasets: types.NewQueryClient(conn), sender: txsend.NewWithNode(node, clientCtx, factory)}, nil
}

// chainContext returns the id and the codecs of a node's chain. They do not use the SDK's process-wide address prefix.
func chainContext(ctx context.Context, conn *noderpc.Conn) (client.Context, error) {
	status, err := conn.Status(ctx)
	if err != nil {
		return client.Context{}, err
	}
	reply, err := authtypes.NewQueryClient(conn).Bech32Prefix(ctx, &authtypes.Bech32PrefixRequest{})
	if err != nil {
		return client.Context{}, fmt.Errorf("read the chain's address prefix: %w", err)
	}
	registry, err := codectypes.NewInterfaceRegistryWithOptions(codectypes.InterfaceRegistryOptions{
		ProtoFiles: proto.HybridResolver,
		SigningOptions: signing.Options{
			AddressCodec:          addresscodec.NewBech32Codec(reply.Bech32Prefix),
			ValidatorAddressCodec: addresscodec.NewBech32Codec(reply.Bech32Prefix + sdk.PrefixValidator + sdk.PrefixOperator),
		},
	})
	if err != nil {
		return client.Context{}, err
	}
	cryptocodec.RegisterInterfaces(registry)
	cdc := codec.NewProtoCodec(registry)
	txConfig, err := authtx.NewTxConfigWithOptions(cdc, authtx.ConfigOptions{
		SigningContext:   registry.SigningContext(),
		EnabledSignModes: []txsigning.SignMode{txsigning.SignMode_SIGN_MODE_DIRECT},
	})
	return client.Context{ChainID: status.ChainID, Codec: cdc, TxConfig: txConfig}, err
}

// withKey returns a context that signs with the options' key.
func (o Options) withKey(clientCtx client.Context) (client.Context, error) {
	if o.Keyring == nil {
		o.Keyring, o.Key = keyring.NewInMemory(clientCtx.Codec), "writer"
		if _, err := o.Keyring.NewAccount(o.Key, o.Mnemonic, keyring.DefaultBIP39Passphrase, sdk.FullFundraiserPath, hd.Secp256k1); err != nil {
			// The SDK's error may quote the mnemonic's words.
			return client.Context{}, errors.New("the mnemonic is not valid")
		}
	}
	record, err := o.Keyring.Key(o.Key)
	if err != nil {
		return client.Context{}, fmt.Errorf("read key %q: %w", o.Key, err)
	}
	account, err := record.GetAddress()
	return clientCtx.WithKeyring(o.Keyring).WithFromName(o.Key).WithFromAddress(account), err
}
