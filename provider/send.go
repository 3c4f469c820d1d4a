package provider

import (
	"context"
	"errors"
	"time"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/txsend"
	"github.com/eveca/eveca/provider/internal/ledger"
)

// message is what sendBatch needs to know about a commitment or a dispute.
type message struct {
	sdk.Msg
	dataset string
	// done is told how the message ended. Any error is the chain's refusal of this message alone.
	done func(*Receipt, error)
	// added and charge go into the ledger if it succeeds.
	added  uint64
	charge math.Int
}

// sendBatch sends messages in one transaction. If that would take over maxGas, or the chain refuses
// it, it sends each half in turn, so that one bad message holds back no other. It stops at an
// error that is not the chain's refusal, and returns that.
func (p *Provider) sendBatch(ctx context.Context, now time.Time, batch []message, maxGas uint64) error {
	msgs := make([]sdk.Msg, len(batch))
	for i, m := range batch {
		msgs[i] = m.Msg
	}
	gas, err := p.sender.Simulate(ctx, msgs...)
	gas = withMargin(gas)
	var receipt *Receipt
	if err == nil && (gas <= maxGas || len(batch) == 1) {
		receipt, err = p.sender.Send(ctx, Tx{Msgs: msgs, Gas: gas})
		if paidFee(err) {
			p.recordBatch(now, batch, gas, err)
		}
	}
	if err != nil && !refused(err) {
		return err
	}
	if receipt == nil && len(batch) > 1 {
		if err := p.sendBatch(ctx, now, batch[:len(batch)/2], maxGas); err != nil {
			return err
		}
		return p.sendBatch(ctx, now, batch[len(batch)/2:], maxGas)
	}
	for _, m := range batch {
		m.done(receipt, err)
	}
	return nil
}

func (p *Provider) recordBatch(now time.Time, batch []message, gas uint64, outcome error) {
	weights := make([]uint64, len(batch))
	for i := range weights {
		weights[i] = 1
	}
	entries := make([]ledger.Entry, len(batch))
	for i, fee := range divide(feeFor(p.gasPrice, gas), weights) {
		entries[i] = ledger.Entry{Dataset: batch[i].dataset, Fee: fee, Charge: math.ZeroInt()}
		if outcome == nil {
			entries[i].Charge, entries[i].Objects = batch[i].charge, batch[i].added
		}
	}
	p.record(now, entries)
}

// record adds to the ledger. A failure to save it must not stop the work that was paid for.
func (p *Provider) record(now time.Time, entries []ledger.Entry) {
	if err := p.budget.ledger.Record(now, entries...); err != nil {
		p.log.Warn("cannot save the record of fees", "error", err)
	}
}

// divide splits an amount in proportion to positive weights. The parts add up to the amount.
func divide(amount math.Int, weights []uint64) []math.Int {
	var total uint64
	for _, weight := range weights {
		total += weight
	}
	parts := make([]math.Int, len(weights))
	for i, weight := range weights {
		parts[i] = amount.Mul(math.NewIntFromUint64(weight)).Quo(math.NewIntFromUint64(total))
		amount, total = amount.Sub(parts[i]), total-weight
	}
	return parts
}

// refused reports whether an error is the chain's answer to a transaction.
func refused(err error) bool {
	_, is := errors.AsType[*txsend.Error](err)
	return is
}

// paidFee reports whether a transaction that ended with this error, or none, was in a block.
func paidFee(err error) bool {
	refusal, is := errors.AsType[*txsend.Error](err)
	return err == nil || is && refusal.Height > 0
}
