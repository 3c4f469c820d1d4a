package trust

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	cmttypes "github.com/cometbft/cometbft/types"

	"github.com/eveca/eveca/internal/backoff"
	"github.com/eveca/eveca/internal/cometrpc"
)

const (
	// maxClockDrift is how far ahead of our clock a header may be.
	maxClockDrift = 30 * time.Second
	// maxPivots bounds the blocks that a node can make us fetch to verify one.
	maxPivots = 1024
	// firstProvable is the first header whose state the SDK will prove.
	firstProvable = 3

	firstPoll, slowestPoll = 20 * time.Millisecond, 250 * time.Millisecond
)

// ErrNoBlock reports a node that made no progress in time.
var ErrNoBlock = errors.New("no new block")

// Follower verifies a node's headers. It is safe for concurrent use.
type Follower struct {
	Node      cometrpc.Node
	Witnesses []cometrpc.Node
	// Timeout is how long to wait for a block.
	Timeout time.Duration
	Now     func() time.Time
	// Warn is told of each witness that did not confirm a header, and of evidence that was not taken.
	Warn func(error)

	// last is the block that this Follower most recently fetched and verified.
	last atomic.Pointer[Block]
}

// Latest returns the node's newest header, once that is at least at the given height and
// is recent and verified. It waits up to Timeout for such a header.
func (f *Follower) Latest(ctx context.Context, state *State, atLeast int64) (*Block, error) {
	status, err := f.Node.Status(ctx)
	if err != nil {
		return nil, err
	}
	switch {
	case status.ChainID != state.ChainID():
		return nil, reject(f.Node, fmt.Errorf("it is on chain %q, not %q", status.ChainID, state.ChainID()))
	// One block behind is normal: another node may have shown us the newest block first.
	case status.Height+1 < state.Latest.Height:
		return nil, reject(f.Node, fmt.Errorf("%w: it is at block %d, behind block %d that this client has verified",
			ErrStale, status.Height, state.Latest.Height))
	}
	want := max(atLeast, state.Latest.Height, status.Earliest+1, firstProvable)
	// The first block after a halt bears the time of the halt, so a stale header is waited out too.
	ready := func(s cometrpc.Status) bool { return s.Height >= want && f.checkAge(state, s.Height, s.Time) == nil }
	if !ready(status) {
		status, err = await(ctx, f.Node, f.Timeout, ready)
	}
	if stale := f.checkAge(state, status.Height, status.Time); stale != nil && errors.Is(err, ErrNoBlock) {
		return nil, reject(f.Node, stale)
	}
	if err != nil {
		return nil, err
	}
	block, err := f.verifyOnce(ctx, state, status.Height)
	if err != nil {
		return nil, err
	}
	if err := f.checkAge(state, block.Height, block.Time); err != nil {
		return nil, reject(f.Node, err, block)
	}
	return block, nil
}

// verifyOnce is verifyAt, except that it does not fetch the block that it returned last
// if the state still holds that block.
func (f *Follower) verifyOnce(ctx context.Context, state *State, height int64) (*Block, error) {
	if last := f.last.Load(); last != nil && last.Height == height && sameHeader(last, state.Latest) {
		return last, state.checkUnexpired(f.Now())
	}
	block, err := f.verifyAt(ctx, state, height)
	if err == nil {
		f.last.Store(block)
	}
	return block, err
}

func (f *Follower) checkAge(state *State, height int64, at time.Time) error {
	if age := f.Now().Sub(at); age > state.MaxHeaderAge {
		return fmt.Errorf("%w: block %d is %s old, and the limit is %s: the node is behind, the chain has halted or this clock is wrong",
			ErrStale, height, age.Round(time.Second), state.MaxHeaderAge)
	}
	return nil
}

// await polls a node until its status is ready. With ErrNoBlock it returns the last status.
func await(ctx context.Context, node cometrpc.Node, timeout time.Duration, ready func(cometrpc.Status) bool) (cometrpc.Status, error) {
	deadline := time.Now().Add(timeout)
	for pause := firstPoll; ; pause = min(pause*5/4, slowestPoll) {
		status, err := node.Status(ctx)
		if err != nil || ready(status) {
			return status, err
		}
		if time.Now().After(deadline) {
			return status, fmt.Errorf("%w after block %d in %s", ErrNoBlock, status.Height, timeout)
		}
		if err := backoff.Sleep(ctx, pause); err != nil {
			return status, err
		}
	}
}

// verifyAt returns the node's block at a height, verified and confirmed by a witness.
func (f *Follower) verifyAt(ctx context.Context, state *State, height int64) (*Block, error) {
	if err := state.checkUnexpired(f.Now()); err != nil {
		return nil, err
	}
	block, err := fetch(ctx, f.Node, state.ChainID(), height)
	if err != nil {
		return nil, err
	}
	verified, err := f.verify(ctx, f.Node, state, state.Latest, block)
	if err != nil {
		return nil, err
	}
	if err := f.crossCheck(ctx, state, verified); err != nil {
		return nil, err
	}
	return block, nil
}

// verify is CometBFT's skipping verification, from a trusted block. Where the
// validators have changed too much for one step, it first verifies a block half way.
func (f *Follower) verify(ctx context.Context, node cometrpc.Node, state *State, trusted, target *Block) (trace, error) {
	verified := trace{trusted}
	if sameHeader(target, trusted) {
		return verified, nil
	}
	pending := []*Block{target}
	for pivots := 0; len(pending) > 0; {
		next := pending[len(pending)-1]
		err := step(trusted, next, state.TrustingPeriod, f.Now())
		if err == nil {
			trusted, verified, pending = next, append(verified, next), pending[:len(pending)-1]
			continue
		}
		err = fmt.Errorf("header %d does not follow from trusted header %d: %w", next.Height, trusted.Height, err)
		if pivots++; pivots > maxPivots || !errors.As(err, new(cmttypes.ErrNotEnoughVotingPowerSigned)) {
			return nil, reject(node, err, next)
		}
		pivot, fetchErr := fetch(ctx, node, state.ChainID(), trusted.Height+(next.Height-trusted.Height)/2)
		if errors.As(fetchErr, new(*cometrpc.RPCError)) {
			return nil, reject(node, fmt.Errorf("%w: %w, and the node lacks the headers between", ErrUntrusted, err), next)
		}
		if fetchErr != nil {
			return nil, fetchErr
		}
		pending = append(pending, pivot)
	}
	return verified, nil
}

// step checks that a block, which has passed assemble, follows from a trusted one. These
// are the rules of CometBFT's light package, which does not build for WebAssembly.
func step(trusted, next *Block, period time.Duration, now time.Time) error {
	if err := checkUnexpired(fmt.Sprintf("header %d", trusted.Height), trusted.Time, period, now); err != nil {
		return err
	}
	switch {
	case next.ChainID != trusted.ChainID:
		return fmt.Errorf("it is of chain %q", next.ChainID)
	case next.Height <= trusted.Height || !next.Time.After(trusted.Time):
		return errors.New("it is not later in both height and time")
	case !next.Time.Before(now.Add(maxClockDrift)):
		return fmt.Errorf("it is from the future (%s): is this clock right?", next.Time)
	case next.Height > trusted.Height+1:
		return checkSignedBy(trusted.ValidatorSet, trusted.ChainID, next)
	case !bytes.Equal(next.ValidatorsHash, trusted.NextValidatorsHash):
		return errors.New("its validators are not those that the trusted header names as the next")
	}
	return nil
}
