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
	sdkerrors "github.com/cosmos/cosmos-sdk/types/errors"

	"github.com/eveca/eveca/internal/base/backoff"
	"github.com/eveca/eveca/internal/sidecar/chain"
	"github.com/eveca/eveca/internal/sidecar/store"
	"github.com/eveca/eveca/pkg/object"
	audittypes "github.com/eveca/eveca/x/audit/types"
	challengetypes "github.com/eveca/eveca/x/challenge/types"
)

const (
	// maxSimulatedBytes is the largest proof that fits a node's default limit on
	// requests in hex, as a simulation travels.
	maxSimulatedBytes = 448 << 10
	// lastResponseRetry is short, because the deadline does not wait.
	lastResponseRetry = 2 * time.Second
)

// responder answers each open token on a goroutine of its own. It reads the chain
// for itself and can sync and build for itself, so it depends on no other job, and
// on neither the choice of datasets nor the provider's standing.
type responder struct {
	*Provider
	workers sync.WaitGroup
	// active holds the ids of the commitments whose token is being answered.
	active sync.Map
}

func newResponder(p *Provider) *responder { return &responder{Provider: p} }

func (r *responder) wait() { r.workers.Wait() }

func (r *responder) step(ctx context.Context) error {
	if _, err := r.node.Tip(ctx); err != nil {
		return nil //nolint:nilerr // the follower meets and reports the same error
	}
	tokens, err := r.node.Tokens(ctx, r.address)
	slices.SortFunc(tokens, func(a, b challengetypes.Token) int { return cmp.Compare(a.Deadline, b.Deadline) })
	for _, token := range tokens {
		if token.State != challengetypes.TokenOpen {
			continue
		}
		if _, begun := r.active.LoadOrStore(token.CommitmentId, true); !begun {
			r.workers.Go(func() {
				defer r.active.Delete(token.CommitmentId)
				r.answer(ctx, token.CommitmentId)
			})
		}
	}
	return err
}

// response is the work on one token.
type response struct {
	*Provider
	commitment uint64
	// starved is set once a part has run out of gas, after which no estimate is trusted.
	starved bool
}

// answer sends parts until the token is no longer open.
func (r *responder) answer(ctx context.Context, commitment uint64) {
	work := response{Provider: r.Provider, commitment: commitment}
	var retry backoff.Delay
	var trouble throttle
	for ctx.Err() == nil {
		token, err := r.node.Token(ctx, commitment)
		if chain.NotFound(err) || err == nil && token.State != challengetypes.TokenOpen {
			return
		}
		log := r.log.With("commitment", commitment)
		if err == nil {
			log, err = log.With("deadline", token.Deadline), work.sendPart(ctx, token)
		}
		if err == nil || ctx.Err() != nil {
			continue
		}
		r.metrics.failures.WithLabelValues("respond").Inc()
		if trouble.allow(err.Error()) {
			log.Error("cannot answer a token yet", "error", err)
		}
		if retry.Wait(ctx, firstRetry, lastResponseRetry) != nil {
			return
		}
	}
}

func (r *response) sendPart(ctx context.Context, token challengetypes.Token) error {
	msg, err := r.prove(ctx, token)
	if err != nil {
		return err
	}
	// No deadline: while blocks stall, each retry would queue another copy, and all would pay their fee.
	receipt, err := r.sender.Send(ctx, Tx{Msgs: []sdk.Msg{msg}, Gas: r.gas(ctx, token, msg)})
	if err != nil {
		r.starved = r.starved || errors.Is(err, sdkerrors.ErrOutOfGas)
		return err
	}
	r.metrics.responseBytes.Add(float64(len(msg.Proof)))
	r.log.Info("answered token", "commitment", r.commitment, "tree", treeOf(token.Target).String(),
		"ranges", fmt.Sprintf("%d/%d", msg.First+msg.Count, len(token.Ranges)), "bytes", len(msg.Proof),
		"gas", receipt.GasUsed, "blocks_left", token.Deadline-receipt.Height)
	return nil
}

// gas falls back on the token's own bound: a simulation is no reason to stay silent.
func (r *response) gas(ctx context.Context, token challengetypes.Token, msg *audittypes.MsgRespond) uint64 {
	if r.starved || len(msg.Proof) > maxSimulatedBytes {
		return token.MaxGas
	}
	used, err := r.sender.Simulate(ctx, msg)
	if err != nil {
		r.log.Debug("cannot simulate a response", "commitment", r.commitment, "error", err)
		return token.MaxGas
	}
	return min(withMargin(used), token.MaxGas)
}

func (r *response) prove(ctx context.Context, token challengetypes.Token) (*audittypes.MsgRespond, error) {
	if int(token.Answered) >= len(token.Ranges) {
		return nil, fmt.Errorf("the node shows an open token with all %d ranges answered", len(token.Ranges))
	}
	spec, digest, err := r.committedTree(ctx)
	if err != nil {
		return nil, err
	}
	if _, err := r.store.Ensure(ctx, spec, r.node); err != nil {
		return nil, err
	}
	proof, opened, err := r.prover.ProveToken(spec.ID(), digest, token.Ranges[token.Answered:], challengetypes.MaxPartBytes)
	if errors.Is(err, store.ErrDamaged) || errors.Is(err, store.ErrOtherDigest) {
		// No checksum explains it, so the next try starts from the objects.
		err = errors.Join(err, r.store.Distrust(spec, err))
	}
	return &audittypes.MsgRespond{
		Provider: r.address, CommitmentId: r.commitment, Round: token.Round, First: token.Answered, Count: uint32(opened), Proof: proof,
	}, err
}

func (r *response) committedTree(ctx context.Context) (store.Spec, object.Hash, error) {
	c, err := r.node.Commitment(ctx, r.commitment)
	if err != nil {
		return store.Spec{}, object.Hash{}, err
	}
	dataset, err := r.node.Dataset(ctx, c.Target.Dataset)
	if err != nil {
		return store.Spec{}, object.Hash{}, err
	}
	spec, specErr := dataset.Spec(c.Target.Index, c.Span, c.Entries)
	digest, digestErr := object.HashFromBytes(c.Digest)
	return spec, digest, errors.Join(specErr, digestErr)
}
