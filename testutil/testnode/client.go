package testnode

import (
	"context"
	"encoding/hex"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/flags"
	"github.com/cosmos/cosmos-sdk/crypto/hd"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/testutil/testapp"
)

func (n *Node) importKeys(names []string) {
	var err error
	n.Keyring, err = keyring.New(app.Name, keyring.BackendTest, n.Home, nil, n.Encoding.Codec)
	require.NoError(n.t, err)
	for _, name := range names {
		require.NoError(n.t, n.Keyring.ImportPrivKeyHex(name, hex.EncodeToString(testapp.Key(name).Key), string(hd.Secp256k1Type)))
	}
}

// Address returns the address of a name's key.
func (n *Node) Address(name string) sdk.AccAddress { return testapp.Address(name) }

// Context returns a client of the node that signs with the named key. It also serves as the
// connection of a query client.
func (n *Node) Context(name string) client.Context {
	n.t.Helper()
	rpc, err := client.NewClientFromNode(n.URL)
	require.NoError(n.t, err)
	return n.Encoding.ClientContext().
		WithClient(rpc).WithNodeURI(n.URL).WithChainID(n.ChainID).WithHomeDir(n.Home).
		WithKeyring(n.Keyring).WithKeyringDir(n.Home).
		WithFrom(name).WithFromName(name).WithFromAddress(n.Address(name)).
		WithBroadcastMode(flags.BroadcastSync).WithSkipConfirmation(true)
}

// Sender returns a new sender for the named key.
func (n *Node) Sender(name string) *txsend.Sender {
	n.t.Helper()
	clientCtx := n.Context(name)
	factory, err := txsend.NewFactory(clientCtx, app.DefaultGasPrices)
	require.NoError(n.t, err)
	return txsend.New(clientCtx, factory)
}

// Send sends the messages in one transaction and waits for its block.
func (n *Node) Send(from string, msgs ...sdk.Msg) (*txsend.Result, error) {
	n.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	return n.Sender(from).Send(ctx, txsend.Tx{Msgs: msgs})
}

// MustSend is Send for messages that must succeed.
func (n *Node) MustSend(from string, msgs ...sdk.Msg) *txsend.Result {
	n.t.Helper()
	result, err := n.Send(from, msgs...)
	require.NoError(n.t, err)
	return result
}

// Fund sends coins to an address from the validator's account.
func (n *Node) Fund(to sdk.AccAddress, amount int64) {
	n.t.Helper()
	from := testapp.Operator(0)
	n.MustSend(from, banktypes.NewMsgSend(n.Address(from), to, app.Coins(amount)))
}
