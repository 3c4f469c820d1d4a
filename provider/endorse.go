package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	sdk "github.com/cosmos/cosmos-sdk/types"

	"github.com/eveca/eveca/internal/backoff"
	audittypes "github.com/eveca/eveca/x/audit/types"
)

// endorser endorses the pinned digests that the pinWatcher has found true. It is a job of its own,
// so that no build waits for a block. What is built meanwhile shares the next transaction.
type endorser struct {
	*Provider
	// verified holds the claims that this process has built and found true. A stored map is not changed.
	verified atomic.Pointer[map[claimID]claim]
	// idleView and idleVerified together left nothing to send.
	idleView     *view
	idleVerified *map[claimID]claim
	// sent holds the pins that are endorsed in a block, which a view shows only later.
	sent  map[endorsement]bool
	retry backoff.Delay
}

type endorsement struct {
	claim     claimID
	validator string
}

func (e *endorser) step(ctx context.Context, v *view) error {
	verified := e.verified.Load()
	if verified == nil || v == e.idleView && verified == e.idleVerified || !e.retry.Due() {
		return nil
	}
	pins, sentBefore := v.pins(), e.sent
	e.sent = map[endorsement]bool{}
	var errs []error
	for _, d := range v.duties {
		var due []claim
		for _, p := range pins {
			key := endorsement{p.id(), d.validator}
			// What is endorsed is the claim as it was built, and not as the pin describes it now. The
			// chain then refuses it if the node lied about the objects or the index.
			built, isTrue := (*verified)[key.claim]
			if sentBefore[key] {
				e.sent[key] = true
			} else if isTrue && !p.status.Disputed && !p.status.Pin.EndorsedBy(audittypes.Watcher{Validator: d.validator, Address: e.address}) {
				due = append(due, built)
			}
		}
		errs = append(errs, e.endorse(ctx, d.validator, due))
	}
	err := errors.Join(errs...)
	if err != nil {
		e.retry.Fail(firstRetry, lastRetry)
	} else {
		e.idleView, e.idleVerified, e.retry = v, verified, backoff.Delay{}
	}
	return err
}

// endorse sends a validator's endorsements, as many to a transaction as the chain takes.
func (e *endorser) endorse(ctx context.Context, validator string, claims []claim) error {
	for batch := range slices.Chunk(claims, audittypes.MaxEndorsements) {
		msg := &audittypes.MsgEndorse{Watcher: e.address, Validator: validator}
		for _, c := range batch {
			msg.Endorsements = append(msg.Endorsements, audittypes.NewEndorsement(c.spec.Number, c.spec.Index, c.span, c.digest[:]))
		}
		receipt, err := e.sender.Send(ctx, Tx{Msgs: []sdk.Msg{msg}, Gas: audittypes.EndorseGas(len(batch))})
		if err != nil {
			return fmt.Errorf("endorse for %s: %w", validator, err)
		}
		for _, c := range batch {
			e.sent[endorsement{c.id(), validator}] = true
			e.metrics.endorsements.Inc()
			e.log.Info("endorsed", "tree", c.spec.ID().String(), "validator", validator, "height", receipt.Height)
		}
	}
	return nil
}
