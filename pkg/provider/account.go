package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/sidecar/chain"
	"github.com/eveca/eveca/pkg/ads"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	// messageGas is more than a dispute takes, or a commitment with the largest root.
	messageGas = 1_000_000
	// windowShare is the part of a response window that the provider counts on. The
	// rest is for other senders, and for a restart.
	windowShare = 2
	// lowFeeBlocks sets the warning level for the fee balance, in blocks' worth of
	// gas beyond what is reserved. No response to a token of one part takes more than one.
	lowFeeBlocks = 4
)

var (
	errNotRegistered = errors.New("not registered: run eveca-sp register")
	// errBusy is no fault: answering the open tokens makes room.
	errBusy = errors.New("as many tokens are open as can be answered in time")
)

// load is the most that answering a token can take.
type load struct{ gas, bytes uint64 }

// worstLoad bounds a response, whatever the data and the draw.
func worstLoad(span datasettypes.Span, entries, ranges uint64) load {
	parts := challengetypes.MaxParts(entries, ranges)
	return load{parts * datasettypes.MaxResponseGas(span, entries), ads.MaxTokenBytes(ranges, entries)}
}

// account is the provider's means and obligations.
type account struct {
	terms      chain.Terms
	gasPrice   sdk.DecCoin
	provider   registrytypes.Provider
	registered bool
	balance    sdk.Coin
	// tokens are those that await a response, and owed is their total load.
	tokens []challengetypes.Token
	owed   load
	// paid is the gas for a token that anyone can buy against the latest commitment.
	paid uint64
	// draws is the size of a new token.
	draws uint64
}

// readAccount reads tokens before money, so a response that lands in between is
// counted twice and never missed.
func (p *Provider) readAccount(ctx context.Context) (a account, err error) {
	a.gasPrice = p.gasPrice
	if a.terms, err = p.node.Terms(ctx); err != nil {
		return a, err
	}
	if a.provider, a.registered, err = p.node.Provider(ctx, p.address); err != nil {
		return a, err
	}
	if a.registered {
		if err := p.readObligations(ctx, &a); err != nil {
			return a, err
		}
	}
	a.balance, err = p.node.Balance(ctx, p.address, p.gasPrice.Denom)
	return a, err
}

func (p *Provider) readObligations(ctx context.Context, a *account) error {
	var err error
	if a.draws, err = a.terms.Challenge.Draws(); err != nil {
		return err
	}
	tokens, err := p.node.Tokens(ctx, p.address)
	if err != nil {
		return err
	}
	for _, token := range tokens {
		if token.State != challengetypes.TokenWaiting && token.State != challengetypes.TokenOpen {
			continue
		}
		l, err := p.loadOf(ctx, token.CommitmentId, uint64(token.Draws))
		if err != nil {
			return err
		}
		a.tokens = append(a.tokens, token)
		a.owed = a.owed.plus(l)
	}
	if latest := a.provider.LatestCommitment; latest != 0 {
		l, err := p.loadOf(ctx, latest, a.draws)
		a.paid = l.gas
		return err
	}
	return nil
}

func (p *Provider) loadOf(ctx context.Context, commitment, ranges uint64) (load, error) {
	c, err := p.node.Commitment(ctx, commitment)
	if chain.NotFound(err) {
		return load{}, nil // pruned just now
	}
	return worstLoad(c.Span, c.Entries, ranges), err
}

func (l load) plus(m load) load { return load{l.gas + m.gas, l.bytes + m.bytes} }

func (a account) fee(gas uint64) math.Int {
	return a.gasPrice.Amount.MulInt(math.NewIntFromUint64(gas)).Ceil().TruncateInt()
}

// reserve is the part of the balance that responses may need.
func (a account) reserve() math.Int { return a.fee(a.owed.gas + a.paid) }

func (a account) comfortable() sdk.Coin {
	return sdk.NewCoin(a.balance.Denom, a.reserve().Add(a.fee(lowFeeBlocks*datasettypes.DefaultBlockGas)))
}

func (a account) lowOnFees() bool { return a.balance.IsLT(a.comfortable()) }

func (a account) canCommit() error {
	if !a.registered {
		return errNotRegistered
	}
	return a.provider.CanCommit(a.terms.Registry)
}

// undertake adds a commitment to the account, if the provider could then still
// answer every token and pay for it.
func (a *account) undertake(o offer, maxOpenTokens int) error {
	l := worstLoad(o.span, o.spec.Entries, a.draws)
	next := *a
	next.tokens = append(slices.Clip(a.tokens), challengetypes.Token{Target: targetOf(o.spec.ID())})
	next.owed, next.paid = a.owed.plus(l), max(a.paid, l.gas)
	if len(a.tokens) > 0 && (len(next.tokens) > maxOpenTokens || !a.fitsWindow(next.owed)) {
		return errBusy
	}

	params := a.terms.Registry
	lock := params.Fee(datasettypes.RebuildGas(o.span, o.spec.Entries))
	if free := a.provider.Unlocked(); free.LT(lock) {
		return fmt.Errorf("it would lock %s of the bond, and %s is free: run eveca-sp top-up", params.Coin(lock), params.Coin(free))
	}
	next.provider.Locked = a.provider.Locked.Add(lock)

	next.balance.Amount = a.balance.Amount.Sub(a.fee(messageGas))
	if next.balance.Amount.LT(next.reserve()) {
		return fmt.Errorf("defending it could take %s%s in fees, and the balance is %s",
			next.reserve().Add(a.fee(messageGas)), a.balance.Denom, a.balance)
	}
	*a = next
	return nil
}

func (a account) fitsWindow(l load) bool {
	blocks := max(a.terms.Challenge.ResponseBlocks/windowShare, 1)
	fits := func(need uint64, perBlock int64) bool { return perBlock <= 0 || need/blocks <= uint64(perBlock) }
	return fits(l.gas, a.terms.BlockGas) && fits(l.bytes, a.terms.BlockBytes)
}
