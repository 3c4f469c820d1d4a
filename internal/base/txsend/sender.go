// Package txsend signs transactions, gets them into blocks and reports how they ended.
//
// A transaction that may have reached the node is only ever sent again as the same bytes, so
// it cannot run twice. It is signed anew only once its sequence number is known to be spent.
package txsend

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	cmttypes "github.com/cometbft/cometbft/types"
	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/tx"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"github.com/eveca/eveca/internal/base/backoff"
)

const (
	pollInterval = 100 * time.Millisecond
	// busyPatience is how long Submit waits for a full mempool, or for other transactions of the account.
	busyPatience = time.Minute
	// gasAdjustment is NewFactory's margin over a simulation.
	gasAdjustment = 1.3
	// sendAttempts bounds how often Send signs anew.
	sendAttempts = 5
)

// Tx is a transaction to send.
type Tx struct {
	Msgs []sdk.Msg
	// Gas is the gas limit, or 0 to simulate. A simulation does not see the effects of
	// transactions in flight, so give the gas of one that depends on them.
	Gas uint64
}

// Sender sends the transactions of one key. It is safe for concurrent use.
type Sender struct {
	node    client.CometRPC
	config  client.TxConfig
	factory tx.Factory
	key     string
	from    sdk.AccAddress

	// mu keeps broadcasts in sequence order.
	mu sync.Mutex
	// flight holds the transactions not yet seen in a block, by ascending sequence.
	flight []*Pending
}

// NewFactory returns a factory for callers that have no transaction flags to read one from.
func NewFactory(clientCtx client.Context, gasPrices string) (tx.Factory, error) {
	if _, err := sdk.ParseDecCoins(gasPrices); err != nil {
		return tx.Factory{}, fmt.Errorf("gas prices %q: %w", gasPrices, err)
	}
	return tx.Factory{}.WithChainID(clientCtx.ChainID).WithGasPrices(gasPrices).WithGasAdjustment(gasAdjustment), nil
}

// New returns a sender for clientCtx's Client, Keyring, TxConfig, FromName and FromAddress.
// The factory gives the chain id, fees, gas adjustment and sign mode; its gas and sequence are not used.
func New(clientCtx client.Context, factory tx.Factory) *Sender {
	return &Sender{
		node:   clientCtx.Client,
		config: clientCtx.TxConfig,
		factory: factory.WithTxConfig(clientCtx.TxConfig).WithKeybase(clientCtx.Keyring).
			WithFromName(clientCtx.FromName).WithSimulateAndExecute(true),
		key:  clientCtx.FromName,
		from: clientCtx.FromAddress,
	}
}

// Send submits a transaction and waits for its block. It signs again if another process spent
// the sequence number. After an error from ctx, the transaction may still run.
func (s *Sender) Send(ctx context.Context, t Tx) (*Result, error) {
	for attempt := 1; ; attempt++ {
		pending, err := s.Submit(ctx, t)
		if err != nil {
			return nil, err
		}
		result, err := pending.Wait(ctx)
		if !errors.Is(err, ErrReplaced) || attempt == sendAttempts {
			return result, err
		}
	}
}

// Submit signs and broadcasts a transaction without waiting for a block. Transactions run in
// the order in which they were submitted.
func (s *Sender) Submit(ctx context.Context, t Tx) (*Pending, error) {
	var pending *Pending
	err := s.whenFree(ctx, func(signer account) (err error) {
		pending, err = s.submit(ctx, signer, t)
		return err
	})
	return pending, err
}

// Simulate returns the gas that the messages use now, with no margin.
func (s *Sender) Simulate(ctx context.Context, msgs ...sdk.Msg) (uint64, error) {
	var gas uint64
	err := s.whenFree(ctx, func(signer account) (err error) {
		gas, err = s.estimate(ctx, s.factoryFor(signer), msgs)
		return err
	})
	return gas, err
}

// whenFree repeats step for as long as the node refuses it for a reason that passes.
func (s *Sender) whenFree(ctx context.Context, step func(account) error) error {
	giveUp := time.Now().Add(busyPatience)
	var retry backoff.Delay
	for {
		err := s.try(ctx, step)
		busy := errors.Is(err, sdkerrors.ErrWrongSequence) || errors.Is(err, sdkerrors.ErrMempoolIsFull)
		if !busy || time.Now().After(giveUp) {
			return err
		}
		if stop := retry.Wait(ctx, pollInterval, time.Second); stop != nil {
			return fmt.Errorf("%w, after: %w", stop, err)
		}
	}
}

func (s *Sender) try(ctx context.Context, step func(account) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	signer, err := s.account(ctx)
	if err != nil {
		return err
	}
	s.land(signer)
	err = step(signer)
	if errors.Is(err, sdkerrors.ErrWrongSequence) {
		// A restarted node has forgotten the transactions that come before this one.
		s.resend(ctx, signer)
	}
	return err
}

// land forgets the transactions whose sequence numbers are spent.
func (s *Sender) land(signer account) {
	s.flight = slices.DeleteFunc(s.flight, func(p *Pending) bool { return p.sequence < signer.sequence })
}

func (s *Sender) factoryFor(signer account) tx.Factory {
	sequence := signer.sequence
	if n := len(s.flight); n > 0 {
		sequence = s.flight[n-1].sequence + 1
	}
	return s.factory.WithAccountNumber(signer.number).WithSequence(sequence)
}

func (s *Sender) estimate(ctx context.Context, factory tx.Factory, msgs []sdk.Msg) (uint64, error) {
	// With a gas limit of 1 there is a fee, so the cost of paying it is counted.
	unsigned, err := factory.WithGas(1).BuildSimTx(msgs...)
	if err != nil {
		return 0, fmt.Errorf("build transaction: %w", err)
	}
	return s.simulate(ctx, unsigned)
}

func (s *Sender) submit(ctx context.Context, signer account, t Tx) (*Pending, error) {
	factory := s.factoryFor(signer)
	if t.Gas == 0 {
		used, err := s.estimate(ctx, factory, t.Msgs)
		if err != nil {
			return nil, err
		}
		t.Gas = uint64(math.Ceil(float64(used) * max(factory.GasAdjustment(), 1)))
	}
	signed, err := s.sign(ctx, factory.WithGas(t.Gas), t.Msgs)
	if err != nil {
		return nil, err
	}
	var refusal *Error
	if err := s.broadcast(ctx, signed); errors.As(err, &refusal) {
		return nil, err
	}
	// After any other error the node may have the transaction or not. Wait finds out, and resends it.
	pending := &Pending{
		sender: s, tx: signed, hash: signed.Hash(), sequence: factory.Sequence(),
		signedAt: signer.height, sentAt: signer.height, sentTime: time.Now(),
	}
	s.flight = append(s.flight, pending)
	return pending, nil
}

func (s *Sender) sign(ctx context.Context, factory tx.Factory, msgs []sdk.Msg) (cmttypes.Tx, error) {
	builder, err := factory.BuildUnsignedTx(msgs...)
	if err != nil {
		return nil, fmt.Errorf("build transaction: %w", err)
	}
	if err := tx.Sign(ctx, factory, s.key, builder, true); err != nil {
		return nil, fmt.Errorf("sign with key %s: %w", s.key, err)
	}
	return s.config.TxEncoder()(builder.GetTx())
}

// resend offers the node every transaction in flight again. It gives up on the first that is
// refused, and on those after it, which could not run without it.
func (s *Sender) resend(ctx context.Context, signer account) {
	for i, p := range s.flight {
		p.sentAt, p.sentTime = signer.height, time.Now()
		err := s.broadcast(ctx, p.tx)
		if err == nil {
			continue
		}
		var refusal *Error
		if errors.As(err, &refusal) && !errors.Is(err, sdkerrors.ErrMempoolIsFull) {
			s.abandon(i, signer.height, refusal)
		}
		return
	}
}

func (s *Sender) abandon(from int, height int64, cause error) {
	for _, p := range s.flight[from:] {
		p.refusal, p.sentAt = cause, height
	}
	s.flight = s.flight[:from]
}
