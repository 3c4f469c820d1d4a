package txsend_test

import (
	"context"
	"errors"
	"sync"
	"testing"
	"time"

	"github.com/cometbft/cometbft/mempool"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	cmttypes "github.com/cometbft/cometbft/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/stretchr/testify/require"

	"github.com/eveca/eveca/app"
	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/testutil/testnode"
)

func TestValidatorsMempoolIsFullForAnInstant(t *testing.T) {
	f := start(t, testnode.Options{Comet: testnode.FastGossip, BlockTime: 150 * time.Millisecond})
	sender := f.StartFollower().Sender("alice")
	makeRoom := f.FillMempool()
	pending, err := sender.Submit(f.ctx, pay(1))
	require.NoError(t, err, "the follower takes it, and gossips it once")
	f.WaitBlocks(5)
	require.Zero(t, f.paid())
	makeRoom()

	result, err := pending.Wait(f.ctx)
	require.NoError(t, err)
	require.Equal(t, pending.Hash(), result.Hash)
	f.WaitBlocks(3)
	require.EqualValues(t, 1, f.paid())
}

// hoarder keeps the first transactions that it is given from the chain for ever, and says that it has them.
type hoarder struct {
	txsend.Node
	mu   sync.Mutex
	room int
	kept map[cmttypes.TxKey]bool
}

func (h *hoarder) BroadcastTxSync(ctx context.Context, tx cmttypes.Tx) (*coretypes.ResultBroadcastTx, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.kept[tx.Key()] {
		return nil, errors.New("RPC error: " + mempool.ErrTxInCache.Error())
	}
	if len(h.kept) < h.room {
		h.kept[tx.Key()] = true
		return &coretypes.ResultBroadcastTx{Hash: tx.Hash()}, nil
	}
	return h.Node.BroadcastTxSync(ctx, tx)
}

func TestExpiredTransactionsAreRenewedInOrder(t *testing.T) {
	f := start(t, testnode.Options{BlockTime: 50 * time.Millisecond})
	clientCtx := f.Context("alice")
	factory, err := txsend.NewFactory(clientCtx, app.DefaultGasPrices)
	require.NoError(t, err)
	// It keeps all three, and then the first one's renewal too.
	sender := txsend.NewWithNode(&hoarder{Node: clientCtx.Client, room: 4, kept: map[cmttypes.TxKey]bool{}}, clientCtx, factory)
	var all []*txsend.Pending
	for _, amount := range []int64{1, 2, 4} {
		tx := pay(amount)
		tx.Gas = 500_000
		pending, err := sender.Submit(f.ctx, tx)
		require.NoError(t, err)
		all = append(all, pending)
	}
	var height int64
	for _, pending := range all {
		result, err := pending.Wait(f.ctx)
		require.NoError(t, err)
		require.GreaterOrEqual(t, result.Height, height)
		height = result.Height
	}
	require.EqualValues(t, 7, f.paid())
}

func TestCallersTimeoutIsNeverExtended(t *testing.T) {
	f := start(t, testnode.Options{})
	clientCtx := f.Context("alice")
	factory, err := txsend.NewFactory(clientCtx, app.DefaultGasPrices)
	require.NoError(t, err)
	node := &lossy{CometRPC: clientCtx.Client}
	node.losingTxs.Store(true)
	tx := pay(1)
	tx.Gas = 500_000
	pending, err := txsend.NewWithNode(node, clientCtx, factory.WithTimeoutHeight(1)).Submit(f.ctx, tx)
	require.NoError(t, err)
	node.losingTxs.Store(false)

	_, err = pending.Wait(f.ctx)
	require.ErrorIs(t, err, txsend.ErrDropped)
	require.ErrorIs(t, err, sdkerrors.ErrTxTimeoutHeight)
	require.Zero(t, f.paid())
}
