package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"cosmossdk.io/math"

	sdk "github.com/cosmos/cosmos-sdk/types"
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/provider/chain"
	"github.com/eveca/eveca/provider/internal/ledger"
	"github.com/eveca/eveca/provider/store"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
	datasettypes "github.com/eveca/eveca/x/dataset/types"
)

const (
	// gatherTime is how long a finished proof waits for the others of its poll, to share their
	// transaction. A proof takes longer only if its tree has to be built again.
	gatherTime = time.Second
	// lastResponseRetry is the longest wait after a failure. It is short because of the deadline.
	lastResponseRetry = 2 * time.Second
)

// responder answers the provider's open tokens, in as few transactions as hold them. It reads the
// chain for itself and can sync and build for itself, so it depends on no other job, and on
// neither the choice of datasets nor the provider's standing.
type responder struct {
	*Provider
	workers sync.WaitGroup

	// mu guards responses, and the busy flag of each.
	mu        sync.Mutex
	responses map[tokenID]*response
}

// tokenID tells apart the tokens that one commitment has over time.
type tokenID struct{ commitment, round uint64 }

// response is the work on one token. While it is busy, only the goroutine that has it uses it.
type response struct {
	busy bool
	// token is as the last poll showed it, and now is the time of that poll's block.
	token challengetypes.Token
	now   time.Time
	// answered counts the ranges in parts that are known to be in a block.
	answered uint32
	// alone is set once a transaction with it has failed, so that it cannot fail others again.
	alone bool
	// outOfGas is set once a part has run out of gas, after which no simulation is trusted.
	outOfGas bool
	retry    backoff.Delay
	trouble  throttle

	// msg is the next part.
	msg *audittypes.MsgRespond
	// expectedGas is the estimate for all parts, which the budget was charged for in advance.
	// paid is their fees so far. budgeted is set if any excess counts against the budget too.
	expectedGas uint64
	paid        math.Int
	budgeted    bool
}

func newResponder(p *Provider) *responder {
	return &responder{Provider: p, responses: map[tokenID]*response{}}
}

func (r *responder) wait() { r.workers.Wait() }

func (r *responder) step(ctx context.Context) error {
	tip, err := r.node.Tip(ctx)
	if err != nil {
		return nil //nolint:nilerr // the follower meets and reports the same error
	}
	tokens, err := r.node.Tokens(ctx, r.address)
	if err != nil {
		return err
	}
	if due := r.takeDue(tokens, tip.Time); len(due) > 0 {
		r.workers.Go(func() { r.answer(ctx, due) })
	}
	return nil
}

// takeDue marks as busy, and returns, the responses that need their next part. It forgets those
// whose tokens have closed.
func (r *responder) takeDue(tokens []challengetypes.Token, now time.Time) (due []*response) {
	r.mu.Lock()
	defer r.mu.Unlock()
	open := map[tokenID]bool{}
	for _, token := range tokens {
		if token.State != challengetypes.TokenOpen {
			continue
		}
		id := tokenID{token.CommitmentId, token.Round}
		if open[id] = true; r.responses[id] == nil {
			r.responses[id] = &response{paid: math.ZeroInt()}
		}
		// A token with fewer ranges answered was read before the last part was in a block.
		if w := r.responses[id]; !w.busy && w.retry.Due() && token.Answered >= w.answered {
			w.busy, w.token, w.now = true, token, now
			due = append(due, w)
		}
	}
	maps.DeleteFunc(r.responses, func(id tokenID, w *response) bool { return !open[id] && !w.busy })
	return due
}

// finish ends the work on one part. After an error, a later poll starts it again.
func (r *responder) finish(ctx context.Context, w *response, err error) {
	if w.msg = nil; err != nil && ctx.Err() == nil {
		r.metrics.failures.WithLabelValues("respond").Inc()
		w.retry.Fail(firstRetry, lastResponseRetry)
		if w.trouble.allow(err.Error()) {
			r.log.Error("cannot answer a token yet", "commitment", w.token.CommitmentId, "deadline", w.token.Deadline, "error", err)
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	w.busy = false
}

// answer proves the next part of each response, and sends together those that are ready together.
func (r *responder) answer(ctx context.Context, due []*response) {
	proved := make(chan *response, len(due))
	var proofs sync.WaitGroup
	for _, w := range due {
		proofs.Go(func() {
			if err := r.prove(ctx, w); err != nil {
				r.finish(ctx, w, err)
			} else {
				proved <- w
			}
		})
	}
	r.workers.Go(func() {
		proofs.Wait()
		close(proved)
	})
	for first := range proved {
		for _, batch := range pack(gather(first, proved)) {
			r.workers.Go(func() { r.send(ctx, batch) })
		}
	}
}

// gather returns first and whatever follows it within gatherTime.
func gather(first *response, proved <-chan *response) []*response {
	ready, timeout := []*response{first}, time.After(gatherTime)
	for {
		select {
		case w, more := <-proved:
			if !more {
				return ready
			}
			ready = append(ready, w)
		case <-timeout:
			return ready
		}
	}
}

// pack groups responses into transactions, earliest deadline first. Each holds no more proof than
// the largest single part, which is what a node's default limit on requests has room for.
func pack(ready []*response) (batches [][]*response) {
	slices.SortFunc(ready, func(a, b *response) int {
		return cmp.Or(cmp.Compare(a.token.Deadline, b.token.Deadline), cmp.Compare(a.token.CommitmentId, b.token.CommitmentId))
	})
	var batch []*response
	var size int
	for _, w := range ready {
		switch {
		case w.alone:
			batches = append(batches, []*response{w})
		case len(batch) > 0 && size+w.msg.Size() > challengetypes.MaxPartBytes:
			batches, batch, size = append(batches, batch), []*response{w}, w.msg.Size()
		default:
			batch, size = append(batch, w), size+w.msg.Size()
		}
	}
	if len(batch) > 0 {
		batches = append(batches, batch)
	}
	return batches
}

// send gets one transaction of responses into a block. If several do not pass a simulation
// together, or take too much gas, it sends each half.
func (r *responder) send(ctx context.Context, batch []*response) {
	tx := Tx{Msgs: make([]sdk.Msg, len(batch))}
	for i, w := range batch {
		// The lane allows for each token's bound, and no more.
		tx.Msgs[i], tx.Gas = w.msg, tx.Gas+w.token.MaxGas
	}
	used, err := r.sender.Simulate(ctx, tx.Msgs...)
	if err == nil && !batch[0].outOfGas {
		tx.Gas = min(tx.Gas, withMargin(used))
	}
	if len(batch) > 1 && (err != nil || tx.Gas > r.maxGas()) {
		r.workers.Go(func() { r.send(ctx, batch[len(batch)/2:]) })
		r.send(ctx, batch[:len(batch)/2])
		return
	}
	if errors.Is(err, audittypes.ErrTokenNotOpen) || errors.Is(err, audittypes.ErrInvalidPart) {
		r.finish(ctx, batch[0], err) // the token has changed since the poll
		return
	}
	// Any other failure to simulate is no reason to stay silent: the token's own bound is enough gas.
	// Send has no time limit, because a second copy of the response would also pay its fee.
	receipt, err := r.sender.Send(ctx, tx)
	if paidFee(err) {
		r.recordFees(batch, tx.Gas)
	}
	for _, w := range batch {
		if err == nil {
			r.noteAnswered(w, receipt, len(batch))
		} else if refused(err) {
			w.alone, w.outOfGas = true, w.outOfGas || len(batch) == 1 && errors.Is(err, sdkerrors.ErrOutOfGas)
		}
		r.finish(ctx, w, err)
	}
}

// maxGas is the most gas for several responses together. Until the follower has read the chain's
// limits, it goes by the default ones.
func (r *responder) maxGas() uint64 {
	if v := r.view.Load(); v != nil {
		return maxResponsesGas(v.account.params)
	}
	return datasettypes.DefaultBlockGas / 2
}

func (r *responder) noteAnswered(w *response, receipt *Receipt, together int) {
	w.answered, w.retry = w.msg.First+w.msg.Count, backoff.Delay{}
	r.metrics.responseBytes.Add(float64(len(w.msg.Proof)))
	r.log.Info("answered token", "commitment", w.token.CommitmentId, "tree", treeOf(w.token.Target).String(),
		"ranges", fmt.Sprintf("%d/%d", w.answered, len(w.token.Ranges)), "small", w.token.Small, "bytes", len(w.msg.Proof),
		"gas", receipt.GasUsed, "responses_in_tx", together, "blocks_left", w.token.Deadline-receipt.Height)
}

// recordFees divides a transaction's fee between its responses, by their expected gas.
func (r *responder) recordFees(batch []*response, gas uint64) {
	weights := make([]uint64, len(batch))
	for i, w := range batch {
		weights[i] = w.expectedGas
	}
	entries := make([]ledger.Entry, len(batch))
	for i, fee := range divide(feeFor(r.gasPrice, gas), weights) {
		w := batch[i]
		charged := math.MaxInt(w.paid, feeFor(r.gasPrice, w.expectedGas))
		w.paid = w.paid.Add(fee)
		entries[i] = ledger.Entry{Dataset: w.token.Target.Dataset, Fee: fee, Charge: math.ZeroInt()}
		if w.budgeted && w.paid.GT(charged) {
			entries[i].Charge = w.paid.Sub(charged)
		}
	}
	r.record(batch[0].now, entries)
}

// prove makes the next part of a response, after building its tree if the store lacks it.
func (r *responder) prove(ctx context.Context, w *response) error {
	token := w.token
	if int(token.Answered) >= len(token.Ranges) {
		return fmt.Errorf("the node shows an open token with all %d ranges answered", len(token.Ranges))
	}
	c, err := r.node.Commitment(ctx, token.CommitmentId)
	if err != nil {
		return err
	}
	dataset, err := r.node.Dataset(ctx, c.Target.Dataset, r.knownDataset(c.Target.Dataset))
	if err != nil {
		return err
	}
	tree, err := newClaim(dataset, c.Target.Index, c.Span, c.Entries, c.Digest)
	if err != nil {
		return err
	}
	if _, err := r.store.Ensure(ctx, tree.spec, r.node); err != nil {
		return err
	}
	proof, opened, err := r.prover.ProveToken(tree.spec.ID(), tree.digest, token.Ranges[token.Answered:], challengetypes.MaxPartBytes)
	if errors.Is(err, store.ErrDamaged) || errors.Is(err, store.ErrOtherDigest) {
		// The tree is wrong although its checksums hold, so the next try builds it from the objects.
		err = errors.Join(err, r.store.Distrust(tree.spec.ID(), err))
	}
	w.msg = &audittypes.MsgRespond{
		Provider: r.address, CommitmentId: c.Id, Round: token.Round, First: token.Answered, Count: uint32(opened), Proof: proof,
	}
	w.expectedGas = expectedResponseGas(c.Span, c.Entries, uint64(token.Draws), token.Exhaustive)
	w.budgeted = token.Challenger == "" && c.Span.Segment == dataset.Head.Open.Span.Segment
	return err
}

// knownDataset returns the follower's last reading of a dataset, or nil.
func (r *responder) knownDataset(name string) *chain.Dataset {
	if v := r.view.Load(); v != nil && v.plans[name] != nil {
		return v.plans[name].dataset
	}
	return nil
}
