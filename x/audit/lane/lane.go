// Package lane chooses the transactions of a block, so that full blocks can neither make an honest
// provider late nor silence a watcher.
//
// CometBFT fills a block in arrival order by declared gas, and stops at the first transaction that
// does not fit. Without a lane, a queue of junk could hold an honest response back until it is
// slashed as late. A Lane therefore keeps its own list of what waits in the mempool, and fills a
// proposal from that list in two parts:
//
//  1. Responses to open tokens, and disputes that will succeed, go first, within a limit on their gas.
//  2. Everything else follows in arrival order. A transaction that does not fit holds up only its
//     own signer, and one that will not pay its fee takes no room.
//
// That helps only a transaction that is in the mempool, and CometBFT admits nothing to a full one.
// So the lane refuses other transactions once three quarters are taken, and keeps the rest for
// responses, disputes and endorsements (room.go).
//
// The lane is a node's own policy: nothing here reaches state, and no block is refused over it.
// It needs BaseApp's default mempool, which keeps nothing, and its default ProcessProposal.
//
//	l := lane.New(app, challengeKeeper, anteHandler)
//	l.SetMempool(cometConfig.Mempool)
//	app.SetAnteHandler(l.AnteHandler)
//	app.SetPrepareProposal(l.PrepareProposal)
package lane

import (
	"context"
	"sync"

	abci "github.com/cometbft/cometbft/abci/types"
	cmtconfig "github.com/cometbft/cometbft/config"
	"github.com/cosmos/cosmos-sdk/baseapp"
	sdk "github.com/cosmos/cosmos-sdk/types"

	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

// maxDisplacements is how many proposals in a row may leave out the oldest transaction to make room
// for responses and disputes. Without this limit, one cheap response in each block would keep out a
// transaction that needs a whole block.
const maxDisplacements = 3

// Tokens is the part of the challenge keeper that the lane reads.
type Tokens interface {
	// Token returns a commitment's token, or nil if it has none.
	Token(ctx context.Context, commitmentID uint64) (*challengetypes.Token, error)
	// HasTokens reports whether a provider has any token, drawn or not.
	HasTokens(ctx context.Context, provider string) (bool, error)
}

// Lane follows the mempool and builds this node's proposals.
type Lane struct {
	app    *baseapp.BaseApp
	tokens Tokens
	ante   sdk.AnteHandler
	// capacity holds the size of each room.
	capacity roomLoads

	mu   sync.Mutex
	pool pool
	// waitingSince holds, for each turn that the last proposal had no room for, the height at
	// which that first happened.
	waitingSince map[string]int64
}

// New returns the lane of an application whose ante handler is ante. The application must use the
// lane's AnteHandler in its place, and the lane's PrepareProposal.
func New(app *baseapp.BaseApp, tokens Tokens, ante sdk.AnteHandler) *Lane {
	l := &Lane{app: app, tokens: tokens, ante: ante, pool: newPool()}
	l.SetMempool(cmtconfig.DefaultMempoolConfig())
	return l
}

// AnteHandler runs the application's ante handler, and learns from its result which transactions
// enter and leave the mempool. It refuses a new one for which the mempool has no room.
func (l *Lane) AnteHandler(ctx sdk.Context, tx sdk.Tx, simulate bool) (sdk.Context, error) {
	after, err := l.ante(ctx, tx, simulate)
	if simulate {
		return after, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case ctx.IsCheckTx() && err == nil:
		err = l.enter(admittedTx{tx, after})
	case ctx.IsReCheckTx(), ctx.ExecMode() == sdk.ExecModeFinalize:
		l.pool.remove(ctx.TxBytes())
	}
	return after, err
}

// enter notes a transaction that has passed CometBFT's check. One that is only checked again is in the mempool already.
func (l *Lane) enter(tx admittedTx) error {
	raw, height := tx.ctx.TxBytes(), tx.ctx.BlockHeight()
	if l.pool.confirm(raw, height) {
		return nil
	}
	waiting := describe(raw, tx.Tx)
	if !tx.ctx.IsReCheckTx() {
		if err := l.findRoom(tx, waiting); err != nil {
			return err
		}
	}
	l.pool.add(waiting, height)
	return nil
}

// PrepareProposal fills a block as the package comment describes. Its work follows the size of the
// mempool: of the chain's tokens it reads only those that waiting responses name.
func (l *Lane) PrepareProposal(ctx sdk.Context, req *abci.RequestPrepareProposal) (*abci.ResponsePrepareProposal, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(req.Txs) == 0 {
		// The mempool is empty, perhaps because the operator has flushed it.
		l.pool = newPool()
		return &abci.ResponsePrepareProposal{}, nil
	}
	// On a node that does not recheck its mempool, this is how old transactions stay in the pool.
	for _, raw := range req.Txs {
		if l.pool.confirm(raw, req.Height-1) {
			continue
		}
		if tx, err := l.app.TxDecode(raw); err == nil {
			l.pool.add(describe(raw, tx), req.Height-1)
		}
	}
	waiting, b := l.pool.byArrival(), l.newBlock(ctx, req.MaxTxBytes)

	oldest := b.firstAdmissible(waiting)
	if oldest != nil && oldest.displacements >= maxDisplacements {
		b.add(oldest)
	}
	if err := l.addUrgent(b, waiting); err != nil {
		// BaseApp then proposes CometBFT's list as it is.
		return nil, err
	}
	if oldest != nil && !b.holds[oldest] && !b.fits(oldest) {
		oldest.displacements++
	}
	b.fill(waiting)
	return &abci.ResponsePrepareProposal{Txs: b.encoded()}, nil
}
