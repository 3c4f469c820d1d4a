package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"

	audittypes "github.com/eveca/eveca/x/audit/types"
)

// dispute sends one transaction for all the wrong digests that still need a dispute and that the
// account can pay for. It finishes a check once the chain has been asked, by anyone, to rebuild it.
func (p *Provider) dispute(ctx context.Context, v *view, wrong []*check) error {
	var errs []error
	fail := func(c *check, cause error) {
		c.retry.Fail(firstRetry, lastRetry)
		errs = append(errs, fmt.Errorf("the digest %s of %s is wrong, but is not disputed: %w", c.digest, c.spec.ID(), cause))
	}
	var needed []*check
	seen := map[*check]bool{}
	for _, c := range wrong {
		if seen[c] {
			continue
		}
		seen[c] = true
		c.wrongAt = cmp.Or(c.wrongAt, v.height)
		switch open, current, err := p.disputable(ctx, c); {
		case err != nil:
			fail(c, err)
		case !open && !current:
			c.retry.Fail(firstRetry, lastRetry)
		case !open:
			p.finishWrong(c).Info("found a wrong digest that needs no dispute")
		case !p.config.Provider.Dispute:
			p.finishWrong(c).Warn("found a wrong digest, and provider.dispute is off")
		default:
			needed = append(needed, c)
		}
	}
	if len(needed) == 0 {
		return errors.Join(errs...)
	}

	defer p.earmarks.release(&p.earmarks.disputes)
	if batch := p.chooseDisputes(ctx, v, needed, fail); len(batch) > 0 {
		if err := p.sendBatch(ctx, v.time, batch, maxBatchGas(v.account.params)); err != nil {
			for _, c := range needed {
				c.retry.Fail(firstRetry, lastRetry)
			}
			errs = append(errs, fmt.Errorf("dispute: %w", err))
		}
	}
	return errors.Join(errs...)
}

// disputable asks whether a wrong claim still needs a dispute. It also reports whether the node that
// answered has surely executed the claim's block: one that is behind does not know the claim at all.
func (p *Provider) disputable(ctx context.Context, c *check) (open, current bool, err error) {
	// A view can hold records from a block after its height, and a node reports a block before it has executed it.
	const margin = 3
	tip, err := p.node.Tip(ctx)
	if err != nil {
		return false, false, err
	}
	open, err = p.node.Disputable(ctx, targetOf(c.spec.ID()), c.digest[:])
	return open, tip.Height >= c.wrongAt+margin && tip.Node == p.node.String(), err
}

// finishWrong finishes the check of a wrong digest, and returns a log that names the digest.
func (p *Provider) finishWrong(c *check) *slog.Logger {
	c.finished = true
	p.metrics.mismatches.Inc()
	return p.log.With("tree", c.spec.ID().String(), "digest", c.digest.String(), "true_digest", c.truth.String())
}

// chooseDisputes returns the messages of the disputes whose deposits leave the reserve for
// responses whole, and earmarks their coins. It calls fail for each of the others, as a message
// does if the chain refuses it.
func (p *Provider) chooseDisputes(ctx context.Context, v *view, needed []*check, fail func(*check, error)) (batch []message) {
	p.earmarks.Lock()
	defer p.earmarks.Unlock()
	account, accountErr := p.readAccount(ctx, v.account.params)
	for _, c := range needed {
		deposit, err := sdk.Coin{}, accountErr
		if err == nil {
			deposit, err = p.earmarkDeposit(ctx, account, c)
		}
		if err != nil {
			fail(c, err)
			continue
		}
		done := func(_ *Receipt, err error) {
			if err != nil {
				fail(c, err)
				return
			}
			p.metrics.disputes.Inc()
			p.finishWrong(c).Warn("disputed a wrong digest", "deposit", deposit.String())
		}
		batch = append(batch, message{
			Msg:     &audittypes.MsgDispute{Disputer: p.address, Target: targetOf(c.spec.ID()), Digest: c.digest[:]},
			dataset: c.spec.ID().Dataset, done: done, charge: math.ZeroInt(),
		})
	}
	return batch
}

// earmarkDeposit adds a dispute's deposit and fee to the earmarks, if the balance covers them all.
func (p *Provider) earmarkDeposit(ctx context.Context, a account, c *check) (sdk.Coin, error) {
	deposit, err := p.node.Deposit(ctx, targetOf(c.spec.ID()))
	if err != nil {
		return deposit, err
	}
	disputes := p.earmarks.disputes.Add(deposit).Add(sdk.NewCoin(a.balance.Denom, a.fee(maxMessageGas)))
	for _, need := range disputes.Add(p.earmarks.commitments...).Add(sdk.NewCoin(a.balance.Denom, a.reserve())) {
		have := a.balance
		if need.Denom != have.Denom {
			if have, err = p.node.Balance(ctx, p.address, need.Denom); err != nil {
				return deposit, err
			}
		}
		if have.IsLT(need) {
			return deposit, fmt.Errorf("cannot pay the deposit of %s: with fees that takes %s, and %s has %s", deposit, need, p.address, have)
		}
	}
	p.earmarks.disputes = disputes
	return deposit, nil
}
