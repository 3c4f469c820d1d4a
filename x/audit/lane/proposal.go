package lane

import (
	"fmt"
	"math"
	"slices"

	sdk "github.com/cosmos/cosmos-sdk/types"
)

// block is a proposal that is being filled.
type block struct {
	lane *Lane
	// state is the chain's state after the fees and sequence numbers of the transactions so far.
	state sdk.Context
	txs   []*waitingTx
	holds map[*waitingTx]bool
	// signers holds the accounts that have signed one of txs.
	signers map[string]bool
	// bytes and gas are the room that is left.
	bytes int64
	gas   uint64
}

func (l *Lane) newBlock(ctx sdk.Context, maxBytes int64) *block {
	b := &block{
		// CheckTx has verified the signatures.
		lane: l, state: ctx.WithIsSigverifyTx(false),
		holds: map[*waitingTx]bool{}, signers: map[string]bool{}, bytes: maxBytes, gas: math.MaxUint64,
	}
	if limit := ctx.ConsensusParams().Block.GetMaxGas(); limit > 0 {
		b.gas = uint64(limit)
	}
	return b
}

// fill adds as many of the waiting transactions as fit, and lists them in arrival order.
//
// Each signer's first transaction is chosen before anyone's second. Only a first one is certain to
// pay its fee: an earlier transaction of the same signer could empty the account, and the later one
// would then take up its declared gas for free.
func (b *block) fill(waiting []*waitingTx) {
	first := len(b.txs)
	// stuck holds the signers of a transaction that did not fit. Their later ones cannot run.
	stuck := map[string]bool{}
	consider := func(tx *waitingTx) {
		switch {
		case b.holds[tx] || tx.signedByOneOf(stuck):
		case b.fits(tx):
			b.add(tx)
		default:
			tx.markSigners(stuck)
		}
	}
	var later []*waitingTx
	// postponed holds the signers of later. Whatever else they have signed must follow those.
	postponed := map[string]bool{}
	for _, tx := range waiting {
		if tx.signedByOneOf(b.signers) || tx.signedByOneOf(postponed) {
			later = append(later, tx)
			tx.markSigners(postponed)
		} else {
			consider(tx)
		}
	}
	for _, tx := range later {
		consider(tx)
	}
	slices.SortFunc(b.txs[first:], compareArrival)
}

func (tx *waitingTx) signedByOneOf(accounts map[string]bool) bool {
	return slices.ContainsFunc(tx.signers, func(signer string) bool { return accounts[signer] })
}

func (tx *waitingTx) markSigners(accounts map[string]bool) {
	for _, signer := range tx.signers {
		accounts[signer] = true
	}
}

func (b *block) fits(txs ...*waitingTx) bool {
	bytes, gas := b.bytes, b.gas
	for _, tx := range txs {
		if tx.size > bytes || tx.gas > gas {
			return false
		}
		bytes, gas = bytes-tx.size, gas-tx.gas
	}
	return true
}

// firstAdmissible returns the first transaction that add would take, or nil. It adds none.
func (b *block) firstAdmissible(waiting []*waitingTx) *waitingTx {
	for _, tx := range waiting {
		if !b.fits(tx) {
			continue
		}
		trial, _ := b.state.CacheContext()
		if _, err := b.lane.admit(trial, tx); err == nil {
			return tx
		}
	}
	return nil
}

// add appends a transaction if it fits and will pay its fee.
func (b *block) add(tx *waitingTx) {
	if !b.fits(tx) {
		return
	}
	trial, keep := b.state.CacheContext()
	if _, err := b.lane.admit(trial, tx); err == nil {
		keep()
		b.append(tx)
	}
}

// addRun appends a run of transactions if they fit and will all pay their fees. It also executes
// their messages, so that the block's state shows what they spend. It appends none if accept, which
// is given the error of the last one's messages, returns false.
func (b *block) addRun(txs []*waitingTx, accept func(error) bool) bool {
	if !b.fits(txs...) {
		return false
	}
	trial, keep := b.state.CacheContext()
	var outcome error
	for _, tx := range txs {
		admitted, err := b.lane.admit(trial, tx)
		if err != nil {
			return false
		}
		outcome = b.lane.execute(admitted)
	}
	if !accept(outcome) {
		return false
	}
	keep()
	for _, tx := range txs {
		b.append(tx)
	}
	return true
}

func (b *block) append(tx *waitingTx) {
	b.txs, b.bytes, b.gas = append(b.txs, tx), b.bytes-tx.size, b.gas-tx.gas
	b.holds[tx] = true
	tx.markSigners(b.signers)
}

func (b *block) encoded() [][]byte {
	txs := make([][]byte, len(b.txs))
	for i, tx := range b.txs {
		txs[i] = tx.raw
	}
	return txs
}

// admittedTx is a transaction that has passed the ante handler, with the context that holds its gas meter.
type admittedTx struct {
	sdk.Tx
	ctx sdk.Context
}

// admit runs the ante handler, as the block will. A transaction that was valid when CometBFT last
// checked it can still fail here and so pay nothing, for example because it times out at this height.
func (l *Lane) admit(ctx sdk.Context, waiting *waitingTx) (admitted admittedTx, err error) {
	defer recoverAsError(&err)
	if admitted.Tx, err = l.app.TxDecode(waiting.raw); err != nil {
		return admitted, err
	}
	admitted.ctx, err = l.ante(ctx.WithTxBytes(waiting.raw), admitted.Tx, false)
	return admitted, err
}

// execute runs a transaction's messages, and keeps their changes only if all succeed.
func (l *Lane) execute(tx admittedTx) (err error) {
	defer recoverAsError(&err)
	trial, keep := tx.ctx.CacheContext()
	for _, msg := range tx.GetMsgs() {
		if _, err := l.app.MsgServiceRouter().Handler(msg)(trial, msg); err != nil {
			return err
		}
	}
	keep()
	return nil
}

// recoverAsError turns a panic, which is how the SDK reports that gas ran out, into an error.
func recoverAsError(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf("panic: %v", r)
	}
}
