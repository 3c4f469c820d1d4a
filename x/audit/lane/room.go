package lane

import (
	"slices"

	storetypes "cosmossdk.io/store/types"
	cmtconfig "github.com/cometbft/cometbft/config"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"github.com/eveca/eveca/internal/modkit"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

// room is a part of the mempool. Any transaction may wait in the common room. The others are kept
// for one kind each, so that no kind can crowd out another.
type room int

const (
	commonRoom room = iota
	responseRoom
	// providerRoom is for the other transactions of a provider that has a token, such as a
	// commitment. A response cannot enter without those whose sequence numbers come before its own.
	providerRoom
	disputeRoom
	endorsementRoom
	roomCount
)

// roomSizes gives each room's share of the mempool's transactions and bytes, in 64ths, and what
// one signer may hold in it.
var roomSizes = [roomCount]struct{ share, perSigner load }{
	commonRoom:      {share: load{48, 48}},
	responseRoom:    {share: load{8, 12}, perSigner: load{2, challengetypes.MaxPartBytes + 128<<10}},
	providerRoom:    {share: load{2, 1}, perSigner: load{2, 32 << 10}},
	disputeRoom:     {share: load{2, 1}, perSigner: load{1, 16 << 10}},
	endorsementRoom: {share: load{4, 2}, perSigner: load{2, 40 << 10}},
}

// minLifetime is for how many blocks a transaction in a kept room must stay valid. One that timed
// out before the next proposal would hold its place for free.
const minLifetime = 3

// load is a number of transactions and their bytes.
type load struct{ txs, bytes int64 }

func (l load) plus(tx *waitingTx) load { return load{l.txs + 1, l.bytes + int64(len(tx.raw))} }

func (l load) minus(tx *waitingTx) load { return load{l.txs - 1, l.bytes - int64(len(tx.raw))} }

func (l load) within(limit load) bool { return l.txs <= limit.txs && l.bytes <= limit.bytes }

// SetMempool tells the lane the limits of the node's mempool, which it otherwise takes to be
// CometBFT's defaults. Call it before the node starts.
func (l *Lane) SetMempool(config *cmtconfig.MempoolConfig) {
	for r, size := range roomSizes {
		l.capacity[r] = load{int64(config.Size) * size.share.txs / 64, config.MaxTxsBytes / 64 * size.share.bytes}
	}
}

func (l *Lane) hasSpace(r room, tx *waitingTx) bool {
	return l.pool.loads[r].plus(tx).within(l.capacity[r])
}

// findRoom gives a new transaction a place, or refuses it. CometBFT turns everything away from a
// full mempool before the application sees it, so only these refusals can keep room free.
func (l *Lane) findRoom(tx admittedTx, waiting *waitingTx) error {
	if l.hasSpace(commonRoom, waiting) {
		return nil
	}
	if len(waiting.signers) == 1 && staysValid(tx) {
		for r := responseRoom; r < roomCount; r++ {
			if l.hasSpace(r, waiting) && l.withinShare(r, waiting) && l.qualifies(r, tx, waiting) {
				waiting.room = r
				return nil
			}
		}
	}
	return sdkerrors.ErrMempoolIsFull.Wrap("the room that is left is kept for responses, disputes and endorsements: try again after a block")
}

func staysValid(tx admittedTx) bool {
	if timed, ok := tx.Tx.(sdk.TxWithTimeoutTimeStamp); ok && timed.GetTimeoutTimeStamp().Unix() > 0 {
		return false
	}
	timed, ok := tx.Tx.(sdk.TxWithTimeoutHeight)
	return !ok || timed.GetTimeoutHeight() == 0 || timed.GetTimeoutHeight() >= uint64(tx.ctx.BlockHeight()+minLifetime)
}

func (l *Lane) withinShare(r room, tx *waitingTx) bool {
	return l.pool.signers[tx.signers[0]][r].plus(tx).within(roomSizes[r].perSigner)
}

// qualifies reports whether a transaction with one signer may wait in a kept room. Each place costs
// something that a stranger cannot get cheaply: a bond and a token, a deposit, or a validator's seat.
func (l *Lane) qualifies(r room, tx admittedTx, waiting *waitingTx) bool {
	// The lane's own reads are not the transaction's to pay for.
	ctx := modkit.Unmetered(tx.ctx)
	switch r {
	case responseRoom:
		tokens, err := l.openTokens(ctx, waiting)
		return err == nil && len(tokens) > 0
	case providerRoom:
		has, err := l.tokens.HasTokens(ctx, sdk.AccAddress(waiting.signers[0]).String())
		return err == nil && has
	case disputeRoom:
		// An earlier transaction of the signer could spend the deposit, and of several disputes of
		// one target only the first stakes it.
		return len(waiting.disputes) > 0 && l.pool.signers[waiting.signers[0]].empty() &&
			!slices.ContainsFunc(waiting.disputes, l.pool.disputedInRoom) && l.succeeds(tx)
	case endorsementRoom:
		return waiting.endorses && l.succeeds(tx)
	default:
		return false
	}
}

// succeeds runs a transaction's messages, unless it declares too much gas, and keeps none of their changes.
func (l *Lane) succeeds(tx admittedTx) bool {
	trial, _ := tx.ctx.CacheContext()
	meter := tx.ctx.GasMeter()
	tx.ctx = trial.WithGasMeter(storetypes.NewGasMeter(meter.GasRemaining()))
	return meter.Limit() <= maxExtraGas && l.execute(tx) == nil
}
