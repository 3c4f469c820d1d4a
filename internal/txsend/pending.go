package txsend

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	abci "github.com/cometbft/cometbft/abci/types"
	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/cosmos/cosmos-sdk/client/tx"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/cosmos/gogoproto/proto"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/internal/deadline"
)

const (
	// indexerPolls is how often the node's index, which lags, is asked before blocks are read instead.
	indexerPolls = 10
	// scanPolls is how often those blocks are tried before the node is taken to have pruned them.
	scanPolls = 50
)

// Result is a transaction that succeeded in a block.
type Result struct {
	Hash      string
	Height    int64
	GasWanted uint64
	GasUsed   uint64
	Events    []abci.Event
	data      []byte
}

// Response decodes the response to the transaction's i-th message.
func (r *Result) Response(i int, into proto.Message) error {
	var data sdk.TxMsgData
	if err := data.Unmarshal(r.data); err != nil {
		return fmt.Errorf("decode the result of transaction %s: %w", r.Hash, err)
	}
	if i < 0 || i >= len(data.MsgResponses) || data.MsgResponses[i].TypeUrl != sdk.MsgTypeURL(into) {
		return fmt.Errorf("transaction %s has no %s at position %d", r.Hash, proto.MessageName(into), i)
	}
	return proto.Unmarshal(data.MsgResponses[i].Value, into)
}

// Pending is a transaction that has been broadcast.
type Pending struct {
	sender *Sender
	// factory has the transaction's sequence number and gas.
	factory tx.Factory
	msgs    []sdk.Msg
	// signed is the newest version. All earlier ones expired without running.
	signed atomic.Pointer[signedTx]
	// signedAt is a height before any block that can hold the transaction.
	signedAt int64

	// The sender's mutex guards the rest.
	lifetime int64
	sentAt   int64
	sentTime time.Time
	refusal  error
}

// Hash returns the transaction's hash in upper-case hex. It changes if the transaction is renewed.
func (p *Pending) Hash() string { return fmt.Sprintf("%X", p.signed.Load().hash) }

func (p *Pending) sequence() uint64 { return p.factory.Sequence() }

// Wait returns once the transaction is in a block, with an *Error if it failed there. It sends the
// transaction again for as long as that takes, also while the node is down, so give ctx a deadline.
func (p *Pending) Wait(ctx context.Context) (*Result, error) {
	w := waiter{Pending: p, unspentAt: p.signedAt}
	for {
		result, err := w.poll(ctx)
		if result != nil || err != nil {
			return result, err
		}
		if err := backoff.Sleep(ctx, pollInterval); err != nil {
			return nil, errors.Join(fmt.Errorf("wait for transaction %s: %w", p.Hash(), err), w.trouble)
		}
	}
}

// waiter is the state of one call to Wait.
type waiter struct {
	*Pending
	// unspentAt is the last height known to lack the transaction.
	unspentAt int64
	misses    int
	// trouble is why the last poll could not reach the node.
	trouble error
}

// poll returns neither a result nor an error while the outcome is open.
func (w *waiter) poll(ctx context.Context) (*Result, error) {
	signer, err := w.sender.account(ctx)
	if err != nil {
		if deadline.Err(ctx) == nil {
			w.trouble = err
		}
		return nil, nil
	}
	w.trouble = nil
	// An error here means not indexed yet, or no index: the sequence number decides.
	signed := w.signed.Load()
	if found, err := w.sender.node.Tx(ctx, signed.hash, false); err == nil && found.Height > w.signedAt {
		result, err := Outcome(signed.bytes, found.Height, &found.TxResult)
		if !w.sender.misplaced(err) {
			return result, err
		}
	}
	if signer.sequence <= w.sequence() {
		w.unspentAt = max(w.unspentAt, signer.height)
		return nil, w.resendIfOverdue(ctx, signer)
	}
	if w.misses++; w.misses < indexerPolls {
		return nil, nil
	}
	return w.scan(ctx, signer.height)
}

// misplaced reports whether a transaction failed only because a proposer put it out of order or
// after its timeout. It has then neither paid nor used its sequence number, and can be sent again.
func (s *Sender) misplaced(err error) bool {
	return errors.Is(err, sdkerrors.ErrWrongSequence) || s.tooLate(err)
}

// scan reads the blocks in which the sequence number was spent.
func (w *waiter) scan(ctx context.Context, last int64) (*Result, error) {
	signed := w.signed.Load().bytes
	for ; w.unspentAt < last; w.unspentAt++ {
		height := w.unspentAt + 1
		executed, err := Find(ctx, w.sender.node, signed, height)
		if err != nil && w.misses >= indexerPolls+scanPolls {
			return nil, fmt.Errorf("%w: %w", ErrUntraceable, err)
		}
		if err != nil {
			w.trouble = err
			return nil, nil
		}
		if executed == nil {
			continue
		}
		if result, err := Outcome(signed, height, executed); !w.sender.misplaced(err) {
			return result, err
		}
	}
	return nil, ErrReplaced
}

// Find returns a transaction's result in one block, or nil if it is not there. It needs no index on the node.
func Find(ctx context.Context, node Node, signed cmttypes.Tx, height int64) (*abci.ExecTxResult, error) {
	block, err := node.Block(ctx, &height)
	if err != nil {
		return nil, fmt.Errorf("read block %d: %w", height, err)
	}
	if block.Block == nil {
		return nil, fmt.Errorf("the node has no block %d", height)
	}
	i := slices.IndexFunc(block.Block.Txs, func(tx cmttypes.Tx) bool { return bytes.Equal(tx, signed) })
	if i < 0 {
		return nil, nil
	}
	results, err := node.BlockResults(ctx, &height)
	if err != nil {
		return nil, fmt.Errorf("read the results of block %d: %w", height, err)
	}
	if i >= len(results.TxsResults) {
		return nil, fmt.Errorf("the node has no result for transaction %d of block %d", i, height)
	}
	return results.TxsResults[i], nil
}

// Outcome turns what a block says about a transaction into a Result or an *Error.
func Outcome(tx cmttypes.Tx, height int64, executed *abci.ExecTxResult) (*Result, error) {
	hash := fmt.Sprintf("%X", tx.Hash())
	if executed.Code != 0 {
		return nil, &Error{Codespace: executed.Codespace, Code: executed.Code, Log: executed.Log, Hash: hash, Height: height}
	}
	return &Result{
		Hash: hash, Height: height, Events: executed.Events, data: executed.Data,
		GasWanted: uint64(executed.GasWanted), GasUsed: uint64(executed.GasUsed),
	}, nil
}
