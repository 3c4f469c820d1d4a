package chain

import (
	"context"
	"slices"
	"sync"

	cmtbytes "github.com/cometbft/cometbft/libs/bytes"
	coretypes "github.com/cometbft/cometbft/rpc/core/types"
	cmttypes "github.com/cometbft/cometbft/types"

	"github.com/eveca/eveca/internal/txsend"
)

// broadcaster is a pool as a txsend.Node. It reads from the chosen node, and sends to all.
type broadcaster struct{ pool *pool }

// BroadcastTxSync offers a transaction to the chosen node, and to every other that passed its last
// check. It returns the answer of one that took it, or else that of the chosen node.
func (b broadcaster) BroadcastTxSync(ctx context.Context, tx cmttypes.Tx) (*coretypes.ResultBroadcastTx, error) {
	ctx, cancel := b.pool.withFailoverTimeout(ctx)
	defer cancel()
	type answer struct {
		result *coretypes.ResultBroadcastTx
		err    error
	}
	recipients := b.recipients()
	answers := make([]answer, len(recipients))
	var sends sync.WaitGroup
	for i, m := range recipients {
		sends.Go(func() { answers[i].result, answers[i].err = m.rpc.BroadcastTxSync(ctx, tx) })
	}
	sends.Wait()
	took := slices.IndexFunc(answers, func(a answer) bool { return txsend.BroadcastError(tx, a.result, a.err) == nil })
	best := answers[max(took, 0)]
	return best.result, best.err
}

// recipients begins with the chosen node.
func (b broadcaster) recipients() []*member {
	p := b.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	recipients := []*member{p.current}
	for _, m := range p.members {
		if m != p.current && m.err == nil {
			recipients = append(recipients, m)
		}
	}
	return recipients
}

func (b broadcaster) ABCIQuery(ctx context.Context, path string, data cmtbytes.HexBytes) (*coretypes.ResultABCIQuery, error) {
	return b.pool.chosen().rpc.ABCIQuery(ctx, path, data)
}

func (b broadcaster) Tx(ctx context.Context, hash []byte, prove bool) (*coretypes.ResultTx, error) {
	return b.pool.chosen().rpc.Tx(ctx, hash, prove)
}

func (b broadcaster) Block(ctx context.Context, height *int64) (*coretypes.ResultBlock, error) {
	return b.pool.chosen().rpc.Block(ctx, height)
}

func (b broadcaster) BlockResults(ctx context.Context, height *int64) (*coretypes.ResultBlockResults, error) {
	return b.pool.chosen().rpc.BlockResults(ctx, height)
}
