package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/backoff"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	// maxBatch keeps a transaction of the largest roots far below a node's limit on size.
	maxBatch = 32
	// A commitment that the chain refused is tried again only this seldom, as a try can cost a fee.
	firstRefusalRetry = 10 * time.Second
	lastRefusalRetry  = time.Hour
)

// committer sends the commitments that the scheduler finds due, as far as the account can defend them
// (account.addCommitment). Several share a transaction, and the open segment gets one at a time in each index.
type committer struct {
	*Provider
	scheduler *scheduler
	// idle is a view on which nothing was left to send.
	idle    *view
	retry   backoff.Delay
	notices throttle

	// mu guards built, which holds the trees that the builder has finished since the last step.
	mu    sync.Mutex
	built []builtTree
}

func newCommitter(p *Provider) *committer {
	return &committer{Provider: p, scheduler: newScheduler(p.address, p.budget)}
}

// add takes trees that are built, and match the chain's count, hash sum and running hash.
func (c *committer) add(trees []builtTree) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.built = append(c.built, trees...)
}

// collect hands the new trees to the scheduler. It returns the latest view, which is then at least
// as new as the plans that they came from.
func (c *committer) collect() *view {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, tree := range c.built {
		c.scheduler.add(tree)
		c.idle = nil
	}
	c.built = nil
	return c.view.Load()
}

func (c *committer) step(ctx context.Context) error {
	v := c.collect()
	if v == nil || v == c.idle || !c.retry.Due() || v.account.canCommit() != nil {
		return nil
	}
	due := c.scheduler.due(v)
	for _, name := range c.scheduler.heldBack() {
		if c.notices.allow(name) {
			c.log.Info("a small checkpoint waits, because provider.fee_budget is used up", "dataset", name)
		}
	}
	if len(due) == 0 {
		c.idle = v
		return nil
	}
	defer c.earmarks.release(&c.earmarks.commitments)
	chosen, problems, err := c.choose(ctx, v, due)
	var batch []message
	for _, next := range chosen {
		if m, err := c.prepare(ctx, next, &problems); err == nil {
			batch = append(batch, m)
		} else {
			next.retry.Fail(firstRetry, lastRetry)
			problems = append(problems, notCommitting(next, err))
		}
	}
	if len(batch) > 0 {
		err = c.sendBatch(ctx, v.time, batch, maxBatchGas(v.account.params))
	}
	if err != nil {
		c.retry.Fail(firstRetry, lastRetry)
		return fmt.Errorf("commit: %w", err)
	}
	if c.retry = (backoff.Delay{}); len(chosen) == 0 {
		c.idle = v
	}
	return errors.Join(problems...)
}

// choose returns the commitments that the provider can defend, and earmarks the coins for that.
// It also returns the first reason for holding one back that needs the operator.
func (c *committer) choose(ctx context.Context, v *view, due []dueCommitment) (chosen []dueCommitment, problems []error, err error) {
	c.earmarks.Lock()
	defer c.earmarks.Unlock()
	// The view may not show the last transaction yet.
	account, err := c.readAccount(ctx, v.account.params)
	if err == nil {
		err = account.canCommit()
	}
	if err != nil {
		return nil, nil, err
	}
	account.balance.Amount = account.balance.Amount.Sub(c.earmarks.disputes.AmountOf(account.balance.Denom))
	spare := account.spare()
	for _, next := range due {
		if !next.sealed && awaitsVerdict(account.tokens, next.candidate) {
			continue
		}
		err := account.addCommitment(next.candidate, c.config.Provider.MaxOpenTokens)
		if errors.Is(err, errBusy) {
			break // letting smaller ones pass could starve this one
		}
		if err != nil && problems == nil {
			problems = append(problems, notCommitting(next, err))
		}
		if err == nil {
			if chosen = append(chosen, next); len(chosen) == maxBatch {
				break
			}
		}
	}
	c.earmarks.commitments = sdk.NewCoins(sdk.NewCoin(account.balance.Denom, spare.Sub(account.spare())))
	return chosen, problems, nil
}

func notCommitting(c dueCommitment, cause error) error {
	return fmt.Errorf("not committing to %s: %w", c.spec.ID(), cause)
}

// awaitsVerdict reports whether the provider has a token open in the candidate's index and segment,
// or a later one. Waiting for its verdict keeps a fast writer from running up the provider's fees.
func awaitsVerdict(tokens []challengetypes.Token, c candidate) bool {
	id := c.spec.ID()
	return slices.ContainsFunc(tokens, func(t challengetypes.Token) bool {
		return t.Target.Dataset == id.Dataset && t.Target.Index == id.Index && t.Target.End > c.spec.First
	})
}

// prepare checks a tree once more and makes its message. If the chain refuses the message, the
// reason is added to problems.
func (c *committer) prepare(ctx context.Context, next dueCommitment, problems *[]error) (message, error) {
	id := next.spec.ID()
	if _, err := c.store.Ensure(ctx, next.spec, c.node); err != nil {
		return message{}, err
	}
	root, err := c.prover.Root(id)
	done := func(receipt *Receipt, err error) {
		if err == nil {
			c.scheduler.committed(next)
			c.metrics.commitments.Inc()
			c.log.Info("committed", "tree", id.String(), "entries", root.Entries, "height", receipt.Height)
			return
		}
		next.retry.Fail(firstRefusalRetry, lastRefusalRetry)
		// A commitment that was in the mempool during a restart is no problem.
		if !errors.Is(err, registrytypes.ErrAlreadyCommitted) {
			*problems = append(*problems, fmt.Errorf("commit to %s: %w", id, err))
		}
	}
	return message{
		Msg:     &registrytypes.MsgCommit{Provider: c.address, Target: targetOf(id), Entries: root.Entries, Sum: root.Sum[:], Root: root.Body},
		dataset: id.Dataset, done: done, added: next.added, charge: next.charge,
	}, err
}
