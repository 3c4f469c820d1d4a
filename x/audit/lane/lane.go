// Package lane lets providers that owe a response go first in a block.
//
// CometBFT fills a block in arrival order by declared gas, and declaring gas can be nearly free.
// Without a lane, a queue of junk could hold an honest response back until it is slashed as late.
// The lane is a proposer's own policy: nothing here reaches state, and no block is refused over it.
package lane

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"sync"

	storetypes "cosmossdk.io/store/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authsigning "github.com/cosmos/cosmos-sdk/x/auth/signing"

	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	spregistrytypes "github.com/eveca/eveca/x/spregistry/types"
)

// A transaction that the lane has no room for still waits in CometBFT's queue.
const (
	maxSignerTxs   = 64
	maxSignerBytes = 8 << 20
	maxBytes       = 64 << 20
	// maxAge is how many blocks a transaction is kept after the mempool last vouched for it.
	maxAge = 100
)

// Registry tells providers from other accounts.
type Registry interface {
	Provider(ctx context.Context, address string) (spregistrytypes.Provider, error)
}

// Tokens lists the tokens that have no verdict yet.
type Tokens interface {
	Tokens(context.Context, *challengetypes.QueryTokensRequest) (*challengetypes.QueryTokensResponse, error)
}

// Verifier is the part of BaseApp that checks a transaction against the block being built.
type Verifier interface {
	TxDecode([]byte) (sdk.Tx, error)
	PrepareProposalVerifyTx(sdk.Tx) ([]byte, error)
}

// Lane holds a copy of the providers' transactions that wait in the mempool.
type Lane struct {
	registry Registry
	tokens   Tokens
	verifier Verifier

	mu     sync.Mutex
	queues map[string]*queue
	// served is the height of the last proposal that each provider with an open token was put in.
	served map[string]int64
}

// queue is one provider's transactions, by ascending sequence.
type queue struct {
	entries []entry
}

type entry struct {
	raw      []byte
	sequence uint64
	seen     int64
}

func (q *queue) size() int {
	size := 0
	for _, e := range q.entries {
		size += len(e.raw)
	}
	return size
}

// New returns an empty lane.
func New(registry Registry, tokens Tokens, verifier Verifier) *Lane {
	return &Lane{registry: registry, tokens: tokens, verifier: verifier, queues: map[string]*queue{}, served: map[string]int64{}}
}

// Watch wraps an ante handler, whose verdicts tell what enters and leaves the mempool.
func (l *Lane) Watch(ante sdk.AnteHandler) sdk.AnteHandler {
	return func(ctx sdk.Context, tx sdk.Tx, simulate bool) (sdk.Context, error) {
		after, err := ante(ctx, tx, simulate)
		switch {
		case simulate:
		case ctx.IsCheckTx() && err == nil:
			l.remember(ctx, tx)
		case ctx.IsReCheckTx(), ctx.ExecMode() == sdk.ExecModeFinalize:
			l.forget(ctx.TxBytes())
		}
		return after, err
	}
}

// providerOf returns the signer of a transaction that holds only a provider's own messages.
func providerOf(tx sdk.Tx) (signer string, sequence uint64, ok bool) {
	for _, msg := range tx.GetMsgs() {
		switch msg.(type) {
		case *audittypes.MsgRespond, *audittypes.MsgDispute, *spregistrytypes.MsgCommit, *spregistrytypes.MsgTopUp, *spregistrytypes.MsgUnjail:
		default:
			return "", 0, false
		}
	}
	signed, ok := tx.(authsigning.SigVerifiableTx)
	if !ok {
		return "", 0, false
	}
	signers, err := signed.GetSigners()
	if err != nil || len(signers) != 1 {
		return "", 0, false
	}
	signatures, err := signed.GetSignaturesV2()
	if err != nil || len(signatures) != 1 {
		return "", 0, false
	}
	return sdk.AccAddress(signers[0]).String(), signatures[0].Sequence, true
}

func (l *Lane) remember(ctx sdk.Context, tx sdk.Tx) {
	signer, sequence, ok := providerOf(tx)
	if !ok {
		return
	}
	if _, err := l.registry.Provider(ctx.WithGasMeter(storetypes.NewInfiniteGasMeter()), signer); err != nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.queues[signer] == nil {
		l.queues[signer] = &queue{}
	}
	q, added := l.queues[signer], entry{raw: ctx.TxBytes(), sequence: sequence, seen: ctx.BlockHeight()}
	if i, found := slices.BinarySearchFunc(q.entries, sequence, func(e entry, s uint64) int { return cmp.Compare(e.sequence, s) }); found {
		q.entries[i] = added
	} else {
		q.entries = slices.Insert(q.entries, i, added)
	}
	l.drop(func(e entry) bool { return e.seen < ctx.BlockHeight()-maxAge })
	for len(q.entries) > maxSignerTxs || q.size() > maxSignerBytes {
		q.pop()
	}
	l.shrink()
}

// pop drops the transaction that would run last.
func (q *queue) pop() { q.entries = slices.Delete(q.entries, len(q.entries)-1, len(q.entries)) }

// shrink takes from whoever holds the most, so that nobody can crowd another provider out.
func (l *Lane) shrink() {
	for {
		total, most := 0, 0
		var largest *queue
		for _, q := range l.queues {
			size := q.size()
			if total += size; size > most {
				most, largest = size, q
			}
		}
		if total <= maxBytes {
			return
		}
		largest.pop()
	}
}

func (l *Lane) forget(raw []byte) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.drop(func(e entry) bool { return bytes.Equal(e.raw, raw) })
}

func (l *Lane) drop(gone func(entry) bool) {
	for signer, q := range l.queues {
		if q.entries = slices.DeleteFunc(q.entries, gone); len(q.entries) == 0 {
			delete(l.queues, signer)
		}
	}
}
