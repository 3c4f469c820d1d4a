package txsend

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	abci "github.com/cometbft/cometbft/abci/types"
	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
	"github.com/cosmos/gogoproto/proto"

	"github.com/eveca/eveca/internal/base/backoff"
)

const (
	// A transaction is resent once it has missed resendBlocks blocks and waited resendDelay.
	resendBlocks = 3
	resendDelay  = 2 * time.Second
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
	sender   *Sender
	tx       cmttypes.Tx
	hash     []byte
	sequence uint64
	// signedAt is a height before any block that can hold the transaction.
	signedAt int64

	// The sender's mutex guards the rest.
	sentAt   int64
	sentTime time.Time
	refusal  error
}

// Hash returns the transaction's hash in upper-case hex.
func (p *Pending) Hash() string { return fmt.Sprintf("%X", p.hash) }

// Wait returns once the transaction is in a block, with an *Error if it failed there. It resends
// a transaction that the node has lost, and outlasts a node that is down, so give ctx a deadline.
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
		if ctx.Err() == nil {
			w.trouble = err
		}
		return nil, nil
	}
	w.trouble = nil
	// An error here means not indexed yet, or no index: the sequence number decides.
	if found, err := w.sender.node.Tx(ctx, w.hash, false); err == nil && found.Height > w.signedAt {
		result, err := Outcome(w.tx, found.Height, &found.TxResult)
		// One that a proposer put out of order can still run later.
		if !errors.Is(err, sdkerrors.ErrWrongSequence) {
			return result, err
		}
	}
	if signer.sequence <= w.sequence {
		w.unspentAt = signer.height
		return nil, w.nudge(ctx, signer)
	}
	if w.misses++; w.misses < indexerPolls {
		return nil, nil
	}
	return w.scan(ctx, signer.height)
}

// nudge resends an overdue transaction, and reports one that the node will not take back.
func (p *Pending) nudge(ctx context.Context, signer account) error {
	s := p.sender
	s.mu.Lock()
	defer s.mu.Unlock()
	if signer.height < p.sentAt+resendBlocks || time.Since(p.sentTime) < resendDelay {
		return nil
	}
	if p.refusal != nil {
		return fmt.Errorf("%w: %w", ErrDropped, p.refusal)
	}
	s.land(signer)
	s.resend(ctx, signer)
	return nil
}

// scan reads the blocks in which the sequence number was spent.
func (w *waiter) scan(ctx context.Context, last int64) (*Result, error) {
	for ; w.unspentAt < last; w.unspentAt++ {
		height := w.unspentAt + 1
		executed, err := w.find(ctx, height)
		if err != nil && w.misses >= indexerPolls+scanPolls {
			return nil, fmt.Errorf("%w: %w", ErrUntraceable, err)
		}
		if err != nil {
			w.trouble = err
			return nil, nil
		}
		if executed != nil {
			return Outcome(w.tx, height, executed)
		}
	}
	return nil, ErrReplaced
}

// find returns the transaction's result in one block, or nil if it is not there.
func (p *Pending) find(ctx context.Context, height int64) (*abci.ExecTxResult, error) {
	block, err := p.sender.node.Block(ctx, &height)
	if err != nil {
		return nil, fmt.Errorf("read block %d: %w", height, err)
	}
	if block.Block == nil {
		return nil, fmt.Errorf("the node has no block %d", height)
	}
	i := slices.IndexFunc(block.Block.Txs, func(tx cmttypes.Tx) bool { return bytes.Equal(tx, p.tx) })
	if i < 0 {
		return nil, nil
	}
	results, err := p.sender.node.BlockResults(ctx, &height)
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
