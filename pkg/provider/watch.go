package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/base/backoff"
	"github.com/eveca/eveca/internal/sidecar/store"
	"github.com/eveca/eveca/pkg/object"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// watcher compares every claim with the true digest, and disputes those that differ.
type watcher struct {
	*Provider
	idle     *view
	datasets map[string]*watched
}

// watched is what is known of one dataset's claims.
type watched struct {
	done   *plan
	checks map[claimID]*check
}

type claimID struct {
	tree   store.TreeID
	digest object.Hash
}

type check struct {
	settled bool
	// truth is set once it has been computed from the objects alone.
	truth *object.Hash
	retry backoff.Delay
	begun time.Time
}

// builderPatience is how long a check waits for the builder's tree before it computes
// the digest itself, so that a builder that is stuck does not silence the watcher.
const builderPatience = 2 * time.Minute

func newWatcher(p *Provider) *watcher { return &watcher{Provider: p, datasets: map[string]*watched{}} }

func (w *watcher) step(ctx context.Context, v *view) error {
	if v == w.idle {
		return nil
	}
	var errs []error
	finished := true
	for _, name := range v.names() {
		if w.datasets[name] == nil {
			w.datasets[name] = &watched{}
		}
		d := w.datasets[name]
		if d.done != v.plans[name] {
			errs = append(errs, w.checkAll(ctx, d, v.plans[name]))
		}
		finished = finished && d.done == v.plans[name]
	}
	if finished {
		w.idle = v
		if w.role == Watch {
			w.progress.caughtUp.Store(true)
		}
	}
	return errors.Join(errs...)
}

// checkAll works through a plan's claims for one turn, and forgets those that it no longer has.
func (w *watcher) checkAll(ctx context.Context, d *watched, plan *plan) error {
	start, settled := time.Now(), true
	checks := make(map[claimID]*check, len(plan.claims))
	var errs []error
	for _, claim := range plan.claims {
		id := claimID{claim.spec.ID(), claim.digest}
		if checks[id] != nil {
			continue
		}
		c := d.checks[id]
		if c == nil {
			c = &check{begun: start}
		}
		if checks[id] = c; !c.settled && c.retry.Due() && time.Since(start) < turn {
			if err := w.check(ctx, claim, c); err != nil {
				c.retry.Fail(firstRetry, lastRetry)
				errs = append(errs, err)
			}
		}
		settled = settled && c.settled
	}
	if d.checks = checks; settled {
		d.done = plan
	}
	return errors.Join(errs...)
}

func (w *watcher) check(ctx context.Context, claim claim, c *check) error {
	if c.truth == nil {
		_, own, err := w.store.Describe(claim.spec.ID())
		held := err == nil
		switch {
		case held && own == claim.digest, !held && !claim.held && claim.proven:
			c.settled = true
			return nil
		case !held && claim.held && time.Since(c.begun) < builderPatience:
			return nil // the builder is on its way
		}
		// A deposit is never staked on a stored tree.
		truth, err := w.store.TrueDigest(ctx, claim.spec, w.node)
		if err != nil {
			return err
		}
		c.truth = &truth
		w.progress.synced(claim.spec)
		if held && own != truth {
			if err := w.store.Distrust(claim.spec, fmt.Errorf("its digest is %s, and the objects give %s", own, truth)); err != nil {
				return err
			}
		}
	}
	if *c.truth != claim.digest {
		if err := w.dispute(ctx, claim, *c.truth); err != nil {
			return fmt.Errorf("the digest %s of %s is wrong, but is not disputed: %w", claim.digest, claim.spec.ID(), err)
		}
		w.metrics.mismatches.Inc()
	}
	c.settled = true
	return nil
}

// dispute returns nil once the chain has been asked to rebuild a wrong claim, by anyone.
func (w *watcher) dispute(ctx context.Context, claim claim, truth object.Hash) error {
	log := w.log.With("tree", claim.spec.ID().String(), "digest", claim.digest.String(), "true_digest", truth.String())
	switch open, err := w.disputable(ctx, claim); {
	case err != nil:
		return err
	case !open:
		log.Info("found a wrong digest that needs no dispute")
		return nil
	case !w.config.Provider.Dispute:
		log.Warn("found a wrong digest, and provider.dispute is off")
		return nil
	}

	w.spending.Lock()
	defer w.spending.Unlock()
	msg := &audittypes.MsgDispute{Disputer: w.address, Target: targetOf(claim.spec.ID()), Digest: claim.digest[:]}
	deposit, err := w.affordDeposit(ctx, msg)
	if err != nil {
		return err
	}
	gas, err := w.sender.Simulate(ctx, msg)
	if err == nil {
		_, err = w.sender.Send(ctx, Tx{Msgs: []sdk.Msg{msg}, Gas: withMargin(gas)})
	}
	if err != nil {
		return err
	}
	w.metrics.disputes.Inc()
	log.Warn("disputed a wrong digest", "deposit", deposit.String())
	return nil
}

// disputable reports whether the chain still goes by a claim, with no rebuild done or queued.
func (w *watcher) disputable(ctx context.Context, claim claim) (bool, error) {
	target := targetOf(claim.spec.ID())
	cases, err := w.node.Cases(ctx, target.Dataset)
	if err != nil {
		return false, err
	}
	if i := slices.IndexFunc(cases, func(c audittypes.Case) bool { return c.Target == target }); i >= 0 {
		return cases[i].QueuePosition == 0 && len(cases[i].TrueDigest) == 0 && slices.Equal(cases[i].Digest, claim.digest[:]), nil
	}
	indexes, err := w.node.Accepted(ctx, target.Dataset)
	if err != nil || int(target.Index) >= len(indexes) {
		return false, err
	}
	return slices.ContainsFunc(indexes[target.Index].Digests, func(a audittypes.AcceptedDigest) bool {
		return slices.Equal(a.Digest, claim.digest[:]) && !a.Disputed && a.Assurance != audittypes.AssuranceExact
	}), nil
}

// affordDeposit returns the deposit, if staking it leaves the reserve for responses whole.
func (w *watcher) affordDeposit(ctx context.Context, msg *audittypes.MsgDispute) (sdk.Coin, error) {
	deposit, err := w.node.Deposit(ctx, msg.Target)
	if err != nil {
		return deposit, err
	}
	account, err := w.readAccount(ctx)
	if err != nil {
		return deposit, err
	}
	need := sdk.NewCoins(deposit).Add(sdk.NewCoin(account.balance.Denom, account.reserve().Add(account.fee(messageGas))))
	for _, coin := range need {
		have, err := w.node.Balance(ctx, w.address, coin.Denom)
		if err != nil {
			return deposit, err
		}
		if have.IsLT(coin) {
			return deposit, fmt.Errorf("cannot pay the deposit of %s: with fees that takes %s, and %s has %s", deposit, coin, w.address, have)
		}
	}
	return deposit, nil
}
