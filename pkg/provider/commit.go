package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/base/backoff"
	"github.com/eveca/eveca/internal/base/txsend"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	registrytypes "github.com/eveca/eveca/x/spregistry/types"
)

const (
	// maxBatch keeps a transaction of the largest roots far below a node's limit.
	maxBatch = 32
	// A commitment that the chain refused is tried again this seldom, as a try can cost a fee.
	firstRefusalRetry = 10 * time.Second
	lastRefusalRetry  = time.Hour
)

// committer commits to the newest tree that has been built in each slot. That need
// not be the chain's newest checkpoint, or a busy dataset could outrun it for ever.
type committer struct {
	*Provider
	mu    sync.Mutex
	ready map[slot]*candidate

	// sent is the greatest end committed in each slot, which the view learns later.
	sent map[slot]uint64
	// blocked is a view on which nothing more could be afforded.
	blocked *view
	retry   backoff.Delay
}

type candidate struct {
	offer
	retry backoff.Delay
	msg   *registrytypes.MsgCommit
}

func newCommitter(p *Provider) *committer {
	return &committer{Provider: p, ready: map[slot]*candidate{}, sent: map[slot]uint64{}}
}

// offer tells the committer that a tree is built and matches the chain's count, sum and running hash.
func (c *committer) offer(o offer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if known := c.ready[slotOf(o.spec)]; known == nil || known.spec.End < o.spec.End {
		c.ready[slotOf(o.spec)] = &candidate{offer: o}
	}
}

// candidates returns the ready trees that the view still asks for, oldest first.
func (c *committer) candidates() []*candidate {
	c.mu.Lock()
	defer c.mu.Unlock()
	v := c.view.Load() // under the lock, it is no older than any offer
	floors := map[slot]uint64{}
	var due []*candidate
	for s, ready := range c.ready {
		if _, known := floors[s]; !known && v.plans[s.dataset] != nil {
			for _, o := range v.plans[s.dataset].offers {
				floors[slotOf(o.spec)] = o.floor
			}
		}
		switch floor, wanted := floors[s]; {
		case !wanted || ready.spec.End < floor || ready.spec.End <= c.sent[s]:
			delete(c.ready, s)
		case ready.retry.Due():
			due = append(due, ready)
		}
	}
	slices.SortFunc(due, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(a.span.MaxHeight, b.span.MaxHeight), cmp.Compare(a.spec.End, b.spec.End), cmp.Compare(a.spec.Number, b.spec.Number))
	})
	return due
}

func (c *committer) step(ctx context.Context, v *view) error {
	if v == c.blocked || !c.retry.Due() || v.account.canCommit() != nil {
		return nil
	}
	candidates := c.candidates()
	if len(candidates) == 0 {
		return nil
	}
	c.spending.Lock()
	defer c.spending.Unlock()
	// The view may not show the last transaction yet.
	account, err := c.readAccount(ctx)
	if err == nil {
		err = account.canCommit()
	}
	if err != nil {
		c.retry.Fail(firstRetry, lastRetry)
		return err
	}
	c.retry = backoff.Delay{}
	batch, held := c.choose(ctx, account, candidates)
	if len(batch) == 0 {
		c.blocked = v
		return held
	}
	return errors.Join(held, c.commit(ctx, batch))
}

// choose returns the commitments that the provider can defend, and why it holds others back.
func (c *committer) choose(ctx context.Context, account account, candidates []*candidate) (batch []*candidate, held error) {
	for _, next := range candidates {
		if len(batch) == maxBatch {
			break
		}
		if !next.sealed && awaitsVerdict(account.tokens, next.offer) {
			continue
		}
		err := account.undertake(next.offer, c.config.Provider.MaxOpenTokens)
		if errors.Is(err, errBusy) {
			break // letting smaller ones pass could starve this one
		}
		if err == nil {
			err = c.prepare(ctx, next)
		}
		if err == nil {
			batch = append(batch, next)
		} else if held == nil {
			held = fmt.Errorf("not committing to %s: %w", next.spec.ID(), err)
		}
	}
	return batch, held
}

// awaitsVerdict reports whether an earlier checkpoint of the offer's slot is under
// audit. Waiting for it keeps a fast writer from running up the provider's fees.
func awaitsVerdict(tokens []challengetypes.Token, o offer) bool {
	id := o.spec.ID()
	return slices.ContainsFunc(tokens, func(t challengetypes.Token) bool {
		return t.Target.Dataset == id.Dataset && t.Target.Index == id.Index && t.Target.End > o.spec.First
	})
}

func (c *committer) prepare(ctx context.Context, next *candidate) error {
	if _, err := c.store.Ensure(ctx, next.spec, c.node); err != nil {
		return err
	}
	root, err := c.prover.Root(next.spec.ID())
	next.msg = &registrytypes.MsgCommit{
		Provider: c.address, Target: targetOf(next.spec.ID()), Entries: root.Entries, Sum: root.Sum[:], Root: root.Body,
	}
	return err
}

// commit sends a batch in one transaction. If the chain refuses that, it tries each
// half, so that one bad commitment holds back no other.
func (c *committer) commit(ctx context.Context, batch []*candidate) error {
	msgs := make([]sdk.Msg, len(batch))
	for i, next := range batch {
		msgs[i] = next.msg
	}
	gas, err := c.sender.Simulate(ctx, msgs...)
	var receipt *Receipt
	if err == nil {
		receipt, err = c.sender.Send(ctx, Tx{Msgs: msgs, Gas: withMargin(gas)})
	}
	_, refused := errors.AsType[*txsend.Error](err)
	switch {
	case err == nil:
		for _, next := range batch {
			c.sent[slotOf(next.spec)] = next.spec.End
			c.metrics.commitments.Inc()
			c.log.Info("committed", "tree", next.spec.ID().String(), "entries", next.msg.Entries, "height", receipt.Height)
		}
		return nil
	case !refused:
		c.retry.Fail(firstRetry, lastRetry)
		return fmt.Errorf("commit: %w", err)
	case len(batch) > 1:
		return errors.Join(c.commit(ctx, batch[:len(batch)/2]), c.commit(ctx, batch[len(batch)/2:]))
	}
	batch[0].retry.Fail(firstRefusalRetry, lastRefusalRetry)
	if errors.Is(err, registrytypes.ErrAlreadyCommitted) {
		return nil // one that was on its way during a restart has landed
	}
	return fmt.Errorf("commit to %s: %w", batch[0].spec.ID(), err)
}
