package txsend_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	cmtconfig "github.com/cometbft/cometbft/config"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/crypto/hd"
	"github.com/cosmos/cosmos-sdk/crypto/keyring"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	banktypes "github.com/cosmos/cosmos-sdk/x/bank/types"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/testutil/testapp"
	"github.com/eveca/eveca/testutil/testnode"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

// fixture has alice pay an account that starts empty, so that its balance shows what ran.
type fixture struct {
	*testnode.Node
	t   *testing.T
	ctx context.Context
}

func start(t *testing.T, options testnode.Options) fixture {
	t.Parallel()
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	return fixture{testnode.Start(t, options), t, ctx}
}

func pay(amount int64) txsend.Tx {
	return txsend.Tx{Msgs: []sdk.Msg{banktypes.NewMsgSend(testapp.Address("alice"), testapp.Address("payee"), app.Coins(amount))}}
}

func (f fixture) paid() int64 {
	request := banktypes.NewQueryBalanceRequest(testapp.Address("payee"), app.Denom)
	response, err := banktypes.NewQueryClient(f.Context("alice")).Balance(f.ctx, request)
	require.NoError(f.t, err)
	return response.Balance.Amount.Int64()
}

// lossy loses transactions on their way to the node, or the node's answers.
type lossy struct {
	client.CometRPC
	losingTxs, losingAnswers atomic.Bool
}

func (l *lossy) BroadcastTxSync(ctx context.Context, tx cmttypes.Tx) (*coretypes.ResultBroadcastTx, error) {
	if l.losingTxs.Load() {
		return &coretypes.ResultBroadcastTx{Hash: tx.Hash()}, nil
	}
	result, err := l.CometRPC.BroadcastTxSync(ctx, tx)
	if l.losingAnswers.Load() {
		return nil, errors.New("connection reset")
	}
	return result, err
}

func (f fixture) lossySender() (*txsend.Sender, *lossy) {
	clientCtx := f.Context("alice")
	node := &lossy{CometRPC: clientCtx.Client}
	factory, err := txsend.NewFactory(clientCtx, app.DefaultGasPrices)
	require.NoError(f.t, err)
	return txsend.New(clientCtx.WithClient(node), factory), node
}

func TestSendReturnsTheResult(t *testing.T) {
	f := start(t, testnode.Options{})
	sender := f.Sender("alice")
	simulated, err := sender.Simulate(f.ctx, pay(7).Msgs...)
	require.NoError(t, err)
	result, err := sender.Send(f.ctx, pay(7))
	require.NoError(t, err)

	require.EqualValues(t, 7, f.paid())
	require.InEpsilon(t, result.GasUsed, simulated, 0.15)
	require.NoError(t, result.Response(0, &banktypes.MsgSendResponse{}))
	require.Error(t, result.Response(0, &banktypes.MsgMultiSendResponse{}))
	require.Error(t, result.Response(1, &banktypes.MsgSendResponse{}))
}

func TestErrorsKeepTheirCode(t *testing.T) {
	f := start(t, testnode.Options{})
	sender := f.Sender("alice")
	addIndex := []sdk.Msg{&datasettypes.MsgAddIndex{Owner: f.Address("alice").String(), Dataset: "absent", Fields: []string{"a"}}}
	var refusal *txsend.Error

	_, err := sender.Send(f.ctx, txsend.Tx{Msgs: addIndex})
	require.ErrorIs(t, err, datasettypes.ErrDatasetNotFound)
	require.NotErrorIs(t, err, sdkerrors.ErrTxDecode)
	require.ErrorAs(t, err, &refusal)
	require.Zero(t, refusal.Height, "the simulation refuses it")

	_, err = sender.Send(f.ctx, txsend.Tx{Msgs: addIndex, Gas: 200_000})
	require.ErrorIs(t, err, datasettypes.ErrDatasetNotFound)
	require.ErrorAs(t, err, &refusal)
	require.Positive(t, refusal.Height)

	_, err = sender.Send(f.ctx, txsend.Tx{Msgs: addIndex, Gas: 10})
	require.ErrorIs(t, err, sdkerrors.ErrOutOfGas)

	_, err = sender.Send(f.ctx, pay(1))
	require.NoError(t, err, "failures leave the sequence right")
}

func TestUnfundedAccount(t *testing.T) {
	f := start(t, testnode.Options{})
	_, _, err := f.Keyring.NewMnemonic("stranger", keyring.English, sdk.FullFundraiserPath, "", hd.Secp256k1)
	require.NoError(t, err)
	_, err = f.Sender("stranger").Send(f.ctx, pay(1))
	require.ErrorIs(t, err, txsend.ErrNoAccount)
}

func TestTwoSendersShareAKey(t *testing.T) {
	f := start(t, testnode.Options{})
	var group errgroup.Group
	for i, sender := range []*txsend.Sender{f.Sender("alice"), f.Sender("alice")} {
		for j := range 5 {
			group.Go(func() error {
				_, err := sender.Send(f.ctx, pay(1<<(5*i+j)))
				return err
			})
		}
	}
	require.NoError(t, group.Wait())
	require.EqualValues(t, 1<<10-1, f.paid())
}

func TestLostTransactionsAreResentInOrder(t *testing.T) {
	f := start(t, testnode.Options{})
	sender, node := f.lossySender()
	node.losingTxs.Store(true)
	var flight []*txsend.Pending
	for _, amount := range []int64{1, 2, 4} {
		tx := pay(amount)
		tx.Gas = 500_000
		pending, err := sender.Submit(f.ctx, tx)
		require.NoError(t, err)
		flight = append(flight, pending)
	}
	node.losingTxs.Store(false)

	last, err := flight[2].Wait(f.ctx)
	require.NoError(t, err)
	first, err := flight[0].Wait(f.ctx)
	require.NoError(t, err)
	require.LessOrEqual(t, first.Height, last.Height)
	require.EqualValues(t, 7, f.paid())
}

func TestLostAnswerDoesNotDouble(t *testing.T) {
	f := start(t, testnode.Options{})
	sender, node := f.lossySender()
	node.losingAnswers.Store(true)
	_, err := sender.Send(f.ctx, pay(1))
	require.NoError(t, err)
	f.WaitBlocks(3)
	require.EqualValues(t, 1, f.paid())
}

func TestReplacedTransaction(t *testing.T) {
	f := start(t, testnode.Options{})
	sender, node := f.lossySender()
	node.losingTxs.Store(true)
	pending, err := sender.Submit(f.ctx, pay(1))
	require.NoError(t, err)
	node.losingTxs.Store(false)
	f.MustSend("alice", pay(2).Msgs...)

	_, err = pending.Wait(f.ctx)
	require.ErrorIs(t, err, txsend.ErrReplaced)
	_, err = sender.Send(f.ctx, pay(4))
	require.NoError(t, err)
	require.EqualValues(t, 6, f.paid())
}

func TestTransactionThatTheNodeWillNotTakeBack(t *testing.T) {
	f := start(t, testnode.Options{})
	sender, node := f.lossySender()
	node.losingTxs.Store(true)
	starved := pay(1)
	starved.Gas = 10
	pending, err := sender.Submit(f.ctx, starved)
	require.NoError(t, err)
	node.losingTxs.Store(false)

	_, err = pending.Wait(f.ctx)
	require.ErrorIs(t, err, txsend.ErrDropped)
	require.ErrorIs(t, err, sdkerrors.ErrOutOfGas)
	_, err = sender.Send(f.ctx, pay(2))
	require.NoError(t, err)
	require.EqualValues(t, 2, f.paid())
}

func TestWaitOutlastsARestart(t *testing.T) {
	f := start(t, testnode.Options{})
	pending, err := f.Sender("alice").Submit(f.ctx, pay(1))
	require.NoError(t, err)
	f.Stop()

	short, cancel := context.WithTimeout(f.ctx, 300*time.Millisecond)
	defer cancel()
	_, err = pending.Wait(short)
	require.ErrorIs(t, err, context.DeadlineExceeded)

	f.Restart()
	_, err = pending.Wait(f.ctx)
	require.NoError(t, err)
	require.EqualValues(t, 1, f.paid())
}

func TestNodeWithoutAnIndex(t *testing.T) {
	f := start(t, testnode.Options{Comet: func(c *cmtconfig.Config) { c.TxIndex.Indexer = "null" }})
	result, err := f.Sender("alice").Send(f.ctx, pay(1))
	require.NoError(t, err)
	require.Positive(t, result.GasUsed)
	require.EqualValues(t, 1, f.paid())
}

// forgetful is a node that has pruned its blocks.
type forgetful struct{ client.CometRPC }

func (forgetful) Block(context.Context, *int64) (*coretypes.ResultBlock, error) {
	return nil, errors.New("height is not available")
}

func TestWaitEndsWhenNoBlockCanBeRead(t *testing.T) {
	f := start(t, testnode.Options{Comet: func(c *cmtconfig.Config) { c.TxIndex.Indexer = "null" }})
	clientCtx := f.Context("alice")
	factory, err := txsend.NewFactory(clientCtx, app.DefaultGasPrices)
	require.NoError(t, err)
	_, err = txsend.New(clientCtx.WithClient(forgetful{clientCtx.Client}), factory).Send(f.ctx, pay(1))
	require.ErrorIs(t, err, txsend.ErrUntraceable)
	require.EqualValues(t, 1, f.paid())
}
