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
	datasettypes "github.com/eveca/eveca/x/dataset/types"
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

	// loads holds what waits in each room, and signers the same for each account that has signed any of it.
	loads   roomLoads
	signers map[string]roomLoads
	// disputed holds the targets of the transactions in disputeRoom.
	disputed map[datasettypes.Target]bool
}

// roomLoads is what waits in each room.
type roomLoads [roomCount]load

func (l roomLoads) empty() bool { return l == roomLoads{} }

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
	// disputes lists their targets if it has one signer and holds only disputes.
	disputes []datasettypes.Target
	// endorses is set if it has one signer and holds only endorsements.
	endorses bool

	room room
	// failedTrial is set once its disputes have failed in a proposal's trial run.
	failedTrial bool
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

func newPool() pool {
	return pool{
		seed: maphash.MakeSeed(), txs: map[uint64]*waitingTx{},
		signers: map[string]roomLoads{}, disputed: map[datasettypes.Target]bool{},
	}
}

func (p *pool) key(raw []byte) uint64 { return maphash.Bytes(p.seed, raw) }

// confirm records that the mempool still holds a transaction at this height. It reports whether the pool does too.
func (p *pool) confirm(raw []byte, height int64) bool {
	tx := p.txs[p.key(raw)]
	if tx != nil {
		tx.checkedAt = height
	}
	p.expire(height)
	return tx != nil
}

func (p *pool) add(tx *waitingTx, height int64) {
	p.arrivals++
	tx.arrival, tx.checkedAt = p.arrivals, height
	p.txs[p.key(tx.raw)] = tx
	p.count(tx, load.plus)
	if tx.room == disputeRoom {
		for _, target := range tx.disputes {
			p.disputed[target] = true
		}
	}
}

func (p *pool) remove(raw []byte) {
	if len(p.txs) > 0 {
		p.drop(p.key(raw))
	}
}

func (p *pool) drop(key uint64) {
	tx := p.txs[key]
	if tx == nil {
		return
	}
	delete(p.txs, key)
	p.count(tx, load.minus)
	if tx.room == disputeRoom {
		for _, target := range tx.disputes {
			delete(p.disputed, target)
		}
	}
}

// count applies load.plus or load.minus to a transaction's room, for the pool and for each signer.
func (p *pool) count(tx *waitingTx, change func(load, *waitingTx) load) {
	p.loads[tx.room] = change(p.loads[tx.room], tx)
	for _, signer := range tx.signers {
		held := p.signers[signer]
		held[tx.room] = change(held[tx.room], tx)
		if p.signers[signer] = held; held.empty() {
			delete(p.signers, signer)
		}
	}
}

func (p *pool) disputedInRoom(target datasettypes.Target) bool { return p.disputed[target] }

// expire drops what CometBFT has not checked for maxAge blocks. It does so once for each height.
func (p *pool) expire(height int64) {
	if height <= p.expiredAt {
		return
	}
	p.expiredAt = height
	for key, tx := range p.txs {
		// Until its first block after a start, BaseApp checks transactions at height 0.
		if tx.checkedAt == 0 {
			tx.checkedAt = height
		}
		if tx.checkedAt < height-maxAge {
			p.drop(key)
		}
	}
}

// byArrival returns the pool, oldest first. That is also the order of each signer's sequence numbers.
func (p *pool) byArrival() []*waitingTx { return slices.SortedFunc(maps.Values(p.txs), compareArrival) }

func compareArrival(a, b *waitingTx) int { return cmp.Compare(a.arrival, b.arrival) }

func describe(raw []byte, tx sdk.Tx) *waitingTx {
	w := &waitingTx{raw: raw, size: cmttypes.ComputeProtoSizeForTxs([]cmttypes.Tx{raw})}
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
	var disputes []datasettypes.Target
	msgs, endorsements := tx.GetMsgs(), 0
	for _, msg := range msgs {
		switch msg := msg.(type) {
		case *audittypes.MsgRespond:
			responses = append(responses, response{msg.Provider, msg.CommitmentId})
		case *audittypes.MsgDispute:
			disputes = append(disputes, msg.Target)
		case *audittypes.MsgEndorse:
			endorsements++
		}
	}
	switch len(msgs) {
	case len(responses):
		w.responses = responses
	case len(disputes):
		w.disputes = disputes
	case endorsements:
		w.endorses = true
	}
	return w
}
