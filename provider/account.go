package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/provider/chain"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	// windowDivisor is 2 because the provider plans to answer within half of the response window.
	// The other half is for other senders' transactions, and for a restart.
	windowDivisor = 2
	// lowFeeBlocks sets the warning level for the fee balance: the fee for this many full blocks,
	// beyond what is reserved. One part of a response takes at most one block.
	lowFeeBlocks = 4
)

var (
	errNotRegistered = errors.New("not registered: run eveca-sp register")
	// errBusy needs no action: answering the open tokens makes room.
	errBusy = errors.New("as many tokens are open as can be answered in time")
)

// account is the provider's bond and balance, and the tokens that it must pay to answer.
type account struct {
	params     chain.Params
	gasPrice   sdk.DecCoin
	provider   registrytypes.Provider
	registered bool
	balance    sdk.Coin
	// tokens are those that await a draw or a response, and owed bounds all of their responses.
	tokens []challengetypes.Token
	owed   responseBound
	// paidTokenGas bounds the response to a token that anyone can buy against the latest commitment.
	paidTokenGas uint64
	// defended holds the commitments of those tokens, and the latest commitment.
	defended []registrytypes.Commitment
	// draws is the number of ranges in a full token.
	draws uint64
}

// readAccount reads the tokens before the balance, so a response that lands in between is
// counted twice rather than missed.
func (p *Provider) readAccount(ctx context.Context, params chain.Params) (a account, err error) {
	a.params, a.gasPrice = params, p.gasPrice
	if a.draws, err = params.Challenge.Draws(); err != nil {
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
	defend := func(commitment, ranges uint64) (responseBound, error) {
		c, err := p.node.Commitment(ctx, commitment)
		if chain.NotFound(err) {
			return responseBound{}, nil // it has been pruned since its id was read
		}
		a.defended = append(a.defended, c)
		return worstResponse(c.Span, c.Entries, ranges), err
	}
	tokens, err := p.node.Tokens(ctx, p.address)
	if err != nil {
		return err
	}
	for _, token := range tokens {
		if token.Closed() {
			continue
		}
		bound, err := defend(token.CommitmentId, uint64(token.Draws))
		if err != nil {
			return err
		}
		a.tokens, a.owed = append(a.tokens, token), a.owed.plus(bound)
	}
	if latest := a.provider.LatestCommitment; latest != 0 {
		bound, err := defend(latest, a.draws)
		a.paidTokenGas = bound.gas
		return err
	}
	return nil
}

func (a account) fee(gas uint64) math.Int { return feeFor(a.gasPrice, gas) }

// reserve is the part of the balance that responses may need.
func (a account) reserve() math.Int { return a.fee(a.owed.gas + a.paidTokenGas) }

// spare is the balance beyond the reserve. It can be negative.
func (a account) spare() math.Int { return a.balance.Amount.Sub(a.reserve()) }

// advisedBalance is the balance below which the operator is warned.
func (a account) advisedBalance() sdk.Coin {
	return sdk.NewCoin(a.balance.Denom, a.reserve().Add(a.fee(lowFeeBlocks*datasettypes.DefaultBlockGas)))
}

func (a account) lowOnFees() bool { return a.balance.IsLT(a.advisedBalance()) }

func (a account) canCommit() error {
	if !a.registered {
		return errNotRegistered
	}
	return a.provider.CanCommit(a.params.Registry)
}

// addCommitment counts a new commitment in the account. It changes nothing, and says why, unless
// all of these would still hold:
//
//   - The responses to the open tokens fit in half of the response window, and their number in
//     maxOpenTokens. One token is always allowed.
//   - The free bond covers the rebuild fee that the commitment locks.
//   - The balance covers the worst-case response to every open token, and to one paid token.
func (a *account) addCommitment(c candidate, maxOpenTokens int) error {
	bound := worstResponse(c.span, c.spec.Entries, a.draws)
	next := *a
	next.tokens = append(slices.Clip(a.tokens), challengetypes.Token{Target: targetOf(c.spec.ID())})
	next.owed, next.paidTokenGas = a.owed.plus(bound), max(a.paidTokenGas, bound.gas)
	if len(a.tokens) > 0 && (len(next.tokens) > maxOpenTokens || !a.fitsWindow(next.owed)) {
		return errBusy
	}

	registry := a.params.Registry
	lock := registry.Fee(datasettypes.RebuildGas(c.span, c.spec.Entries, c.spec.Index.TotalsCount()))
	if free := a.provider.Unlocked(); free.LT(lock) {
		return fmt.Errorf("it would lock %s of the bond, and %s is free: run eveca-sp top-up", registry.Coin(lock), registry.Coin(free))
	}
	next.provider.Locked = a.provider.Locked.Add(lock)

	next.balance.Amount = a.balance.Amount.Sub(a.fee(maxMessageGas))
	if next.spare().IsNegative() {
		return fmt.Errorf("defending it could take %s%s in fees, and the balance is %s",
			next.reserve().Add(a.fee(maxMessageGas)), a.balance.Denom, a.balance)
	}
	*a = next
	return nil
}

func (a account) fitsWindow(b responseBound) bool {
	blocks := max(a.params.Challenge.ResponseBlocks/windowDivisor, 1)
	fits := func(need uint64, perBlock int64) bool { return perBlock <= 0 || need/blocks <= uint64(perBlock) }
	return fits(b.gas, a.params.BlockGas) && fits(b.bytes, a.params.BlockBytes)
}

// earmarks are the coins that the committer and the watcher have decided to spend, in
// transactions that are not in a block yet. Each leaves the other's alone, so neither has to wait
// for the other's transaction. The lock is held from reading the balance to setting an earmark.
type earmarks struct {
	sync.Mutex
	commitments, disputes sdk.Coins
}

// release clears one of the two earmarks.
func (e *earmarks) release(earmark *sdk.Coins) {
	e.Lock()
	defer e.Unlock()
	*earmark = nil
}
