// Package txsend signs transactions, gets them into blocks and reports how they ended.
//
// A [Sender] numbers one account's transactions and broadcasts them in order. Each becomes a
// [Pending], whose Wait polls the node and sends it again until it is in a block.
//
// Sending the same bytes again is not always enough. A node gossips a transaction once, and a
// peer whose mempool is full at that moment drops it. From then on the node answers "already in
// cache", and refuses any other transaction with that sequence number. So each transaction has a
// timeout height. Once that has passed, every node discards it, and the sender signs the same
// messages with the same sequence number and a later timeout. Only one signed version is valid
// at a time, so nothing can run twice.
package txsend

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/cosmos/cosmos-sdk/client"
	"github.com/cosmos/cosmos-sdk/client/tx"
	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"github.com/eveca/eveca/internal/backoff"
)

const (
	pollInterval = 100 * time.Millisecond
	// busyPatience is how long Submit waits for a full mempool, or for other transactions of the account.
	busyPatience = time.Minute
	// gasAdjustment is NewFactory's margin over a simulation.
	gasAdjustment = 1.3
	// sendAttempts bounds how often Send starts over after losing its sequence number to another process.
	sendAttempts = 5
	// A transaction's lifetime is the number of blocks until its timeout height. It doubles each
	// time the transaction expires, so that one in a long queue still reaches the front.
	firstLifetime   = 10
	longestLifetime = 80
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
	node    Node
	config  client.TxConfig
	factory tx.Factory
	key     string
	from    sdk.AccAddress

	// mu keeps broadcasts in sequence order.
	mu sync.Mutex
	// unconfirmed holds the transactions not yet seen in a block, by ascending sequence.
	unconfirmed []*Pending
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
// If it has a timeout height, every transaction gets that one and is never renewed.
func New(clientCtx client.Context, factory tx.Factory) *Sender {
	return NewWithNode(clientCtx.Client, clientCtx, factory)
}

// NewWithNode is New with a node that takes the place of clientCtx's Client.
func NewWithNode(node Node, clientCtx client.Context, factory tx.Factory) *Sender {
	return &Sender{
		node:   node,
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
	lifetime := int64(firstLifetime)
	err := s.whenFree(ctx, func(signer account) (err error) {
		if pending, err = s.submit(ctx, signer, t, lifetime); s.tooLate(err) {
			lifetime = longer(lifetime)
		}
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

// tooLate reports whether a node refused a transaction because the timeout height that the sender
// chose had passed by the time it arrived.
func (s *Sender) tooLate(err error) bool {
	return s.factory.TimeoutHeight() == 0 && errors.Is(err, sdkerrors.ErrTxTimeoutHeight)
}

func longer(lifetime int64) int64 { return min(2*lifetime, longestLifetime) }

// whenFree repeats step for as long as the node refuses it for a temporary reason.
func (s *Sender) whenFree(ctx context.Context, step func(account) error) error {
	giveUp := time.Now().Add(busyPatience)
	var retry backoff.Delay
	for {
		err := s.try(ctx, step)
		busy := errors.Is(err, sdkerrors.ErrWrongSequence) || errors.Is(err, sdkerrors.ErrMempoolIsFull) || s.tooLate(err)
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
	s.forgetSpent(signer)
	err = step(signer)
	if errors.Is(err, sdkerrors.ErrWrongSequence) {
		// The node may have lost the transactions that come before this one.
		s.resend(ctx, signer)
	}
	return err
}

// forgetSpent forgets the transactions whose sequence numbers are spent.
func (s *Sender) forgetSpent(signer account) {
	s.unconfirmed = slices.DeleteFunc(s.unconfirmed, func(p *Pending) bool { return p.sequence() < signer.sequence })
}

func (s *Sender) factoryFor(signer account) tx.Factory {
	sequence := signer.sequence
	if n := len(s.unconfirmed); n > 0 {
		sequence = s.unconfirmed[n-1].sequence() + 1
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

func (s *Sender) submit(ctx context.Context, signer account, t Tx, lifetime int64) (*Pending, error) {
	factory := s.factoryFor(signer)
	if t.Gas == 0 {
		used, err := s.estimate(ctx, factory, t.Msgs)
		if err != nil {
			return nil, err
		}
		t.Gas = uint64(math.Ceil(float64(used) * max(factory.GasAdjustment(), 1)))
	}
	p := &Pending{
		sender: s, factory: factory.WithGas(t.Gas), msgs: t.Msgs,
		signedAt: signer.height, lifetime: lifetime, sentAt: signer.height, sentTime: time.Now(),
	}
	if err := p.sign(ctx, signer.height); err != nil {
		return nil, err
	}
	var refusal *Error
	if err := s.broadcast(ctx, p.signed.Load().bytes); errors.As(err, &refusal) {
		return nil, err
	}
	// After any other error the node may have the transaction or not. Wait finds out, and resends it.
	s.unconfirmed = append(s.unconfirmed, p)
	return p, nil
}
