package txsend

import (
	"context"
	"errors"
	"fmt"
	"time"

	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/cosmos/cosmos-sdk/client/tx"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"
)

// A transaction is resent once it has missed resendBlocks blocks and waited resendDelay, or has expired.
const (
	resendBlocks = 3
	resendDelay  = 2 * time.Second
)

// signedTx is one signed version of a Pending.
type signedTx struct {
	bytes cmttypes.Tx
	hash  []byte
	// timeout is the last height at which it can run, or 0 if the caller's factory set its own.
	timeout int64
}

// sign makes a version of the transaction that is valid for its lifetime after height.
func (p *Pending) sign(ctx context.Context, height int64) error {
	s, factory, signed := p.sender, p.factory, &signedTx{}
	if factory.TimeoutHeight() == 0 {
		signed.timeout = height + p.lifetime
		factory = factory.WithTimeoutHeight(uint64(signed.timeout))
	}
	builder, err := factory.BuildUnsignedTx(p.msgs...)
	if err != nil {
		return fmt.Errorf("build transaction: %w", err)
	}
	if err := tx.Sign(ctx, factory, s.key, builder, true); err != nil {
		return fmt.Errorf("sign with key %s: %w", s.key, err)
	}
	if signed.bytes, err = s.config.TxEncoder()(builder.GetTx()); err != nil {
		return err
	}
	signed.hash = signed.bytes.Hash()
	p.signed.Store(signed)
	return nil
}

// expired reports whether the present version has not run and never will. By the first block
// past its timeout, mempools have dropped it too.
func (p *Pending) expired(signer account) bool {
	timeout := p.signed.Load().timeout
	return timeout != 0 && signer.height > timeout && signer.sequence <= p.sequence()
}

// resendIfOverdue resends a transaction that is overdue, and reports one that the node will not take back.
func (p *Pending) resendIfOverdue(ctx context.Context, signer account) error {
	s := p.sender
	s.mu.Lock()
	defer s.mu.Unlock()
	overdue := signer.height >= p.sentAt+resendBlocks && time.Since(p.sentTime) >= resendDelay
	switch {
	case !overdue && !p.expired(signer):
	case p.refusal != nil:
		return fmt.Errorf("%w: %w", ErrDropped, p.refusal)
	default:
		s.forgetSpent(signer)
		s.resend(ctx, signer)
	}
	return nil
}

// resend offers the node every unconfirmed transaction again, and first renews any that has
// expired. It gives up on one that is refused, and on those after it, which cannot run without it.
func (s *Sender) resend(ctx context.Context, signer account) {
	for i, p := range s.unconfirmed {
		p.sentAt, p.sentTime = signer.height, time.Now()
		if p.expired(signer) {
			p.lifetime = longer(p.lifetime)
			if err := p.sign(ctx, signer.height); err != nil {
				s.abandon(i, signer.height, err)
				return
			}
		}
		err := s.broadcast(ctx, p.signed.Load().bytes)
		if err == nil {
			continue
		}
		var refusal *Error
		// A wrong sequence number after the first means that the node has just dropped an earlier one.
		temporary := errors.Is(err, sdkerrors.ErrMempoolIsFull) || s.tooLate(err) || i > 0 && errors.Is(err, sdkerrors.ErrWrongSequence)
		if errors.As(err, &refusal) && !temporary {
			s.abandon(i, signer.height, refusal)
		}
		return
	}
}

func (s *Sender) abandon(from int, height int64, cause error) {
	for _, p := range s.unconfirmed[from:] {
		p.refusal, p.sentAt = cause, height
	}
	s.unconfirmed = s.unconfirmed[:from]
}
