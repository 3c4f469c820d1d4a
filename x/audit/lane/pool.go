package lane

import (
	"cmp"
	"hash/maphash"
	"maps"
	"slices"

	cmttypes "github.com/cometbft/cometbft/types"
	sdk "github.com/cosmos/cosmos-sdk/types"
	authsigning "github.com/cosmos/cosmos-sdk/x/auth/signing"

	audittypes "github.com/eveca/eveca/x/audit/types"
)

// maxAge is how many blocks a transaction stays in the pool after CometBFT last checked it.
// CometBFT does not tell the application about a transaction that it drops for reasons of its own.
const maxAge = 100

// pool lists the transactions in CometBFT's mempool. It shares their bytes with the mempool, whose
// limits therefore bound it too.
type pool struct {
	seed maphash.Seed
	// txs is keyed by a hash of the transaction's bytes, which is cheap to compute for each
	// transaction of a block. The seed is secret, so nobody can aim for a collision.
	txs      map[uint64]*waitingTx
	arrivals uint64
	// expiredAt is the height at which expire last went through the pool.
	expiredAt int64
}

// waitingTx is a transaction in the pool, with what a proposal needs to know without decoding it.
type waitingTx struct {
	raw     []byte
	arrival uint64
	// size is the room that it takes in a block, and gas is what it declares.
	size int64
	gas  uint64
	// signers holds the bytes of each signer's address.
	signers []string
	// responses is set if it has one signer and holds only responses.
	responses []response
	// disputes is set if it has one signer and holds only disputes, until it fails in a trial run.
	disputes bool

	// checkedAt is the height at which CometBFT last showed that it holds the transaction.
	checkedAt int64
	// displacements counts the proposals in which it was the oldest, and urgent ones left it no room.
	displacements int
}

// response names the token that a MsgRespond answers.
type response struct {
	provider   string
	commitment uint64
}

func newPool() pool { return pool{seed: maphash.MakeSeed(), txs: map[uint64]*waitingTx{}} }

// confirm records that the mempool holds a transaction at this height. It decodes only a new one.
func (p *pool) confirm(raw []byte, height int64, decode sdk.TxDecoder) {
	key := maphash.Bytes(p.seed, raw)
	if p.txs[key] == nil {
		tx, err := decode(raw)
		if err != nil {
			return
		}
		p.arrivals++
		p.txs[key] = describe(raw, tx, p.arrivals)
	}
	p.txs[key].checkedAt = height
	p.expire(height)
}

func (p *pool) remove(raw []byte) {
	if len(p.txs) > 0 {
		delete(p.txs, maphash.Bytes(p.seed, raw))
	}
}

// expire drops what CometBFT has not checked for maxAge blocks. It does so once for each height.
func (p *pool) expire(height int64) {
	if height <= p.expiredAt {
		return
	}
	p.expiredAt = height
	maps.DeleteFunc(p.txs, func(_ uint64, tx *waitingTx) bool {
		// Until its first block after a start, BaseApp checks transactions at height 0.
		if tx.checkedAt == 0 {
			tx.checkedAt = height
		}
		return tx.checkedAt < height-maxAge
	})
}

// byArrival returns the pool, oldest first. That is also the order of each signer's sequence numbers.
func (p *pool) byArrival() []*waitingTx { return slices.SortedFunc(maps.Values(p.txs), compareArrival) }

func compareArrival(a, b *waitingTx) int { return cmp.Compare(a.arrival, b.arrival) }

func describe(raw []byte, tx sdk.Tx, arrival uint64) *waitingTx {
	w := &waitingTx{raw: raw, arrival: arrival, size: cmttypes.ComputeProtoSizeForTxs([]cmttypes.Tx{raw})}
	if feeTx, ok := tx.(sdk.FeeTx); ok {
		w.gas = feeTx.GetGas()
	}
	if signed, ok := tx.(authsigning.SigVerifiableTx); ok {
		// The ante handler refuses a transaction whose signers cannot be read.
		signers, _ := signed.GetSigners()
		for _, signer := range signers {
			w.signers = append(w.signers, string(signer))
		}
	}
	if len(w.signers) != 1 {
		return w
	}
	var responses []response
	msgs, disputes := tx.GetMsgs(), 0
	for _, msg := range msgs {
		switch msg := msg.(type) {
		case *audittypes.MsgRespond:
			responses = append(responses, response{msg.Provider, msg.CommitmentId})
		case *audittypes.MsgDispute:
			disputes++
		}
	}
	if len(responses) == len(msgs) {
		w.responses = responses
	}
	w.disputes = disputes == len(msgs)
	return w
}
